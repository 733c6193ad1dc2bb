import {
  and,
  caseWhen,
  ForeignKeyViolationError,
  DEFAULT,
  NotFoundError,
  StaleRowError,
} from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { ids, useBlog, WRITE_TARGETS } from "../support/blog.js";
import { decimal, leaveOutOnSpanner } from "../support/spanner.js";

describe.each(WRITE_TARGETS)("changes on $name", (target) => {
  const blog = useBlog(target);
  const ratings = () => blog.column("select rating from users order by id");

  it("count the rows matched, changed or not", async () => {
    expect(
      await blog.db.users.ratingGte(3).update({ rating: 3, name: undefined }),
    ).toBe(4);
    expect(await ratings()).toEqual([3, 3, 3, -7, 3]);
    expect(await blog.db.users.ratingEq(3).update({})).toBe(4);
    expect(await blog.db.postTags.tagIdEq(2).delete()).toBe(3);
  });

  it("need a filter or allRows", async () => {
    const { db, statements } = blog.logged();
    await expect(db.users.update({ rating: 0 })).rejects.toThrow(
      "Call allRows()",
    );
    await expect(
      db.users.where(and()).orderById().updater().setRating(0).update(),
    ).rejects.toThrow("no filter");
    await expect(db.copies.delete()).rejects.toThrow("no filter");
    expect(statements).toEqual([]);
    expect(await db.copies.allRows().delete()).toBe(4);
  });

  it("keep to a limit", async () => {
    expect(
      await blog.db.users
        .ratingGt(0)
        .orderByRating("desc")
        .limit(2)
        .update({ rating: 0 }),
    ).toBe(2);
    expect(await ratings()).toEqual([0, 3, 3, -7, 0]);
    expect(
      await blog.db.postTags
        .allRows()
        .orderByPostId()
        .orderByTagId()
        .offset(1)
        .limit(2)
        .delete(),
    ).toBe(2);
    expect(
      await blog.column("select post_id from post_tags order by 1"),
    ).toEqual([1, 4]);
    await expect(blog.db.audits.allRows().limit(1).delete()).rejects.toThrow(
      "needs a key",
    );
  });

  it("delete past the bind limit", async () => {
    expect(
      await blog.db.copies
        .idNotIn(Array.from({ length: 100_000 }, (_, index) => index + 3))
        .delete(),
    ).toBe(2);
  });

  it("set values, NULL, defaults, expressions and subqueries", async () => {
    const { users, posts, profiles } = blog.db;
    const updater = users
      .idEq(1)
      .updater()
      .setEmail(null)
      .setBalance(DEFAULT)
      .setName((u) => u.name.upper())
      .addRating(2)
      .addRating(1);
    const [ada] = await updater
      .setScore((u) =>
        profiles.where((p) => p.userId.eq(u.id)).scalar((p) => p.id.avg()),
      )
      .updateReturning();
    expect(ada).toMatchObject({
      email: null,
      balance: decimal("0.00"),
      name: "ADA",
      rating: 8,
      score: 1,
    });
    expect(
      await users
        .idEq(2)
        .updater()
        .setRating(10)
        .addRating(1)
        .addBalance("0.05")
        .updateReturning(),
    ).toMatchObject([{ rating: 11, balance: decimal("0.30") }]);
    await posts.allRows().update((p) => ({
      status: caseWhen(p.views.gt(10), "published").else("archived"),
    }));
    expect(await posts.statusEq("archived").count()).toBe(3);
    await users.idEq(3).update((u) => ({ rating: u.rating.mul(0.5) }));
    expect((await users.get(3)).rating).toBe(2);
    expect(() => users.updater().setName(undefined as never)).toThrow(
      "undefined",
    );
  });

  it("compute every new value from the old row", async () => {
    expect(
      await blog.db.users
        .idEq(2)
        .updateReturning((u) => ({ rating: 50, score: u.rating })),
    ).toMatchObject([{ rating: 50, score: 3 }]);
    const swap = blog.db.posts.idEq(1).updateReturning((p) => ({
      userId: p.editorId.coalesce(1),
      editorId: p.userId,
    }));
    if (target.dialect === "mysql")
      await expect(swap).rejects.toThrow("from one another");
    else expect(await swap).toMatchObject([{ userId: 2, editorId: 1 }]);
  });

  it("hand over a change set as data", async () => {
    const changes = blog.db.users
      .updater()
      .setName("Zed")
      .set({ rating: 1, email: undefined })
      .changes();
    expect(changes).toStrictEqual({ name: "Zed", rating: 1 });
    expect(await blog.db.users.updateByKey(4, changes)).toMatchObject({
      id: 4,
      name: "Zed",
      rating: 1,
    });
  });

  it("update from another table, and delete by one", async () => {
    const { posts, profiles } = blog.db;
    const byline = posts
      .joinEditor()
      .where((p) => p.editor.name.eq("Bob"))
      .updater()
      .setTitle((p) => p.title.concat(" by ", p.editor.name));
    expect(
      (await byline.updateReturning()).map(({ title }) => title).sort(),
    ).toEqual(["Engines by Bob", "Looms by Bob"]);
    expect(
      await profiles
        .leftJoinUser()
        .where((p) => p.user.id.isNull())
        .delete(),
    ).toBe(1);
    expect(
      await profiles
        .hasUser((users) => users.activeEq(false))
        .deleteReturning(),
    ).toEqual([{ id: 2, userId: 3, bio: null }]);
    expect(await profiles.pluck("id")).toEqual([1]);
  });

  it("return rows that no longer match, or whose key changed", async () => {
    expect(
      ids(
        await blog.db.users.ratingEq(3).updateReturning({ rating: 0 }),
      ).sort(),
    ).toEqual([2, 3]);
    leaveOutOnSpanner("Spanner lacks it");
    expect(await blog.db.tags.updateByKey(3, { id: 30 })).toEqual({
      id: 30,
      name: "unused",
    });
  });

  it("write one row by its key", async () => {
    const { users, tags } = blog.db;
    const bob = await users.preloadPosts().get(2);
    expect(
      await users.save({ ...bob, name: "Rob", rating: 9 }, ["name"]),
    ).toMatchObject({ name: "Rob", rating: 3 });
    expect(await users.save({ ...bob, rating: 9 })).toMatchObject({
      name: "Bob",
      rating: 9,
    });
    expect(
      await blog.db.posts.save({ ...bob.posts[0]!, title: "Ox" }),
    ).toMatchObject({ titleLength: 2 });
    await tags.deleteByKey(3);
    await expect(tags.deleteByKey(3)).rejects.toThrow(NotFoundError);
    await expect(tags.updateByKey(3, { name: "x" })).rejects.toThrow(
      NotFoundError,
    );
    await expect(users.activeEq(false).save(bob)).rejects.toThrow(
      NotFoundError,
    );
  });

  it("give many rows their own values in one statement", async () => {
    const { db, statements } = blog.logged();
    const joinedAt = new Date("2020-02-02T02:02:02.020Z");
    const count = await db.users.updateMany([
      { id: 1, rating: 10, settings: [] },
      { id: 2, email: "b@example.com", joinedAt, balance: "7.07" },
      { id: 3, email: null, rating: 30 },
      { id: 99, rating: 1 },
    ]);
    // The time and the JSON may be as they were read, so they are compared first.
    const verbs = statements.map((sql) => sql.split(" ")[0]);
    expect([count, verbs]).toEqual([3, ["select", "update"]]);
    expect(await db.users.idLte(3).orderById().all()).toMatchObject([
      {
        rating: 10,
        email: "ada@example.com",
        settings: [],
        balance: decimal("10.50"),
      },
      { rating: 3, email: "b@example.com", joinedAt, balance: "7.07" },
      { rating: 30, email: null },
    ]);
    expect(
      await db.posts.updateMany([
        { id: 1, status: "draft", views: 9007199254740995n },
      ]),
    ).toBe(1);
    expect(await db.posts.get(1)).toMatchObject({
      status: "draft",
      views: 9007199254740995n,
    });
    await expect(
      db.users.updateMany([
        { id: 1, rating: 1 },
        { id: 1, rating: 2 },
      ]),
    ).rejects.toThrow("same key");
  });

  it("undo the earlier batches of updateMany when a later one fails", async () => {
    const users = await blog.db.users.createMany(
      Array.from({ length: 600 }, () => ({ name: "x" })),
    );
    const changes = users.map(({ id }, index) => ({
      id,
      rating: 50,
      managerId: index === 599 ? 9999 : null,
    }));
    await expect(blog.db.users.updateMany(changes)).rejects.toThrow(
      ForeignKeyViolationError,
    );
    expect(await blog.db.users.ratingEq(50).count()).toBe(0);
  });

  describe("with a version column", () => {
    const key = { series: "a", number: 1 };

    it("refuse a stale row", async () => {
      const { editions } = blog.db;
      const read = await editions.get(key);
      expect(await editions.save({ ...read, label: "mine" })).toMatchObject({
        label: "mine",
        version: 2,
      });
      await expect(editions.save({ ...read, label: "theirs" })).rejects.toThrow(
        StaleRowError,
      );
      await expect(
        editions.updateByKey(key, { label: "theirs", version: 1 }),
      ).rejects.toThrow(StaleRowError);
      await expect(editions.save({ ...read, number: 9 })).rejects.toThrow(
        NotFoundError,
      );
      await expect(
        editions.updateMany([
          { series: "b", number: 1, version: 1, label: "x" },
          { ...read, label: "y" },
        ]),
      ).rejects.toThrow(StaleRowError);
      expect(
        await editions.orderBySeries().orderByNumber().pluck("label"),
      ).toEqual(["mine", null, "other"]);
    });

    it("raise it on every update and upsert", async () => {
      const { editions } = blog.db;
      await editions.seriesEq("a").update({ label: "x" });
      expect(await editions.upsert({ ...key, label: "y" })).toMatchObject({
        label: "y",
        version: 3,
      });
      expect(
        await editions.updateMany([{ ...key, version: 3, label: "z" }]),
      ).toBe(1);
      expect((await editions.get(key)).version).toBe(4);
    });
  });
});
