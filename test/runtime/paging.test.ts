import {
  countAll,
  type CursorPage,
  type Direction,
  type PaginateOptions,
} from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import type { FileDialect } from "../../runtime/spec/spec.js";
import { ids, TARGETS, useBlog } from "../support/blog.js";
import { generateFor } from "../support/generated.js";
import { leaveOutOnSpanner, spellingOf } from "../support/spanner.js";

/** Follows the cursors to the end and back, and gives the rows seen each way. */
async function walk<Row>(
  query: { paginate(options: PaginateOptions): Promise<CursorPage<Row>> },
  size: number,
) {
  let page = await query.paginate({ size });
  expect(page.previous).toBeNull();
  const forward = [...page.rows];
  while (page.next)
    forward.push(
      ...(page = await query.paginate({ size, after: page.next })).rows,
    );
  const backward = [...page.rows];
  while (page.previous)
    backward.unshift(
      ...(page = await query.paginate({ size, before: page.previous })).rows,
    );
  expect(backward).toEqual(forward);
  return forward;
}

const DIRECTIONS: Direction[] = [
  "asc",
  "desc",
  "asc nulls first",
  "asc nulls last",
  "desc nulls first",
  "desc nulls last",
];

describe.each(TARGETS)("paging on $name", (target) => {
  const blog = useBlog(target, { reads: true });

  it("numbers pages and gives the total", async () => {
    const users = blog.db.users.orderByRating();
    expect(await users.select("id").page({ page: 2, size: 2 })).toEqual({
      rows: [{ id: 3 }, { id: 5 }],
      total: 5,
      page: 2,
      size: 2,
      pages: 3,
    });
    expect(await users.page({ page: 3, size: 2 })).toMatchObject({
      rows: [{ id: 1 }],
      total: 5,
    });
    expect(await users.page({ page: 9, size: 2 })).toMatchObject({
      rows: [],
      total: 5,
    });
    await expect(users.page({ page: 0, size: 2 })).rejects.toThrow(
      "at least 1",
    );
  });

  it.each(DIRECTIONS)("walks NULLs and ties %s", async (direction) => {
    const query = blog.db.users.orderByScore(direction);
    const all = await query
      .orderById(direction.startsWith("desc") ? "desc" : "asc")
      .all();
    expect(await walk(query, 1)).toEqual(all);
  });

  it("walks mixed directions, expressions, enums and 64-bit integers", async () => {
    const { users, posts } = blog.db;
    for (const query of [
      users.orderByActive("desc").orderByJoinedAt().orderByBalance("desc"),
      users.orderBy((u) => u.name.length().add(1)).orderByBorn("desc"),
    ]) {
      expect(await walk(query, 2)).toEqual(await query.orderById("desc").all());
    }
    const byStatus = posts
      .orderByStatus()
      .orderByViews()
      .select("title")
      .preloadTags();
    expect(await walk(byStatus, 1)).toEqual(await byStatus.orderById().all());
  });

  it("walks joins, groups and composite keys", async () => {
    const { users, posts, editions } = blog.db;
    expect(
      (await walk(users.joinPosts().orderByRating(), 1)).map(
        (row) => row.posts.id,
      ),
    ).toEqual([4, 5, 6, 1, 2, 3]);
    const groups = posts
      .select("userId")
      .select(() => ({ posts: countAll() }))
      .groupBy("userId")
      .orderBy("posts");
    expect((await walk(groups, 1)).map(({ userId }) => userId)).toEqual([
      3, 2, 1,
    ]);
    expect((await walk(editions, 1)).map(({ label }) => label)).toEqual([
      "first",
      null,
      "other",
    ]);
  });

  it("keeps microseconds", async () => {
    const type = {
      postgres: "timestamptz",
      mysql: "timestamp(6)",
      sqlite: "datetime",
    }[spellingOf(target.dialect)];
    const rows = [1, 2, 3].map(
      (id) => `(${id}, '2024-01-01 00:00:00.000${id}00')`,
    );
    const { db } = await generateFor(
      target.dialect,
      `create table logs (id int primary key, at ${type} not null); insert into logs values ${rows}`,
    );
    expect(ids(await walk(db.logs.orderByAt(), 1))).toEqual([1, 2, 3]);
    expect(ids(await walk(db.logs.orderByAt("desc"), 1))).toEqual([3, 2, 1]);
  });

  it("refuses a cursor of another query, a damaged one and a newer one", async () => {
    const { users, posts } = blog.db;
    const after = (await users.orderByRating().paginate({ size: 1 })).next!;
    for (const other of [
      users.orderByRating("desc"),
      users.orderByName(),
      users.orderByRating().activeEq(true),
      posts,
    ]) {
      await expect(other.paginate({ size: 1, after })).rejects.toThrow(
        "belongs to another query",
      );
    }
    const edited = Buffer.from(
      Buffer.from(after, "base64url").toString().replace("-7", "-6"),
    ).toString("base64url");
    for (const damaged of [after.slice(0, -4), "nonsense", edited]) {
      await expect(
        users.orderByRating().paginate({ size: 1, after: damaged }),
      ).rejects.toThrow("damaged");
    }
    await expect(
      users.paginate({
        size: 1,
        after: Buffer.from("[2]").toString("base64url"),
      }),
    ).rejects.toThrow("newer qsgen");
    await expect(blog.db.audits.paginate({ size: 1 })).rejects.toThrow(
      "needs a key",
    );
  });

  it("opens a stored cursor of format 1", async () => {
    leaveOutOnSpanner("it is about another database");
    const after = {
      postgres:
        "WzEsIkZYVG9tNVdDIiwiYUQ4c2dpWkkiLFsiMjAyNC0wMi0wMSAwNTowMDoxNS4yNSswNTozMCIsIjEwLjUwIiwiMSJdXQ",
      mysql:
        "WzEsIkZYVG9tNVdDIiwicnVRanFjVmUiLFsiMjAyNC0wMS0zMSAyMzozMDoxNS4yNTAwMDAiLCIxMC41MCIsMV1d",
      sqlite:
        "WzEsIkZYVG9tNVdDIiwiYlFUem0xa1IiLFsiMjAyNC0wMS0zMSAyMzozMDoxNS4yNTAiLDEwLjUsWyJpbnRlZ2VyIiwiMSJdXV0",
    }[target.dialect as FileDialect];
    const query = blog.db.users
      .ratingGt(0)
      .orderByJoinedAt("desc nulls last")
      .orderByBalance();
    expect(ids((await query.paginate({ size: 2, after })).rows)).toEqual([
      5, 3,
    ]);
  });

  it("reads in batches, with preloads, while rows are changed", async () => {
    const seen = [];
    for await (const batch of blog.db.users
      .orderByRating()
      .preloadPosts()
      .batches(2))
      seen.push(batch.map(({ id, posts }) => `${id}:${posts.length}`));
    expect(seen).toEqual([["4:0", "2:2"], ["3:1", "5:0"], ["1:3"]]);
    const sliced = [];
    for await (const batch of blog.db.users.offset(1).limit(3).batches(2))
      sliced.push(ids(batch));
    expect(sliced).toEqual([[2, 3], [4]]);
  });

  it("streams, with preloads and other queries in between", async () => {
    const seen = [];
    for await (const user of blog.db.users
      .orderById()
      .preloadPosts()
      .stream({ chunkSize: 2 })) {
      seen.push([
        user.posts.length,
        await blog.db.users.idEq(user.id).update({ name: user.name }),
      ]);
    }
    expect(seen).toEqual([
      [3, 1],
      [2, 1],
      [1, 1],
      [0, 1],
      [0, 1],
    ]);
  });

  it("frees a stream's connection on break and on throw", async () => {
    const db = blog.connect({ poolSize: 1, connectTimeout: 2000 });
    for await (const user of db.users.orderById().stream({ chunkSize: 1 }))
      if (user.id === 2) break;
    const failing = async () => {
      for await (const user of db.users.orderById().stream({ chunkSize: 1 }))
        throw new Error(user.name);
    };
    await expect(failing()).rejects.toThrow("Ada");
    expect(await db.users.count()).toBe(5);
  });

  it("streams inside a transaction, which goes on after a break", async () => {
    const count = await blog.db.$transaction(async (tx) => {
      for await (const user of tx.users.orderById().stream({ chunkSize: 1 }))
        if (user.id === 2) break;
      return await tx.users.count();
    });
    expect(count).toBe(5);
  });
});
