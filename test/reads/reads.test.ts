import mysql from "mysql2";
import { and, caseWhen, countAll, exists, sql } from "qsgen/runtime";
import { describe, expect, it, onTestFinished } from "vitest";
import { parseMysqlUrl } from "../../runtime/driver/mysql/url.js";
import { ids } from "../support/blog.js";
import { DIALECTS } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner } from "../support/spanner.js";
import { byPage, collect, everyWay, sorted, useShop } from "./shop.js";

describe.each(DIALECTS)("reads on %s", (dialect) => {
  const shop = useShop(dialect);
  const column = (rows: Untyped[], name: string) =>
    rows.map((row) => row[name]);
  const withVisits = (method: string) =>
    shop.db.shops[method]("visit", shop.db.visits, (s: Untyped) =>
      s.visit.shopId.eq(s.id),
    );

  async function expectEachOnce(query: Untyped, sizes = [1, 2]): Promise<void> {
    for (const size of sizes)
      expect(sorted(await everyWay(query, size))).toEqual(
        sorted(await query.all()),
      );
  }

  describe("paging", () => {
    it("sorts a distinct row by the least or greatest value that it stands for", async () => {
      const shops = shop.db.sales.select("shopId").distinct();
      expect(column(await everyWay(shops.orderByCents(), 1), "shopId")).toEqual(
        [1, 2, 3],
      );
      expect(
        column(await everyWay(shops.orderByCents("desc"), 2), "shopId"),
      ).toEqual([2, 1, 3]);
      expect(column(await everyWay(shops.orderByPaid(), 1), "shopId")).toEqual([
        2, 1, 3,
      ]);
      expect(
        await everyWay(shops.orderBySize().orderByAt("desc").preloadShop(), 1),
      ).toHaveLength(3);
      expect(await shops.orderByCents("desc").last()).toEqual({ shopId: 3 });
      const groups = shop.db.sales.select("shopId").groupBy("shopId");
      expect(
        column(await everyWay(groups.orderByAt("desc"), 1), "shopId"),
      ).toEqual([1, 2, 3]);
    });

    it("gives each distinct row once", async () => {
      const { shops, sales, ticks, visits } = shop.db;
      await expectEachOnce(sales.select("size", "paid").distinct());
      await expectEachOnce(
        visits.select("shopId").distinct().orderByShopId("desc nulls first"),
      );
      await expectEachOnce(ticks.select("at").distinct());
      const names = shops.joinSales().select("id").distinct().orderByName();
      expect(ids(await everyWay(names, 1))).toEqual([3, 1, 2]);
    });

    it("refuses to sort distinct groups by what they leave out", async () => {
      const query = shop.db.sales
        .select("paid")
        .groupBy("paid", "shopId")
        .distinct()
        .orderByShopId();
      await expect(query.paginate({ size: 1 })).rejects.toThrow(
        "do not select",
      );
    });

    it("gives each row of a join once, though rows repeat or differ only in case", async () => {
      const { shops, sales, saleSizes } = shop.db;
      await expectEachOnce(withVisits("join"), [1, 2, 3]);
      await expectEachOnce(withVisits("leftJoin").orderByStars("desc"), [2]);
      await expectEachOnce(sales.leftJoinLabels().joinShop(), [2]);
      for (const far of [
        saleSizes,
        sales.select("shopId"),
        sales.unionAll(sales),
      ])
        await expectEachOnce(
          shops.join("far", far, (s: Untyped) => s.far.shopId.eq(s.id)),
          [3],
        );
    });

    it("skips no row when a job deletes the repeated rows that it has seen", async () => {
      const tx = await shop.db.$begin();
      onTestFinished(() => tx.$rollback());
      const query = tx.shops.join(
        "visit",
        tx.visits.guestIsNull(),
        (s: Untyped) => s.id.gte(2),
      );
      const first = await query.paginate({ size: 2 });
      await tx.visits.create({ shopId: 9, guest: null });
      await tx.visits.shopIdEq(2).delete();
      const rest = await query.paginate({ size: 9, after: first.next });
      expect(
        rest.rows.filter(
          (row: Untyped) => row.id === 2 && row.visit.shopId === 9,
        ),
      ).toHaveLength(1);
    });

    it("goes on from a cursor that has no values for the tie-breakers", async () => {
      const after = "WzEsIkNOZ0hKeGx1IiwiOFdhYXVYaUEiLFsxLDEsImFsIl1d";
      const { rows } = await withVisits("join").paginate({ size: 9, after });
      expect(column(rows, "visit")).toContainEqual({ shopId: 2, guest: "bo" });
      expect(ids(rows)).toEqual([2, 2, 2]);
    });

    it("tells keys apart that differ by microseconds", async () => {
      expect(column(await everyWay(shop.db.ticks, 1), "n")).toEqual([1, 2, 3]);
    });

    it("pages subqueries and unions that have a key", async () => {
      const { sales, shops, labels } = shop.db;
      await expectEachOnce(shops.select("name").union(labels.select("name")));
      await expectEachOnce(sales.idLt(4).union(sales.idGt(2)).orderBySize());
      await expectEachOnce(sales.select("size").distinct().asTable());
      await expectEachOnce(
        sales
          .select("shopId")
          .select(() => ({ n: countAll() }))
          .groupBy("shopId")
          .asTable(),
      );
      expect(
        ids(await everyWay(sales.orderByCents("desc").limit(3).asTable(), 2)),
      ).toEqual([5, 3, 1]);
    });

    it("takes first and last of those from the ends of their pages", async () => {
      const { sales, shops, labels } = shop.db;
      for (const query of [
        shops.select("name").union(labels.select("name")),
        sales.select("id").asTable(),
        sales.select("id", "total").orderByTotal("desc").limit(3).asTable(),
      ]) {
        const rows = await byPage(query, 10);
        expect([await query.first(), await query.last()]).toEqual([
          rows[0],
          rows.at(-1),
        ]);
      }
      leaveOutOnSpanner("Spanner lacks it");
      const hidden = sales.select("id").orderByTotal("desc").limit(3).asTable();
      expect(await hidden.first()).toEqual({ id: 6 });
      await expect(hidden.last()).rejects.toThrow(
        "Select what it is sorted by",
      );
    });

    it("keeps a view's own order in its pages", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const rows = await byPage(shop.db.topSales, 2);
      expect(rows.map(({ cents }: Untyped) => cents)).toEqual([
        50, 700, 100, 400, 100,
      ]);
    });

    it("numbers the pages of rows without a key, and makes no cursor for them", async () => {
      const { visits, saleSizes, sales, spots } = shop.db;
      for (const query of [
        visits,
        visits.orderByShopId(),
        saleSizes.orderByShopId("desc"),
        spots.orderByN(),
        sales.unionAll(sales).orderByPaid(),
        sales.select("paid", "size").asTable().orderBy("paid"),
      ]) {
        expect(sorted(await byPage(query, 2))).toEqual(
          sorted(await query.all()),
        );
        await expect(query.paginate({ size: 2 })).rejects.toThrow(
          "needs a key",
        );
      }
    });
  });

  it("breaks the ties of first and last by the key, as pages do", async () => {
    const tied = shop.db.shops.starsEq(3);
    const ends = async (query: Untyped) =>
      ids([await query.first(), await query.last()]);
    expect(await ends(tied.orderByStars())).toEqual([1, 4]);
    expect(await ends(tied.orderByStars("desc"))).toEqual([4, 1]);
    expect(await ends(tied.orderByStars("desc").offset(1).limit(5))).toEqual([
      2, 1,
    ]);
    expect(await ends(tied.asTable().orderBy("stars"))).toEqual([1, 4]);
    expect(
      await ends(
        tied
          .join("spot", shop.db.spots, (s: Untyped) => s.spot.n.eq(1))
          .orderByStars(),
      ),
    ).toEqual([1, 4]);
  });

  describe("aggregate", () => {
    const stars = (s: Untyped) => ({ n: s.shop.stars.sum() });

    it("reads what a selection, an omission or a limit leaves out of the rows", async () => {
      const { sales, shops } = shop.db;
      expect(await sales.joinShop().select("id").aggregate(stars)).toEqual({
        n: 20,
      });
      expect(
        await sales.joinShop().orderById("desc").limit(3).aggregate(stars),
      ).toEqual({ n: 11 });
      const two = shops.omit("stars").orderById("desc").limit(2);
      expect(
        await two.aggregate((s: Untyped) => ({
          stars: s.stars.sum(),
          secret: s.secret.max(),
        })),
      ).toEqual({ stars: 8, secret: 40 });
      expect(
        await two.aggregate(() => ({ n: shops.fields.stars.sum() })),
      ).toEqual({ n: 8 });
      const sold = (s: Untyped) =>
        exists(sales.where((each: Untyped) => each.shopId.eq(s.id)));
      expect(
        await two.aggregate((s: Untyped) => ({
          n: caseWhen(sold(s), 1).else(0).sum(),
        })),
      ).toEqual({ n: 1 });
    });

    it("counts each distinct row or group once, and refuses a value that it lacks", async () => {
      const joined = shop.db.sales.joinShop();
      const shops = joined
        .select((s: Untyped) => ({ key: s.shop.id }))
        .distinct();
      expect(await shops.aggregate(stars)).toEqual({ n: 11 });
      expect(
        await joined
          .groupBy("shopId")
          .aggregate((s: Untyped) => ({ n: countAll(), top: s.shopId.max() })),
      ).toEqual({ n: 3, top: 3 });
      await expect(
        joined.select("paid").distinct().aggregate(stars),
      ).rejects.toThrow("shops.stars has no single value");
    });

    it("decodes with the column's codec", async () => {
      const { sales } = shop.db;
      const all = (s: Untyped) => ({
        sum: s.cents.sum(),
        avg: s.cents.avg(),
        min: s.cents.min(),
        half: s.cents.max().div(2),
        total: s.total.avg(),
        n: s.cents.count(),
      });
      for (const query of [
        sales.idLte(2),
        sales.orderById().limit(2).select("cents", "total"),
      ])
        expect(await query.aggregate(all)).toEqual({
          sum: { dollars: 2.5 },
          avg: { dollars: 1.25 },
          min: { dollars: 1 },
          half: { dollars: 0.75 },
          total: { dollars: 0.15 },
          n: 2,
        });
      expect(
        await sales
          .groupBy("shopId")
          .having((s: Untyped) => s.cents.avg().gt({ dollars: 3 }))
          .pluck("shopId"),
      ).toEqual([2]);
      await expect(sales.idIn([2, 3]).aggregate(all)).rejects.toThrow(
        "25.5 has a fraction",
      );
    });
  });

  it("tells a left join that found a row of NULLs from one that found none", async () => {
    const { shops, visits } = shop.db;
    const nobody = { shopId: null, guest: null };
    for (const far of [visits, visits.select("shopId", "guest").limit(99)]) {
      const query = shops
        .idLte(2)
        .leftJoin("visit", far, (s: Untyped) =>
          and(s.id.eq(1), s.visit.shopId.isNull()),
        );
      expect(column(await everyWay(query, 1), "visit")).toEqual([nobody, null]);
      expect(column(await query.orderById().all(), "visit")).toEqual([
        nobody,
        null,
      ]);
      const bare = query.omit("id", "name", "stars").distinct();
      expect(sorted(await everyWay(bare, 1))).toEqual(
        sorted([{ visit: nobody }, { visit: null }]),
      );
    }
  });

  describe.each(dialect === "mysql" ? ["", "ONLY_FULL_GROUP_BY"] : [""])(
    "grouped expressions %s",
    (mode) => {
      function client(): Untyped {
        if (!mode) return shop.db;
        const pool = mysql.createPool(parseMysqlUrl(shop.database.url));
        pool.on("connection", (each) => each.query(`set sql_mode = '${mode}'`));
        onTestFinished(() => pool.promise().end());
        return shop.module.connect(pool);
      }

      it.each<[string, (s: Untyped) => Untyped]>([
        ["alone", (s) => s.at.year()],
        ["with a number", (s) => s.at.plus(1, "days").year()],
        [
          "with a Date and a list",
          (s) =>
            caseWhen(s.at.gte(new Date("2025-01-01")), 2025)
              .when(s.id.in([2, 3]), 2024)
              .else(2023),
        ],
        ["in a fragment", (s) => sql`${s.at.year()} + ${0}`.as("number")],
      ])("are selected, tested, sorted and paged: %s", async (_, year) => {
        const { sales, shops } = client();
        const groups = sales.groupBy(year);
        const counted = groups.select((s: Untyped) => ({
          year: year(s),
          next: year(s).add(1),
          n: countAll(),
        }));
        expect(
          await counted
            .having((s: Untyped) => year(s).gt(2023))
            .orderBy((s: Untyped) => year(s).order("desc nulls last"))
            .all(),
        ).toEqual([
          { year: 2025, next: 2026, n: 3 },
          { year: 2024, next: 2025, n: 2 },
        ]);
        expect(
          column(await everyWay(counted.orderBy("n", "desc"), 2), "year"),
        ).toEqual([2025, 2024, 2023]);
        expect(
          column(
            await everyWay(
              groups.select(() => ({ n: countAll() })),
              2,
            ),
            "n",
          ),
        ).toEqual([1, 2, 3]);
        const years = shops
          .idLte(2)
          .select((s: Untyped) => ({ year: s.id.add(2023) }));
        expect(
          await groups.having((s: Untyped) => year(s).in(years)).count(),
        ).toBe(2);
        expect(
          await groups
            .having((s: Untyped) =>
              exists(shops.where((t: Untyped) => year(s).eq(t.id.add(2024)))),
            )
            .count(),
        ).toBe(1);
        expect(await counted.last()).toMatchObject({ year: 2025 });
      });

      it("may use any column of a table whose key is grouped", async () => {
        const { shops, labels } = client();
        const query = shops
          .joinSales()
          .select((s: Untyped) => ({ name: s.name, n: countAll() }))
          .groupBy("id");
        const rows = await everyWay(
          query.having((s: Untyped) => s.stars.eq(3)).orderByName("desc"),
          1,
        );
        expect(rows).toEqual([
          { name: "South", n: 2 },
          { name: "North", n: 3 },
        ]);
        expect(
          await query.having(() => countAll().in(labels.select("id"))).count(),
        ).toBe(2);
      });

      it("work for each parent of a preload", () =>
        needsMysql8(async () => {
          const year = (s: Untyped) => s.at.plus(1, "days").year();
          const north = await client()
            .shops.preloadSales((sales: Untyped) =>
              sales
                .select((s: Untyped) => ({ year: year(s) }))
                .groupBy(year)
                .having((s: Untyped) => year(s).lt(2025))
                .orderBy("year", "desc")
                .limit(1),
            )
            .get(1);
          expect(north.sales).toEqual([{ year: 2024 }]);
        }));
    },
  );

  it("streams the rows as they were when the stream began", async () => {
    const { labels } = shop.db;
    onTestFinished(async () => void (await labels.idGt(2).delete()));
    const seen = [];
    for await (const { id } of labels.orderById().stream({ chunkSize: 1 })) {
      if (seen.push(id) < 5) await labels.create({ id: id + 10, name: "new" });
    }
    expect(seen).toEqual([1, 2]);
    const joined = shop.db.sales.joinShop().orderByCents("desc").orderById();
    expect(await collect(joined.stream({ chunkSize: 4 }))).toEqual(
      await joined.all(),
    );
  });

  describe("with a hook that rearranges rows", () => {
    function hooked(
      table: string,
      afterSelect: (rows: Untyped[]) => unknown,
    ): Untyped {
      const db = shop.module.connect(shop.database.url, {
        hooks: { [table]: { afterSelect } },
      });
      onTestFinished(() => db.$close());
      return db;
    }
    const replace = (rows: Untyped[], by: Untyped[]) =>
      rows.splice(0, rows.length, ...by);
    const children = (parents: Untyped[], name: string, property = "id") =>
      parents.map((parent) => column(parent[name], property));

    it("keeps each child with its parent", async () => {
      const db = hooked("sales", (rows) =>
        replace(
          rows,
          rows
            .filter(({ size }) => size !== "medium")
            .reverse()
            .map((row) => ({ ...row, size: row.size.toUpperCase() })),
        ),
      );
      const shops = db.shops.orderById();
      expect(children(await shops.preloadSales().all(), "sales")).toEqual([
        [6, 1],
        [5, 2],
        [4],
        [],
      ]);
      const narrow = shops.preloadSales((sales: Untyped) =>
        sales.select("size"),
      );
      expect((await narrow.load(await shops.all()))[1].sales).toStrictEqual([
        { size: "SMALL" },
        { size: "LARGE" },
      ]);
      expect(
        children(await db.labels.orderById().preloadSales().all(), "sales"),
      ).toEqual([[1], [2, 1]]);
      expect(
        children(
          await collect(narrow.stream({ chunkSize: 3 })),
          "sales",
          "size",
        ),
      ).toEqual([["LARGE", "SMALL"], ["SMALL", "LARGE"], ["SMALL"], []]);
    });

    it("gives an added row to the parent that it names, and keeps a changed one where it was", async () => {
      const db = hooked("sales", (rows) => {
        rows[0].shopId = 3;
        rows.unshift({ id: 7, shopId: 4 }, { id: 8, shopId: 99 });
      });
      expect(
        children(await db.shops.orderById().preloadSales().all(), "sales"),
      ).toEqual([[1, 3, 6], [2, 5], [4], [7]]);
    });

    it("gives a replacement the parent of the row at its index, unless rows moved", async () => {
      const after = async (hook: (rows: Untyped[]) => Untyped[]) =>
        children(
          await hooked("sales", (rows) => replace(rows, hook(rows)))
            .shops.orderById()
            .preloadSales((sales: Untyped) =>
              sales.select((s: Untyped) => ({ n: s.id })),
            )
            .all(),
          "sales",
          "n",
        );
      expect(await after(structuredClone)).toEqual([
        [1, 3, 6],
        [2, 5],
        [4],
        [],
      ]);
      expect(
        await after((rows) => rows.map(({ n }) => ({ n: n + 1 }))),
      ).toEqual([[2, 4, 7], [3, 6], [5], []]);
      expect(await after((rows) => structuredClone(rows).reverse())).toEqual([
        [6, 3, 1],
        [5, 2],
        [4],
        [],
      ]);

      const disguise = (rows: Untyped[]) =>
        replace(
          rows,
          rows.map((row) => ({ ...row, id: row.id + 1 })),
        );
      const linked = hooked("labels", disguise).sales.idLte(3).orderById();
      expect(children(await linked.preloadLabels().all(), "labels")).toEqual([
        [2, 3],
        [3],
        [2],
      ]);
      const sold = await hooked("shops", disguise)
        .sales.idLte(4)
        .orderById()
        .preloadShop()
        .all();
      expect(sold.map((sale: Untyped) => sale.shop.name)).toEqual([
        "North",
        "South",
        "North",
        "East",
      ]);
    });

    it("leaves nothing of its own on the rows that it freezes", async () => {
      const { sales } = await hooked("sales", (rows) =>
        rows.forEach(Object.freeze),
      )
        .shops.preloadSales((related: Untyped) => related.select("size"))
        .get(3);
      expect(sales.map(Reflect.ownKeys)).toEqual([["size"]]);
      expect(Object.isFrozen(sales[0])).toBe(true);
    });

    it("refuses a replacement that it cannot trace", async () => {
      const db = hooked("sales", (rows) =>
        replace(
          rows,
          rows.slice(1).map(() => ({})),
        ),
      );
      await expect(db.shops.preloadSales().all()).rejects.toThrow(
        "cannot tell",
      );
    });

    it("pages on past the rows that it removes", async () => {
      const seen: number[] = [];
      const { sales } = hooked("sales", (rows) => {
        seen.push(...ids(rows));
        replace(rows, rows.filter(({ id }) => id < 2 || id > 4).reverse());
        for (const row of rows) row.id *= 10;
      });
      const first = await sales.paginate({ size: 2 });
      expect(seen).toEqual([1, 2]);
      const second = await sales.paginate({ size: 2, after: first.next });
      const third = await sales.paginate({ size: 2, after: second.next });
      expect([first, second, third].map(({ rows }) => ids(rows))).toEqual([
        [10],
        [],
        [60, 50],
      ]);
      expect(
        ids((await sales.paginate({ size: 4, before: third.previous })).rows),
      ).toEqual([10]);
      expect((await collect<Untyped>(sales.batches(2))).map(ids)).toEqual([
        [10],
        [60, 50],
      ]);
      expect(
        ids(await collect<Untyped>(sales.stream({ chunkSize: 2 }))),
      ).toEqual([10, 60, 50]);
      expect(await sales.page({ size: 2 })).toMatchObject({
        total: 6,
        pages: 3,
      });
      await expect(sales.one()).rejects.toThrow("More than one");
      await expect(sales.get(2)).rejects.toThrow("No row");
    });

    it("gives the row that was asked for, whatever is put before it", async () => {
      const { sales } = hooked("sales", (rows) =>
        rows.reverse().unshift({ id: 0 }),
      );
      const found = [
        sales.get(2),
        sales.idEq(3).one(),
        sales.first(),
        sales.limit(4).last(),
        sales.reload({ id: 5 }),
      ];
      expect(ids(await Promise.all(found))).toEqual([2, 3, 1, 4, 5]);
    });

    it("returns what a write wrote, though its hook empties the array", async () => {
      const db = shop.module.connect(shop.database.url, {
        hooks: { labels: { afterCreate: (rows: unknown[]) => rows.pop() } },
      });
      onTestFinished(async () => {
        await db.labels.idGt(2).delete();
        await db.$close();
      });
      expect(await db.labels.create({ id: 3, name: "new" })).toEqual({
        id: 3,
        name: "new",
      });
    });
  });
});
