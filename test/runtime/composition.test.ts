import { countAll, exists, not } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { ids, TARGETS, useBlog } from "../support/blog.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner } from "../support/spanner.js";

describe.each(TARGETS)("on $name", (target) => {
  const blog = useBlog(target, { reads: true });

  describe("aggregates", () => {
    it("have their own types", async () => {
      const totals = await blog.db.users.aggregate((u) => ({
        rows: countAll(),
        emails: u.email.count(),
        ratings: u.rating.countDistinct(),
        sum: u.rating.sum(),
        mean: u.rating.avg(),
        money: u.balance.sum(),
        first: u.name.min(),
        latest: u.joinedAt.max(),
      }));
      expect(totals).toEqual({
        rows: 5,
        emails: 3,
        ratings: 4,
        sum: 8,
        mean: 1.6,
        money: "1110.74",
        first: "Ada",
        latest: new Date("2024-02-29T00:00:00Z"),
      });
      expect(
        await blog.db.posts.aggregate((p) => ({ views: p.views.sum() })),
      ).toEqual({ views: 9007199254741153n });
    });

    it("are null over no rows, but for counts", async () => {
      expect(
        await blog.db.users.idEq(0).aggregate((u) => ({
          rows: countAll(),
          sum: u.rating.sum(),
          top: u.name.max(),
        })),
      ).toEqual({ rows: 0, sum: null, top: null });
    });

    it("cover just the rows within a limit", async () => {
      expect(
        await blog.db.users
          .orderByRating("desc")
          .limit(2)
          .aggregate((u) => ({ sum: u.rating.sum() })),
      ).toEqual({ sum: 9 });
    });

    it("group and filter groups", async () => {
      const grouped = blog.db.posts
        .select("userId")
        .select(() => ({ posts: countAll() }))
        .groupBy("userId");
      expect(
        await grouped
          .having(() => countAll().gt(1))
          .orderBy("posts")
          .all(),
      ).toEqual([
        { userId: 2, posts: 2 },
        { userId: 1, posts: 3 },
      ]);
      expect(await grouped.count()).toBe(3);
      expect(
        await grouped.aggregate((group) => ({ most: group.posts.max() })),
      ).toEqual({ most: 3 });
    });

    it("group by an expression with a bound value, written twice", async () => {
      const rows = await blog.db.users
        .select((u) => ({ band: u.rating.idiv(4), users: countAll() }))
        .groupBy((u) => u.rating.idiv(4))
        .orderBy((u) => u.rating.idiv(4))
        .all();
      expect(rows).toEqual([
        { band: -1, users: 1 },
        { band: 0, users: 2 },
        { band: 1, users: 2 },
      ]);
    });
  });

  describe("joins", () => {
    it("by relation give the related row and its fields", async () => {
      const rows = await blog.db.posts
        .joinUser()
        .where((p) => p.user.rating.lt(5))
        .orderBy((p) => [p.user.name.desc(), p.id])
        .all();
      expect(ids(rows)).toEqual(
        await blog.column(
          "select p.id from posts p join users u on u.id = p.user_id where u.rating < 5 order by u.name desc, p.id",
        ),
      );
      expect(rows[0]?.user).toEqual(await blog.db.users.get(3));
    });

    it("to the left give null for the far side", async () => {
      const rows = await blog.db.users
        .leftJoinManager((managers) => managers.ratingGt(4))
        .orderById()
        .all();
      expect(rows.map(({ manager }) => manager && manager.name)).toEqual([
        null,
        "Ada",
        "Ada",
        null,
        null,
      ]);
    });

    it("go through join tables", async () => {
      const pairs = (query: typeof blog.db.posts) => query.idLte(2).orderById();
      expect(
        await pairs(blog.db.posts)
          .joinTags()
          .orderBy((p) => p.tags.id)
          .pluck((p) => p.tags.name),
      ).toEqual(["history", "machines"]);
      const left = await pairs(blog.db.posts)
        .leftJoinTags((tags) => tags.nameEq("machines"))
        .select((p) => ({ id: p.id, tag: p.tags.name }))
        .all();
      expect(left).toEqual([
        { id: 1, tag: "machines" },
        { id: 2, tag: null },
      ]);
    });

    it("take any QuerySet under an alias, the same table too", async () => {
      const { users } = blog.db;
      const rows = await users
        .join("peer", users, (u) =>
          u.peer.rating.eq(u.rating).and(u.peer.id.gt(u.id)),
        )
        .leftJoin("boss", users.select("id", "name"), (u) =>
          u.boss.id.eq(u.peer.managerId),
        )
        .select((u) => ({ name: u.name, peer: u.peer.name, boss: u.boss.name }))
        .all();
      expect(rows).toEqual([{ name: "Bob", peer: "Cy", boss: "Ada" }]);
      expect(() => users.join("name", users, (u) => u.active)).toThrow(
        'already have a property "name"',
      );
    });

    it("take a grouped subquery", async () => {
      const totals = blog.db.posts
        .select("userId")
        .select(() => ({ posts: countAll() }))
        .groupBy("userId");
      const rows = await blog.db.users
        .leftJoin("totals", totals, (u) => u.totals.userId.eq(u.id))
        .orderById()
        .all();
      expect(rows.map((row) => row.totals?.posts ?? null)).toEqual([
        3,
        2,
        1,
        null,
        null,
      ]);
    });
  });

  describe("subqueries", () => {
    it("stand in IN, with a limit too", async () => {
      const { users, posts } = blog.db;
      const drafts = posts.statusEq("draft").select("userId");
      expect(
        await users
          .where((u) => u.id.in(drafts))
          .orderById()
          .pluck("id"),
      ).toEqual([1, 3]);
      expect(
        await users
          .where((u) => u.id.notIn(drafts.orderById().limit(1)))
          .count(),
      ).toBe(4);
      expect(() =>
        users.where((u) => u.id.in(posts.select("id", "userId"))),
      ).toThrow("must select one column");
    });

    it("are correlated with the same table", async () => {
      const { users } = blog.db;
      const unbeaten = users.where((u) =>
        not(
          exists(
            users.where((other) =>
              other.rating.gt(u.rating).and(other.active.eq(u.active)),
            ),
          ),
        ),
      );
      expect(await unbeaten.orderById().pluck("id")).toEqual(
        await blog.column(
          "select id from users u where not exists (select 1 from users o where o.rating > u.rating and o.active = u.active) order by id",
        ),
      );
    });

    it("stand in comparisons and in the select list", async () => {
      const { users, posts } = blog.db;
      const rows = await users
        .where((u) =>
          u.rating.gt(users.select((all) => ({ mean: all.rating.avg() }))),
        )
        .select((u) => ({
          id: u.id,
          latest: posts
            .where((p) => p.userId.eq(u.id))
            .orderById("desc")
            .limit(1)
            .scalar("title"),
        }))
        .orderById()
        .all();
      expect(rows).toEqual([
        { id: 1, latest: "Looms" },
        { id: 2, latest: "Boats" },
        { id: 3, latest: "Cats" },
        { id: 5, latest: null },
      ]);
    });

    it("stand in FROM", async () => {
      const sizes = blog.db.users
        .select((u) => ({ name: u.name, size: u.name.length() }))
        .asTable();
      expect(
        await sizes
          .where((row) => row.size.ne(3))
          .orderBy("size")
          .all(),
      ).toEqual([
        { name: "Cy", size: 2 },
        { name: "Émile", size: 5 },
      ]);
      expect(
        await sizes.where((row) => row.name.in(["Bob", "Zed"])).count(),
      ).toBe(1);
    });
  });

  describe("unions", () => {
    it("of whole rows are still the table", async () => {
      const { tags, posts } = blog.db;
      const both = posts
        .userIdEq(2)
        .union(posts.orderByViews("desc").limit(2))
        .union(posts.idEq(5));
      const rows = await both
        .statusEq("published")
        .preloadUser()
        .orderById()
        .all();
      expect(rows.map(({ id, user }) => [id, user.name])).toEqual([
        [1, "Ada"],
        [3, "Ada"],
        [5, "Bob"],
      ]);
      expect(await tags.unionAll(tags.idEq(1)).count()).toBe(4);
    });

    it("pair columns by name", async () => {
      const people = blog.db.users.idLte(2).select("id", "name");
      const tags = blog.db.tags.idEq(1).select("name", "id");
      expect(
        await people.union(tags).orderBy("id").orderBy("name").all(),
      ).toEqual([
        { id: 1, name: "Ada" },
        { id: 1, name: "history" },
        { id: 2, name: "Bob" },
      ]);
      expect(() => people.union(blog.db.tags.select("id") as never)).toThrow(
        "same names",
      );
    });
  });

  describe("$kysely", () => {
    it("runs CTEs and windows, with values as QuerySets give them", () =>
      needsMysql8(async () => {
        leaveOutOnSpanner("Spanner lacks it");
        const rows = await blog.db.$kysely
          .with("early", (db) =>
            db
              .selectFrom("users")
              .selectAll()
              .where("joined_at", "<", new Date("2024-02-01T00:00:00Z")),
          )
          .selectFrom("early")
          .innerJoin("posts", "posts.user_id", "early.id")
          .select([
            "early.active",
            "early.balance",
            "early.born",
            "early.joined_at",
            "early.settings",
            "posts.views",
            "posts.status",
          ])
          .select((eb) => eb.fn.max("posts.id").over().as("last"))
          .where("posts.id", "=", 3)
          .execute();
        const { active, balance, born, joinedAt, settings } =
          await blog.db.users.get(1);
        expect(rows).toEqual([
          {
            active,
            balance,
            born,
            joined_at: joinedAt,
            settings,
            views: 9007199254740993n,
            status: "published",
            last: 3,
          },
        ]);
      }));

    it("runs in the current transaction", async () => {
      const undone = blog.db.$transaction(async (tx) => {
        const { numUpdatedRows } = await tx.$kysely
          .updateTable("users")
          .set({ active: false, settings: "[7]" })
          .where("active", "=", true)
          .executeTakeFirstOrThrow();
        expect(numUpdatedRows).toBe(3n);
        expect(await tx.users.settingsEq([7]).count()).toBe(3);
        throw new Error("undo");
      });
      await expect(undone).rejects.toThrow("undo");
      expect(await blog.db.users.activeEq(true).count()).toBe(3);
    });

    it("has transactions and streams of its own", async () => {
      const undone = blog.db.$kysely.transaction().execute(async (trx) => {
        await trx.insertInto("tags").values({ name: "brief" }).execute();
        throw new Error("undo");
      });
      await expect(undone).rejects.toThrow("undo");
      const names = [];
      for await (const { name } of blog.db.$kysely
        .selectFrom("tags")
        .select("name")
        .orderBy("id")
        .stream(2))
        names.push(name);
      expect(names).toEqual(["history", "machines", "unused"]);
    });
  });
});
