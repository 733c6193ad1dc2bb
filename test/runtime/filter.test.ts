import { InvalidInputError } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import type { FilterOf, UserQuerySet } from "../golden/blog/index.js";
import { TARGETS, useBlog } from "../support/blog.js";
import { generateFor } from "../support/generated.js";
import { leaveOutOnSpanner } from "../support/spanner.js";

const CASES: [where: string, filter: FilterOf<UserQuerySet>][] = [
  ["rating >= 4", { rating: { gte: 4 } }],
  [
    "rating > 0 and rating < 5 and active",
    { rating: { gt: 0, lt: 5 }, active: true },
  ],
  ["email is null", { email: null }],
  ["email is not null", { email: { isNull: false } }],
  [
    "id in (1, 2) or name like 'D%'",
    { $or: [{ id: { in: [1, 2] } }, { name: { startsWith: "D" } }] },
  ],
  [
    "not (rating between 3 and 4)",
    { $not: { $and: [{ rating: { between: [3, 4] } }] } },
  ],
  ["id = 2", { joinedAt: { gt: "2024-02-01T01:00:00+01:00" } }],
  ["1 = 1", {}],
];

const REFUSED: [message: string, json: string][] = [
  ['no column "password"', '{ "password": "x" }'],
  ['no column "__proto__"', '{ "__proto__": { "eq": 1 } }'],
  ['no operator "like"', '{ "rating": { "like": "1%" } }'],
  ['no operator "constructor"', '{ "name": { "constructor": 1 } }'],
  ['no operator "isNull"', '{ "name": null }'],
  ["a safe integer", '{ "rating": "4" }'],
  ["users.name takes a string", '{ "name": { "eq": { "ne": "" } } }'],
  ["takes an array", '{ "id": { "in": 1 } }'],
  ["takes two values", '{ "id": { "between": [1] } }'],
  ["takes a Date", '{ "joinedAt": { "lt": "yesterday" } }'],
  ["must be an object", "[]"],
  ["32 deep at most", `${'{ "$not": '.repeat(40)}{}${"}".repeat(40)}`],
  [
    "2000 conditions at most",
    JSON.stringify({ $or: Array.from({ length: 1500 }, (_, id) => ({ id })) }),
  ],
  [
    "100000 values at most",
    JSON.stringify({ id: { in: new Array(100_001).fill(1) } }),
  ],
];

describe.each(TARGETS)("filters as data on $name", (target) => {
  const blog = useBlog(target, { reads: true });

  it.each(CASES)("match %s", async (where, filter) => {
    expect(
      await blog.db.users.filter(filter).orderBy("id").pluck("id"),
    ).toEqual(
      await blog.column(`select id from users where ${where} order by id`),
    );
  });

  it.each(REFUSED)("are refused with: %s", (message, json) => {
    expect(() => blog.db.users.filter(JSON.parse(json))).toThrow(message);
  });

  it("take a bigint as a string, and as many conditions as the limit allows", async () => {
    expect(
      await blog.db.posts.filter({ views: "9007199254740993" }).pluck("id"),
    ).toEqual([3]);
    leaveOutOnSpanner("Spanner lacks it");
    expect(
      await blog.db.users
        .filter({
          $or: Array.from({ length: 999 }, (_, id) => ({ id: id + 4 })),
        })
        .count(),
    ).toBe(2);
  });

  it("refuse undefined, and do not count as a filter when empty", async () => {
    expect(() => blog.db.users.filter({ id: undefined as never })).toThrow(
      InvalidInputError,
    );
    await expect(
      blog.db.tags.filter({ $or: [{}], id: {} }).delete(),
    ).rejects.toThrow("has no filter");
  });

  it("check a column that is named in a string", () => {
    expect(() =>
      blog.db.users.orderBy("id; drop table users" as never),
    ).toThrow("has no column");
  });

  it("cannot reach a hidden column", async () => {
    const { db } = await generateFor(
      target.dialect,
      "create table logins (id int primary key, hash varchar(20) not null)",
      {
        tables: { logins: { columns: { hash: { hidden: true } } } },
      },
    );
    expect(await db.logins.create({ id: 1, hash: "secret" })).toEqual({
      id: 1,
    });
    expect(await db.logins.hashEq("secret").all()).toEqual([{ id: 1 }]);
    expect(await db.logins.select("hash").all()).toEqual([{ hash: "secret" }]);
    expect(() => db.logins.filter({ hash: { startsWith: "s" } })).toThrow(
      'no column "hash"',
    );
    expect(() => db.logins.orderBy("hash")).toThrow('no column "hash"');
  });
});
