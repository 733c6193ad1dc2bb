import {
  and,
  countAll,
  exists,
  InvalidInputError,
  not,
  or,
  sql,
  TimeoutError,
  UnsupportedError,
} from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { REFUSED } from "../../runtime/query/finishers.js";
import { ids, TARGETS, useBlog } from "../support/blog.js";
import type { Untyped } from "../support/generated.js";
import { ON_MYSQL_57 } from "../support/databases.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner, ON_SPANNER } from "../support/spanner.js";

describe.each(TARGETS)("on $name", (target) => {
  describe("without writing", () => {
    const blog = useBlog(target, { reads: true });

    it("each method refuses the parts that the table says, and sends nothing", async () => {
      const { db, statements } = blog.logged();
      const rows = db.posts.commentsOf({ id: 1 });
      const other = db.$withSchema("other").comments;
      const chains: Record<string, Untyped> = {
        from: rows.union(rows),
        mixedSchemas: rows.union(other),
        limit: rows.limit(1),
        offset: rows.offset(1),
        distinct: rows.distinct(),
        distinctOn: rows.distinctOn("id"),
        groupBy: rows.groupBy("id"),
        having: rows.having(countAll().gt(1)),
        lock: rows.forUpdate(),
        preloads: rows.preloadPost(),
      };
      for (const [method, parts] of Object.entries(REFUSED)) {
        const name = method.replace("<rel>", "post");
        for (const part of parts)
          await expect(
            (async () => await chains[part][name]({ size: 1 }))(),
          ).rejects.toThrow(`${method} cannot follow`);
      }
      await expect(chains.from.updater().setBody("x").update()).rejects.toThrow(
        "update cannot follow a union",
      );
      expect(statements).toEqual([]);
      await expect(
        db.$batch([rows.distinct().deferred.delete()]),
      ).rejects.toThrow("delete cannot follow distinct");
    });

    it("a write is refused if its filter can exclude no row", async () => {
      const { users, posts, postTags, copies, comments, tags } = blog.db;
      const none = posts.idIn([]);
      const unfiltered = [
        users.filter({}),
        users.where(and()),
        users.where(not(or())),
        users.idNotIn([]),
        users.nameContains(""),
        users.filter({ $or: [{ id: 1 }, { name: { startsWith: "" } }] }),
        users.where((u) => u.name.lower().icontains("")),
        users.where((u) => u.id.eq(u.id)),
        users.where((u: Untyped) => not(u.id.isNull())),
        users.where((u) => not(and(u.id.eq(1), u.id.in([])))),
        users.where((u) => or(u.email.isNull(), u.email.isNotNull())),
        users.where((u) => or(u.active, not(u.active))),
        users.where((u) => or(u.rating.lt(3), u.rating.gte(3))),
        users.where((u) => u.id.in(users.select("id"))),
        users.join("same", users, (u) => u.same.id.eq(u.id)),
        users.join("any", posts, () => and()),
        users.leftJoinManager((managers) => managers.idEq(1)),
        posts.joinUser((user) => user.filter({})),
        posts.joinUser().where((p) => p.user.name.contains("")),
        posts.join("by", users, (p) => p.userId.eq(p.by.id)),
        posts.hasUser(),
        postTags.joinPost().joinTag().filter({}),
        copies.where(exists(copies)),
        comments.deletedAtIsNull(),
        comments.filter({ deletedAt: null }),
        posts.leftJoinComments().where((p) => p.comments.deletedAt.isNull()),
        posts.hasNoComments((related) => related.idIn([])),
        posts.hasNoComments((related) => related.deletedAtIsNotNull()),
        users.idNotIn(none.select("userId") as Untyped),
        users.where((u) => u.id.notIn(none.select("userId").limit(5))),
        users.where(not(exists(none))),
        users.where(not(exists(posts.limit(0)))),
        users.where(not(exists(tags.join("none", none, () => and())))),
        users.activeIn([true, false]),
        users.where((u) => or(u.active.eq(true), u.active.eq(false))),
        users.where((u) => or(u.email.isNull(), u.email.contains(""))),
        users.nameGte(""),
        users.where((u) => not(u.name.lt(""))),
        ...(target.dialect === "sqlite" || ON_SPANNER
          ? []
          : [
              posts.statusIn(["draft", "published", "archived"]),
              posts.where((p) =>
                or(p.status.ne("draft"), p.status.ne("archived")),
              ),
            ]),
      ] as Untyped[];
      for (const query of unfiltered) {
        await expect(query.delete()).rejects.toThrow("has no filter");
        await expect(query.update({})).rejects.toThrow("has no filter");
      }
    });

    it("a write passes if its filter may exclude a row", async () => {
      const { users, posts, copies } = blog.db;
      const filtered: [Untyped, number][] = [
        [users.emailContains(""), 3],
        [users.nameContains("%"), 0],
        [users.where((u) => u.managerId.eq(u.managerId)), 3],
        [users.where((u) => or(u.score.lt(0), u.score.gte(0))), 3],
        [users.where((u) => or(u.rating.lt(3), u.rating.gte(4))), 3],
        [users.leftJoinManager().where((u) => u.manager.id.isNotNull()), 3],
        [users.joinPosts(), 3],
        [users.where(sql`1 = 1`), 5],
        [posts.joinEditor(), 3],
        [posts.joinUser((user) => user.idEq(2)), 2],
        [posts.hasUser((user) => user.hasProfile()), 4],
        [posts.joinUser().allRows(), 6],
        [copies.joinEdition(), 3],
        [
          posts.hasNoComments((related) =>
            related.withDeleted().deletedAtIsNotNull(),
          ),
          4,
        ],
        [users.activeIn([true]), 3],
        [users.emailGte(""), 3],
        [posts.statusIn(["draft", "published"]), 5],
        [
          posts
            .leftJoinEditor()
            .where((p) => p.editor.active.in([true, false])),
          3,
        ],
        [
          users.where(
            not(exists(posts.idIn([]).select(() => ({ n: countAll() })))),
          ),
          0,
        ],
      ];
      for (const [query, count] of filtered)
        expect(await query.update({})).toBe(count);
    });

    it("pluck and scalar see the rows that all gives", async () => {
      const { users, posts } = blog.db;
      const valueOf = async (value: Untyped) =>
        (await users.idEq(1).pluck(() => value))[0];
      const best = users.orderByRating("desc").limit(2);
      expect(await best.pluck((u) => u.rating.sum())).toEqual([9]);
      expect(await valueOf(best.scalar(() => countAll()))).toBe(2);
      expect(
        await valueOf(
          best.offset(1).scalar((u) => u.rating.max().sub(u.rating.min())),
        ),
      ).toBe(1);
      expect(await users.orderByName().pluck((u) => u.id.max())).toEqual([5]);

      const authors = users.joinPosts().select("id", "rating").distinct();
      expect(await authors.orderById().pluck("rating")).toEqual([5, 3, 3]);
      expect(await valueOf(authors.scalar((u) => u.rating.sum()))).toBe(11);
      const sorted = authors.orderById().limit(1);
      expect(await valueOf(sorted.scalar("rating"))).toBe(5);
      expect(await valueOf(sorted.offset(2).scalar("rating"))).toBe(3);
      expect(await users.distinct().orderByRating().pluck("rating")).toEqual([
        -7, 3, 4, 5,
      ]);
      expect(
        await posts
          .groupBy("userId")
          .orderByUserId()
          .limit(2)
          .pluck(() => countAll()),
      ).toEqual([3, 2]);
    });

    it("a correlated aggregate keeps to its limit, or says that the server cannot", async () => {
      const { users, posts } = blog.db;
      const forEachUser = (value: (own: typeof posts) => Untyped) =>
        users
          .idLte(4)
          .orderById()
          .pluck((u) =>
            value(posts.where((p) => p.userId.eq(u.id)).orderByTitle()),
          );
      expect(
        await forEachUser((own) => own.limit(2).scalar(() => countAll())),
      ).toEqual([2, 2, 1, 0]);
      expect(
        await forEachUser((own) =>
          own.offset(1).scalar((p) => p.id.count().add(10)),
        ),
      ).toEqual([12, 11, 10, 10]);
      expect(
        await forEachUser((own) =>
          own
            .offset(1)
            .limit(1)
            .scalar(() => countAll()),
        ),
      ).toEqual([1, 1, 0, 0]);
      expect(
        await forEachUser((own) =>
          own
            .offset(1)
            .limit(1)
            .scalar((p) => p.id.sum()),
        ),
      ).toEqual([3, 5, null, null]);
      const sums = await forEachUser((own) =>
        own.limit(2).scalar((p) => p.id.sum()),
      ).catch((error) => error);
      if (target.dialect === "mysql" && sums instanceof UnsupportedError)
        expect(sums.message).toMatch("no field of an outer query");
      else expect(sums).toEqual([4, 9, 6, null]);
    });

    it("a field from .fields means the outer row where a subquery compares its own with it", async () => {
      const users = blog.db.users.orderById();
      const u = users.fields;
      const having = (inner: Untyped) => users.where(exists(inner)).pluck("id");
      expect(await having(users.where((o) => o.rating.gt(u.rating)))).toEqual([
        2, 3, 4, 5,
      ]);
      expect(
        await having(
          users.where((o) => o.managerId.eq(u.id)).where(u.rating.lt(5)),
        ),
      ).toEqual([2]);
      const reusable = users.where((o) => and(u.rating.gt(3), o.active));
      expect(
        await users.where(u.id.in(reusable.select("id"))).pluck("id"),
      ).toEqual([1]);
      const mixed = users.where((o) => o.rating.gt(u.id));
      expect(await mixed.pluck("id")).toEqual([1, 2]);
      expect(await mixed.limit(1).update({})).toBe(1);
    });

    it("a field that could mean two instances of its table is refused", async () => {
      const { users } = blog.db;
      const [a, b] = [users.fields, users.fields];
      for (const inner of [
        users.where((o) => o.rating.gt(a.id)),
        users.where(a.rating.gt(b.rating)),
      ])
        await expect(users.where(exists(inner)).all()).rejects.toThrow(
          "could mean either",
        );
      expect(() =>
        users.join("boss", users, (u) => b.id.eq(u.managerId)),
      ).toThrow("could mean either");
    });

    it("firstOrInit keeps a union, a join, a limit and an association", async () => {
      const { users, posts } = blog.db;
      const finds = async (query: Untyped, name: string) =>
        (await query.firstOrInit({ name })).found;
      const union = users.idEq(1).union(users.idEq(2));
      expect(await finds(union, "Bob")).toBe(true);
      expect(await finds(union, "Cy")).toBe(false);
      expect(await finds(users.joinPosts(), "Dee")).toBe(false);
      expect(await finds(users.limit(0), "Ada")).toBe(false);
      expect(await finds(users.offset(0), "Ada")).toBe(true);
      expect(
        await posts
          .joinUser()
          .select("id")
          .firstOrInit({ title: "Cats" }, { defaults: { userId: 1 } }),
      ).toEqual({ found: true, row: await posts.get(6) });
      expect(
        await (users.postsOf({ id: 2 }) as Untyped).firstOrInit({
          title: "Cats",
        }),
      ).toEqual({ found: false, row: { title: "Cats", userId: 2 } });
    });

    it.runIf(target.dialect !== "sqlite")(
      "a lock holds after firstOrCreate, on a union and on one of its sides",
      async () => {
        leaveOutOnSpanner("Spanner lacks it");
        const { db } = blog;
        const lockers: ((tx: typeof db) => Promise<unknown>)[] = [
          (tx) => tx.tags.forUpdate().firstOrCreate({ name: "history" }),
          ({ tags }) => tags.idEq(1).union(tags.idEq(2)).forUpdate().all(),
          ({ tags }) => tags.idEq(1).forUpdate().union(tags.idEq(2)).all(),
          ({ tags }) => tags.orderById().limit(1).asTable().forUpdate().all(),
        ];
        const rival = ON_MYSQL_57
          ? db.tags.forUpdate().timeout(100)
          : db.tags.forUpdate({ noWait: true });
        for (const lock of lockers)
          await db.$transaction(async (tx) => {
            await lock(tx);
            await expect(rival.get(1)).rejects.toThrow(TimeoutError);
          });
      },
    );
  });

  describe("writing", () => {
    const blog = useBlog(target);

    it("an insert after a filter stores only rows that match it", async () => {
      const { db, statements } = blog.logged();
      const { users, audits } = db;
      await users.ratingEq(9).create({ name: "Fay", rating: 9 });
      // Without RETURNING, the insert and a select share a transaction.
      expect(statements).toHaveLength(ON_MYSQL_57 ? 4 : 1);
      await users.activeEq(true).orderByName().limit(1).create({ name: "Gus" });
      await users.hasPosts().createNested({
        name: "Hal",
        posts: { create: [{ title: "Doors" }] },
      });
      await audits.levelGt(0).create({ message: "kept" });
      const rows = [9, 1].map((rating) => ({ name: "No", rating }));
      for (const insert of [
        () => users.ratingEq(9).createMany(rows, { returning: false }),
        () => users.joinManager().create({ name: "No" }),
        () =>
          db.comments
            .deletedAtIsNull()
            .create({ postId: 1, body: "No", deletedAt: new Date() }),
        () => users.idEq(1).union(users.idEq(2)).create({ name: "No" }),
        () => users.hasPosts().createNested({ name: "No" }),
        () => users.ratingGt(1).firstOrCreate({ email: "no", name: "No" }),
        () =>
          users.postsOf({ id: 4 }).statusEq("archived").create({ title: "No" }),
        () => audits.levelGt(1).create({ message: "no" }),
      ])
        await expect(insert()).rejects.toThrow(InvalidInputError);
      expect(await users.idGt(5).orderById().pluck("name")).toEqual([
        "Fay",
        "Gus",
        "Hal",
      ]);
      expect(await db.posts.count()).toBe(7);
      expect(await audits.pluck("message")).toEqual(["kept"]);
    });

    it("firstOrCreate creates within its association", async () => {
      const { db } = blog;
      const tags = db.posts.tagsOf({ id: 2 });
      expect((await tags.firstOrCreate({ name: "new" })).created).toBe(true);
      expect((await tags.firstOrCreate({ name: "new" })).created).toBe(false);
      expect((await tags.firstOrCreate({ name: "unused" })).created).toBe(
        false,
      );
      expect(await tags.orderByName().pluck("name")).toEqual(["new", "unused"]);
      const posts: Untyped = db.users.postsOf({ id: 4 });
      expect(await posts.firstOrCreate({ title: "Cats" })).toMatchObject({
        created: true,
        row: { userId: 4 },
      });
    });

    it("an update with a join keeps its subqueries' correlation", async () => {
      leaveOutOnSpanner("the emulator lacks it");
      const { posts } = blog.db;
      await posts
        .leftJoinEditor()
        .where((p) => p.editor.id.isNull())
        .update((p) => ({
          editorId: posts
            .where((o) => o.userId.eq(p.userId))
            .scalar(() => countAll()),
        }));
      expect(await posts.orderById().pluck("editorId")).toEqual([
        2, 3, 2, 1, 2, 1,
      ]);
    });

    it("an update takes values from a left join, and from a join with a limit", async () => {
      const { users, posts } = blog.db;
      const changed = await users
        .leftJoinManager()
        .idIn([1, 2, 3])
        .updateReturning((u) => ({
          rating: u.manager.rating.coalesce(0).add(u.rating),
        }));
      expect(ids(changed).sort()).toEqual([1, 2, 3]);
      expect(await users.idIn([2, 3, 4]).orderById().pluck("rating")).toEqual([
        8, 8, -7,
      ]);
      leaveOutOnSpanner("the emulator lacks it");
      await needsMysql8(async () => {
        await posts
          .joinUser()
          .orderById("desc")
          .limit(2)
          .update((p) => ({ title: p.user.name }));
        expect(await posts.idGt(3).orderById().pluck("title")).toEqual([
          "Bikes",
          "Bob",
          "Cy",
        ]);
      });
    });
  });
});
