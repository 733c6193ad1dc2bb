import { Decimal } from "decimal.js";
import { describe, expect, test } from "vitest";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { ids } from "../support/blog.js";
import { DIALECTS } from "../support/databases.js";
import { generateFor, type Untyped } from "../support/generated.js";
import { CUSTOM_CONFIG, CUSTOM_FILES } from "../validators/custom-types.js";
import { spellingOf } from "../support/spanner.js";

describe.each(DIALECTS)("%s", (dialect) => {
  const blog = blogSchema(spellingOf(dialect)) + BLOG_ROWS;

  test("a codec applies wherever its column is written, compared or read", async () => {
    const { db } = await generateFor(
      dialect,
      blog,
      CUSTOM_CONFIG,
      CUSTOM_FILES,
    );
    const money = (text: string) => new Decimal(text);
    const eve = await db.users.create({ name: "Eve", balance: money("5.25") });
    expect(eve.balance).toEqual(money("5.25"));
    await db.users.idEq(eve.id).updater().addBalance(money("0.5")).update();
    await db.users.updateMany([{ id: 4, balance: money("7") }]);
    await db.users.upsert({ id: 2, name: "Bob", balance: money("6") });

    const some = db.users
      .balanceBetween(money("5"), money("11"))
      .orderByBalance();
    const balances = ["5.75", "6", "7", "10.5"].map(money);
    expect(await some.pluck("balance")).toEqual(balances);
    expect(await db.users.balanceIn(balances).count()).toBe(4);
    expect(
      await some.aggregate((u: Untyped) => ({
        sum: u.balance.sum(),
        most: u.balance.max(),
      })),
    ).toEqual({ sum: money("29.25"), most: money("10.5") });
    const { next } = await some.paginate({ size: 2 });
    expect(ids((await some.paginate({ size: 2, after: next })).rows)).toEqual([
      4, 1,
    ]);
    for (const posts of [db.posts.preloadUser(), db.posts.joinUser()]) {
      expect((await posts.get(1)).user.balance).toEqual(money("10.5"));
    }
  });

  test("a hidden column shows only where it is selected, and survives a save", async () => {
    const { db } = await generateFor(
      dialect,
      blog,
      CUSTOM_CONFIG,
      CUSTOM_FILES,
    );
    const ada = await db.users.getByEmail("ada@example.com");
    const rows = [
      ada,
      await db.users.create({ name: "Eve", email: "eve@example.com" }),
      await db.users.upsert({ id: 3, name: "Cyrus" }),
      await db.users.save({ ...ada, rating: 6 }),
      ...(await db.users.idEq(1).updateReturning({ rating: 7 })),
      (await db.posts.preloadUser().get(1)).user,
      (await db.posts.joinUser().get(1)).user,
      ...(await db.users.orderByEmail().paginate({ size: 9 })).rows,
    ];
    for (const row of rows) {
      expect(row).toHaveProperty("name");
      expect(row).not.toHaveProperty("email");
    }
    expect(
      await db.users.idIn([1, 3]).orderById().select("email").all(),
    ).toEqual([{ email: "ada@example.com" }, { email: "cy@example.com" }]);
    expect(() => db.users.orderBy("email")).toThrow("no column");
  });

  test("a view with a declared key is found, paged and related like a table", async () => {
    const { db } = await generateFor(dialect, blog, {
      tables: {
        active_users: { primaryKey: ["id"] },
        audits: {
          relations: { level: { references: "active_users", name: "author" } },
        },
      },
    });
    await db.audits.createMany([{ level: 2 }, { level: 3 }]);
    expect(await db.activeUsers.get(2)).toEqual({ id: 2, name: "Bob" });
    const { next } = await db.activeUsers.paginate({ size: 2 });
    expect(
      ids((await db.activeUsers.paginate({ size: 2, after: next })).rows),
    ).toEqual([4]);
    const audits = await db.audits.orderByLevel().preloadAuthor().all();
    expect(audits.map(({ author }: Untyped) => author)).toEqual([
      { id: 2, name: "Bob" },
      null,
    ]);
  });

  test("inferred relations load across integer widths, and bear a missing parent", async () => {
    const { db } = await generateFor(
      dialect,
      `create table books (id bigint primary key);
       create table reviews (id int primary key, book_id int not null);
       insert into books values (1), (2);
       insert into reviews values (1, 1), (2, 1), (3, 9);`,
      { inferRelations: true },
    );
    const reviews = await db.reviews.orderById().preloadBook().all();
    expect(reviews.map(({ book }: Untyped) => book)).toEqual([
      { id: 1n },
      { id: 1n },
      null,
    ]);
    const books = await db.books.orderById().preloadReviews().all();
    expect(books.map(({ reviews }: Untyped) => ids(reviews))).toEqual([
      [1, 2],
      [],
    ]);
    expect(await db.books.reviewsOf(books[0]).count()).toBe(2);
    await db.books.reviewsOf(books[1]).create({ id: 4 });
    expect(await db.reviews.bookIdEq(2).pluck("id")).toEqual([4]);
  });
});
