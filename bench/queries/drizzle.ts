import {
  defineRelations,
  eq,
  getColumns,
  gte,
  inArray,
  lte,
  sql,
} from "drizzle-orm";
import * as my from "drizzle-orm/mysql-core";
import type { NodePgDatabase } from "drizzle-orm/node-postgres";
import * as pg from "drizzle-orm/pg-core";
import * as lite from "drizzle-orm/sqlite-core";
import type { DialectName } from "../../runtime/spec/spec.js";
import {
  openMysql,
  openPg,
  openPostgresJs,
  openSqlite,
  sqliteTime,
} from "./drivers.js";
import type { DriverName } from "./entrants.js";
import { adopt, type Contender, idsOf, type Row } from "./workloads.js";

const POSTGRES = {
  table: pg.pgTable,
  id: () => pg.serial().primaryKey(),
  int: pg.integer,
  text: pg.text,
  time: () => pg.timestamp({ withTimezone: true }).defaultNow(),
};

const datetime = lite.customType<{ data: Date; driverData: string }>({
  dataType: () => "datetime",
  toDriver: sqliteTime,
  fromDriver: (text) => new Date(text),
});

/** The three dialects' builders work alike, so PostgreSQL's types stand for all. */
const BUILDERS = {
  postgres: POSTGRES,
  mysql: {
    table: my.mysqlTable,
    id: () => my.int().autoincrement().primaryKey(),
    int: my.int,
    text: my.text,
    time: () => my.datetime(),
  },
  sqlite: {
    table: lite.sqliteTable,
    id: () => lite.integer().primaryKey(),
    int: lite.integer,
    text: lite.text,
    time: () => datetime().default(sql`current_timestamp`),
  },
} as unknown as Record<DialectName, typeof POSTGRES>;

function schemaOf({ table, id, int, text, time }: typeof POSTGRES) {
  const users = table("users", {
    id: id(),
    name: text(),
    email: text(),
    rating: int(),
    score: int(),
    created_at: time(),
  });
  const posts = table("posts", {
    id: id(),
    user_id: int(),
    title: text(),
    views: int(),
    created_at: time(),
  });
  const comments = table("comments", {
    id: id(),
    post_id: int(),
    body: text(),
  });
  const events = table("events", {
    id: id(),
    name: text(),
    amount: int(),
    created_at: time(),
  });
  const relations = defineRelations({ users, posts, comments }, (r) => ({
    users: { posts: r.many.posts({ from: r.users.id, to: r.posts.user_id }) },
    posts: {
      comments: r.many.comments({ from: r.posts.id, to: r.comments.post_id }),
    },
  }));
  return { users, posts, comments, events, relations };
}

type Relations = ReturnType<typeof schemaOf>["relations"];

const OPENERS: Partial<
  Record<DriverName, [entry: string, open: (url: string) => unknown]>
> = {
  pg: ["node-postgres", openPg],
  "postgres.js": ["postgres-js", openPostgresJs],
  mysql2: ["mysql2", openMysql],
  "better-sqlite3": ["better-sqlite3", openSqlite],
};

async function open(
  driver: DriverName,
  url: string,
  relations: Relations,
): Promise<
  NodePgDatabase<Relations> & {
    $client: { end?(): unknown; close?(): unknown };
  }
> {
  const [entry, client] = OPENERS[driver]!;
  const { drizzle } = await import(`drizzle-orm/${entry}`);
  return drizzle({ client: client(url), relations, jit: true });
}

interface Query<Result> extends PromiseLike<Result> {
  prepare(name: string): { execute(values: Row): Promise<Result> };
}

/** On SQLite, these run a prepared query more directly than `execute` does. */
type Direct = "all" | "get" | "run";

