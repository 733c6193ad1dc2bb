/** SQL by hand: with each driver as it comes, and tuned. */
import Sqlite from "better-sqlite3";
import mysql from "mysql2/promise";
import pg from "pg";
import postgres from "postgres";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { DriverName } from "./entrants.js";
import {
  adopt,
  type Contender,
  idsOf,
  POOL_SIZE,
  type Row,
} from "./workloads.js";

export function openPg(url: string): pg.Pool {
  return new pg.Pool({ connectionString: url, max: POOL_SIZE });
}

export function openPostgresJs(url: string): postgres.Sql {
  return postgres(url, { max: POOL_SIZE });
}

export function openMysql(url: string): mysql.Pool {
  const pool = mysql.createPool({
    uri: url,
    connectionLimit: POOL_SIZE,
    timezone: "Z",
  });
  pool.on(
    "connection",
    (connection) => void connection.query("set time_zone = '+00:00'"),
  );
  return pool;
}

export function openSqlite(url: string): Sqlite.Database {
  return new Sqlite(url.slice("sqlite:".length));
}

/** A time as SQLite's `current_timestamp` spells it. */
export function sqliteTime(time: Date): string {
  return time.toISOString().slice(0, 19).replace("T", " ");
}

/** SQLite has no dates, so its callers make them. */
export function withDates(rows: Row[]): Row[] {
  for (const row of rows)
    if (typeof row.created_at === "string")
      row.created_at = new Date(row.created_at);
  return rows;
}

type Cells = string[];
type Table = "users" | "posts" | "comments" | "events";

const MAPPERS: Record<Table, (cells: Cells) => Row> = {
  users: (r: Cells) => ({
    id: +r[0]!,
    name: r[1],
    email: r[2],
    rating: +r[3]!,
    score: +r[4]!,
    created_at: new Date(r[5]!),
  }),
  posts: (r: Cells) => ({
    id: +r[0]!,
    user_id: +r[1]!,
    title: r[2],
    views: +r[3]!,
    created_at: new Date(r[4]!),
  }),
  comments: (r: Cells) => ({ id: +r[0]!, post_id: +r[1]!, body: r[2] }),
  events: (r: Cells) => ({
    id: +r[0]!,
    name: r[1],
    amount: +r[2]!,
    created_at: new Date(r[3]!),
  }),
};

interface Runner {
  rows(table: Table, sql: string, values: unknown[]): Promise<Row[]>;
  count(sql: string, values: unknown[]): Promise<number>;
  close(): unknown;
}

function pgRunner(url: string, tuned: boolean): Runner {
  const pool = openPg(url);
  const names = new Map<string, string>();
  const asText = (text: string): string => text;
  const types = { getTypeParser: () => asText };
  const run = (text: string, values: unknown[]): Promise<pg.QueryResult> => {
    if (!tuned) return pool.query(text, values);
    if (!names.has(text)) names.set(text, `s${names.size}`);
    return pool.query({
      name: names.get(text),
      text,
      values,
      rowMode: "array",
      types,
    } as pg.QueryConfig);
  };
  return {
    rows: async (table, sql, values) =>
      tuned
        ? (await run(sql, values)).rows.map(MAPPERS[table])
        : (await run(sql, values)).rows,
    count: async (sql, values) => (await run(sql, values)).rowCount!,
    close: () => pool.end(),
  };
}

/** Each text goes in as a tagged template, which postgres.js prepares and keeps. */
function postgresJsRunner(url: string): Runner {
  const sql = openPostgresJs(url);
  const templates = new Map<string, TemplateStringsArray>();
  const run = (
    text: string,
    values: unknown[],
  ): Promise<postgres.RowList<Row[]>> => {
    let template = templates.get(text);
    if (!template) {
      const parts = text.split(/\$\d+/);
      templates.set(text, (template = Object.assign(parts, { raw: parts })));
    }
    return sql(template, ...(values as never[]));
  };
  return {
    rows: (_, text, values) => run(text, values),
    count: async (text, values) => (await run(text, values)).count,
    close: () => sql.end(),
  };
}

