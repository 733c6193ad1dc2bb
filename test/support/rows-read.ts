/** A client with one connection, and the database's own count of the rows that it reads. */
import Sqlite from "better-sqlite3";
import { sql, type SqlFragment } from "qsgen/runtime";
import type { DialectName } from "../../runtime/spec/spec.js";

/** The part of a generated client that counting needs. */
interface Client {
  $execute(
    statement: SqlFragment,
  ): Promise<{ rows: Record<string, unknown>[] }>;
  $close(): Promise<void>;
}

export interface Counted<Db> {
  db: Db;
  /** Runs a call, and gives its result and how many rows and index entries it read. */
  measure<T>(call: () => Promise<T>): Promise<{ result: T; read: number }>;
  close(): Promise<void>;
}

async function postgresTotal(db: Client): Promise<number> {
  await db.$execute(sql`select pg_stat_force_next_flush()`);
  const { rows } =
    await db.$execute(sql`select sum(pg_stat_get_tuples_returned(oid))::int as total
      from pg_class where relnamespace = 'public'::regnamespace`);
  return Number(rows[0]!.total);
}

/** An entry that MariaDB rejects within the index is not among the reads. */
async function mysqlTotal(db: Client): Promise<number> {
  const { rows } = await db.$execute(
    sql`show session status where variable_name like 'Handler_read%' or variable_name = 'Handler_icp_attempts'`,
  );
  return rows.reduce((sum, { Value }) => sum + Number(Value), 0);
}

/** A table that a statement reads, and the start of its conditions. */
const SQLITE_SOURCE =
  /\b(?:from|cross join|update) ("\w+")(?: set .*?| inner join "\w+" as ("\w+") on .*?)?( where | order by )/g;

/** SQLite tells no count, so each table gets a first condition that counts the rows that reach it. */
function countingSqlite(path: string): [Sqlite.Database, () => number] {
  const database = new Sqlite(path);
  let total = 0;
  database.function(
    "counted",
    { deterministic: true, varargs: true },
    () => (total++, 1),
  );
  const prepare = database.prepare.bind(database);
  database.prepare = ((text: string) =>
    prepare(
      text.replace(SQLITE_SOURCE, (all, table, joined, clause: string) => {
        const counts = [table, joined]
          .filter(Boolean)
          .map((name) => `counted(${name}._rowid_)`);
        return `${all.slice(0, -clause.length)} where ${counts.join(" and ")}${clause === " where " ? " and " : clause}`;
      }),
    )) as typeof prepare;
  return [database, () => total];
}

/** `target` is the database's URL, or for PostgreSQL any driver with one connection. */
export function connectCounted<Db extends Client>(
  dialect: DialectName,
  connect: (target: unknown, options: object) => Db,
  target: unknown,
  options: object = {},
): Counted<Db> {
  const sqlite =
    dialect === "sqlite"
      ? countingSqlite(String(target).slice("sqlite:".length))
      : undefined;
  const db = connect(sqlite?.[0] ?? target, {
    ...(typeof target === "string" && !sqlite && { poolSize: 1 }),
    ...options,
  });
  const total = async (): Promise<number> =>
    sqlite?.[1]() ?? (dialect === "mysql" ? mysqlTotal : postgresTotal)(db);
  return {
    db,
    async measure(call) {
      // MySQL counts the rows of its own answer too.
      const [earlier, before] = [await total(), await total()];
      const result = await call();
      return { result, read: (await total()) - before - (before - earlier) };
    },
    async close() {
      await db.$close();
      sqlite?.[0].close();
    },
  };
}
