import {
  InvalidInputError,
  NotNullViolationError,
  UniqueViolationError,
} from "qsgen/runtime";
import { describe, expect, it, onTestFinished } from "vitest";
import { ids, useBlog, WRITE_TARGETS } from "../support/blog.js";
import { generateFor } from "../support/generated.js";
import { decimal, leaveOutOnSpanner, ON_SPANNER } from "../support/spanner.js";

describe.each(WRITE_TARGETS)("inserts on $name", (target) => {
  const blog = useBlog(target);

  it("give the whole stored row", async () => {
    const post = await blog.db.posts.create({
      userId: 1,
      title: "Tides",
      views: 7,
      editorId: undefined,
    });
    expect(post).toStrictEqual({
      id: 7,
      userId: 1,
      editorId: null,
      title: "Tides",
      status: "draft",
      views: 7n,
      titleLength: 5,
    });
    const joinedAt = new Date("2031-07-01T08:09:10.011Z");
    const user = await blog.db.users.create({
      name: "Flo",
      balance: "1.5",
      born: "2024-03-10",
      joinedAt,
      settings: [{ user_id: 1 }],
    });
    expect(user).toMatchObject({
      balance: decimal("1.50"),
      born: "2024-03-10",
      joinedAt,
      settings: [{ user_id: 1 }],
      active: true,
    });
    expect(await blog.db.users.get(user.id)).toEqual(user);
  });

  it("give back rows of a table without a key, equal ones too", async () => {
    expect(
      await blog.db.audits.createMany([
        { message: "a" },
        { message: "a" },
        {},
        { level: 2 },
      ]),
    ).toEqual([
      { message: "a", level: 1 },
      { message: "a", level: 1 },
      { message: null, level: 1 },
      { message: null, level: 2 },
    ]);
    expect(await blog.db.audits.create({})).toEqual({
      message: null,
      level: 1,
    });
  });

  it("refuse unknown and generated columns, and wrong values", async () => {
    const { posts } = blog.db;
    await expect(
      posts.create({ userId: 1, title: "x", titel: "y" } as never),
    ).rejects.toThrow('posts has no column "titel"');
    await expect(
      posts.create({ userId: 1, title: "x", titleLength: 1 } as never),
    ).rejects.toThrow("computed by the database");
    await expect(
      posts.create({ userId: 1, title: "x", views: 2 ** 60 }),
    ).rejects.toThrow(InvalidInputError);
    expect(await posts.count()).toBe(6);
  });

  it("split past the bind limit and keep the input's order", async () => {
    const length = ON_SPANNER ? 300 : 7000;
    const rows = Array.from({ length }, (_, index) => ({
      name: `user ${index}`,
      email: `${7000 - index}@example.com`,
      rating: index % 100,
      ...(index % 1500 === 0
        ? {}
        : {
            active: false,
            balance: "1",
            score: index,
            born: "2000-01-01",
            settings: {},
            managerId: 1,
            joinedAt: new Date(0),
          }),
    }));
    const created = await blog.db.users.createMany(rows);
    expect(created.map(({ name, active }) => [name, active])).toEqual(
      rows.map(({ name, active = true }) => [name, active]),
    );
    expect(await blog.db.users.createMany([])).toEqual([]);
  });

  it("leave nothing behind when a late row fails, inside a transaction too", async () => {
    const rows = [
      ...Array.from({ length: ON_SPANNER ? 1000 : 2500 }, (_, index) => ({
        name: `tag ${index}`,
      })),
      { name: "history" },
    ];
    await expect(blog.db.tags.createMany(rows)).rejects.toThrow(
      UniqueViolationError,
    );
    leaveOutOnSpanner("Spanner lacks it");
    await blog.db.$transaction(async (tx) => {
      await tx.tags.create({ name: "kept" });
      await expect(
        tx.tags.createMany(rows, { returning: false }),
      ).rejects.toThrow(UniqueViolationError);
    });
    expect(await blog.db.tags.count()).toBe(4);
  });

  it("skip duplicates, and nothing else", async () => {
    const rows = Object.freeze(
      ["a", "machines", "c", "a"].map((name) => Object.freeze({ name })),
    );
    const created = await blog.db.tags.createMany(rows, {
      skipDuplicates: true,
    });
    expect(created).toEqual(
      await blog.db.tags.nameIn(["a", "c"]).orderByName().all(),
    );
    expect(
      await blog.db.tags.createMany([{ name: "c" }, { name: "d" }], {
        skipDuplicates: true,
        returning: false,
      }),
    ).toBe(1);
    await expect(
      blog.db.tags.createMany([{ name: "e" }, { name: null as never }], {
        skipDuplicates: true,
      }),
    ).rejects.toThrow(NotNullViolationError);
    expect(await blog.db.tags.nameEq("e").exists()).toBe(false);
  });

  it.runIf(target.dialect === "mysql")(
    "give the real ids when they are not consecutive",
    async () => {
      const { module, database } = await generateFor(
        "mysql",
        "create table marks (id bigint unsigned auto_increment primary key, note varchar(9))",
      );
      const pool = (await import("mysql2")).createPool(database.url);
      onTestFinished(() => void pool.end());
      pool.on("connection", (connection) =>
        connection.query("set auto_increment_increment = 5"),
      );
      const db = module.connect(pool, target.options);
      expect(
        ids(
          await db.marks.createMany([
            { note: "a" },
            { note: "b" },
            { note: "c" },
          ]),
        ),
      ).toEqual([1n, 6n, 11n]);
      await db.marks.create({ id: 18446744073709551000n });
      expect((await db.marks.create({})).id).toBe(18446744073709551001n);
    },
  );

  describe("upsert", () => {
    it("updates the given columns of a row that exists, and inserts the others", async () => {
      const rows = await blog.db.users.upsert([
        { name: "New", email: "new@example.com" },
        { name: "Ada L.", email: "ada@example.com" },
        { name: "Cy", email: "cy@example.com", rating: 9 },
        { name: "Newer", email: "new@example.com" },
      ]);
      expect(rows.map(({ name, rating }) => [name, rating])).toEqual([
        ["New", 0],
        ["Ada L.", 5],
        ["Cy", 9],
        ["Newer", 0],
      ]);
      expect(await blog.db.users.count()).toBe(6);
    });

    it("takes a key and the columns to update", async () => {
      const { posts } = blog.db;
      const row = {
        userId: 1,
        title: "Notes",
        views: 6,
        status: "archived",
      } as const;
      expect(
        await posts.upsert(row, { on: ["userId", "title"], update: ["views"] }),
      ).toMatchObject({ id: 2, views: 6n, status: "draft" });
      expect(
        await posts.upsert({ ...row, views: 8 }, { update: [] }),
      ).toMatchObject({ id: 2, views: 6n });
      expect(
        await posts.upsert({ userId: 3, title: "Dogs" }, { on: ["id"] }),
      ).toMatchObject({ title: "Dogs" });
      await expect(
        posts.upsert(row, { on: ["title"] as never }),
      ).rejects.toThrow("Its keys: (id), (userId, title)");
    });

    it("never changes a row that another unique key matched", async () => {
      const clash = blog.db.users.upsert(
        { id: 77, name: "Thief", email: "ada@example.com" },
        { on: ["id"] },
      );
      await expect(clash).rejects.toMatchObject({
        name: "UniqueViolationError",
        constraint: "users_email_key",
      });
      expect((await blog.db.users.get(1)).name).toBe("Ada");
    });

    it("gives twenty concurrent callers one row", async () => {
      const rows = await Promise.all(
        Array.from({ length: 20 }, (_, rating) =>
          blog.db.users.upsert({
            name: "Race",
            email: "race@example.com",
            rating,
          }),
        ),
      );
      expect(new Set(ids(rows)).size).toBe(1);
      expect(await blog.db.users.nameEq("Race").count()).toBe(1);
    });

    it("as replace, resets the columns that a row leaves out", async () => {
      expect(
        await blog.db.users.replace({ name: "Ada", email: "ada@example.com" }),
      ).toMatchObject({
        id: 1,
        rating: 0,
        born: null,
        balance: decimal("0.00"),
      });
    });
  });

  describe("firstOrCreate and firstOrInit", () => {
    it("use defaults for a new row, and assignments always", async () => {
      const { users } = blog.db;
      const values = { defaults: { name: "New" }, assign: { rating: 1 } };
      expect(
        await users.firstOrInit({ email: "new@example.com" }, values),
      ).toEqual({
        found: false,
        row: { name: "New", email: "new@example.com", rating: 1 },
      });
      expect(
        await users.firstOrInit({ email: "ada@example.com" }, values),
      ).toMatchObject({ found: true, row: { name: "Ada", rating: 1 } });
      expect(await users.ratingEq(1).count()).toBe(0);
      expect(
        await users.firstOrCreate({ email: "new@example.com" }, values),
      ).toMatchObject({ created: true, row: { name: "New", rating: 1 } });
      expect(
        await users.firstOrCreate({ email: "ada@example.com" }, values),
      ).toMatchObject({ created: false, row: { name: "Ada", rating: 1 } });
      expect(await users.ratingEq(1).count()).toBe(2);
    });

    it("create one row for concurrent callers", async () => {
      const results = await Promise.all(
        Array.from({ length: 20 }, () =>
          blog.db.tags.firstOrCreate({ name: "race" }),
        ),
      );
      expect(results.filter(({ created }) => created)).toHaveLength(1);
      expect(new Set(results.map(({ row }) => row.id)).size).toBe(1);
    });

    it("refuse a match that no unique key guards", async () => {
      await expect(
        blog.db.users.firstOrCreate({ name: "Zed" }),
      ).rejects.toThrow("whole unique key");
    });
  });
});
