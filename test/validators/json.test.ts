import { describe, expect, test } from "vitest";
import { InvalidInputError } from "../../runtime/errors.js";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { DIALECTS } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { issuesOf, sent, validatorsFor } from "./support.js";

describe.each(DIALECTS)("%s", (dialect) => {
  test("whatever a query gives survives the trip", async () => {
    const { db, json } = await validatorsFor(
      dialect,
      blogSchema(dialect) + BLOG_ROWS,
    );
    const queries = [
      db.users.select("id", "joinedAt"),
      db.users.omit("name").withPostsCount(),
      db.users.leftJoinPosts(),
      db.users
        .preloadManager()
        .preloadProfile()
        .preloadPosts((posts: Untyped) =>
          posts.preloadComments().preloadTags().withCommentsCount(),
        ),
    ];
    for (const query of queries) {
      const rows = await query.all();
      expect(rows.length).toBeGreaterThanOrEqual(5);
      const before = structuredClone(rows);
      const wire = sent(json.users.toJson(rows));
      expect(json.users.fromJson(wire)).toStrictEqual(rows);
      expect(rows).toEqual(before);
    }
    const post = await db.posts.select("views").preloadUser().get(3);
    expect(json.posts.toJson(post)).toMatchObject({
      views: "9007199254740993",
      user: { joinedAt: post.user.joinedAt.toISOString(), born: "1990-01-31" },
    });
    expect(json.posts.toJson(await db.posts.find(0))).toBeNull();
    const totals = await db.posts
      .select((p: Untyped) => ({ most: p.views.max() }))
      .one();
    expect(json.posts.toJson(totals)).toEqual({ most: "9007199254740993" });
  });
});

test("SQLite's untyped values keep their types", async () => {
  const { db, json } = await validatorsFor(
    "sqlite",
    "create table t (v); insert into t values ('7'), (7), (9007199254740993), (x'ff'), (9e999), (null)",
  );
  expect(json.t.toJson(await db.t.all()).map(({ v }: Untyped) => v)).toEqual([
    "7",
    7,
    { bigint: "9007199254740993" },
    { base64: "/w==" },
    { float: "Infinity" },
    null,
  ]);
});

test("a label added after generation can still be sent", async () => {
  const { db, json, database } = await validatorsFor(
    "postgres",
    "create type size as enum ('s'); create table t (size size)",
  );
  await database.run("alter type size add value 'm'");
  await database.run("insert into t values ('m')");
  expect(json.t.toJson(await db.t.one())).toEqual({ size: "m" });
});

test("bad input is an error that names the column and not the value", async () => {
  const { json, schemas } = await validatorsFor(
    "postgres",
    `create table owners (id int primary key);
     create type size as enum ('s', 'm');
     create table pets (
       owner_id int not null references owners, n bigint, at timestamptz,
       photo bytea, weight float8, size size, days timestamp[])`,
  );
  const bad = {
    ownerId: [null, "1", 1.5],
    n: ["1.5", "", " 1", "0x10", 2 ** 53, "9".repeat(21)],
    at: [
      "2023-02-29T00:00:00Z",
      "2024-01-01T25:00:00Z",
      "2024-01-01T10:00:00",
      "2024-01-01",
      0,
    ],
    photo: ["secret!", "QQ", [1]],
    weight: ["1", "nan", {}],
    size: ["secret"],
    days: ["2024-01-01T00:00:00Z", ["secret"]],
  };
  for (const [column, values] of Object.entries(bad)) {
    for (const value of values) {
      const pet = { [column]: value };
      const read = () => json.owners.fromJson([{ pets: [{}, pet] }]);
      expect(read).toThrow(InvalidInputError);
      expect(read).toThrow(`owners[0].pets[1].${column}`);
      expect(read).not.toThrow("secret");
      expect(issuesOf(schemas.pets.json.update, pet)).toEqual([
        expect.stringMatching(`^${column}`),
      ]);
    }
  }
  expect(json.pets.fromJson({ at: "2024-01-01T02:00+02:00", n: 5 })).toEqual({
    at: new Date("2024-01-01T00:00:00Z"),
    n: 5n,
  });
  expect(() => json.pets.toJson({ at: new Date(NaN) })).toThrow(
    "pets.at must be a valid Date.",
  );
  expect(() => json.owners.parse({})).toThrow("owners.id is missing.");
  expect(() => json.owners.parse([])).toThrow("owners must be a plain object.");
  expect(() => json.owners.fromJson(JSON.parse('{"__proto__":{}}'))).toThrow(
    'owners has no column, relation or count "__proto__".',
  );
  const cycle: Untyped = { id: 1 };
  cycle.pets = [{ owner: cycle }];
  expect(() => json.owners.toJson(cycle)).toThrow("100 relations deep");
});
