import { Transaction } from "@google-cloud/spanner";
import { afterEach, describe, expect, test, vi } from "vitest";
import {
  DEFAULT,
  ScopeError,
  TransactionError,
  UniqueViolationError,
} from "../../runtime/index.js";
import { COMMIT_TIMESTAMP } from "../../runtime/plugins/spanner/index.js";
import type { Untyped } from "../support/generated.js";
import { useShop } from "./shop-client.js";

const shop = useShop();
const ranks = (): Promise<bigint[]> =>
  shop.db.shops.orderBy("id").pluck("rank");
const events = (count: number): object[] =>
  Array.from({ length: count }, (_, id) => ({ id, note: "a" }));
afterEach(() => void vi.restoreAllMocks());

describe("writes", () => {
  test("upsert on the key and on a unique index", async () => {
    const { shops } = shop.db;
    expect(
      await shops.upsert([
        { id: 4, name: "Dale" },
        { id: 1, name: "Alder" },
      ]),
    ).toMatchObject([
      { id: 4n, rank: 1n },
      { name: "Alder", rank: 2n },
    ]);
    await shops.upsert(
      { id: 9, name: "Birch", rank: 3 },
      {
        on: ["name"],
        update: (s: Untyped, given: Untyped) => ({
          rank: s.rank.add(given.rank),
        }),
      },
    );
    await expect(
      shops.upsert([
        { id: 3, name: "C", rank: 8 },
        { id: 5, name: "Dale", rank: 1 },
      ]),
    ).rejects.toThrow(UniqueViolationError);
    expect(await ranks()).toEqual([2n, 5n, 5n, 1n]);
  });

  test("skipDuplicates sees every unique key, and the call's own rows", async () => {
    const rows = [
      { id: 1, name: "E" },
      { id: 5, name: "Ash" },
      { id: 6, name: "F" },
      { id: 7, name: "F" },
      { id: 8, name: "G" },
    ];
    expect(
      await shop.db.shops.createMany(rows, { skipDuplicates: true }),
    ).toMatchObject([{ id: 6n }, { id: 8n }]);
  });

  test("updates with expressions, defaults, limits and joins", async () => {
    const { shops, items } = shop.db;
    await items
      .lineEq(1)
      .update((i: Untyped) => ({ weight: i.weight.mul(2), price: i.line }));
    expect(
      await items.lineEq(1).orderBy("id").select("weight", "price").all(),
    ).toEqual([
      { weight: 3, price: "1" },
      { weight: 4, price: "1" },
    ]);
    expect(await shops.allRows().update({ rank: DEFAULT })).toBe(3);
    await shops.updateMany([
      { id: 1, rank: 4 },
      { id: 2, rank: 6 },
    ]);
    expect(await ranks()).toEqual([4n, 6n, 1n]);
    expect(await items.idEq(1).orderBy("price").limit(2).delete()).toBe(2);
    await shops.joinItems().update((s: Untyped) => ({ code: s.items.title }));
    expect(await shops.orderBy("id").pluck("code")).toEqual([
      "bow",
      "cap",
      null,
    ]);
  });

  test("nested writes and associations are atomic", async () => {
    const { shops, items } = shop.db;
    const made = await shops.createNested({
      id: 4,
      name: "Dale",
      items: { create: [{ line: 1 }] },
    });
    await shops.itemsOf(made).create({ line: 2 });
    await expect(
      shops.createNested({
        id: 5,
        name: "Elm",
        items: { create: [{ line: 1 }, { line: 1 }] },
      }),
    ).rejects.toThrow(UniqueViolationError);
    expect([await shops.count(), await items.idGt(3).count()]).toEqual([4, 2]);
  });

  test("rows of a query are copied", async () => {
    const { events, shops } = shop.db;
    expect(
      await events.createMany(
        shops.select((s: Untyped) => ({ id: s.id, note: s.name })),
      ),
    ).toHaveLength(3);
  });

  test.each([true, false])(
    "errors name their constraint (returning: %s)",
    async (returning) => {
      const failure = (table: string, row: object): Promise<unknown> =>
        shop.db[table]
          .createMany([row], { returning })
          .catch((error: unknown) => error);
      expect(await failure("shops", { id: 1, name: "Z" })).toMatchObject({
        name: "UniqueViolationError",
        table: "shops",
        constraint: "PK_shops",
        columns: ["id"],
      });
      expect(await failure("shops", { id: 9, name: "Ash" })).toMatchObject({
        name: "UniqueViolationError",
        table: "shops",
        constraint: "shops_name",
      });
      expect(await failure("shops", { id: 9 })).toMatchObject({
        name: "NotNullViolationError",
        table: "shops",
        columns: ["name"],
      });
      expect(
        await failure("shops", { id: 9, name: "Z", rank: 0 }),
      ).toMatchObject({
        name: "CheckViolationError",
        constraint: "rank_positive",
      });
      expect(
        await failure("items", { id: 1, line: 9, sellerId: 9 }),
      ).toMatchObject({
        name: "ForeignKeyViolationError",
        table: "items",
        constraint: "items_seller",
      });
      expect(await failure("items", { id: 9, line: 9 })).toMatchObject({
        name: "ForeignKeyViolationError",
        constraint: "INTERLEAVE_items",
      });
    },
  );

  test("a returned row gets the time of its commit", async () => {
    const { events } = shop.db;
    const time = new Date("2020-01-01");
    const made = await events.createMany([
      { id: 1, time: COMMIT_TIMESTAMP },
      { id: 2, time },
    ]);
    expect(made).toEqual(await events.orderBy("id").all());
    const changed = await events.upsert(
      [1, 2, 3].map((id) => ({ id, time: COMMIT_TIMESTAMP })),
    );
    await events.createMany([{ id: 4, time: COMMIT_TIMESTAMP }], {
      returning: false,
    });
    expect(await events.timeEq(changed[0].time).count()).toBe(3);
    expect(await events.timeGt(changed[2].time).pluck("id")).toEqual([4n]);
  });

  test("a scoped client stays within its scope", async () => {
    const mine = shop.db.$scoped({ shops: (q: Untyped) => q.rankLt(3) });
    expect(await mine.shops.count()).toBe(2);
    await expect(
      mine.shops.idEq(1).update((s: Untyped) => ({ rank: s.rank.add(5) })),
    ).rejects.toThrow(ScopeError);
    await expect(
      mine.shops.upsert({ id: 3, name: "Mine", rank: 1 }),
    ).rejects.toThrow(ScopeError);
    await expect(mine.items.create({ id: 3, line: 1 })).rejects.toThrow(
      ScopeError,
    );
    expect(await ranks()).toEqual([2n, 2n, 5n]);
  });
});

