import {
  afterAll,
  beforeAll,
  describe,
  expect,
  onTestFinished,
  test,
} from "vitest";
import {
  AbortError,
  InvalidInputError,
  NotFoundError,
  TooManyRowsError,
  UniqueViolationError,
} from "../../runtime/index.js";
import { BLOG_CONFIG, blogSchema } from "../fixtures/blog.js";
import { ids, TARGETS, useBlog } from "../support/blog.js";
import { createDatabase } from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { blogQueries } from "./blog-queries.js";

describe.each(TARGETS)("$name", (target) => {
  const blog = useBlog(target);
  let generated: Generated;
  let db: Untyped;
  let queries: Untyped;
  beforeAll(async () => {
    generated = await generateModule(
      { db: blog.database.url, ...BLOG_CONFIG, queries: "queries.sql" },
      { "queries.sql": blogQueries(target.dialect) },
    );
    db = generated.module.connect(blog.database.url);
    queries = db.$queries;
  });
  afterAll(async () => {
    await db.$close();
    generated.remove();
  });

  test("decodes a row as its QuerySet does", async () => {
    for (const id of [1, 2, 3, 4, 5])
      expect(await queries.userById({ id })).toStrictEqual(
        await db.users.get(id),
      );
  });

  test("keeps every digit of a 64-bit integer, in and out", async () => {
    const views = 9007199254740993n;
    expect(await queries.postsByViews({ views })).toEqual([
      { id: 3, views, status: "published", editorName: "Bob" },
    ]);
    expect(await queries.postsByViews({ views: views - 1n })).toEqual([]);
    expect(await queries.postsByViews({ views: 0 })).toEqual([
      { id: 6, views: 0n, status: "draft", editorName: null },
    ]);
  });

  test("binds decimals, booleans, days and instants", async () => {
    const params = {
      low: "0.25",
      high: "10.50",
      active: true,
      born: "1990-02-01",
      since: new Date("2024-01-31T23:30:15.251Z"),
    };
    expect(await queries.byValues(params)).toEqual([{ id: 2 }]);
    expect(
      await queries.byValues({ ...params, low: 0.25, high: 10.5 }),
    ).toEqual([{ id: 2 }]);
    await expect(
      queries.byValues({ ...params, low: 0.1 + 0.2 }),
    ).rejects.toThrow("15 digits");
  });

  test("holds :one and :optional to their number of rows", async () => {
    expect(await queries.userByEmail({ email: "cy@example.com" })).toEqual({
      id: 3,
      name: "Cy",
    });
    expect(await queries.userByEmail({ email: "' or 1 = 1 --" })).toBeNull();
    await expect(queries.rated({ rating: 99 })).rejects.toThrow(NotFoundError);
    await expect(queries.rated({ rating: 3 })).rejects.toThrow(
      TooManyRowsError,
    );
    await expect(queries.maybeRated({ rating: 3 })).rejects.toThrow(
      TooManyRowsError,
    );
  });

  test("takes lists of any length", async () => {
    const many = Array.from({ length: 70_000 }, (_, n) => n + 3);
    expect(ids(await queries.usersIn({ ids: [4, 1, 2] }))).toEqual([1, 2, 4]);
    expect(ids(await queries.usersIn({ ids: many }))).toEqual([3, 4, 5]);
    expect(await queries.usersIn({ ids: [] })).toEqual([]);
    const without = async (names: string[]) =>
      ids(await queries.usersNotIn({ names }));
    expect(await without([])).toEqual([1, 2, 3, 4, 5]);
    expect(await without(["Ada", 'a"b\\,{}'])).toEqual([2, 3, 4, 5]);
    expect(
      await without(["Émile", ...many.slice(0, 2000).map(String)]),
    ).toEqual([1, 2, 3, 4]);
  });

  test.each([
    [undefined, [1, 2, 4]],
    [{ everyone: true }, [1, 2, 3, 4, 5]],
    [{ everyone: false, name: undefined }, [1, 2, 4]],
    [{ everyone: true, rating: 3 }, [2, 3]],
    [{ everyone: true, rating: 0 }, []],
    [{ everyone: true, name: "" }, []],
    [{ everyone: true, ids: [] }, []],
    [{ everyone: true, rating: 3, withEmail: true }, [3]],
    [{ name: "%e%", ids: [1, 4], withoutEmail: true }, [4]],
  ])("tidies a where block for %j", async (params, expected) => {
    expect(ids(await queries.search(params))).toEqual(expected);
  });

  test("takes a column and a direction from their lists alone", async () => {
    const params = { by: "rating", order: "desc", limit: 3, offset: 1 };
    expect(ids(await queries.sorted(params))).toEqual([5, 2, 3]);
    expect(
      ids(await queries.sorted({ ...params, by: "name", order: "asc" })),
    ).toEqual([2, 3, 4]);
    for (const by of ["email", "manager_id", "constructor", "id; --"]) {
      await expect(queries.sorted({ ...params, by })).rejects.toThrow(
        "Parameter by of sorted takes one of: rating, managerId, name.",
      );
    }
    await expect(
      queries.sorted({ ...params, order: "desc, 1" }),
    ).rejects.toThrow(InvalidInputError);
    await expect(queries.sorted({ ...params, limit: -1 })).rejects.toThrow(
      InvalidInputError,
    );
  });

  test("sets only what is given, and counts the rows matched", async () => {
    const settings = [{ a: 1 }];
    expect(await queries.edit({ id: 1, email: null, bonus: 2, settings })).toBe(
      1,
    );
    expect(await db.users.get(1)).toMatchObject({
      name: "Ada",
      email: null,
      rating: 7,
      settings,
    });
    expect(await queries.edit({ id: 1, name: "Ada" })).toBe(1);
    expect(await queries.edit({ id: 99, name: "Nobody" })).toBe(0);
    await expect(queries.edit({ id: 1 })).rejects.toThrow(
      "edit was given nothing to set.",
    );
    await expect(
      queries.edit({ id: 2, email: "cy@example.com" }),
    ).rejects.toThrow(UniqueViolationError);
  });

  test("repeats a fragment, and never lets a missing filter reach every row", async () => {
    await blog.database.run("delete from audits");
    const entries = [{ message: "a", level: 2 }, { message: null }];
    expect(await queries.log({ entries })).toBe(2);
    await expect(queries.log({ entries: [] })).rejects.toThrow(
      "entries of log is empty",
    );
    await expect(queries.purge({})).rejects.toThrow("would change every row");
    expect(await queries.purge({ level: 2 })).toBe(1);
    expect(await db.audits.all()).toEqual([{ message: null, level: 7 }]);
    expect(ids(await queries.anyName({ patterns: ["A%", "%b"] }))).toEqual([
      1, 2,
    ]);
    expect(await queries.anyName({ patterns: [] })).toHaveLength(5);
  });

  test("names the parameter that is wrong", async () => {
    const refused = (call: Promise<unknown>, message: string) =>
      expect(call).rejects.toThrow(message);
    await refused(queries.userById(), "Parameter id of userById got undefined");
    await refused(
      queries.userById(1),
      "userById takes an object, but got a number",
    );
    await refused(
      queries.userById({ id: "1" }),
      "id of userById takes a safe integer",
    );
    await refused(
      queries.userById({ id: null }),
      "id of userById does not take null",
    );
    await refused(queries.usersIn({ ids: 1 }), "ids of usersIn takes an array");
    await refused(
      queries.search({ everyone: "no" }),
      "everyone of search takes a boolean",
    );
    await refused(
      queries.log({ entries: [{ message: "a" }, { message: 1 }] }),
      "entries[1].message of log takes a string",
    );
    const entries = Array.from({ length: 40_000 }, () => ({ message: "a" }));
    await refused(queries.log({ entries }), "log would bind 40000 values");
  });

  test("takes null where the SQL tests for it", async () => {
    expect(await queries.optionalFilter({ email: null })).toHaveLength(5);
    expect(await queries.optionalFilter({ email: "cy@example.com" })).toEqual([
      { id: 3 },
    ]);
  });

  test("types expressions, and leaves strings and comments alone", async () => {
    expect(await queries.totals()).toEqual({
      count: 5,
      total: 8,
      latest: new Date("2024-02-29T00:00:00Z"),
      quoted: ":not {{a}} -- b",
    });
  });

  test("runs in the transaction that it is called on", async () => {
    const tx = await db.$begin();
    const tag = await tx.$queries.addTag({ name: "new" });
    expect(await tx.tags.firstBy({ by: "id" })).toEqual(tag);
    await tx.$rollback();
    expect(await db.tags.nameEq("new").count()).toBe(0);
  });

  test("is a method of each table that it names", async () => {
    expect(await db.users.tally({ after: 1 })).toEqual({ total: 4 });
    expect(await db.posts.primary().tally({ after: 1 })).toEqual({ total: 5 });
    expect(db.comments.tally).toBeUndefined();
  });

  test("refuses a QuerySet whose filters it could not apply", async () => {
    const { users } = db;
    for (const narrowed of [
      users.idEq(1),
      users.limit(1),
      users.orderById(),
      users.preloadPosts(),
      users.select("id"),
    ])
      await expect(narrowed.tally({ after: 0 })).rejects.toThrow(
        "users.tally runs its SQL as written",
      );
  });

  test("obeys a signal", async () => {
    await expect(
      queries.totals({ signal: AbortSignal.abort() }),
    ).rejects.toThrow(AbortError);
  });

  test("sends a replica only what is certain to be a read", async () => {
    const empty = await createDatabase(
      target.dialect,
      blogSchema(target.dialect),
    );
    const split = generated.module.connect(blog.database.url, {
      replicas: [empty.url],
    });
    onTestFinished(async () => {
      await split.$close();
      await empty.drop();
    });
    expect(await split.$queries.usersIn({ ids: [1] })).toEqual([]);
    expect(
      await split.$queries.usersIn({ ids: [1] }, { primary: true }),
    ).toEqual([{ id: 1 }]);
    await split.$queries.addTag({ name: "new" });
    expect(await db.tags.nameEq("new").count()).toBe(1);
    expect(await split.$queries.locked({ id: 1 })).toHaveLength(
      target.dialect === "sqlite" ? 0 : 1,
    );
  });
});
