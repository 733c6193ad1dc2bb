import Sqlite from "better-sqlite3";
import mysql from "mysql2/promise";
import pg from "pg";
import { describe, expect, it, onTestFinished } from "vitest";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import type { Db } from "../golden/blog/index.js";
import { useBlog, WRITE_TARGETS } from "../support/blog.js";
import { DIALECTS } from "../support/databases.js";
import { generateFor } from "../support/generated.js";
import { startPglite } from "../support/pglite.js";

/** Something that a caller may pass to `connect`, with a check that it still works in the caller's own way. */
interface Own {
  target: unknown;
  ownAnswer(): Promise<unknown>;
  close(): unknown;
}

const MANGLED = { getTypeParser: () => () => "mangled" };

async function ofPg(target: pg.Pool | pg.Client): Promise<Own> {
  if (target instanceof pg.Client) await target.connect();
  return {
    target,
    ownAnswer: async () => (await target.query("select 1 as v")).rows[0].v,
    close: () => target.end(),
  };
}

function ofMysql(uri: string, options: mysql.PoolOptions): Own {
  const target = mysql.createPool({ uri, connectionLimit: 2, ...options });
  const ownAnswer = async () =>
    (
      (
        await target.query({
          sql: "select @@time_zone",
          rowsAsArray: true,
          nestTables: false,
        })
      )[0] as unknown[][]
    )[0]![0];
  return { target, ownAnswer, close: () => target.end() };
}

const OWN: Record<
  string,
  Record<string, (url: string) => Own | Promise<Own>>
> = {
  postgres: {
    "a pool with parsers of its own": (connectionString) =>
      ofPg(new pg.Pool({ connectionString, types: MANGLED })),
    "a pool in another zone and date style": (connectionString) =>
      ofPg(
        new pg.Pool({
          connectionString,
          options:
            "-c timezone=America/St_Johns -c datestyle=German -c bytea_output=escape",
        }),
      ),
    "a client": (connectionString) =>
      ofPg(new pg.Client({ connectionString, types: MANGLED })),
    async PGlite() {
      const target = await startPglite();
      await target.exec(
        `set time zone 'UTC'; ${blogSchema("postgres")} ${BLOG_ROWS}`,
      );
      return {
        target,
        ownAnswer: async () => (await target.query("select 1 as v")).rows,
        close: () => target.close(),
      };
    },
  },
  mysql: {
    "a default pool": (url) => ofMysql(url, {}),
    "a pool with options of its own": (url) =>
      ofMysql(url, {
        timezone: "-07:00",
        decimalNumbers: true,
        nestTables: true,
        namedPlaceholders: true,
        typeCast: () => "mangled",
        flags: ["-FOUND_ROWS"],
      }),
  },
  sqlite: {
    "a database with safe integers"(url) {
      const target = new Sqlite(
        url.slice("sqlite:".length),
      ).defaultSafeIntegers();
      return {
        target,
        ownAnswer: async () => target.prepare("select 1").get(),
        close: () => target.close(),
      };
    },
  },
};

async function tour(db: Db) {
  const streamed = [];
  for await (const post of db.posts
    .orderById()
    .preloadTags()
    .stream({ chunkSize: 2 }))
    streamed.push(post);
  const created = await db.$transaction(async (tx) => {
    const user = await tx.users.create({
      id: 99,
      name: "Own",
      joinedAt: new Date(1e12),
      balance: "1.25",
      settings: [1, { a: "b" }],
    });
    await tx.users.deleteByKey(99);
    return user;
  });
  return [
    streamed,
    created,
    await db.users.orderById().preloadPosts().all(),
    await db.users
      .where((u) => u.joinedAt.hour().eq(23))
      .orderById()
      .pluck("id"),
    await db.users.idEq(1).update({ rating: 5 }),
    await db.$kysely.selectFrom("users").selectAll().orderBy("id").execute(),
    await db.$verify(),
  ];
}

describe.each(WRITE_TARGETS)(
  "the caller's own connection on $name",
  (target) => {
    const blog = useBlog(target, { reads: true });

    it.each(Object.entries(OWN[target.dialect]!))(
      "gives the same values through %s, and leaves it as it was",
      async (_, open) => {
        const own = await open(blog.database.url);
        onTestFinished(async () => void (await own.close()));
        const before = await own.ownAnswer();
        const db = blog.module.connect(own.target as never, target.options);
        expect(await tour(db)).toEqual(await tour(blog.db));
        await db.$close();
        expect(await own.ownAnswer()).toEqual(before);
      },
    );
  },
);

it.runIf(DIALECTS.includes("mysql"))(
  "reads large ids and fresh timestamps on a default mysql2 pool in another zone",
  async () => {
    const { module, database } = await generateFor(
      "mysql",
      "create table n (id bigint unsigned primary key, at timestamp default current_timestamp, fixed timestamp); insert into n (id, fixed) values (9007199254740993, '2024-01-01')",
    );
    const pool = mysql.createPool(database.url);
    onTestFinished(() => pool.end());
    for (const emulateReturning of [false, true]) {
      const db = module.connect(pool, { emulateReturning });
      expect(await db.n.first()).toMatchObject({
        id: 9007199254740993n,
        fixed: new Date("2024-01-01Z"),
      });
      const { at } = await db.n.create({
        id: 2n ** 64n - 1n - BigInt(emulateReturning),
      });
      expect(Math.abs(at - Date.now())).toBeLessThan(600_000);
    }
  },
);

it("falls back from TLS only where the URL allows it", async () => {
  const { module, database } = await generateFor(
    "postgres",
    "create table t (id int)",
  );
  const count = (mode: string) => {
    const db = module.connect(`${database.url}?sslmode=${mode}`);
    return Promise.all([db.t.count(), db.t.count()]).finally(() => db.$close());
  };
  expect(await count("prefer")).toEqual([0, 0]);
  await expect(count("require")).rejects.toBeInstanceOf(module.ConnectionError);
});
