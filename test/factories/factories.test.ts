import { describe, expect, it } from "vitest";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { DIALECTS, ON_MYSQL_57 } from "../support/databases.js";
import { CASES, PREAMBLE } from "../values/cases.js";
import {
  leaveOutOnSpanner,
  ON_SPANNER,
  spellingOf,
} from "../support/spanner.js";
import { factoriesFor } from "./support.js";

describe.each(DIALECTS)("factories on %s", (dialect) => {
  it("fill what is required, create parents, and respect overrides", async () => {
    const { factories, db } = await factoriesFor(
      dialect,
      blogSchema(spellingOf(dialect)),
    );
    const comment = await factories.comments.create({ body: "Mine" });
    expect(comment).toEqual(await db.comments.bodyEq("Mine").one());
    const post = await db.posts.preloadUser().get(comment.postId);
    expect(post).toMatchObject({
      editorId: null,
      status: "draft",
      user: { email: null },
    });

    const posts = await factories.posts.createMany(3, (views: number) => ({
      userId: post.userId,
      views,
    }));
    expect(posts.map(({ views }: { views: bigint }) => views)).toEqual([
      0n,
      1n,
      2n,
    ]);
    expect(await db.users.count()).toBe(1);
    await expect(factories.posts.create({ userId: 404 })).rejects.toMatchObject(
      { name: "ForeignKeyViolationError" },
    );
    await expect(factories.posts.create({ titel: "" })).rejects.toThrow(
      'no column "titel"',
    );
    expect(factories.users.build({ balance: 1.25 }).balance).toBe("1.25");
    expect((await factories.users.create({ balance: 1.25 })).balance).toBe(
      "1.25",
    );
    expect(factories.activeUsers).toBeUndefined();
  });

  it("build the same rows from the same seed, without a database", async () => {
    const { createFactories, module, db, database } = await factoriesFor(
      dialect,
      blogSchema(spellingOf(dialect)),
    );
    const closed = module.connect(database.url);
    await closed.$close();
    const build = (seed: number) => {
      const { tags } = createFactories(closed, { seed });
      return [tags.build(), tags.build()];
    };
    expect(build(7)).toEqual(build(7));
    expect(await db.tags.createMany([...build(7), ...build(8)])).toHaveLength(
      4,
    );
  });

  it("keep keys unique among rows that are there already", async () => {
    const { createFactories, db } = await factoriesFor(
      dialect,
      `create table codes (code char(1) primary key, small smallint not null unique, same int not null default 0 unique);
       ${blogSchema(spellingOf(dialect))} ${BLOG_ROWS}`,
    );
    for (let round = 0; round < 15; round++) {
      const factories = createFactories(db);
      if (ON_SPANNER) {
        // Without savepoints, createMany cannot try again. The emulator also aborts one of two
        // transactions, whose repeat uses up values that a later factory then meets.
        await factories.tags.create();
        await factories.codes.create();
      } else
        await Promise.all([
          factories.tags.createMany(2),
          factories.codes.create(),
        ]);
      await factories.postTags.create();
    }
    expect([await db.codes.count(), await db.postTags.count()]).toEqual([
      15, 19,
    ]);
    await expect(
      createFactories(db).tags.create({ name: "history" }),
    ).rejects.toMatchObject({ name: "UniqueViolationError" });
  });

  it("have a value for every type", async () => {
    const types = CASES[dialect]
      .map(({ sql }) => sql)
      .filter((sql) => !["pair", "box[]"].includes(sql));
    const { factories } = await factoriesFor(
      dialect,
      `${PREAMBLE[dialect]} create table t (id int primary key, ${types.map((sql, n) => `c${n} ${sql} not null`)})`,
    );
    for (const row of await factories.t.createMany(3))
      expect(Object.values(row).filter((value) => value !== null)).toHaveLength(
        types.length + 1,
      );
  });

  it("meet common checks at the first attempt", async () => {
    const checks = [
      "a int not null check (a between 500 and 502)",
      "b int not null check (-5 > b and b >= -9)",
      "c decimal(4, 2) not null check (c > 0.5 and c < 0.53)",
      "d varchar(9) not null check (d in ('x', 'it''s'))",
      "e varchar(40) not null check (length(e) = 30)",
      "f date not null check (f >= '2090-01-01')",
      "g date not null",
      "h int check (h is not null)",
      "i int, j int",
      "k boolean not null check (k)",
      "l varchar(9) not null check (upper(l) in ('M', 'F'))",
      "m int not null check (m is null or m = 77)",
      "check (g > f), check ((i is null) <> (j is null))",
    ];
    const { factories, db } = await factoriesFor(
      dialect,
      `create table t (${checks})`,
    );
    const rows = Array.from({ length: 20 }, (_, n) =>
      factories.t.build(n % 2 ? { j: 1 } : {}),
    );
    expect(await db.t.createMany(rows, { returning: false })).toBe(20);
  });

  // MySQL 5.7 ignores checks.
  it.skipIf(ON_MYSQL_57)(
    "name the column of a check that they cannot meet, until a row shows how",
    async () => {
      const { factories, FactoryError, db } = await factoriesFor(
        dialect,
        `create table p (id int primary key);
       create table t (p_id int not null, code varchar(20) not null, foreign key (p_id) references p (id), constraint odd check (replace(code, 'a', 'b') = 'bb'))`,
      );
      const failure = await factories.t
        .create()
        .catch((error: unknown) => error);
      expect(failure).toBeInstanceOf(FactoryError);
      expect(failure.message).toBe(
        "Supply t.code: no made-up value passed odd.",
      );
      expect(await db.p.count()).toBe(0);
      await factories.t.create({ code: "ab" });
      expect((await factories.t.create()).code).toBe("ab");
    },
  );

  it("follow composite, overlapping, defaulted and self-referencing keys", async () => {
    const { factories, db } = await factoriesFor(
      dialect,
      `create table orgs (id int primary key, slug varchar(9) unique);
       create table teams (org_id int, number int, primary key (org_id, number), foreign key (org_id) references orgs (id));
       create table rooms (org_id int, number int, primary key (org_id, number), foreign key (org_id) references orgs (id));
       create table nodes (id int primary key, root_id int not null, foreign key (root_id) references nodes (id));
       create table seats (org_id int not null, team int not null, room int not null, slug varchar(9) not null, node_id int default 0,
         foreign key (org_id) references orgs (id), foreign key (slug) references orgs (slug), foreign key (node_id) references nodes (id),
         foreign key (org_id, team) references teams (org_id, number), foreign key (org_id, room) references rooms (org_id, number))`,
    );
    const { orgId, nodeId } = await factories.seats.create();
    expect(await db.nodes.all()).toEqual([{ id: nodeId, rootId: nodeId }]);
    await factories.seats.create({ orgId });
    expect([
      await db.teams.pluck("orgId"),
      await db.rooms.pluck("orgId"),
    ]).toEqual([
      [orgId, orgId],
      [orgId, orgId],
    ]);
  });
});

