/** What a driver must carry whatever its library does to values, names and counts. */
import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import type { Check } from "../suite/check.js";
import { check, ids, range, runSql } from "./support.js";

const BIG = 2n ** 62n + 1n;

export const STATEMENT_CHECKS: Check[] = [
  check("keys of 64 bits relate rows, and text keeps U+0000", async (db) => {
    const book = await db.books.create({ title: "a\0b" });
    await db.tags.createMany([{ id: BIG }, { id: BIG + 1n }]);
    await db.books.tagsOf(book).add([BIG + 1n]);
    assert.deepEqual(await db.books.preloadTags().all(), [
      {
        id: book.id,
        title: "a\0b",
        pages: null,
        version: 1,
        tags: [{ id: BIG + 1n }],
      },
    ]);
  }),
  check(
    "counts leave out what triggers and foreign keys change",
    async (db) => {
      await db.books.create({ id: 1, title: "a" });
      await db.chapters.createMany([{ bookId: 1 }, { bookId: 1 }]);
      assert.equal(await db.books.allRows().update({ pages: 5 }), 1);
      assert.equal(await db.books.allRows().delete(), 1);
      assert.deepEqual(
        [await db.changes.count(), await db.chapters.count()],
        [2, 0],
      );
    },
  ),
  check("preloads, lists and conditions may be many", async (db) => {
    await db.books.createMany(
      range(300).map((id) => ({ id, title: `b${id}` })),
    );
    await db.chapters.createMany(range(300).map((bookId) => ({ bookId })));
    const books = await db.books
      .titleNotIn(range(200).map((id) => `b${id + 100}`))
      .preloadChapters((c: Untyped) => c.limit(1))
      .all();
    assert.deepEqual(
      books
        .map(({ chapters }: Untyped) => chapters[0].bookId)
        .sort((a: number, b: number) => a - b),
      range(100),
    );
    const listed = db.$kysely
      .selectFrom("books")
      .select("id")
      .where("id", "in", [0.5, ...range(600)])
      .where("title", "not in", ["b1", Buffer.from("b2")]);
    assert.equal((await listed.execute()).length, 299);
  }),
  check(
    "typed SQL tells twin columns apart, and follows a migration",
    async (db) => {
      const book = await db.$queries.addBook({ title: "a" });
      assert.deepEqual(book, {
        id: book.id,
        title: "a",
        pages: null,
        version: 1,
      });
      await db.chapters.create({ id: 70, bookId: book.id, name: "one" });
      const expected = [book.id, "a", null, 1, 70, book.id, "one"];
      const twins = async () => Object.values((await db.$queries.twins())[0]);
      assert.deepEqual(await twins(), expected);
      await runSql(db, "alter table books add column extra text default 'x'");
      try {
        assert.deepEqual(await twins(), expected);
        assert.deepEqual(await db.$queries.addBook({ title: "a" }), {
          ...book,
          pages: 1,
        });
      } finally {
        await runSql(db, "alter table books drop column extra");
      }
    },
  ),
  check(
    "kysely and $execute read the types of columns",
    async (db, _, { module: { sql } }) => {
      const at = new Date("2024-03-10T12:30:00Z");
      const row = { at, done: true, price: "1.50", doc: { a: 1 } };
      const { id } = await db.events.create(row);
      assert.deepEqual(
        await db.$kysely
          .selectFrom("events")
          .select(["at", "done", "price", "doc"])
          .execute(),
        [row],
      );
      assert.deepEqual(
        await db.$kysely
          .updateTable("events")
          .set({ title: "t" })
          .returning(["at as moment", "done"])
          .execute(),
        [{ moment: at, done: true }],
      );
      assert.deepEqual(
        (
          await db.$execute(
            sql`update events set title = ${"?, returning"} returning id + 1 following, title; -- done`,
          )
        ).rows,
        [{ following: id + 1, title: "?, returning" }],
      );
      assert.deepEqual(
        (
          await db.$execute(
            sql`select count(*), ${BIG} as big, -9e999 as low from events`,
          )
        ).rows,
        [{ "count(*)": 1, big: BIG, low: -Infinity }],
      );
      const { insertId } = await db.$kysely
        .insertInto("books")
        .values({ id: BIG, title: "a" })
        .executeTakeFirst();
      assert.equal(insertId, BIG);
      await assert.rejects(db.books.all(), { name: "ValueError" });
    },
  ),
  check("a second statement is refused, and not dropped", async (db) => {
    await assert.rejects(
      runSql(db, "insert into books (title) values ('a;'); delete from tags"),
      /more than one statement/,
    );
    assert.deepEqual(await ids(db.books), []);
  }),
  check("$verify reads the live schema", async (db) => {
    assert.deepEqual(await db.$verify(), []);
    await runSql(db, "alter table slots rename column label to caption");
    try {
      assert.deepEqual(
        (await db.$verify()).map(({ message }: Untyped) => message),
        ["slots.label is gone."],
      );
    } finally {
      await runSql(db, "alter table slots rename column caption to label");
    }
  }),
];
