/** Writes of several statements that work on every driver, as one batch where there are no transactions. */
import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import type { Check, Profile } from "../suite/check.js";
import { check, ids, range } from "./support.js";

const contents = (db: Untyped): Promise<unknown> =>
  Promise.all(
    ["books", "chapters", "covers", "bookTags"].map((table) => db[table].all()),
  );

async function fails(
  db: Untyped,
  expected: object,
  attempt: () => Promise<unknown>,
): Promise<void> {
  const before = await contents(db);
  await assert.rejects(async () => await attempt(), expected);
  assert.deepEqual(await contents(db), before);
}

const books = (count: number): Untyped[] =>
  range(count).map((id) => ({ id, title: `b${id}` }));

const [STALE, NOT_FOUND, UNSUPPORTED] = [
  "StaleRowError",
  "NotFoundError",
  "UnsupportedError",
].map((name) => ({ name }));

export function longWriteChecks({ lacks = [] }: Profile): Check[] {
  const onlyBatches = lacks.includes("transactions");
  return [
    check("createMany and upsert of many rows are whole", async (db) => {
      await fails(
        db,
        { name: "CheckViolationError", constraint: "books_pages" },
        () => db.books.createMany([...books(120), { title: "z", pages: 0 }]),
      );
      assert.deepEqual(
        (await db.books.createMany(books(120))).map(({ id }: Untyped) => id),
        range(120),
      );
      assert.equal(
        await db.books.createMany(books(130), {
          skipDuplicates: true,
          returning: false,
        }),
        10,
      );
      const changed = books(140).map((book) => ({
        ...book,
        pages: 9,
        version: 1,
      }));
      await fails(db, STALE!, () =>
        db.books.upsert(changed.with(125, { ...changed[125], version: 5 })),
      );
      assert.equal((await db.books.upsert(changed)).length, 140);
      assert.equal(await db.books.pagesEq(9).count(), 140);
    }),
    check("computed values are written whole", async (db) => {
      const idOf = (title: string): unknown =>
        db.books.titleEq(title).scalar("id");
      await db.$batch([
        db.books.deferred.createMany(
          books(30).map((book) => ({ ...book, pages: 5 })),
        ),
        db.covers.deferred.create({ bookId: idOf("b2") }),
        db.chapters.deferred.createMany(
          db.books.select((b: Untyped) => ({ bookId: b.id, name: b.title })),
        ),
      ]);
      assert.deepEqual(await db.covers.pluck("bookId"), [2]);
      assert.equal(await db.chapters.count(), 30);
      const covers = range(30).map((id) => ({ bookId: idOf(`b${id}`) }));
      await fails(db, { name: "UniqueViolationError" }, () =>
        db.covers.createMany(covers, { batchSize: 1 }),
      );
      assert.equal((await db.covers.createMany(covers.slice(2))).length, 28);
      const upserted = await db.books.upsert(
        books(60).map((book) => ({ ...book, pages: book.id })),
        {
          update: (old: Untyped, proposed: Untyped) => ({
            pages: old.pages.add(proposed.pages),
          }),
          where: (old: Untyped, proposed: Untyped) =>
            proposed.pages.gt(old.pages),
          batchSize: 20,
        },
      );
      assert.deepEqual(
        upserted.map(({ pages }: Untyped) => pages),
        range(60).map((id) => (id <= 5 ? 5 : id <= 30 ? id + 5 : id)),
      );
      assert.deepEqual(upserted, await db.books.orderById().all());
    }),
    check(
      "updateMany is undone by a stale row, and passes over a missing one",
      async (db) => {
        await db.books.createMany(books(20));
        const changes = range(20).map((id) => ({ id, pages: id, version: 1 }));
        await fails(db, STALE!, () =>
          db.books.updateMany(
            changes.with(18, { id: 19, pages: 1, version: 2 }),
          ),
        );
        await db.books.idIn([3, 17]).delete();
        assert.equal(await db.books.updateMany(changes), 18);
        assert.equal(
          await db.books
            .where((b: Untyped) => b.pages.eq(b.id))
            .versionEq(2)
            .count(),
          18,
        );
      },
    ),
    check("$batch gives each result, or is undone by any error", async (db) => {
      const [first] = await db.books.createMany(books(2));
      const { deferred } = db.books;
      const add = () => deferred.create({ id: 3, title: "c" });
      await fails(db, NOT_FOUND!, () =>
        db.$batch([add(), deferred.updateByKey(9, { pages: 1 })]),
      );
      await fails(db, NOT_FOUND!, () =>
        db.$batch([add(), deferred.deleteByKey(9)]),
      );
      await fails(db, STALE!, () =>
        db.$batch([add(), deferred.save({ ...first, pages: 1, version: 7 })]),
      );
      await fails(db, { table: "books", constraint: "books_pages" }, () =>
        db.$batch([
          db.chapters.deferred.create({}),
          deferred.create({ title: "d", pages: 0 }),
        ]),
      );
      await fails(db, { name: "AbortError" }, () =>
        db.$batch([
          add(),
          db.chapters.signal(AbortSignal.abort()).deferred.create({}),
        ]),
      );
      // The second is stale only because of the first.
      const stale = () =>
        db.books.idEq(1).deferred.update({ ...first, pages: 2 });
      await fails(db, STALE!, () => db.$batch([stale(), stale()]));
      assert.deepEqual(
        await db.$batch([
          add(),
          db.chapters.deferred.createMany(
            range(150).map(() => ({ bookId: 3 })),
            { returning: false },
          ),
          deferred.updateByKey(3, { pages: 4 }),
          db.books.idEq(9).deferred.delete(),
          deferred.save({ ...first, title: "A" }),
        ]),
        [
          { id: 3, title: "c", pages: null, version: 1 },
          150,
          { id: 3, title: "c", pages: 4, version: 2 },
          0,
          { id: 1, title: "A", pages: null, version: 2 },
        ],
      );
    }),
    check("relations are changed whole", async (db) => {
      const [book] = await db.books.createMany(books(2));
      await db.chapters.createMany(range(3).map((id) => ({ id })));
      await db.covers.createMany([{ id: 1, bookId: 1 }, { id: 2 }]);
      await db.tags.createMany([{ id: 1n }, { id: 2n }, { id: 3n }]);
      for (const [related, key] of [
        [db.books.chaptersOf(book), Number],
        [db.books.tagsOf(book), BigInt],
      ]) {
        const has = async (...expected: number[]) =>
          assert.deepEqual(await ids(related), expected.map(key));
        await fails(db, NOT_FOUND!, () => related.add([1, 9].map(key)));
        await related.add([1].map(key));
        await related.add([1, 2].map(key));
        await fails(db, NOT_FOUND!, () => related.set([3, 9].map(key)));
        await related.set([2, 3].map(key));
        await has(2, 3);
        await related.remove([2].map(key));
        await has(3);
        await related.clear();
        await has();
      }
      await fails(db, NOT_FOUND!, () => db.books.coverOf(book).set(9));
      await db.books.coverOf(book).set(2);
      assert.deepEqual(await db.covers.orderById().pluck("bookId"), [null, 1]);
      await db.chapters.bookOf({ id: 1, bookId: null }).set(1);
      await db.chapters.createNested({ id: 4, book: { connect: 1 } });
      assert.deepEqual(await ids(db.books.chaptersOf(book)), [1, 4]);
      assert.equal(
        await db.books.idEq(1).deleteWith({ chapters: true, cover: true }),
        1,
      );
      assert.deepEqual(
        [await ids(db.chapters), await ids(db.covers)],
        [[2, 3], [1]],
      );
    }),
    check(
      "hooks that only read or run after the commit need no transaction",
      async (db, _, subject) => {
        const committed: number[] = [];
        const hooked = subject.connect({
          ambient: true,
          hooks: {
            books: {
              async beforeCreate(row: Untyped, { db: inner }: Untyped) {
                if (row.title === "logged") await inner.chapters.create({});
                if (row.title === "ambient")
                  await hooked.chapters.createMany(
                    range(150).map((id) => ({ id })),
                  );
                return {
                  ...row,
                  pages: row.pages ?? (await inner.books.count()) + 1,
                };
              },
              afterCommit: ({ rows }: Untyped) =>
                void committed.push(rows.length),
            },
          },
        });
        try {
          assert.equal(
            (await hooked.books.create({ id: 99, title: "a" })).pages,
            1,
          );
          await hooked.books.createMany(books(40));
          for (const title of ["logged", "ambient"])
            await fails(
              db,
              onlyBatches ? UNSUPPORTED! : { name: "CheckViolationError" },
              () => hooked.books.create({ title, pages: 0 }),
            );
          assert.deepEqual(committed, [1, 40]);
        } finally {
          await hooked.$close();
        }
      },
    ),
    check(
      "firstOrCreate, a batch of typed SQL and a scoped client work",
      async (db) => {
        await fails(db, { name: "UniqueViolationError" }, () =>
          db.$queries.addBooks([...books(70), { id: 71, title: "b1" }]),
        );
        await db.$queries.addBooks(books(70));
        assert.equal(
          (await db.books.firstOrCreate({ title: "new" })).created,
          true,
        );
        await fails(db, { name: "UniqueViolationError" }, () =>
          db.books.firstOrCreate({ title: "other" }, { defaults: { id: 1 } }),
        );
        const mine = db.$scoped({ chapters: (c: Untyped) => c.bookIdEq(1) });
        await mine.chapters.createMany(range(120).map(() => ({ bookId: 1 })));
        await fails(db, { name: "ScopeError" }, () =>
          mine.chapters.create({ bookId: 2 }),
        );
        assert.equal(await mine.chapters.allRows().update({ name: "x" }), 120);
      },
    ),
  ];
}