describe("mutations", () => {
  test("a bulk insert and a batch go with the commit, all or none", async () => {
    const { db } = shop;
    const statements = vi.spyOn(Transaction.prototype, "runStream");
    await expect(
      db.events.createMany([...events(1500), { id: 0 }], { returning: false }),
    ).rejects.toThrow(UniqueViolationError);
    expect(
      await db.$batch([
        db.events.deferred.createMany(events(1500), { returning: false }),
      ]),
    ).toEqual([1500]);
    expect(statements).not.toHaveBeenCalled();
    expect(await db.events.count()).toBe(1500);
  });

  test("a later statement of the batch sees the rows", async () => {
    const { db } = shop;
    expect(
      await db.$batch([
        db.events.deferred.createMany(events(3), { returning: false }),
        db.events.idGt(0).deferred.delete(),
      ]),
    ).toEqual([3, 2]);
  });

  test("more than a commit holds is refused whole", async () => {
    await expect(
      shop.db.events.createMany(events(40_001), { returning: false }),
    ).rejects.toThrow(/one commit/);
    expect(await shop.db.events.count()).toBe(0);
  });
});

describe("transactions", () => {
  test("a nested one that fails takes the whole with it", async () => {
    const work = shop.db.$transaction(async (tx: Untyped) => {
      await tx.$transaction((inner: Untyped) => inner.events.create({ id: 1 }));
      await tx
        .$transaction(async (inner: Untyped) => {
          await inner.events.create({ id: 2 });
          throw new Error("no");
        })
        .catch(() => {});
    });
    await expect(work).rejects.toThrow(TransactionError);
    expect(await shop.db.events.count()).toBe(0);
  });

  test("a refused write that changed nothing leaves the transaction usable", async () => {
    await shop.db.$transaction(async (tx: Untyped) => {
      await expect(
        tx.shops.rankEq(5).upsert({ id: 1, name: "A", rank: 5 }),
      ).rejects.toThrow(UniqueViolationError);
      await tx.events.createMany(events(2), { returning: false });
      expect(await tx.events.count()).toBe(2);
    });
    expect(await shop.db.events.count()).toBe(2);
  });

  test("aborted ones are run again", async () => {
    const { db } = shop;
    const raise = (): Promise<unknown> =>
      db.shops.idEq(1).update((s: Untyped) => ({ rank: s.rank.add(1) }));
    const readAndRaise = (): Promise<unknown> =>
      db.$transaction(
        async (tx: Untyped) => {
          const { rank } = await tx.shops.idEq(1).one();
          await tx.shops.idEq(1).update({ rank: rank + 1n });
        },
        { retry: { attempts: 50 } },
      );
    const upsert = (): Promise<unknown> =>
      db.events.upsert({ id: 1, note: "a" });
    await Promise.all(
      [raise, readAndRaise, upsert].flatMap((each) => [each(), each(), each()]),
    );
    expect([(await ranks())[0], await db.events.count()]).toEqual([8n, 1]);
  });

  test("read-only and stale ones see one moment, and write nothing", async () => {
    const { db } = shop;
    const { time } = await db.events.create({ id: 1, time: COMMIT_TIMESTAMP });
    await db.$transaction(
      async (tx: Untyped) => {
        await db.events.create({ id: 2 });
        expect(await tx.events.count()).toBe(1);
        await expect(tx.events.create({ id: 3 })).rejects.toThrow(
          /read-?only/i,
        );
      },
      { readOnly: true },
    );
    const count = (staleness: unknown): Promise<number> =>
      db.$transaction((tx: Untyped) => tx.events.count(), { staleness });
    expect([await count(time), await count(0)]).toEqual([1, 2]);
  });
});
