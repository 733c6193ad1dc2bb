import {
  and,
  InvalidInputError,
  not,
  NotFoundError,
  or,
  TooManyRowsError,
} from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import type { UserQuerySet } from "../golden/blog/index.js";
import { ids, TARGETS, useBlog } from "../support/blog.js";
import { needsMysql8 } from "../support/mysql57.js";
import { decimal, leaveOutOnSpanner } from "../support/spanner.js";

const CASES: [where: string, build: (users: UserQuerySet) => UserQuerySet][] = [
  ["rating = 3", (users) => users.ratingEq(3)],
  ["email <> 'cy@example.com'", (users) => users.emailNe("cy@example.com")],
  ["id in (1, 3, 99)", (users) => users.idIn([1, 3, 99])],
  ["manager_id not in (2)", (users) => users.managerIdNotIn([2])],
  ["rating < 3", (users) => users.ratingLt(3)],
  ["rating <= 3", (users) => users.ratingLte(3)],
  ["rating > 3.5", (users) => users.ratingGt(3.5)],
  ["rating >= 4", (users) => users.ratingGte(4)],
  ["rating between 3 and 4", (users) => users.ratingBetween(3, 4)],
  ["rating not between 3 and 4", (users) => users.ratingNotBetween(3, 4)],
  ["name like '_ee'", (users) => users.nameLike("_ee")],
  ["name not like 'B%'", (users) => users.nameNotLike("B%")],
  ["id = 5", (users) => users.nameIlike("éMI%")],
  ["id = 5", (users) => users.emailContains("_")],
  ["id = 5", (users) => users.emailStartsWith("e_50%")],
  ["id = 2", (users) => users.nameEndsWith("ob")],
  ["email is null", (users) => users.emailIsNull()],
  ["email is not null", (users) => users.emailIsNotNull()],
  ["not active", (users) => users.activeEq(false)],
  ["active", (users) => users.activeIn([true])],
  ["balance > 10.499", (users) => users.balanceGt("10.499")],
  ["balance in (0.25, 1000)", (users) => users.balanceIn(["0.250", "1e3"])],
  ["score in (1.5)", (users) => users.scoreIn([1.5, 7])],
  ["born < '1995-01-01'", (users) => users.bornLt("1995-01-01")],
  ["id = 4", (users) => users.bornIn(["2000-02-29"])],
  [
    "id in (1, 5)",
    (users) => users.joinedAtEq(new Date("2024-01-31T23:30:15.250Z")),
  ],
  ["id = 2", (users) => users.joinedAtIn([new Date("2024-02-29T00:00:00Z")])],
  [
    "id = 2",
    (users) => users.settingsEq({ nested: { on: false }, theme: "light" }),
  ],
  [
    "id = 4",
    (users) =>
      users.settingsIn([
        [1, 2],
        [2, 1],
        { nested: { on: false }, theme: "LIGHT" },
      ]),
  ],
  [
    "name in ('Ada', 'Émile')",
    (users) => users.nameIn(["Ada", "Émile", 'q"\\,{}']),
  ],
  ["rating = 3 and active", (users) => users.ratingEq(3).activeEq(true)],
  [
    "rating > 4 or email is null",
    (users) => users.where((u) => or(u.rating.gt(4), u.email.isNull())),
  ],
  [
    "not (rating = 3 and active)",
    (users) => users.where((u) => not(and(u.rating.eq(3), u.active))),
  ],
  ["not (score > 0)", (users) => users.where((u) => u.score.gt(0).not())],
  [
    "active and (rating = 3 or rating = 4)",
    (users) =>
      users.activeEq(true).where((u) => u.rating.eq(3).or(u.rating.eq(4))),
  ],
  ["1 = 1", (users) => users.idNotIn([])],
];

