import { describe, expect, test } from "vitest";
import {
  countAll,
  rowNumber,
  sql,
  tuple,
  UnsupportedError,
} from "../../runtime/index.js";
import type { Untyped } from "../support/generated.js";
import { useShop } from "./shop-client.js";

const shop = useShop();
const names = (query: Untyped): Promise<string[]> =>
  query.orderBy("id").pluck("name");

describe("values", () => {
  test("every type comes back as it went in, by statement and by mutation", async () => {
    const time = new Date("0001-02-03T04:05:06.789Z");
    const row = {
      big: -(2n ** 63n),
      exact: "-12345678901234567890123456789.123456789",
      single: 0.1,
      wide: NaN,
      bytes: Buffer.from([0, 255]),
      day: "0001-01-01",
      time,
      doc: [1, { a: null }],
      bigs: [2n ** 63n - 1n, null],
      times: [time],
      docs: [[1], "x"],
      blobs: [Buffer.from("a")],
    };
    expect(await shop.db.samples.create(row)).toMatchObject(row);
    await shop.db.samples.createMany([row], { returning: false });
    expect(await shop.db.samples.singleEq(0.1).all()).toMatchObject([row, row]);
    expect(await shop.db.samples.create({})).toMatchObject({
      big: null,
      docs: null,
    });
    await expect(shop.db.samples.create({ exact: "1e-10" })).rejects.toThrow(
      /9 after/,
    );
  });

  test("nanoseconds and long JSON numbers survive cursors and writing back", async () => {
    const { db, database } = shop;
    await database.run(`insert into samples (id, time, doc) values
      ('b', timestamp '2024-01-01 00:00:00.000000001Z', json '{"n":12345678901234567891}'),
      ('a', timestamp '2024-01-01 00:00:00.000000002Z', null)`);
    const first = await db.samples.orderBy("time").paginate({ size: 1 });
    const second = await db.samples
      .orderBy("time")
      .paginate({ size: 1, after: first.next });
    expect([first.rows[0].id, second.rows[0].id, second.next]).toEqual([
      "b",
      "a",
      null,
    ]);
    await db.samples.save({ ...structuredClone(first.rows[0]), big: 1n });
    await db.samples.save(first.rows[0]);
    expect(
      await database.query("select time, doc from samples where id = 'b'"),
    ).toEqual([
      {
        time: "2024-01-01T00:00:00.000000001Z",
        doc: '{"n":12345678901234567891}',
      },
    ]);
  });

  test("a value that spans several responses is whole", async () => {
    const bytes = Buffer.alloc(2_500_000, "abc");
    const { id } = await shop.db.samples.create({ bytes, bigs: [1n] });
    expect((await shop.db.samples.idEq(id).one()).bytes.equals(bytes)).toBe(
      true,
    );
  });
});

describe("expressions", () => {
  const of = (
    table: string,
    build: (row: Untyped) => unknown,
  ): Promise<unknown> =>
    shop.db[table]
      .where((row: Untyped) => row[table === "items" ? "line" : "id"].eq(1))
      .idEq(1)
      .pluck(build)
      .then(([value]: unknown[]) => value);

  test.each<[string, (i: Untyped) => unknown, unknown]>([
    ["div", (i) => i.line.div(4), "0.25"],
    ["div by zero", (i) => i.price.div(0), null],
    ["mod", (i) => i.weight.mod(1), 0.5],
    ["round", (i) => i.weight.round(0), 2],
    ["floor", (i) => i.line.floor(), 1n],
    ["shiftRight", (i) => i.line.mul(-8).shiftRight(1), -4n],
    ["pow", (i) => i.weight.pow(2), 2.25],
    ["cast", (i) => i.price.cast("integer"), 11],
    ["parse", (i) => i.title.cast("decimal"), null],
    ["pad", (i) => i.title.padStart(5, "-").upper().trimStart(), "--AXE"],
    ["right", (i) => i.title.right(2), "xe"],
    ["nullIf", (i) => i.title.nullIf("axe"), null],
  ])("%s", async (_, build, expected) =>
    expect(await of("items", build)).toEqual(expected),
  );

  test.each<[string, (s: Untyped) => unknown, unknown]>([
    ["get", (s) => s.info.get("a", "b").asNumber(), 1],
    ["hasKey", (s) => s.info.hasKey("a"), true],
    [
      "set",
      (s) => s.info.set("a", "b", "x").set("c", "d", s.rank),
      { a: { b: "x" }, c: { d: 2 }, list: [1, 2] },
    ],
    [
      "set in a list",
      (s) => s.info.set("list", 0, 7).set("list", 9, null).get("list"),
      [7, 2, null],
    ],
    ["equal arrays", (s) => s.tags.eq(["x", "y"]), true],
    ["has", (s) => s.tags.has("y"), true],
    ["overlaps", (s) => s.tags.overlaps(["z"]), false],
  ])("%s", async (_, build, expected) =>
    expect(await of("shops", build)).toEqual(expected),
  );

  test("times are worked out in UTC", async () => {
    await shop.db.samples.create({
      time: new Date("2024-01-31T01:02:03.456Z"),
      day: "2024-03-30",
    });
    const row = await shop.db.samples
      .select((s: Untyped) => ({
        month: s.time.plus(1, "months"),
        day: s.day.minus(2, "days"),
        hour: s.time.hour(),
        weekday: s.day.weekday(),
        week: s.time.truncate("week"),
        months: s.day.diff(s.time, "months"),
        text: s.time.cast("text"),
      }))
      .one();
    expect(row).toEqual({
      month: new Date("2024-02-29T01:02:03.456Z"),
      day: "2024-03-28",
      hour: 1,
      weekday: 6,
      week: new Date("2024-01-29T00:00:00Z"),
      months: 1,
      text: "2024-01-31T01:02:03.456Z",
    });
  });
});