/** With `prepared`, each query that can be is built once, with placeholders. */
export async function drizzle(
  dialect: DialectName,
  driver: DriverName,
  url: string,
  prepared: boolean,
): Promise<Contender> {
  const { users, posts, comments, events, relations } = schemaOf(
    BUILDERS[dialect],
  );
  const db = await open(driver, url, relations);
  let queries = 0;
  function query<Result>(
    build: (a: never, b: never) => Query<Result>,
    direct: Direct = "all",
  ): (a?: unknown, b?: unknown) => Promise<Result> {
    if (!prepared) return async (a, b) => await build(a as never, b as never);
    const statement = build(
      sql.placeholder("a") as never,
      sql.placeholder("b") as never,
    ).prepare(`q${queries++}`);
    if (dialect !== "sqlite") return (a, b) => statement.execute({ a, b });
    const sync = statement as unknown as Record<
      Direct,
      (values: Row) => Result
    >;
    return async (a, b) => sync[direct]({ a, b });
  }
  function firstOf<Result>(
    build: (a: never, b: never) => Query<Result[]>,
  ): (a?: unknown, b?: unknown) => Promise<unknown> {
    const run = query(build, "get");
    return prepared && dialect === "sqlite"
      ? run
      : async (a, b) => (await run(a, b))[0];
  }
  const update = query(
    (id, score) => db.update(users).set({ score }).where(eq(users.id, id)),
    "run",
  );
  const shared = {
    lookup: firstOf((id) => db.select().from(users).where(eq(users.id, id))),
    filter: query((rating) =>
      db
        .select()
        .from(users)
        .where(gte(users.rating, rating))
        .orderBy(users.id)
        .limit(20),
    ),
    since: query((time) =>
      db
        .select()
        .from(users)
        .where(gte(users.created_at, sql.param(time, users.created_at)))
        .orderBy(users.id)
        .limit(20),
    ),
    scan: query(() => db.select().from(posts)),
    async update(id: number, score: number) {
      const reply: unknown = await update(id, score);
      const result = (
        dialect === "mysql" ? (reply as unknown[])[0] : reply
      ) as Record<string, number>;
      return (
        result.rowCount ??
        result.count ??
        result.changes ??
        result.affectedRows!
      );
    },
    bulk: async (rows: object[]) => await db.insert(events).values(rows),
    close: () => (db.$client.end ? db.$client.end() : db.$client.close!()),
  };
  if (dialect !== "mysql") {
    const insert = firstOf((name, amount) =>
      db.insert(events).values({ name, amount }).returning(),
    );
    const lastPosts = {
      orderBy: { id: "desc" },
      limit: 3,
      with: { comments: { orderBy: { id: "desc" }, limit: 2 } },
    } as const;
    return {
      ...shared,
      preload: query((from) =>
        db.query.users.findMany({
          where: { id: { gte: from } },
          orderBy: { id: "asc" },
          limit: 50,
          with: { posts: { orderBy: { id: "asc" } } },
        }),
      ),
      nested: query((from) =>
        db.query.users.findMany({
          where: { id: { gte: from } },
          orderBy: { id: "asc" },
          limit: 20,
          with: { posts: lastPosts },
        }),
      ),
      insert: ({ name, amount }) => insert(name, amount),
    };
  }

  // Drizzle's relational queries need lateral joins, which MariaDB lacks, and it has no `returning` there.
  const parents = query((from, limit) =>
    db
      .select()
      .from(users)
      .where(gte(users.id, from))
      .orderBy(users.id)
      .limit(limit),
  );
  const insert = query((name, amount) =>
    db.insert(events).values({ name, amount }),
  );
  const stored = query((id) =>
    db.select().from(events).where(eq(events.id, id)),
  );
  const last = async (
    table: typeof posts,
    key: pg.PgColumn,
    limit: number,
    of: Row[],
  ): Promise<Row[]> => {
    const columns = getColumns(table);
    const place =
      sql`row_number() over (partition by ${key} order by ${table.id} desc)`.as(
        "place",
      );
    const ranked = db
      .select({ ...columns, place })
      .from(table)
      .where(inArray(key, idsOf(of)))
      .as("ranked");
    const chosen = Object.fromEntries(
      Object.keys(columns).map((name) => [name, ranked[name as "id"]]),
    );
    return await db
      .select(chosen)
      .from(ranked)
      .where(lte(ranked.place, limit))
      .orderBy(ranked.place);
  };
  return {
    ...shared,
    async preload(from) {
      const rows = await parents(from, 50);
      return adopt(
        rows,
        "posts",
        await db
          .select()
          .from(posts)
          .where(inArray(posts.user_id, idsOf(rows)))
          .orderBy(posts.id),
        "user_id",
      );
    },
    async nested(from) {
      const rows = await parents(from, 20);
      const children = await last(posts, posts.user_id, 3, rows);
      adopt(
        children,
        "comments",
        await last(comments as never, comments.post_id, 2, children),
        "post_id",
      );
      return adopt(rows, "posts", children, "user_id");
    },
    insert: async ({ name, amount }) =>
      (
        await stored(
          ((await insert(name, amount)) as unknown as [{ insertId: number }])[0]
            .insertId,
        )
      )[0],
  };
}
