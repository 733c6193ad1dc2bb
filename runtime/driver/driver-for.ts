/** Finds the driver for what was passed to `connect`. */
import { InvalidInputError } from "../errors.js";
import type { Settings } from "../options/client-options.js";
import type { DialectName } from "../spec/spec.js";
import type { Database, Driver } from "./driver.js";
import { isDriverFactory } from "./driver-factory.js";

const TITLES: Record<DialectName, string> = {
  postgres: "PostgreSQL",
  mysql: "MySQL",
  sqlite: "SQLite",
  spanner: "Spanner",
};

/** An object of another package, which `connect` takes only through an adapter. */
interface Adapted {
  readonly what: string;
  /** Together they tell it from the others, and from the objects that need no adapter. */
  readonly methods: readonly string[];
  readonly dialect: DialectName;
  readonly adapter: string;
  readonly entry: string;
  readonly argument: string;
}

const ADAPTED: readonly Adapted[] = [
  {
    what: "the sql function of postgres.js",
    methods: ["unsafe", "typed"],
    dialect: "postgres",
    adapter: "postgresJs",
    entry: "postgres-js",
    argument: "sql",
  },
  {
    what: "a node:sqlite DatabaseSync",
    methods: ["prepare", "exec", "open"],
    dialect: "sqlite",
    adapter: "nodeSqlite",
    entry: "node-sqlite",
    argument: "database",
  },
  {
    what: "a bun:sqlite Database",
    methods: ["prepare", "query", "run"],
    dialect: "sqlite",
    adapter: "bunSqlite",
    entry: "bun-sqlite",
    argument: "database",
  },
  {
    what: "a libSQL client",
    methods: ["execute", "batch", "executeMultiple"],
    dialect: "sqlite",
    adapter: "libsql",
    entry: "libsql",
    argument: "client",
  },
  {
    what: "a D1 binding",
    methods: ["prepare", "batch"],
    dialect: "sqlite",
    adapter: "d1",
    entry: "d1",
    argument: "binding",
  },
];

function refuseBareObject(target: unknown, dialect: DialectName): void {
  const has = (method: string): boolean =>
    typeof (target as Record<string, unknown>)[method] === "function";
  // Libraries that imitate better-sqlite3 add methods of their own.
  if (has("pragma")) return;
  const found = ADAPTED.find(({ methods }) => methods.every(has));
  if (!found) return;
  const { what, adapter, entry, argument } = found;
  const mismatch =
    found.dialect === dialect
      ? ""
      : ` It also needs code generated for ${TITLES[found.dialect]}, and this code was generated for ${TITLES[dialect]}.`;
  throw new InvalidInputError(
    `connect takes ${what} through its adapter: import { ${adapter} } from "qsgen/runtime/drivers/${entry}", and call connect(${adapter}(${argument})).${mismatch}`,
  );
}

export function driverFor(
  database: Database,
  target: unknown,
  settings: Settings,
): Driver {
  const { name } = database.dialect;
  if (!target)
    throw new InvalidInputError(
      `connect needs a URL or a pool, but got ${JSON.stringify(target)}. Is DATABASE_URL set?`,
    );
  if (!isDriverFactory(target)) {
    refuseBareObject(target, name);
    return database.createDriver(target, settings);
  }
  if (target.dialect !== name)
    throw new InvalidInputError(
      `This code was generated for ${TITLES[name]}, but the driver is for ${TITLES[target.dialect] ?? JSON.stringify(target.dialect)}.`,
    );
  return target.create(settings);
}