describe.each(TARGETS)("reading on $name", (target) => {
  const blog = useBlog(target, { reads: true });

  it.each(CASES)("filters as %s does", async (where, build) => {
    const expected = await blog.column(
      `select id from users where ${where} order by id`,
    );
    expect(expected).not.toEqual([]);
    expect(ids(await build(blog.db.users).orderById().all())).toEqual(expected);
  });

  it("gives whole rows as plain objects", async () => {
    expect(await blog.db.users.get(1)).toStrictEqual({
      id: 1,
      name: "Ada",
      email: "ada@example.com",
      rating: 5,
      active: true,
      balance: decimal("10.50"),
      score: 1.5,
      born: "1990-01-31",
      joinedAt: new Date("2024-01-31T23:30:15.250Z"),
      settings: { theme: "dark", size: 12, beta: true, tags: ["a", "b"] },
      managerId: null,
    });
  });

  it("compares 64-bit integers exactly", async () => {
    const { posts } = blog.db;
    expect(await posts.viewsEq(9007199254740993n).pluck("views")).toEqual([
      9007199254740993n,
    ]);
    expect(await posts.viewsIn([9007199254740992n, 50]).pluck("id")).toEqual([
      5,
    ]);
    expect(await posts.viewsGt(9007199254740992n).count()).toBe(1);
  });

  it("finds nothing for an empty list, or a number that the column cannot hold", async () => {
    expect(await blog.db.users.idIn([]).all()).toEqual([]);
    expect(await blog.db.users.find(99_999_999_999)).toBeNull();
    expect(await blog.db.users.idIn([2, 99_999_999_999]).pluck("id")).toEqual([
      2,
    ]);
  });

  it("takes wildcards and backslashes literally in contains and its kin", async () => {
    const { tags } = blog.db;
    const added = await tags.createMany(
      ["a_b", "axb", "50%", "500", "a\\b"].map((name) => ({ name })),
    );
    expect(await tags.nameContains("_").pluck("name")).toEqual(["a_b"]);
    expect(await tags.nameStartsWith("50%").pluck("name")).toEqual(["50%"]);
    expect(await tags.nameContains("\\").pluck("name")).toEqual(["a\\b"]);
    expect(await tags.where((t) => t.name.ieq("A_B")).pluck("name")).toEqual([
      "a_b",
    ]);
    await tags.idIn(ids(added)).delete();
  });

  it("takes lists of 100,000 values", async () => {
    const numbers = Array.from({ length: 100_000 }, (_, index) => index + 3);
    const { users } = blog.db;
    expect(await users.idNotIn(numbers).orderById().pluck("id")).toEqual([
      1, 2,
    ]);
    expect(
      await users.nameIn([...numbers.map(String), "Émile"]).pluck("id"),
    ).toEqual([5]);
    expect(
      await users.nameNotIn([...numbers.map(String), "Émile"]).count(),
    ).toBe(4);
  });

  it("refuses undefined, null and values of the wrong type before any SQL", async () => {
    const { db, statements } = blog.logged();
    expect(() => db.users.idEq(undefined as never)).toThrow(
      "users.id got undefined",
    );
    expect(() => db.users.idIn([1, undefined as never])).toThrow(
      InvalidInputError,
    );
    expect(() => db.users.emailEq(null as never)).toThrow("Use IsNull");
    expect(() => db.users.nameEq(0 as never)).toThrow(
      "users.name takes a string",
    );
    expect(() => db.users.nameEq({ $ne: "" } as never)).toThrow(
      InvalidInputError,
    );
    expect(() => db.users.nameContains(undefined as never)).toThrow(
      InvalidInputError,
    );
    expect(() => db.users.where(() => undefined as never)).toThrow(
      "where takes an expression",
    );
    expect(() => db.users.orderById("asc; drop table users" as never)).toThrow(
      "A direction takes one of",
    );
    expect(() => db.users.limit(-1)).toThrow(InvalidInputError);
    await expect(db.users.find(undefined as never)).rejects.toThrow(
      InvalidInputError,
    );
    expect(statements).toEqual([]);
  });

  it("orders, limits and offsets", async () => {
    const ordered = blog.db.users.orderByRating("desc").orderByName("desc");
    expect(await ordered.pluck("id")).toEqual([1, 5, 3, 2, 4]);
    expect(await ordered.limit(2).offset(1).pluck("id")).toEqual([5, 3]);
    expect(await ordered.offset(3).pluck("id")).toEqual([2, 4]);
    expect(await ordered.limit(0).all()).toEqual([]);
    expect(
      await blog.db.users
        .orderByScore("asc nulls first")
        .orderById()
        .pluck("id"),
    ).toEqual([2, 5, 3, 1, 4]);
    expect(
      await blog.db.users
        .orderByScore("desc nulls first")
        .orderById()
        .pluck("id"),
    ).toEqual([2, 5, 1, 4, 3]);
    expect(
      await blog.db.users
        .orderByScore("asc nulls last")
        .orderById()
        .pluck("id"),
    ).toEqual([3, 1, 4, 2, 5]);
  });

  it("leaves a QuerySet unchanged by what is built on it", async () => {
    const active = blog.db.users.activeEq(true);
    expect(await active.ratingGt(4).limit(1).count()).toBe(1);
    expect(await active.count()).toBe(3);
  });

  it("reads single rows", async () => {
    const { users, editions } = blog.db;
    expect((await users.first())?.id).toBe(1);
    expect((await users.last())?.id).toBe(5);
    expect((await users.orderByRating("desc").last())?.id).toBe(4);
    expect((await users.orderById().limit(2).last())?.id).toBe(2);
    expect(await users.limit(0).first()).toBeNull();
    expect(await users.idEq(99).last()).toBeNull();
    expect((await users.ratingEq(5).one()).name).toBe("Ada");
    await expect(users.ratingEq(3).one()).rejects.toThrow(TooManyRowsError);
    await expect(users.ratingEq(99).one()).rejects.toThrow(NotFoundError);
    await expect(users.get(99)).rejects.toMatchObject({
      name: "NotFoundError",
      table: "users",
    });
    expect(await users.activeEq(false).find(1)).toBeNull();
    expect((await editions.get({ series: "b", number: 1 })).label).toBe(
      "other",
    );
  });

  it("looks rows up by each unique key", async () => {
    expect((await blog.db.users.findByEmail("cy@example.com"))?.id).toBe(3);
    expect(
      (await blog.db.posts.getByUserIdAndTitle({ userId: 2, title: "Boats" }))
        .id,
    ).toBe(5);
    await expect(blog.db.tags.getByName("none")).rejects.toThrow(NotFoundError);
  });

  it("finds the rows of several keys at the same moment", async () => {
    const { users } = blog.db;
    const rows = await Promise.all([
      ...[1, 2, 99, 2].map((id) => users.find(id)),
      ...["cy@example.com", "none"].map((email) => users.findByEmail(email)),
    ]);
    expect(rows.map((row) => row?.id)).toEqual([
      1,
      2,
      undefined,
      2,
      3,
      undefined,
    ]);
  });

  it("counts and tests for rows", async () => {
    const { users } = blog.db;
    expect(await users.count()).toBe(5);
    expect(await users.orderByName().limit(4).offset(3).count()).toBe(2);
    expect(await users.select("rating").distinct().count()).toBe(4);
    expect(await users.ratingGt(4).exists()).toBe(true);
    expect(await users.offset(5).exists()).toBe(false);
  });

  it("selects and omits columns", async () => {
    const { tags, users } = blog.db;
    expect(await users.select("id").select("name").first()).toStrictEqual({
      id: 1,
      name: "Ada",
    });
    expect(await tags.omit("id").first()).toStrictEqual({ name: "history" });
    expect(await users.distinct().orderByRating().pluck("rating")).toEqual([
      -7, 3, 4, 5,
    ]);
  });

  it("applies scopes", async () => {
    const named = (name?: string) =>
      blog.db.users.when(name, (users, given) => users.nameEq(given));
    expect(await named("Bob").pluck("id")).toEqual([2]);
    expect(
      await named()
        .apply((users) => users.activeEq(true))
        .count(),
    ).toBe(3);
    expect(() =>
      blog.db.users.when(true, (users) => users.select("id")),
    ).toThrow("cannot select");
  });

  it("reads views", async () => {
    expect(await blog.db.activeUsers.orderByName("desc").pluck("name")).toEqual(
      ["Dee", "Bob", "Ada"],
    );
  });

  it("binds values and shows its SQL and plan", async () => {
    const query = blog.db.users.nameEq("'; drop table users; --");
    const { sql, parameters } = query.toSQL();
    expect(sql).not.toContain("drop");
    expect(parameters).toEqual(["'; drop table users; --"]);
    expect(await query.all()).toEqual([]);
    leaveOutOnSpanner("Spanner lacks it");
    expect(await query.explain()).toContain("users");
    if (target.dialect === "sqlite")
      await expect(query.explain({ analyze: true })).rejects.toThrow(
        "cannot analyze",
      );
    else
      await needsMysql8(async () => {
        expect(await query.explain({ analyze: true })).toMatch(/actual|r_rows/);
      });
  });

  it("keeps a stored condition's values apart from another query's of the same shape", async () => {
    const { users } = blog.db;
    const three = users.fields.rating.eq(3);
    expect(await users.where(or(three, three)).count()).toBe(2);
    expect(
      await users
        .where((u) => or(u.rating.eq(4), u.rating.eq(-7)))
        .orderById()
        .pluck("id"),
    ).toEqual([4, 5]);
    expect(
      await blog.db.posts.hasUser((author) => author.where(three)).count(),
    ).toBe(3);
    await expect(blog.db.tags.where(three).all()).rejects.toThrow(
      "users.rating is not part of this query on tags",
    );
  });
});
