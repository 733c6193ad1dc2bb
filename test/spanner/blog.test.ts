/** What Spanner needs other SQL for than the other databases, beyond what the shared suites show. */
import { sql, UnsupportedError } from "qsgen/runtime";
import { expect, test } from "vitest";
import { useBlog } from "../support/blog.js";
import type { Untyped } from "../support/generated.js";

const blog = useBlog({ name: "spanner", dialect: "spanner" });

test("an update and a delete keep to an index hint", async () => {
  const { db, statements } = blog.logged();
  const tags = db.tags.forceIndex("tags_name_key" as never);
  expect(await tags.nameEq("history").update({ name: "past" })).toBe(1);
  expect(await tags.nameEq("unused").delete()).toBe(1);
  expect(statements).toEqual(
    Array(2).fill(expect.stringContaining("@{force_index")),
  );
  expect(await db.tags.orderById().pluck("name")).toEqual(["past", "machines"]);
});

test("a day is compared with a timestamp as its midnight in UTC", async () => {
  const { users } = blog.db;
  await users.idEq(2).update({ born: "2024-02-29" });
  const found = (condition: (u: Untyped) => Untyped) =>
    users.where(condition).orderById().pluck("id");
  expect(await found((u) => u.born.eq(u.joinedAt))).toEqual([2]);
  expect(await found((u) => u.joinedAt.gt(u.born))).toEqual([1, 4]);
  expect(await found((u) => u.born.between(u.joinedAt, u.joinedAt))).toEqual([
    2,
  ]);
  expect(await found((u) => u.born.in(users.select("joinedAt")))).toEqual([2]);
  expect(await found((u) => u.joinedAt.in(users.select("born")))).toEqual([2]);
});

test("an update may name a key, unless it changes it", async () => {
  const editions: Untyped = blog.db.editions.seriesEq("a");
  expect(await editions.update({ series: "a", label: "x" })).toBe(2);
  await expect(editions.update({ number: 1, label: "y" })).rejects.toThrow(
    UnsupportedError,
  );
  expect(await editions.pluck("label")).toEqual(["x", "x"]);
});

test("updateMany sends many rows as arrays, in one statement", async () => {
  const { db, statements } = blog.logged();
  const created = await blog.db.users.createMany(
    Array.from({ length: 40 }, () => ({ name: "x", score: 1 })),
  );
  const changes = created.map(({ id }, at) => ({
    id,
    rating: at,
    ...(at % 2 === 0 && {
      score: at % 4 === 0 ? null : at / 4,
      balance: `${at}.5`,
      joinedAt: new Date(at),
      settings: { at },
    }),
  }));
  expect(await db.users.updateMany(changes)).toBe(40);
  expect(statements.filter((text) => text.startsWith("update"))).toHaveLength(
    1,
  );
  expect(await db.users.nameEq("x").orderById().all()).toEqual(
    created.map((row, at) => ({ ...row, ...changes[at] })),
  );
});

test("a fragment takes null beside an operator", async () => {
  const named = (name: string | null) =>
    blog.db.users
      .where((u) => sql`${name} is null or ${u.name} = ${name}`)
      .count();
  expect([await named(null), await named("Ada")]).toEqual([5, 1]);
});
