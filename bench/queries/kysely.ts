import {
  type Dialect,
  Kysely,
  MysqlDialect,
  type MysqlPool,
  PostgresDialect,
  sql,
  SqliteDialect,
} from "kysely";
import type { DialectName } from "../../runtime/spec/spec.js";
import {
  openMysql,
  openPg,
  openSqlite,
  sqliteTime,
  withDates,
} from "./drivers.js";
import { adopt, type Contender, idsOf, type Row } from "./workloads.js";

const DIALECTS: Record<DialectName, (url: string) => Dialect> = {
  postgres: (url) => new PostgresDialect({ pool: openPg(url) }),
  mysql: (url) =>
    new MysqlDialect({ pool: openMysql(url).pool as unknown as MysqlPool }),
  sqlite: (url) => new SqliteDialect({ database: openSqlite(url) }),
};

export function kysely(dialect: DialectName, url: string): Contender {
  const db = new Kysely<Record<string, Row>>({
    dialect: DIALECTS[dialect](url),
  });
  const run = (query: { execute(): Promise<Row[]> }): Promise<Row[]> =>
    dialect === "sqlite" ? query.execute().then(withDates) : query.execute();
  const users = (from: number, limit: number): Promise<Row[]> =>
    run(
      db
        .selectFrom("users")
        .selectAll()
        .where("id", ">=", from)
        .orderBy("id")
        .limit(limit),
    );
  const last = (
    table: string,
    columns: string[],
    key: string,
    limit: number,
    parents: Row[],
  ): Promise<Row[]> => {
    const place =
      sql`row_number() over (partition by ${sql.ref(key)} order by id desc)`.as(
        "place",
      );
    const ranked = db
      .selectFrom(table)
      .selectAll()
      .select(place)
      .where(key, "in", idsOf(parents));
    return run(
      db
        .selectFrom(ranked.as("ranked"))
        .select(columns)
        .where("place", "<=", limit)
        .orderBy("place"),
    );
  };
  return {
    lookup: async (id) =>
      (await run(db.selectFrom("users").selectAll().where("id", "=", id)))[0],
    filter: (rating) =>
      run(
        db
          .selectFrom("users")
          .selectAll()
          .where("rating", ">=", rating)
          .orderBy("id")
          .limit(20),
      ),
    since: (time) =>
      run(
        db
          .selectFrom("users")
          .selectAll()
          .where(
            "created_at",
            ">=",
            dialect === "sqlite" ? sqliteTime(time) : time,
          )
          .orderBy("id")
          .limit(20),
      ),
    scan: () => run(db.selectFrom("posts").selectAll()),
    async preload(from) {
      const parents = await users(from, 50);
      return adopt(
        parents,
        "posts",
        await run(
          db
            .selectFrom("posts")
            .selectAll()
            .where("user_id", "in", idsOf(parents))
            .orderBy("id"),
        ),
        "user_id",
      );
    },
    async nested(from) {
      const parents = await users(from, 20);
      const posts = await last(
        "posts",
        ["id", "user_id", "title", "views", "created_at"],
        "user_id",
        3,
        parents,
      );
      adopt(
        posts,
        "comments",
        await last("comments", ["id", "post_id", "body"], "post_id", 2, posts),
        "post_id",
      );
      return adopt(parents, "posts", posts, "user_id");
    },
    async insert(event) {
      const query = db
        .insertInto("events")
        .values(event as unknown as Row)
        .returningAll();
      // Kysely's MySQL dialect does not expect rows from an insert, though MariaDB gives them.
      return (
        dialect === "mysql"
          ? (await db.executeQuery(query)).rows
          : await run(query)
      )[0];
    },
    update: async (id, score) =>
      Number(
        (
          await db
            .updateTable("users")
            .set({ score })
            .where("id", "=", id)
            .executeTakeFirstOrThrow()
        ).numUpdatedRows,
      ),
    bulk: (events) =>
      db
        .insertInto("events")
        .values(events as unknown as Row[])
        .execute(),
    close: () => db.destroy(),
  };
}
