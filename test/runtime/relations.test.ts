import { countAll } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import type { FileDialect } from "../../runtime/spec/spec.js";
import { ids, TARGETS, useBlog } from "../support/blog.js";
import { generateFor, type Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { ON_MYSQL_57 } from "../support/databases.js";
import { leaveOutOnSpanner, ON_SPANNER } from "../support/spanner.js";

describe.each(TARGETS)("relations on $name", (target) => {
  const blog = useBlog(target, { reads: true });

  it("preloads all four kinds, to any depth, with one query for each", async () => {
    const { db, statements } = blog.logged();
    const users = await db.users
      .preloadProfile()
      .preloadManager()
      .preloadPosts((posts) =>
        posts
          .preloadTags()
          .preloadComments((comments) => comments.preloadPost()),
      )
      .orderById()
      .all();
    expect(statements).toHaveLength(7);
    expect(users.map(({ profile }) => profile && profile.id)).toEqual([
      1,
      null,
      2,
      null,
      null,
    ]);
    expect(users.map(({ manager }) => manager && manager.name)).toEqual([
      null,
      "Ada",
      "Ada",
      "Bob",
      null,
    ]);
    expect(users.map(({ posts }) => ids(posts))).toEqual([
      [1, 2, 3],
      [4, 5],
      [6],
      [],
      [],
    ]);
    expect(
      users[0]?.posts.map(({ tags }) => tags.map(({ name }) => name)),
    ).toEqual([["history", "machines"], [], ["machines"]]);
    expect(
      users[0]?.posts[0]?.comments.map(({ body, post }) => [body, post.title]),
    ).toEqual([
      ["one", "Engines"],
      ["three", "Engines"],
    ]);
    expect(users[0]?.posts[2]?.views).toBe(9007199254740993n);
  });

  it("sends no query for a relation that no row has a key for", async () => {
    const { db, statements } = blog.logged();
    expect((await db.users.preloadManager().get(1)).manager).toBeNull();
    expect(await db.users.idEq(0).preloadPosts().all()).toEqual([]);
    expect(statements).toHaveLength(2);
  });

  it("limits and offsets for each parent", () =>
    needsMysql8(async () => {
      const loaded = async (
        scope: (posts: typeof blog.db.posts) => typeof blog.db.posts,
      ) =>
        (
          await blog.db.users.idLte(3).orderById().preloadPosts(scope).all()
        ).map(({ posts }) => ids(posts));
      expect(await loaded((posts) => posts.orderById("desc").limit(2))).toEqual(
        [[3, 2], [5, 4], [6]],
      );
      expect(await loaded((posts) => posts.orderByViews().offset(1))).toEqual([
        [1, 3],
        [5],
        [],
      ]);
      expect(
        await loaded((posts) => posts.statusNe("draft").limit(1).offset(1)),
      ).toEqual([[3], [5], []]);
      const tags = await blog.db.tags
        .orderById()
        .preloadPosts((posts) => posts.orderById("desc").limit(2))
        .all();
      expect(tags.map(({ posts }) => ids(posts))).toEqual([[1], [4, 3], []]);
    }));

  it("preloads when neither side selects its key", async () => {
    const user = await blog.db.users
      .select("name")
      .preloadPosts((posts) =>
        posts.select("title").preloadEditor((editor) => editor.select("name")),
      )
      .get(2);
    expect(user).toStrictEqual({
      name: "Bob",
      posts: [
        { title: "Bikes", editor: { name: "Ada" } },
        { title: "Boats", editor: null },
      ],
    });
  });

  it("groups within each parent", async () => {
    const user = await blog.db.users
      .preloadPosts((posts) =>
        posts
          .select("status")
          .select(() => ({ posts: countAll() }))
          .groupBy("status")
          .orderBy("posts"),
      )
      .get(1);
    expect(user.posts).toEqual([
      { status: "draft", posts: 1 },
      { status: "published", posts: 2 },
    ]);
  });

  it("goes on from the first scope when a relation is preloaded twice", async () => {
    const user = await blog.db.users
      .preloadPosts((posts) => posts.statusEq("draft"))
      .preloadPosts((posts) => posts.preloadTags())
      .get(1);
    expect(user.posts).toMatchObject([{ id: 2, tags: [] }]);
  });

  it("preloads over composite keys", async () => {
    const editions = await blog.db.editions
      .orderBySeries()
      .orderByNumber()
      .preloadCopies((copies) => (ON_MYSQL_57 ? copies : copies.limit(5)))
      .all();
    expect(editions.map(({ copies }) => ids(copies))).toEqual([
      [1, 3],
      [2],
      [],
    ]);
    const copies = await blog.db.copies.orderById().preloadEdition().all();
    expect(copies.map(({ edition }) => edition && edition.label)).toEqual([
      "first",
      null,
      "first",
      null,
    ]);
    expect(copies[3]?.edition).toBeNull();
  });

  it("preloads every direct relation", async () => {
    const post = await blog.db.posts.preloadAll().get(4);
    expect(post).toMatchObject({
      user: { id: 2 },
      editor: { id: 1 },
      comments: [],
      tags: [{ id: 2 }],
      postTags: [{ tagId: 2 }],
    });
  });

  it("loads onto copies of rows in hand, and reloads", async () => {
    const { users } = blog.db;
    const rows = await users.idLte(2).orderById().select("id").all();
    const loaded = await users
      .preloadPostsByEditor()
      .withPostsCount()
      .load(rows);
    expect(
      loaded.map(({ postsByEditor, postsCount }) => [
        ids(postsByEditor),
        postsCount,
      ]),
    ).toEqual([
      [[4], 3],
      [[1, 3], 2],
    ]);
    expect(rows).toEqual([{ id: 1 }, { id: 2 }]);
    expect((await users.preloadProfile().load({ id: 3 })).profile?.id).toBe(2);
    await expect(users.preloadManager().load({ id: 3 })).rejects.toThrow(
      "users.managerId is needed",
    );
    expect((await users.reload({ id: 2 })).name).toBe("Bob");
  });

  it("filters by related rows, through nested scopes", async () => {
    const { users, posts } = blog.db;
    expect(
      await users
        .hasPosts((own) => own.hasTags((tags) => tags.nameEq("machines")))
        .orderById()
        .pluck("id"),
    ).toEqual(
      await blog.column(
        "select distinct user_id from posts p join post_tags l on l.post_id = p.id where tag_id = 2 order by 1",
      ),
    );
    expect(await users.hasNoPosts().orderById().pluck("id")).toEqual([4, 5]);
    expect(
      await users.hasManager((managers) => managers.hasManager()).pluck("id"),
    ).toEqual([4]);
    expect(
      await posts.hasNoEditor((editors) => editors.nameEq("Bob")).count(),
    ).toBe(4);
    expect(await blog.db.editions.hasNoCopies().pluck("series")).toEqual(["b"]);
  });

  it("counts related rows", async () => {
    const rows = await blog.db.posts
      .select("id")
      .withTagsCount()
      .withCommentsCount((comments) => comments.bodyNe("one"))
      .orderBy("tagsCount", "desc")
      .orderById()
      .limit(3)
      .all();
    expect(rows).toEqual([
      { id: 1, tagsCount: 2, commentsCount: 1 },
      { id: 3, tagsCount: 1, commentsCount: 0 },
      { id: 4, tagsCount: 1, commentsCount: 0 },
    ]);
  });

  it("gives one row's related rows as a QuerySet", async () => {
    const { users, posts, editions } = blog.db;
    expect(
      await users
        .postsOf({ id: 1 })
        .statusEq("published")
        .orderById()
        .pluck("id"),
    ).toEqual([1, 3]);
    expect(
      await posts.tagsOf({ id: 1 }).orderByName("desc").pluck("name"),
    ).toEqual(["machines", "history"]);
    expect(await posts.editorOf({ editorId: null }).first()).toBeNull();
    expect(await editions.copiesOf({ series: "a", number: 1 }).count()).toBe(2);
  });

  it("preloads for 70,000 parents, by integer and by text", async () => {
    leaveOutOnSpanner("too slow on the emulator");
    const { db } = await generateFor(
      target.dialect,
      `create table hives (id int primary key, code varchar(10) not null unique);
       create table bees (id int primary key, hive_id int not null, home_code varchar(10) not null,
         foreign key (hive_id) references hives (id), foreign key (home_code) references hives (code));
       create index bees_home on bees (home_code);`,
    );
    const numbers = Array.from({ length: 70_000 }, (_, index) => index);
    await db.hives.createMany(
      numbers.map((id) => ({ id, code: `h${id}` })),
      { returning: false },
    );
    await db.bees.createMany(
      numbers.map((id) => ({ id, hiveId: id, homeCode: `h${69_999 - id}` })),
      { returning: false },
    );
    const hives = await db.hives
      .orderById()
      .preloadBees()
      .preloadBeesByHome((bees: Untyped) =>
        ON_MYSQL_57 ? bees : bees.limit(1),
      )
      .all();
    expect(
      hives
        .map(
          (hive: Untyped) =>
            `${hive.id} ${ids(hive.bees)} ${ids(hive.beesByHome)}`,
        )
        .join(),
    ).toBe(numbers.map((id) => `${id} ${id} ${69_999 - id}`).join());
  });

  it("matches keys as the database does, whatever their case", async () => {
    leaveOutOnSpanner("Spanner lacks it");
    const code = {
      postgres: "citext",
      mysql: "varchar(8) character set utf8mb4 collate utf8mb4_unicode_ci",
      sqlite: "text collate nocase",
    }[target.dialect as FileDialect];
    const { db } = await generateFor(
      target.dialect,
      `${target.dialect === "postgres" ? "create extension citext;" : ""}
       create table lands (code ${code} not null primary key);
       create table towns (id int primary key, land_code ${code}, foreign key (land_code) references lands (code));
       insert into lands values ('NO'), ('😀');
       insert into towns values (1, 'no'), (2, 'NO'), (3, '😀');`,
    );
    expect(ids((await db.lands.preloadTowns().get("NO")).towns)).toEqual([
      1, 2,
    ]);
    const towns = await db.towns.preloadAll().orderById().all();
    expect(towns.map((town: Untyped) => town.land.code)).toEqual([
      "NO",
      "NO",
      "😀",
    ]);
  });

  it("keeps every digit through a relation, also between keys of different widths", async () => {
    const wide = target.dialect === "mysql" ? "int" : "bigint";
    const amount =
      target.dialect === "sqlite"
        ? "12345.0123456789"
        : ON_SPANNER
          ? "12345678901234567890.012345678"
          : "12345678901234567890.0123456789";
    const { db } = await generateFor(
      target.dialect,
      `create table people (id int primary key);
       create table kids (id bigint primary key, person_id ${wide}, amount decimal(30, 10), foreign key (person_id) references people (id));
       insert into people values (1);
       insert into kids values (9007199254740993, 1, ${amount});`,
    );
    const { kids } = await db.people
      .preloadKids((query: Untyped) => query.preloadPerson())
      .get(1);
    expect(kids).toMatchObject([
      { id: 9007199254740993n, amount, person: { id: 1 } },
    ]);
    expect(await db.kids.personOf(kids[0]).count()).toBe(1);
  });
});
