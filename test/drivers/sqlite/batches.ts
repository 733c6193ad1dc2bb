/** A driver with batches in place of transactions must give what a transaction gives. */
import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import type { Check, Profile } from "../suite/check.js";
import { check, ids, range, runSql } from "./support.js";

export function batchChecks({ lacks = [] }: Profile): Check[] {
  const onlyBatches = lacks.includes("transactions");
  return [
    check("$batch: a write reads what those before it wrote", async (db) => {
      const [one, two] = await db.events.createMany([
        { id: 1, doc: { a: 1 } },
        { id: 2, doc: { a: 2 } },
      ]);
      const { deferred } = db.events;
      const saved = await db.$batch([
        db.tags.deferred.create({ id: 1n }),
        deferred.save({ ...one, title: "x" }),
        deferred.save({ ...two, title: "y" }),
        deferred.updateByKey(1, { doc: { a: 3 } }),
        deferred.save({ ...one, title: "z" }),
      ]);
      assert.deepEqual(saved.at(-1), { ...one, title: "z" });
      assert.deepEqual(await db.events.orderById().pluck("title"), ["z", "y"]);
    }),
    check("$batch: a row that it made stale is reported so", async (db) => {
      const { deferred } = db.books;
      await assert.rejects(
        db.$batch([
          deferred.create({ id: 1, title: "a" }),
          deferred.updateByKey(1, { pages: 1, version: 1 }),
          deferred.updateByKey(1, { pages: 2, version: 1 }),
        ]),
        (error: Untyped) => error.name === "StaleRowError" && !error.committed,
      );
      assert.equal(await db.books.count(), 0);
    }),
    check("$batch: a row is as its own write's trigger left it", async (db) => {
      const { deferred } = db.drafts;
      const results = await db.$batch([
        deferred.create({ name: "n", body: "a" }),
        deferred.createMany([
          { id: 9, body: "b" },
          { id: 5, body: "c" },
        ]),
        deferred.updateByKey(9, { body: "d" }),
        deferred.upsert({ name: "n", body: "e" }),
        db.drafts.allRows().deferred.delete(),
      ]);
      assert.deepEqual(
        results
          .slice(0, -1)
          .flat()
          .map(({ copy }: Untyped) => copy),
        ["a", "b", "c", "d", "e"],
      );
    }),
    check("$batch: an error undoes it, or says not", async (db, store) => {
      await store("events", "id, at", ["1, 'junk'"]);
      const error = await db
        .$batch([
          db.tags.deferred.create({ id: 1n }),
          db.events.deferred.updateByKey(1, { title: "x" }),
        ])
        .catch((thrown: unknown) => thrown);
      assert.equal(error.name, "ValueError");
      assert.equal(error.committed, onlyBatches || undefined);
      assert.equal(await db.tags.count(), Number(onlyBatches));
    }),
    check("concurrent changes of a relation take turns", async (db) => {
      const [book] = await db.books.createMany([
        { id: 1, title: "a" },
        { id: 2, title: "b" },
      ]);
      const tags = await db.tags.createMany(range(4).map((id) => ({ id })));
      await Promise.all(
        tags.map((tag: Untyped) => db.books.tagsOf(book).set([tag])),
      );
      assert.equal(await db.books.tagsOf(book).count(), 1);
      await Promise.all([
        db.books.titleEq("b").deleteWith({ chapters: true }),
        db.books.titleEq("b").update({ title: "c" }),
      ]).then(async ([deleted, updated]) => {
        assert.equal(deleted + updated, 1);
        assert.equal(await db.books.idEq(2).count(), updated);
      });
    }),
    check(
      "a scoped updateMany takes rows that name their tenant",
      async (db) => {
        await db.books.create({ id: 1, title: "a" });
        const rows = range(2).map((id) => ({ id, bookId: 1, name: `c${id}` }));
        await db.chapters.createMany(rows.map((row) => ({ ...row, name: "" })));
        const mine = db.$scoped({ chapters: (c: Untyped) => c.bookIdEq(1) });
        assert.equal(await mine.chapters.updateMany(rows), 2);
        assert.deepEqual(await db.chapters.orderById().all(), rows);
      },
    ),
    check("a statement takes many floats, each exactly", async (db) => {
      const floats = [
        ...[5e-324, -1e-300, 2 ** 53, -1.7976931348623157e308],
        ...range(120).map((n) => n / 7),
      ];
      const parts = ["values (", ...floats.slice(1).map(() => "), ("), ")"];
      const { rows } = await db.$kysely.executeQuery({
        sql: parts.join("?"),
        parameters: floats,
        query: { kind: "RawNode", sqlFragments: [""], parameters: [] },
      });
      assert.deepEqual(
        rows.map((row: object) => Number(Object.values(row)[0])),
        floats,
      );
    }),
    check(
      "a statement that writes no rows counts none",
      async (db, _, { module }) => {
        await db.tags.create({ id: 1n });
        assert.equal(
          (await db.$execute(module.sql`create index spare on tags (id)`))
            .count,
          0,
        );
        await runSql(db, "drop index spare");
        assert.deepEqual(await ids(db.tags), [1n]);
      },
    ),
  ];
}