function mysqlRunner(url: string, tuned: boolean): Runner {
  const pool = openMysql(url);
  const run = async (sql: string, values: unknown[]): Promise<unknown> =>
    (
      await (tuned
        ? pool.execute({ sql, values, rowsAsArray: true })
        : pool.query(sql, values))
    )[0];
  return {
    rows: async (table, sql, values) =>
      tuned
        ? ((await run(sql, values)) as Cells[]).map(MAPPERS[table])
        : ((await run(sql, values)) as Row[]),
    count: async (sql, values) =>
      ((await run(sql, values)) as mysql.ResultSetHeader).affectedRows,
    close: () => pool.end(),
  };
}

function sqliteRunner(url: string, tuned: boolean): Runner {
  const database = openSqlite(url);
  const cache = new Map<string, Sqlite.Statement>();
  const prepare = (sql: string): Sqlite.Statement =>
    tuned
      ? (cache.get(sql) ?? cache.set(sql, database.prepare(sql)).get(sql)!)
      : database.prepare(sql);
  return {
    rows: async (table, sql, values) =>
      tuned
        ? (prepare(sql).raw().all(values) as Cells[]).map(MAPPERS[table])
        : withDates(prepare(sql).all(values) as Row[]),
    count: async (sql, values) => prepare(sql).run(values).changes,
    close: () => database.close(),
  };
}

export function byHand(
  dialect: DialectName,
  driver: DriverName,
  url: string,
  tuned: boolean,
): Contender {
  const { rows, count, close } = {
    postgres: driver === "pg" ? pgRunner : postgresJsRunner,
    mysql: mysqlRunner,
    sqlite: sqliteRunner,
  }[dialect](url, tuned);
  const at = (index: number): string =>
    dialect === "postgres" ? `$${index}` : "?";
  const among = (ids: number[]): [string, unknown[]] =>
    dialect === "postgres"
      ? ["= any($1)", [ids]]
      : [`in (${ids.map(() => "?").join()})`, ids];
  const users = (from: number, limit: number): Promise<Row[]> =>
    rows(
      "users",
      `select * from users where id >= ${at(1)} order by id limit ${limit}`,
      [from],
    );
  const last = (
    table: "posts" | "comments",
    columns: string,
    key: string,
    limit: number,
    parents: Row[],
  ): Promise<Row[]> => {
    const [test, values] = among(idsOf(parents));
    const ranked = `select *, row_number() over (partition by ${key} order by id desc) as place from ${table} where ${key} ${test}`;
    return rows(
      table,
      `select ${columns} from (${ranked}) as ranked where place <= ${limit} order by place`,
      values,
    );
  };
  const sql = {
    lookup: `select * from users where id = ${at(1)}`,
    filter: `select * from users where rating >= ${at(1)} order by id limit 20`,
    since: `select * from users where created_at >= ${at(1)} order by id limit 20`,
    insert: `insert into events (name, amount) values (${at(1)}, ${at(2)}) returning *`,
    update: `update users set score = ${at(1)} where id = ${at(2)}`,
  };
  return {
    lookup: async (id) => (await rows("users", sql.lookup, [id]))[0],
    filter: (rating) => rows("users", sql.filter, [rating]),
    since: (time) =>
      rows("users", sql.since, [
        dialect === "sqlite" ? sqliteTime(time) : time,
      ]),
    scan: () => rows("posts", "select * from posts", []),
    async preload(from) {
      const parents = await users(from, 50);
      const [test, values] = among(idsOf(parents));
      return adopt(
        parents,
        "posts",
        await rows(
          "posts",
          `select * from posts where user_id ${test} order by id`,
          values,
        ),
        "user_id",
      );
    },
    async nested(from) {
      const parents = await users(from, 20);
      const posts = await last(
        "posts",
        "id, user_id, title, views, created_at",
        "user_id",
        3,
        parents,
      );
      adopt(
        posts,
        "comments",
        await last("comments", "id, post_id, body", "post_id", 2, posts),
        "post_id",
      );
      return adopt(parents, "posts", posts, "user_id");
    },
    insert: async ({ name, amount }) =>
      (await rows("events", sql.insert, [name, amount]))[0],
    update: (id, score) => count(sql.update, [score, id]),
    bulk(events) {
      const tuples = events.map(
        (_, index) => `(${at(index * 2 + 1)}, ${at(index * 2 + 2)})`,
      );
      return count(
        `insert into events (name, amount) values ${tuples.join()}`,
        events.flatMap(({ name, amount }) => [name, amount]),
      );
    },
    close,
  };
}