describe("queries", () => {
  test("predicates, lists and hints", async () => {
    const { shops, items } = shop.db;
    expect(await names(shops.nameContains("%"))).toEqual(["Cedar%"]);
    expect(await names(shops.nameIlike("b%"))).toEqual(["Birch"]);
    expect(
      await shops.idIn(Array.from({ length: 5000 }, (_, id) => id)).count(),
    ).toBe(3);
    expect(
      await items
        .where((i: Untyped) =>
          tuple(i.id, i.line).in([
            [1, 2],
            [2, 2],
          ]),
        )
        .pluck("title"),
    ).toEqual(["bow"]);
    expect(
      await items.forceIndex("items_title").titleEq("cap").pluck("price"),
    ).toEqual(["7"]);
    expect(await names(shops.hasItems().offset(1))).toEqual(["Birch"]);
  });

  test("joins, groups and aggregates", async () => {
    const { shops, items } = shop.db;
    expect(await shops.leftJoinItems().count()).toBe(5);
    expect(
      await items
        .groupBy((i: Untyped) => i.line.gt(1))
        .select((i: Untyped) => ({
          late: i.line.gt(1),
          sum: i.price.sum(),
          rows: countAll(),
        }))
        .orderBy((i: Untyped) => i.line.gt(1))
        .all(),
    ).toEqual([
      { late: false, sum: "17.5", rows: 2 },
      { late: true, sum: "25", rows: 2 },
    ]);
    expect(
      await items.pluck((i: Untyped) =>
        i.title.arrayAgg().filter(i.line.eq(3)),
      ),
    ).toEqual([[null]]);
    expect(
      await items.idEq(2).pluck((i: Untyped) => i.title.stringAgg("-")),
    ).toEqual(["cap"]);
  });

  test("rows with JSON and arrays can be distinct, grouped and combined", async () => {
    const { shops } = shop.db;
    expect(await shops.select("info").distinct().all()).toHaveLength(2);
    expect(await shops.groupBy("id").orderBy("id").pluck("tags")).toEqual([
      ["x", "y"],
      ["x"],
      null,
    ]);
    expect(await names(shops.idLte(2).union(shops.idEq(1)))).toEqual([
      "Ash",
      "Birch",
    ]);
    expect(await names(shops.idLte(2).except(shops.idEq(1)))).toEqual([
      "Birch",
    ]);
  });

  test("a preload's order, limit and offset count for each parent", async () => {
    const lines = async (scope: (q: Untyped) => unknown): Promise<unknown> =>
      (await shop.db.shops.preloadItems(scope).orderBy("id").all()).map(
        (each: Untyped) => each.items.map((item: Untyped) => item.line),
      );
    expect(
      await lines((q) => q.orderBy((i: Untyped) => i.price.desc()).limit(2)),
    ).toEqual([[2n, 1n], [1n], []]);
    expect(await lines((q) => q.offset(1))).toEqual([[2n, 3n], [], []]);
  });

  test("pages by a boolean, and streams that may be left early", async () => {
    const query = shop.db.items.orderBy("sold");
    const { next } = await query.paginate({ size: 3 });
    expect((await query.paginate({ size: 3, after: next })).rows).toMatchObject(
      [{ title: "cap" }],
    );
    await shop.db.events.createMany(
      Array.from({ length: 300 }, (_, id) => ({ id })),
      { returning: false },
    );
    let sum = 0n;
    for await (const { id } of shop.db.events.stream({ chunkSize: 70 }))
      sum += id;
    expect(sum).toBe(44_850n);
    for await (const { id } of shop.db.events
      .orderBy("id")
      .stream({ chunkSize: 2 })) {
      expect(id).toBe(0n);
      break;
    }
  });

  test("what Spanner lacks is refused", async () => {
    const { shops } = shop.db;
    for (const call of [
      () => shops.pluck((s: Untyped) => rowNumber().over({ orderBy: s.id })),
      () => shops.distinctOn("rank").all(),
      () => shops.forUpdate().all(),
      () => shops.ignoreIndex("shops_name").all(),
      () => shops.explain(),
      () => shop.db.$transaction((tx: Untyped) => tx.$savepoint("a")),
    ])
      await expect((async () => call())()).rejects.toThrow(UnsupportedError);
  });

  test("$execute and $kysely", async () => {
    const { db } = shop;
    expect(
      (
        await db.$execute(
          sql`select name, '@p1' as text from shops where id = ${1} and name = ${"Ash"}`,
        )
      ).rows,
    ).toEqual([{ name: "Ash", text: "@p1" }]);
    expect(
      await db.$kysely
        .updateTable("shops")
        .set({ rank: 9 })
        .where("id", "=", 3n)
        .returning("rank")
        .execute(),
    ).toEqual([{ rank: 9n }]);
  });
});
