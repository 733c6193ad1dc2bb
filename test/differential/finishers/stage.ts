/** A database with the tables in two schemas, and the plain SQL that resets and reads them. */
import Sqlite from "better-sqlite3";
import type { DialectName } from "../../../runtime/spec/spec.js";
import { createDatabase, type TestDatabase } from "../../support/databases.js";
import {
  type Contents,
  linesSql,
  resetSql,
  SCHEMA_SQL,
  type SchemaNames,
  spannerSchemaSql,
} from "./tables.js";

export interface Stage {
  dialect: DialectName;
  database: TestDatabase;
  names: SchemaNames;
  /** What `connect` takes. */
  target: string | Sqlite.Database;
  query(sql: string, values: unknown[]): Promise<unknown[]>;
  reset(contents: Contents): Promise<void>;
  /** Every row of every table. */
  lines(): Promise<string[]>;
  drop(): Promise<void>;
}

/** Only a borrowed connection can have a second schema. Both are in memory, and the file serves the generator. */
function sqliteStage(database: TestDatabase): Stage {
  const names = { main: "main", other: "other" };
  const target = new Sqlite(":memory:");
  target.exec(`${SCHEMA_SQL} attach ':memory:' as other;
    ${SCHEMA_SQL.replaceAll(/(create table|insert into) /g, "$&other.")}`);
  const lines = target.prepare<[], string>(linesSql(names)).pluck();
  return {
    dialect: "sqlite",
    database,
    names,
    target,
    query: async (sql, values) => target.prepare(sql).all(values),
    reset: async (contents) => void target.exec(resetSql(names, contents)),
    lines: async () => lines.all(),
    async drop() {
      target.close();
      await database.drop();
    },
  };
}

async function spannerStage(): Promise<Stage> {
  const names = { main: "", other: "other" };
  const database = await createDatabase(
    "spanner",
    `${spannerSchemaSql(names.main)} create schema other; ${spannerSchemaSql(names.other)}`,
  );
  const lines = linesSql(names);
  return {
    dialect: "spanner",
    database,
    names,
    target: database.url,
    // A parameter's name ends in its type, which the plain driver does not send.
    query: (sql, values) =>
      database.query(
        sql.replace(
          /(@p\d+)_([a-z\d]+)(_array)?/g,
          (_, name, type, array) =>
            `cast(${name} as ${array ? `array<${type}>` : type})`,
        ),
        values,
      ),
    reset: (contents) => database.run(resetSql(names, contents)),
    lines: async () =>
      (await database.query(lines)).map(({ line }) => String(line)),
    drop: () => database.drop(),
  };
}

export async function createStage(dialect: DialectName): Promise<Stage> {
  if (dialect === "spanner") return spannerStage();
  const database = await createDatabase(dialect, SCHEMA_SQL);
  if (dialect === "sqlite") return sqliteStage(database);
  const other =
    dialect === "mysql" ? await createDatabase(dialect, SCHEMA_SQL) : undefined;
  const names = other
    ? { main: database.name, other: other.name }
    : { main: "public", other: "other" };
  await database.run(
    other
      ? `prepare all_lines from "${linesSql(names)}"`
      : `create schema other; set search_path = other; ${SCHEMA_SQL} reset search_path;
        prepare all_lines as ${linesSql(names)}`,
  );
  return {
    dialect,
    database,
    names,
    target: database.url,
    // MySQL's limits are bound as text, which only a prepared statement takes.
    query: (sql, values) =>
      database.query(
        sql,
        values.map((value) =>
          /^\d+$/.test(String(value)) ? Number(value) : value,
        ),
      ),
    reset: (contents) => database.run(resetSql(names, contents)),
    lines: async () =>
      (await database.query("execute all_lines")).map(({ line }) =>
        String(line),
      ),
    async drop() {
      await database.drop();
      await other?.drop();
    },
  };
}
