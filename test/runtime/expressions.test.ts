import { caseWhen, type Expr, sql, tuple } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import type { UserFields } from "../golden/blog/index.js";
import { TARGETS, useBlog } from "../support/blog.js";
import { generateFor, type Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { decimal, leaveOutOnSpanner, ON_SPANNER } from "../support/spanner.js";

const at = (time: string) => new Date(`${time}Z`);

/** Each expression with its value for the five users. */
const CASES: [string, (u: UserFields) => Expr, unknown[]][] = [
  [
    "column against column",
    (u) => u.rating.gt(u.id),
    [true, true, false, false, false],
  ],
  ["add", (u) => u.rating.add(u.managerId), [null, 4, 4, -5, null]],
  ["sub", (u) => u.id.sub(3), [-2, -1, 0, 1, 2]],
  ["mul past 32 bits", (u) => u.rating.mul(2e9), [1e10, 6e9, 6e9, -14e9, 8e9]],
  ["mul by a fraction", (u) => u.rating.mul(0.5), [2.5, 1.5, 1.5, -3.5, 2]],
  ["div", (u) => u.rating.div(u.id.sub(1)), [null, 3, 1.5, -7 / 3, 1]],
  ["idiv", (u) => u.rating.idiv(2), [2, 1, 1, -3, 2]],
  ["mod", (u) => u.rating.mod(3), [2, 0, 0, -1, 1]],
  ["mod of a float", (u) => u.score.mod(1), [0.5, null, -0.5, 0.5, null]],
  [
    "decimal arithmetic",
    (u) => u.balance.mul(3).add("0.10"),
    ["31.60", "0.85", "300.07", "0.10", "3000.10"],
  ],
  ["abs", (u) => u.rating.abs(), [5, 3, 3, 7, 4]],
  ["round", (u) => u.score.round(), [2, null, -3, 2, null]],
  [
    "round of a decimal",
    (u) => u.balance.round(1),
    ["10.5", "0.3", "100.0", "0.0", "1000.0"],
  ],
  ["floor", (u) => u.score.floor(), [1, null, -3, 1, null]],
  [
    "ceil of a decimal",
    (u) => u.balance.ceil(),
    ["11", "1", "100", "0", "1000"],
  ],
  ["bitAnd", (u) => u.rating.bitAnd(6), [4, 2, 2, 0, 4]],
  ["bitOr", (u) => u.rating.bitOr(2), [7, 3, 3, -5, 6]],
  ["bitXor", (u) => u.rating.bitXor(u.id), [4, 1, 0, -3, 1]],
  [
    "shiftLeft",
    (u) => u.rating.shiftLeft(32),
    [5, 3, 3, -7, 4].map((n) => n * 2 ** 32),
  ],
  ["shiftRight", (u) => u.rating.shiftRight(1), [2, 1, 1, -4, 2]],
  ["lower", (u) => u.name.lower(), ["ada", "bob", "cy", "dee", "émile"]],
  [
    "upper",
    (u) => u.name.lower().upper(),
    ["ADA", "BOB", "CY", "DEE", "ÉMILE"],
  ],
  ["length", (u) => u.name.length(), [3, 3, 2, 3, 5]],
  [
    "concat and trim",
    (u) => u.name.concat(" ", u.email.substring(1, 1), "  ").trim(),
    ["Ada a", null, "Cy c", null, "Émile e"],
  ],
  ["substring", (u) => u.name.substring(2), ["da", "ob", "y", "ee", "mile"]],
  [
    "replace",
    (u) => u.name.replace("e", "3"),
    ["Ada", "Bob", "Cy", "D33", "Émil3"],
  ],
  [
    "contains a column",
    (u) => u.email.icontains(u.name),
    [true, null, true, null, false],
  ],
  [
    "contains a column's wildcards literally",
    (u) => u.name.concat("e!50x").contains(u.email.substring(1, 5)),
    [false, null, false, null, false],
  ],
  [
    "regexp",
    (u) => u.name.regexp("^[A-C].{2}$|^d"),
    [true, true, false, false, false],
  ],
  [
    "iregexp",
    (u) => u.name.iregexp("^[cd]"),
    [false, false, true, true, false],
  ],
  ["year", (u) => u.joinedAt.year(), [2024, 2024, null, 2023, 2024]],
  ["month", (u) => u.born.month(), [1, 12, null, 2, null]],
  ["day", (u) => u.joinedAt.day(), [31, 29, null, 31, 31]],
  ["hour", (u) => u.joinedAt.hour(), [23, 0, null, 12, 23]],
  ["minute", (u) => u.joinedAt.minute(), [30, 0, null, 0, 30]],
  ["second", (u) => u.joinedAt.second(), [15, 0, null, 0, 15]],
  ["weekday", (u) => u.joinedAt.weekday(), [3, 4, null, 0, 3]],
  [
    "date",
    (u) => u.joinedAt.date(),
    ["2024-01-31", "2024-02-29", null, "2023-12-31", "2024-01-31"],
  ],
  [
    "plus months",
    (u) => u.joinedAt.plus(1, "months"),
    [
      at("2024-02-29T23:30:15.250"),
      at("2024-03-29T00:00:00"),
      null,
      at("2024-01-31T12:00:00"),
      at("2024-02-29T23:30:15.250"),
    ],
  ],
  [
    "minus years",
    (u) => u.born.minus(1, "years"),
    ["1989-01-31", "1984-12-01", null, "1999-02-28", null],
  ],
  [
    "plus a column",
    (u) => u.joinedAt.plus(u.rating, "hours").gt(at("2024-02-01T04:00:00")),
    [true, true, null, false, false],
  ],
  [
    "JSON path",
    (u) => u.settings.get("tags"),
    [["a", "b"], null, null, null, null],
  ],
  [
    "JSON text",
    (u) => u.settings.get("tags", 1).asText(),
    ["b", null, null, null, null],
  ],
  [
    "JSON text of a number",
    (u) => u.settings.get("size").asText(),
    [null, null, null, null, null],
  ],
  [
    "JSON number",
    (u) => u.settings.get(1).asNumber(),
    [null, null, null, 2, null],
  ],
  [
    "JSON boolean",
    (u) => u.settings.get("nested", "on").asBoolean(),
    [null, false, null, null, null],
  ],
  [
    "JSON equality",
    (u) => u.settings.get("theme").eq("dark"),
    [true, false, null, null, null],
  ],
  [
    "hasKey",
    (u) => u.settings.hasKey("beta"),
    [true, false, null, false, null],
  ],
  [
    "JSON contains",
    (u) => u.settings.contains({ tags: ["b"], size: 12 }),
    [true, false, null, false, null],
  ],
  [
    "coalesce",
    (u) => u.email.coalesce(u.name).substring(1, 2),
    ["ad", "Bo", "cy", "De", "e_"],
  ],
  [
    "coalesce with a value",
    (u) => u.joinedAt.coalesce(new Date(0)).year(),
    [2024, 2024, 1970, 2023, 2024],
  ],
  [
    "case",
    (u) =>
      caseWhen(u.rating.gt(4), "top").when(u.rating.gt(0), "fair").else(null),
    ["top", "fair", "fair", null, "fair"],
  ],
  [
    "case of numbers",
    (u) => caseWhen(u.active, u.rating).else(0.5),
    [5, 3, 0.5, -7, 0.5],
  ],
  [
    "tuple",
    (u) =>
      tuple(u.rating, u.name).in([
        [3, "Cy"],
        [5, "Bob"],
        [4, "Émile"],
      ]),
    [false, false, true, false, true],
  ],
  [
    "tuple notIn",
    (u) => tuple(u.id, u.balance).notIn([[2, "0.25"]]),
    [true, false, true, true, true],
  ],
  [
    "sql",
    (u) => sql`${u.rating} > ${3} or ${u.name} = ${"Dee"}`,
    [true, false, false, true, true],
  ],
  [
    "typed sql",
    (u) => sql`nullif(${u.rating}, ${3})`.as("number").add(1),
    [6, null, null, -6, 5],
  ],
];

describe.each(TARGETS)("expressions on $name", (target) => {
  const blog = useBlog(target, { reads: true });

  it.each(CASES)("%s", async (name, build, expected) => {
    if (name === "JSON contains") leaveOutOnSpanner("the emulator lacks it");
    const check = async () =>
      expect(await blog.db.users.orderById().pluck(build)).toEqual(
        expected.map(decimal),
      );
    await (name.endsWith("regexp") ? needsMysql8(check) : check());
  });

  it("selects named expressions and orders by them", async () => {
    const rows = await blog.db.users
      .select("id")
      .select((u) => ({ gap: u.rating.sub(3).abs() }))
      .orderBy("gap", "desc")
      .orderBy((u) => [u.name.length().desc(), u.id])
      .limit(3)
      .all();
    expect(rows).toStrictEqual([
      { id: 4, gap: 10 },
      { id: 1, gap: 2 },
      { id: 5, gap: 1 },
    ]);
  });

  it("keeps 64-bit arithmetic exact", async () => {
    const row = await blog.db.posts
      .select((p) => ({
        next: p.views.add(2),
        half: p.views.idiv(2),
        odd: p.views.bitAnd(1),
      }))
      .get(3);
    expect(row).toEqual({
      next: 9007199254740995n,
      half: 4503599627370496n,
      odd: 1n,
    });
    expect(() => blog.db.posts.fields.views.mul(0.5)).toThrow("cannot hold");
  });

  it("refuses sql that is not a template", () => {
    expect(() => sql(["1 = 1"] as never)).toThrow("template tag");
  });

  it.runIf(target.dialect !== "sqlite")(
    "tests the members of an array or set",
    async () => {
      const { db } = await generateFor(
        target.dialect,
        `create table shelves (id int primary key, kinds ${target.dialect === "mysql" ? "set('a', 'b', 'c')" : ON_SPANNER ? "array<string(9)>" : "text[]"})`,
      );
      await db.shelves.createMany(
        [["a", "b"], ["c"], [], null].map((kinds, id) => ({ id, kinds })),
      );
      const each = (build: (kinds: Untyped) => unknown) =>
        db.shelves.orderById().pluck((shelf: Untyped) => build(shelf.kinds));
      expect(await each((kinds) => kinds.has("b"))).toEqual([
        true,
        false,
        false,
        null,
      ]);
      expect(await each((kinds) => kinds.contains(["b", "a"]))).toEqual([
        true,
        false,
        false,
        null,
      ]);
      expect(await each((kinds) => kinds.contains([]))).toEqual([
        true,
        true,
        true,
        null,
      ]);
      expect(await each((kinds) => kinds.overlaps(["b", "c"]))).toEqual([
        true,
        true,
        false,
        null,
      ]);
      expect(await each((kinds) => kinds.overlaps([]))).toEqual([
        false,
        false,
        false,
        null,
      ]);
      expect(await each((kinds) => kinds.length())).toEqual([2, 1, 0, null]);
      expect(
        await db.shelves
          .kindsIn([["c"], []])
          .orderById()
          .pluck("id"),
      ).toEqual([1, 2]);
    },
  );
});
