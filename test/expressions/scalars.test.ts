import { createClient } from "@libsql/client";
import { libsql } from "qsgen/runtime/drivers/libsql";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import {
  caseWhen,
  greatest,
  InvalidInputError,
  least,
  lit,
  sql,
  UnsupportedError,
  xor,
} from "qsgen/runtime";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import {
  generateFor,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { decimal, leaveOutOnSpanner, ON_SPANNER } from "../support/spanner.js";

const at = (time: string) => new Date(`${time}Z`);

const schemaFor = (dialect: string) => `
  create table goods (
    id int primary key, qty int ${dialect === "mysql" ? "unsigned" : ""} not null, spare int, big bigint not null,
    price decimal(12, 2) not null, sale decimal(12, 2), weight double precision not null, fresh boolean,
    name varchar(20) not null, tags varchar(20), made date not null,
    sold ${dialect === "mysql" ? "datetime(3)" : "timestamp"}
  );
  insert into goods values
    (1, 2, null, 9007199254740993, 1.50, 1.25, 0.5, true, 'tea', '1,22,red', '2024-01-31', '2024-02-29 13:45:10.250'),
    (2, 3, 3, -4, 0.10, null, 4, false, '-12.5', '2', '2021-01-03', '2020-12-31 23:00:00'),
    (3, 0, 7, 10, 1000000.10, 1000000.00, -2.5, null, '2023-02-28 x', null, '2023-11-15', null);`;

type Build = (g: Untyped) => unknown;

/** Each expression, and SQL that gives the same numbers on every database. */
const BY_HAND: [Build, string][] = [
  [(g) => g.qty.mul(g.price), "qty * price"],
  [(g) => g.qty.sub(g.price), "qty - price"],
  [(g) => g.weight.add(g.price), "weight + price"],
  [(g) => g.price.mul(g.weight), "price * weight"],
  [(g) => g.qty.div(g.sale), "qty / sale"],
  [(g) => g.weight.mul(g.big), "weight * big"],
  [(g) => g.price.mul(lit(1).sub(g.sale)), "price * (1 - sale)"],
  [(g) => g.spare.coalesce(g.price), "coalesce(spare, price)"],
  [(g) => g.spare.coalesce(g.weight), "coalesce(spare, weight)"],
  [(g) => g.sale.coalesce(0.125), "coalesce(sale, 0.125)"],
  [
    (g) => caseWhen(g.qty.gt(g.price), g.qty).else(g.price),
    "case when qty > price then qty else price end",
  ],
  [
    (g) => caseWhen(g.price.gt(1.25), 0).else(g.price),
    "case when price > 1.25 then 0 else price end",
  ],
  [(g) => g.qty.nullIf(3), "nullif(qty, 3)"],
  [(g) => g.qty.pow(2).sqrt(), "sqrt(power(qty, 2))"],
  [(g) => g.weight.exp().ln(), "ln(exp(weight))"],
  [(g) => g.weight.sign(), "sign(weight)"],
];

/** Each expression with its value for the three rows. */
const VALUES: [Build, unknown[]][] = [
  [(g) => g.qty.mul(g.price), ["3.00", "0.30", "0.00"]],
  [(g) => g.qty.add(g.big), [9007199254740995n, -1n, 10n]],
  [(g) => g.price.sub(g.sale), ["0.25", null, "0.10"]],
  [(g) => g.price.mul(3).eq(0.3), [false, true, false]],
  [(g) => lit(0.1).mul(g.price).eq("0.01"), [false, true, false]],
  [(g) => g.price.in([1.5, "0.1"]), [true, true, false]],
  [(g) => g.qty.mod(g.price), ["0.50", "0.00", "0.00"]],
  [(g) => g.price.mul(3).idiv(g.price).cast("integer"), [3, 3, 3]],
  [(g) => g.qty.neg(), [-2, -3, 0]],
  [(g) => g.qty.bitNot(), [-3, -4, -1]],
  [(g) => g.big.bitNot(), [-9007199254740994n, 3n, -11n]],
  [(g) => g.weight.sqrt().round(2), [0.71, 2, null]],
  [(g) => g.weight.pow(0.5).round(2), [0.71, 2, null]],
  [(g) => g.qty.mul(50).log10().floor(), [2, 2, null]],
  [(g) => least(g.qty, g.spare, 2), [null, 2, 0]],
  [
    (g) => greatest(g.made, "2023-01-01"),
    ["2024-01-31", "2023-01-01", "2023-11-15"],
  ],
  [(g) => g.spare.isNotDistinctFrom(g.qty), [false, true, false]],
  [(g) => g.sale.isNotDistinctFrom(g.sale), [true, true, true]],
  [(g) => g.spare.isDistinctFrom(3), [true, false, true]],
  [(g) => g.spare.isDistinctFrom(null), [false, true, true]],
  [(g) => g.fresh.xor(g.qty.gt(0)), [false, true, null]],
  [(g) => xor(g.id.eq(1), g.id.lt(3)), [false, true, false]],

  [(g) => g.price.cast("text"), ["1.50", "0.10", "1000000.10"]],
  [(g) => g.sale.cast("text"), ["1.25", null, "1000000.00"]],
  [(g) => g.weight.cast("text"), ["0.5", "4", "-2.5"]],
  [(g) => g.big.cast("text").eq(g.name), [false, false, false]],
  [(g) => g.fresh.cast("text"), ["true", "false", null]],
  [(g) => g.made.cast("text"), ["2024-01-31", "2021-01-03", "2023-11-15"]],
  [
    (g) => g.sold.cast("text"),
    ["2024-02-29T13:45:10.250Z", "2020-12-31T23:00:00.000Z", null],
  ],
  [(g) => g.weight.cast("integer"), [1, 4, -3]],
  [(g) => g.price.cast("bigint"), [2n, 0n, 1000000n]],
  [(g) => g.price.cast("number"), [1.5, 0.1, 1000000.1]],
  [(g) => g.qty.cast("decimal").sub(5), ["-3", "-2", "-5"]],
  [(g) => g.qty.cast("boolean"), [true, true, false]],
  [(g) => g.fresh.cast("integer"), [1, 0, null]],
  [(g) => g.name.cast("number"), [null, -12.5, null]],
  [(g) => g.name.cast("integer"), [null, -13, null]],
  [(g) => g.name.cast("date"), [null, null, "2023-02-28"]],
  [(g) => g.name.replace("28", "30").cast("date"), [null, null, null]],
  [
    (g) => g.made.cast("timestamp"),
    ["2024-01-31", "2021-01-03", "2023-11-15"].map((day) => new Date(day)),
  ],
  [(g) => lit("0.10").cast("decimal").mul(g.qty), ["0.20", "0.30", "0.00"]],
  [
    (g) => g.made.lt(lit("2024-02-01").cast("date").minus(1, "days")),
    [false, true, true],
  ],

  [(g) => g.name.padStart(6, "ab"), ["abatea", "a-12.5", "2023-02-28 x"]],
  [(g) => g.tags.padEnd(3), ["1,22,red", "2  ", null]],
  [
    (g) => g.name.padStart(6).trimStart().padEnd(7).trimEnd().length(),
    [3, 5, 12],
  ],
  [
    (g) => g.name.left(2).concat(g.name.right(4)),
    ["tetea", "-112.5", "2028 x"],
  ],
  [(g) => g.name.substring(g.name.position("2"), g.qty), ["te", "2.5", ""]],
  [(g) => g.tags.hasItem("red"), [true, false, null]],
  [(g) => g.tags.hasItem(2), [false, true, null]],
  [(g) => g.tags.hasItem(g.id), [true, true, null]],
  [(g) => g.tags.hasItem("1,22"), [false, false, false]],

  [(g) => g.made.quarter(), [1, 1, 4]],
  [(g) => g.made.week(), [5, 53, 46]],
  [(g) => g.sold.dayOfYear(), [60, 366, null]],
  [(g) => g.made.truncate("week"), ["2024-01-29", "2020-12-28", "2023-11-13"]],
  [
    (g) => g.made.truncate("quarter"),
    ["2024-01-01", "2021-01-01", "2023-10-01"],
  ],
  [
    (g) => g.sold.truncate("month"),
    [at("2024-02-01T00:00"), at("2020-12-01T00:00"), null],
  ],
  [
    (g) => g.sold.truncate("second").eq(at("2024-02-29T13:45:10")),
    [true, false, null],
  ],
  [(g) => g.sold.diff(g.made, "days"), [29, -2, null]],
  [(g) => g.sold.diff(g.made, "hours"), [709, -49, null]],
  [(g) => g.sold.diff(g.made, "months"), [0, 0, null]],
  [(g) => g.made.diff("2023-01-16", "months"), [12, -24, 9]],
  [(g) => g.made.diff("2023-01-16", "years"), [1, -2, 0]],
  [(g) => g.made.diff("2024-01-01", "weeks"), [4, -156, -6]],
  [
    (g) => g.sold.diff(at("2024-02-29T13:45:08.500"), "seconds"),
    [1, -99758708, null],
  ],
  [
    (g) => caseWhen(g.fresh, g.made).else("2000-01-01").year(),
    [2024, 2000, 2000],
  ],

  [(g) => sql`${g.id} in (${[1, 3]})`, [true, false, true]],
  [(g) => sql`${g.name} not in ${["tea"]}`, [false, true, true]],
  [(g) => sql`${g.id} in (${[]}) or false`, [false, false, false]],
  [(g) => sql`${g.spare} not in (${[]})`, [true, true, true]],
  [(g) => sql`coalesce(${[g.spare, g.qty]})`.as("number"), [2, 3, 7]],
];

describe.each(DIALECTS)("%s", (dialect) => {
  let database: TestDatabase;
  let db: Untyped;
  let connect: Untyped;

  beforeAll(async () => {
    database = await createDatabase(dialect, schemaFor(dialect));
    const generated = await generateModule({ db: database.url });
    ({ connect } = generated.module);
    db = connect(database.url);
    return async () => {
      await db.$close();
      await database.drop();
      generated.remove();
    };
  });

  const pluck = async (build: Build) => db.goods.orderById().pluck(build);

  it.each(BY_HAND)(
    "agrees with SQL written by hand: %s",
    async (build, text) => {
      const rounded = (value: unknown) =>
        value === null ? null : Number(Number(value).toPrecision(9));
      const rows = await database.query(
        `select ${text} as v from goods order by id`,
      );
      expect((await pluck(build)).map(rounded)).toEqual(
        rows.map(({ v }) => rounded(v)),
      );
    },
  );

  it.each(VALUES)(
    "gives the same on every database: %s",
    async (build, values) => {
      expect(await pluck(build)).toEqual(values.map(decimal));
    },
  );

  it.runIf(dialect === "sqlite")(
    "gives the same where SQLite cannot call JavaScript",
    async () => {
      const client = createClient({
        url: `file:${database.name}`,
        intMode: "bigint",
      });
      onTestFinished(() => client.close());
      const { goods } = connect(libsql(client));
      // libSQL lacks these of SQLite's mathematical functions.
      const lacking = /\.(?:mod|sqrt|pow|log10)\(/;
      for (const [build, values] of VALUES.filter(
        ([each]) => !lacking.test(String(each)),
      ))
        expect
          .soft(await goods.orderById().pluck(build), String(build))
          .toEqual(values);
    },
  );

  it("groups by expressions that hold values", async () => {
    const groups = (g: Untyped) => ({
      year: g.made.truncate("year"),
      code: g.qty.cast("text").padStart(2, "0").left(1),
      cost: caseWhen(g.price.gt(0.05), 2.5).else(g.price).mul(0.5),
    });
    const rows = await db.goods
      .select(groups)
      .groupBy((g: Untyped) => Object.values(groups(g)))
      .orderBy((g: Untyped) => groups(g).year)
      .all();
    expect(
      rows.map((row: Untyped) => [row.year, row.code, Number(row.cost)]),
    ).toEqual(
      ["2021", "2023", "2024"].map((year) => [`${year}-01-01`, "0", 1.25]),
    );
  });

  it("sums decimals exactly", async () => {
    const signed = (g: Untyped) =>
      caseWhen(g.id.eq(3), g.price).when(g.id.eq(1), -1000000).else(0);
    expect(
      await db.goods.aggregate((g: Untyped) => ({ total: signed(g).sum() })),
    ).toEqual({ total: decimal("0.10") });
  });

  it("unites numbers of different kinds, and NULL", async () => {
    const side = (build: Build) =>
      db.goods.idEq(1).select((g: Untyped) => ({ v: build(g) }));
    const united = (a: Build, b: Build) =>
      side(a).unionAll(side(b)).orderBy("v", "asc nulls last").pluck("v");
    expect(
      await united(
        (g) => g.qty,
        (g) => g.price,
      ),
    ).toEqual([decimal("1.50"), expect.stringMatching(/^2(\.00)?$/)]);
    expect(
      await united(
        (g) => g.qty,
        (g) => g.big,
      ),
    ).toEqual([2n, 9007199254740993n]);
    expect(
      await united(
        () => lit(null),
        (g) => g.qty,
      ),
    ).toEqual([2, null]);
  });

  it("takes a number for a decimal, and hands hooks a string", async () => {
    const seen: unknown[] = [];
    const hooked = connect(database.url, {
      hooks: {
        goods: { beforeCreate: (row: Untyped) => void seen.push(row.price) },
      },
    });
    const row = {
      id: 9,
      qty: 1,
      big: 1,
      price: 19.99,
      weight: 1,
      name: "x",
      made: "2024-01-01",
    };
    try {
      expect((await hooked.goods.create(row)).price).toBe("19.99");
      expect(seen).toEqual(["19.99"]);
      await db.goods
        .priceEq(19.99)
        .updater()
        .addPrice(0.02)
        .setSale(5)
        .update();
      expect(await db.goods.filter({ price: 20.01 }).pluck("sale")).toEqual([
        decimal("5.00"),
      ]);
      for (const price of [0.1 + 0.2, 2 ** 53, NaN, Infinity])
        await expect(db.goods.idEq(9).update({ price })).rejects.toThrow(
          InvalidInputError,
        );
    } finally {
      await db.goods.idEq(9).delete();
      await hooked.$close();
    }
  });

  it("refuses what has no meaning", async () => {
    await expect(pluck((g) => g.made.cast("integer"))).rejects.toThrow(
      UnsupportedError,
    );
    for (const build of [
      (g) => g.made.truncate("hour"),
      (g) => g.made.diff(g.qty, "days"),
      (g) => g.price.bitNot(),
      (g) => g.price.cast("money"),
      (g) => g.big.mul(0.5),
    ] as Build[])
      await expect(pluck(build)).rejects.toThrow(InvalidInputError);
  });

  it("puts orderings and sums in a fragment's window", async () => {
    leaveOutOnSpanner("Spanner lacks it");
    await needsMysql8(async () => {
      const rank = (order: Build) =>
        pluck((g) => sql`rank() over (order by ${order(g)})`.as("number"));
      expect(
        (
          await db.goods
            .orderById()
            .select((g: Untyped) => ({
              v: sql`${g.sale.sum()} over (order by ${g.id.asc()})`.as(
                "number",
              ),
            }))
            .all()
        ).map((row: Untyped) => row.v),
      ).toEqual([1.25, 1.25, 1000001.25]);
      expect(await rank((g) => g.price.desc())).toEqual([2, 3, 1]);
      expect(
        await rank((g) => [g.sold.order("desc nulls first"), g.id]),
      ).toEqual([2, 3, 1]);
    });
  });

  it("binds an array as PostgreSQL's where only one can stand, and elsewhere as JSON", async () => {
    expect(await pluck(() => sql`${[1, 2]}`.as("json"))).toEqual(
      Array(3).fill([1, 2]),
    );
    const any = pluck((g) =>
      ON_SPANNER
        ? sql`${g.id} in unnest(${[1, 3]})`
        : sql`${g.id} = any(${[1, 3]})`,
    );
    if (dialect === "postgres" || ON_SPANNER)
      expect(await any).toEqual([true, false, true]);
    else await expect(any).rejects.toThrow(UnsupportedError);
  });

  it("truncates and subtracts local times in UTC, and mixes 64-bit strings", async () => {
    leaveOutOnSpanner("Spanner lacks it");
    const { db: local } = await generateFor(dialect, schemaFor(dialect), {
      timestampZone: "Asia/Tokyo",
      int8: "string",
    });
    const row = await local.goods
      .idEq(2)
      .select((g: Untyped) => ({
        hour: g.sold.truncate("hour"),
        hours: g.sold.diff(g.made, "hours"),
        text: g.sold.cast("text"),
        product: g.qty.mul(g.big),
        half: g.big.mul(0.5).round(),
      }))
      .one();
    expect(row).toEqual({
      hour: at("2020-12-31T14:00"),
      hours: -58,
      text: "2020-12-31T14:00:00.000Z",
      product: "-12",
      half: "-2",
    });
  });
});