it("names the column that breaks a cycle", async () => {
  leaveOutOnSpanner("it is about another database");
  const { factories, database } = await factoriesFor(
    "sqlite",
    "create table stores (id integer primary key, boss_id int not null unique references staff); create table staff (id integer primary key, store_id int not null references stores)",
  );
  await expect(factories.stores.create()).rejects.toMatchObject({
    name: "FactoryError",
    columns: ["stores.bossId"],
  });
  await database.run(
    "pragma foreign_keys = off; insert into stores values (1, 1); insert into staff values (1, 1)",
  );
  expect((await factories.stores.create()).id).toBeGreaterThan(1);
  expect((await factories.staff.create()).storeId).toBeGreaterThan(2);
});

it("goes through codecs, hidden keys and a sequence that is behind, and names a type that it does not know", async () => {
  leaveOutOnSpanner("it is about another database");
  const { factories, db } = await factoriesFor(
    "postgres",
    `create type pair as (a int); create table odd (v pair not null);
     create table keys (id bigserial primary key, secret uuid not null unique default gen_random_uuid(), price numeric not null);
     insert into keys (id, price) select n, 1 from generate_series(1, 50) as n;
     create table locks (secret uuid not null references keys (secret))`,
    {
      int8: "string",
      types: {
        numeric: {
          type: "number",
          codec: { name: "float", from: "./codecs.ts" },
        },
      },
      tables: { keys: { columns: { secret: { hidden: true } } } },
    },
    {
      "codecs.ts":
        "export const float = { decode: Number, encode: (value: number) => value.toFixed(2) };",
    },
  );
  const { secret } = await factories.locks.create();
  expect(await db.keys.secretEq(secret).one()).toEqual({
    id: expect.any(String),
    price: expect.any(Number),
  });
  await expect(factories.odd.create()).rejects.toThrow("Supply odd.v");
});
