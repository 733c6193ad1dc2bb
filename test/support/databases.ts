import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import mysql from "mysql2/promise";
import pg from "pg";
import { parseMysqlUrl } from "../../runtime/driver/mysql/url.js";
import { parsePostgresUrl } from "../../runtime/driver/postgres/url.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import { ON_MYSQL_57 } from "./mysql57-flag.js";
import { ON_SPANNER } from "./spanner-flag.js";

type Row = Record<string, unknown>;

/** An empty database of a test's own, with a plain driver connection to it. */
export interface TestDatabase {
  url: string;
  /** The database's name; the file's path for SQLite. */
  name: string;
  /** Runs one statement, with the driver's own values. `?` marks a value in every dialect. */
  query(sql: string, values?: unknown[]): Promise<Row[]>;
  /** Runs any number of statements. */
  run(script: string): Promise<void>;
  /** Removes the database, even while others are connected to it. */
  drop(): Promise<void>;
}

export { ON_MYSQL_57, ON_SPANNER };

/** The dialects that can be tested on this machine. */
export const DIALECTS: DialectName[] = ON_SPANNER
  ? ["spanner"]
  : ON_MYSQL_57
    ? ["mysql"]
    : process.env.QSGEN_TEST_MYSQL_URL
      ? ["postgres", "mysql", "sqlite"]
      : ["postgres", "sqlite"];

const freshName = (): string => `qsgen_${randomBytes(6).toString("hex")}`;

function withDatabase(serverUrl: string, name: string): string {
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return url.href;
}

async function connectPostgres(url: string): Promise<pg.Client> {
  const { config, sslOptional } = parsePostgresUrl(url);
  const client = new pg.Client(
    sslOptional ? { ...config, ssl: false } : config,
  );
  // Tests end backends on purpose; the next query reports it.
  client.on("error", () => {});
  await client.connect();
  return client;
}

async function createPostgres(
  serverUrl = process.env.QSGEN_TEST_POSTGRES_URL!,
): Promise<TestDatabase> {
  async function administer(sql: string): Promise<void> {
    const admin = await connectPostgres(serverUrl);
    await admin.query(sql).finally(() => admin.end());
  }
  const name = freshName();
  await administer(`create database ${name}`);
  const url = withDatabase(serverUrl, name);
  const client = await connectPostgres(url);
  return {
    url,
    name,
    async query(sql, values = []) {
      let count = 0;
      const numbered =
        values.length === 0 || sql.includes("$1")
          ? sql
          : sql.replaceAll("?", () => `$${++count}`);
      return (await client.query(numbered, values)).rows;
    },
    run: async (script) => void (await client.query(script)),
    async drop() {
      await client.end();
      await administer(`drop database if exists ${name} with (force)`);
    },
  };
}

async function createMysql(
  serverUrl = process.env.QSGEN_TEST_MYSQL_URL!,
): Promise<TestDatabase> {
  const name = freshName();
  const connection = await mysql.createConnection({
    ...parseMysqlUrl(serverUrl),
    multipleStatements: true,
    supportBigNumbers: true,
    timezone: "Z",
  });
  connection.on("error", () => {});
  await connection.query(
    `create database ${name}; use ${name}; set time_zone = '+00:00'`,
  );
  async function query(sql: string, values?: unknown[]): Promise<Row[]> {
    const [rows] = await connection.query(sql, values);
    return Array.isArray(rows) ? (rows as Row[]) : [];
  }
  return {
    url: withDatabase(serverUrl, name),
    name,
    query,
    run: async (script) => void (await query(script)),
    async drop() {
      // An open transaction elsewhere would hold the drop up for ever.
      const others = await query(
        "select id from information_schema.processlist where db = ? and id <> connection_id()",
        [name],
      );
      for (const { id } of others) await query("kill ?", [id]).catch(() => {});
      await query(
        `set foreign_key_checks = 0; drop database if exists ${name}`,
      );
      await connection.end();
    },
  };
}

async function createSqlite(): Promise<TestDatabase> {
  const folder = mkdtempSync(join(tmpdir(), "qsgen-sqlite-"));
  const name = join(folder, "test.db");
  const database = new Sqlite(name);
  database.pragma("synchronous = off");
  return {
    url: `sqlite:${name}`,
    name,
    async query(sql, values = []) {
      const statement = database.prepare<unknown[], Row>(sql);
      if (statement.reader) return statement.all(...values);
      statement.run(...values);
      return [];
    },
    run: async (script) => void database.exec(script),
    async drop() {
      database.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

const CREATORS = {
  postgres: createPostgres,
  mysql: createMysql,
  sqlite: createSqlite,
  // Google's client is loaded only where it can reach nothing but the emulator.
  spanner: async () => (await import("./spanner-database.js")).createSpanner(),
};

/** Creates a database, on the suite's server unless `serverUrl` names another, and runs `sql` in it. */
export async function createDatabase(
  dialect: DialectName,
  sql?: string,
  serverUrl?: string,
): Promise<TestDatabase> {
  const database = await CREATORS[dialect](serverUrl);
  try {
    if (sql) await database.run(sql);
  } catch (error) {
    await database.drop();
    throw error;
  }
  return database;
}
