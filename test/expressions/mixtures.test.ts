/** Expressions in which values of different kinds, or fields of different queries, meet. */
import { beforeAll, describe, expect, it } from "vitest";
import {
  caseWhen,
  countAll,
  greatest,
  lag,
  least,
  lit,
  UnsupportedError,
} from "qsgen/runtime";
import { createDatabase, DIALECTS } from "../support/databases.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner } from "../support/spanner.js";

const schemaFor = (dialect: string) => `
  create table shops (
    id int primary key, staff int not null, big bigint not null, rate decimal(6, 2) not null,
    busy boolean not null, opened date not null, seen ${dialect === "mysql" ? "datetime(3)" : "timestamp"} null,
    pin varchar(9)
  );
  create table sales (id int primary key, shop_id int);
  insert into shops values
    (1, 15, 9007199254740993, 0.07, true, '2024-01-31', '2024-01-31 23:59:59.999', 'a'),
    (2, -25, 4, 0.05, false, '2024-02-02', '2024-02-01 12:00:00', 'b'),
    (3, 4, -15, 145.00, false, '2024-02-05', null, 'c');
  insert into sales values (1, 1), (2, 1), (3, 2), (4, null);`;

type Build = (s: Untyped) => unknown;

const at = (time: string) => new Date(`2024-${time}Z`);
const LATE = at("01-31T23:59:59.999");

/** Each expression with its value for the three shops. */
const VALUES: [Build, unknown[]][] = [
  [(s) => greatest(s.opened, s.seen), [LATE, at("02-02T00:00"), null]],
  [
    (s) => least(s.seen, s.opened),
    [at("01-31T00:00"), at("02-01T12:00"), null],
  ],
  [
    (s) => caseWhen(s.busy, s.opened).else(s.seen),
    [at("01-31T00:00"), at("02-01T12:00"), null],
  ],
  [(s) => least(s.opened, LATE), [at("01-31T00:00"), LATE, LATE]],
  [
    (s) => (greatest(s.seen, s.opened) as Untyped).eq(s.seen),
    [true, false, null],
  ],
  [(s) => greatest(s.staff, s.big), [9007199254740993n, 4n, 4n]],
  [
    (s) => caseWhen(s.busy.not(), s.staff).else(s.big),
    [9007199254740993n, -25n, 4n],
  ],
  [
    (s) => s.rate.between(lit(0.06).sub(0.01), lit(0.06).add(0.01)),
    [true, true, false],
  ],
  [(s) => lit(0.1).mul(0.7).eq(s.rate), [true, false, false]],
  [(s) => s.staff.round(-1), [20, -30, 0]],
  [(s) => s.big.round(-1), [9007199254740990n, 0n, -20n]],
  [(s) => s.rate.round(-1), ["0", "0", "150"]],
  [(s) => s.staff.div(2).round(-1), [10, -10, 0]],
  [(s) => s.staff.abs().mul(-1000).exp(), [0, 0, 0]],
  [(s) => s.big.cast("text").cast("bigint"), [9007199254740993n, 4n, -15n]],
];

describe.each(DIALECTS)("%s", (dialect) => {
  let db: Untyped;

  beforeAll(async () => {
    const database = await createDatabase(dialect, schemaFor(dialect));
    const generated = await generateModule({
      db: database.url,
      tables: { shops: { columns: { pin: { hidden: true } } } },
    });
    db = generated.module.connect(database.url);
    return async () => {
      await db.$close();
      await database.drop();
      generated.remove();
    };
  });

  const pluck = async (build: Build) => db.shops.orderById().pluck(build);

  it.each(VALUES)(
    "gives the same on every database: %s",
    async (build, values) => {
      expect(await pluck(build)).toEqual(values);
    },
  );

  it("ranks no mix of text and numbers", async () => {
    await expect(pluck((s) => greatest(s.pin, s.id))).rejects.toThrow(/no mix/);
  });

  it("never clamps a cast to bigint", async () => {
    const cast = pluck(() => lit("99999999999999999999").cast("bigint"));
    if (dialect === "mysql") expect((await cast)[0]).toBe(10n ** 20n - 1n);
    else await expect(cast).rejects.toThrow(/out of range/i);
  });

  it("measures a range in days, and refuses timestamps", () =>
    needsMysql8(async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const within = (order: Build) =>
        pluck((s) =>
          s.staff.sum().over({ orderBy: order(s), frame: { range: [-2, 0] } }),
        );
      expect(await within((s) => s.opened)).toEqual([15, -10, 4]);
      expect(await within((s) => s.opened.desc())).toEqual([-10, -25, 4]);
      await expect(within((s) => s.seen)).rejects.toThrow(/numbers or days/);
    }));

  it("mixes numbers in lag", () =>
    needsMysql8(async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const values = await pluck((s) =>
        lag(s.staff, 1, s.rate).over({ orderBy: s.id }),
      );
      expect(values.map(Number)).toEqual([0.07, 15, -25]);
    }));

  it.runIf(dialect === "postgres")(
    "refuses to lock a window's rows",
    async () => {
      await expect(
        db.shops.forUpdate().pluck(() => countAll().over()),
      ).rejects.toThrow(UnsupportedError);
    },
  );

  it("keeps an aggregate of outer fields in its subquery", async () => {
    const sales = (s: Untyped) =>
      db.sales.where(({ shopId }: Untyped) => shopId.eq(s.id));
    const perShop = (build: Build) =>
      pluck((s) => sales(s).scalar(() => build(s)));
    expect(await perShop((s) => countAll().filter(s.busy))).toEqual([2, 0, 0]);
    expect(await perShop((s) => s.staff.sum().coalesce(0))).toEqual([
      30, -25, 0,
    ]);
    expect(await perShop((s) => s.staff.arrayAgg())).toEqual([
      [15, 15],
      [-25],
      [],
    ]);
  });

  it("selects spread fields, but no hidden one", async () => {
    const rows = db.sales
      .idEq(1)
      .select((s: Untyped) => ({ ...s, next: s.id.add(1) }));
    expect(
      await rows
        .asTable()
        .select((s: Untyped) => ({ ...s }))
        .all(),
    ).toEqual([{ id: 1, shopId: 1, next: 2 }]);
    expect(() => db.shops.select((s: Untyped) => ({ ...s }))).toThrow(
      /shops.pin, which is hidden/,
    );
    const shops = db.shops.orderById();
    const withoutPin = ({ pin, ...rest }: Untyped) => {
      expect(pin).toBeDefined();
      return rest;
    };
    expect(await shops.select(withoutPin).all()).toEqual(await shops.all());
  });

  it("runs distinctOn after a join of subqueries more than once", () =>
    needsMysql8(async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const on = (s: Untyped) => s.sale.shopId.eq(s.id);
      const both = db.shops.idEq(1).union(db.shops.idGt(1));
      for (const [query, count] of [
        [db.shops.fullJoin("sale", db.sales, on), 4],
        [db.shops.rightJoin("sale", db.sales, on), 3],
        [both.leftJoin("sale", db.sales, on), 3],
        [
          db.shops
            .fullJoin("sale", db.sales, on)
            .join("other", db.sales, (s: Untyped) => s.other.id.eq(1)),
          4,
        ],
      ]) {
        const firsts = query
          .distinctOn("id")
          .select("id")
          .orderBy("id", "asc nulls last");
        for (let run = 0; run < 3; run++) {
          expect(await firsts.count()).toBe(count);
          expect(await firsts.all()).toHaveLength(count);
        }
      }
    }));
});
