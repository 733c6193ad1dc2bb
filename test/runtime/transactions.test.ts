import { setTimeout as pause } from "node:timers/promises";
import {
  ConflictError,
  TimeoutError,
  TransactionError,
  UniqueViolationError,
  UnsupportedError,
} from "qsgen/runtime";
import { beforeEach, describe, expect, it } from "vitest";
import type { Db, Tx } from "../golden/blog/index.js";
import { TARGETS, useBlog } from "../support/blog.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner, ON_SPANNER } from "../support/spanner.js";

const add = (db: Db, name: string) => db.tags.create({ name });

/** Adds a tag and then fails. */
const failing = (name: string) => async (tx: Tx) => {
  await add(tx, name);
  await pause(5);
  throw new Error("undo");
};

describe.each(TARGETS)("transactions on $name", (target) => {
  const blog = useBlog(target);
  const added = () =>
    blog.column("select name from tags where id > 3 order by name");
  const hasServer = target.dialect !== "sqlite";

  it("commit what a callback did, or roll it back", async () => {
    expect((await blog.db.$transaction((tx) => add(tx, "a"))).name).toBe("a");
    await expect(blog.db.$transaction(failing("b"))).rejects.toThrow("undo");
    expect(await added()).toEqual(["a"]);
  });

  it("do not take in other callers' writes", async () => {
    leaveOutOnSpanner("the emulator lacks it");
    const results = await Promise.allSettled([
      blog.db.$transaction(failing("a")),
      add(blog.db, "b"),
      blog.db.$transaction(failing("c")),
      blog.db.$transaction((tx) => add(tx, "d")),
    ]);
    expect(results.map(({ status }) => status)).toEqual([
      "rejected",
      "fulfilled",
      "rejected",
      "fulfilled",
    ]);
    expect(await added()).toEqual(["b", "d"]);
  });

  it("can be driven by hand, with named savepoints", async () => {
    leaveOutOnSpanner("Spanner lacks it");
    const tx = await blog.db.$begin();
    await add(tx, "a");
    await tx.$savepoint('any "name"');
    await add(tx, "b");
    await expect(add(tx, "b")).rejects.toThrow(UniqueViolationError);
    await tx.$rollbackTo('any "name"');
    await add(tx, "c");
    await tx.$release('any "name"');
    await expect(tx.$rollbackTo('any "name"')).rejects.toThrow("no savepoint");
    await tx.$commit();
    const undone = await blog.db.$begin();
    await add(undone, "d");
    await undone.$rollback();
    expect(await added()).toEqual(["a", "c"]);
  });

  it("nest, also side by side", async () => {
    leaveOutOnSpanner("Spanner lacks it");
    await blog.db.$transaction(async (tx) => {
      await Promise.allSettled([
        tx.$transaction(failing("a")),
        add(tx, "b"),
        tx.$transaction((inner) =>
          inner.$transaction((deep) => add(deep, "c")),
        ),
        tx.$transaction(failing("d")),
      ]);
      // The outer handle, used within the nested callback, joins the nested transaction.
      await tx.$transaction(() => failing("e")(tx)).catch(() => {});
    });
    expect(await added()).toEqual(["b", "c"]);
  });

  it("roll back a nested one that is still running", async () => {
    const db = blog.connect({ poolSize: 1 });
    let nested: Promise<unknown> = Promise.resolve();
    const outer = db.$transaction(async (tx) => {
      nested = tx
        .$transaction(async (inner) => [
          await add(inner, "a"),
          await pause(30),
          await add(inner, "b"),
        ])
        .catch((error) => error);
      await pause(10);
      throw new Error("undo");
    });
    await expect(outer).rejects.toThrow("undo");
    await add(db, "c");
    expect(await nested).toBeInstanceOf(TransactionError);
    expect(await added()).toEqual(["c"]);
  });

  it("cannot be used after they end", async () => {
    const { tx, query } = await blog.db.$transaction((tx) => ({
      tx,
      query: tx.tags,
    }));
    await expect(query.all()).rejects.toThrow(TransactionError);
    await expect(add(tx, "a")).rejects.toThrow("has ended");
    await expect(tx.$transaction(() => 1)).rejects.toThrow("has ended");
  });

  it("never report a commit that did not happen", async () => {
    const result = blog.db.$transaction(async (tx) => {
      await add(tx, "a");
      await add(tx, "history").catch(() => {});
    });
    // Only these give the whole transaction up for one failed statement.
    const givesUp = target.dialect === "postgres" || ON_SPANNER;
    if (givesUp)
      await expect(result).rejects.toMatchObject({
        name: "TransactionError",
        cause: { name: "UniqueViolationError" },
      });
    else await result;
    expect(await added()).toEqual(givesUp ? [] : ["a"]);
  });

  it("can be read-only", async () => {
    const db = blog.connect({ poolSize: 1 });
    await expect(
      db.$transaction((tx) => add(tx, "a"), { readOnly: true }),
    ).rejects.toThrow(/read.?only/i);
    await add(db, "b");
    expect(await added()).toEqual(["b"]);
  });

  it("say why when the client is used inside one and no connection is free", async () => {
    const db = blog.connect({ poolSize: 1, connectTimeout: 300 });
    await expect(db.$transaction(() => db.tags.count())).rejects.toThrow(
      "query through its tx",
    );
    expect(await db.tags.count()).toBe(3);
  });

  it("apply a batch across tables, all or nothing", async () => {
    const { db } = blog;
    const [tag, changed, user, replaced, deleted] = await db.$batch([
      db.tags.deferred.create({ name: "a" }),
      db.users.ratingEq(3).updater().addRating(1).deferred.update(),
      db.users.deferred.upsert({ name: "Ada L.", email: "ada@example.com" }),
      db.editions.deferred.replace([{ series: "b", number: 1 }]),
      db.copies.allRows().deferred.delete(),
    ]);
    expect([tag.name, changed, user.id, replaced[0]?.label, deleted]).toEqual([
      "a",
      2,
      1,
      null,
      4,
    ]);
    await expect(
      db.$batch([
        db.tags.deferred.create({ name: "b" }),
        db.tags.deferred.create({ name: "a" }),
      ]),
    ).rejects.toThrow(UniqueViolationError);
    await expect(db.$batch([Promise.resolve(1) as never])).rejects.toThrow(
      "have not run yet",
    );
    expect(await added()).toEqual(["a"]);
  });

  it.runIf(hasServer)("keep to their isolation level", async () => {
    leaveOutOnSpanner("Spanner lacks it");
    const sees = (isolation: "read committed" | "repeatable read") =>
      blog.db.$transaction(
        async (tx) => {
          const before = await tx.tags.count();
          await add(blog.db, isolation);
          return (await tx.tags.count()) - before;
        },
        { isolation },
      );
    expect([
      await sees("read committed"),
      await sees("repeatable read"),
    ]).toEqual([1, 0]);
  });

  describe.runIf(hasServer)("in a deadlock", () => {
    beforeEach(() => leaveOutOnSpanner("the emulator lacks it"));

    /** Two transactions that lock two users in opposite order, once both hold their first. */
    function rivals(retry: boolean, swallow: boolean) {
      let holding = 0;
      const run = (first: number, second: number) =>
        blog.db.$transaction(
          async (tx) => {
            await tx.users.idEq(first).updater().addRating(10).update();
            for (holding++; holding < 2;) await pause(5);
            const crossing = tx.users
              .idEq(second)
              .updater()
              .addRating(10)
              .update();
            await (swallow ? crossing.catch(() => {}) : crossing);
            await tx.audits.create({ message: "done" });
          },
          { retry },
        );
      return Promise.allSettled([run(1, 2), run(2, 1)]);
    }
    const outcome = async () => [
      ...(await blog.column(
        "select rating from users where id <= 2 order by id",
      )),
      await blog.db.audits.count(),
    ];

    it("fail one side with a ConflictError", async () => {
      const reasons = (await rivals(false, false)).flatMap((result) =>
        result.status === "rejected" ? [result.reason] : [],
      );
      expect(reasons).toEqual([expect.any(ConflictError)]);
      expect(await outcome()).toEqual([15, 13, 1]);
    });

    it("apply nothing more of the loser, even if it swallows the error", async () => {
      expect(
        (await rivals(false, true)).map(({ status }) => status).sort(),
      ).toEqual(["fulfilled", "rejected"]);
      expect(await outcome()).toEqual([15, 13, 1]);
    });

    it("retry on request", async () => {
      await rivals(true, false);
      expect(await outcome()).toEqual([25, 23, 2]);
    });
  });

  it("lock rows, or refuse to", async () => {
    const { db } = blog;
    if (!hasServer || ON_SPANNER)
      return await expect(db.users.forUpdate().all()).rejects.toThrow(
        UnsupportedError,
      );
    await db.$transaction(async (tx) => {
      await tx.users.idEq(1).forUpdate().leftJoinManager().all();
      await tx.users.idEq(2).forShare().all();
      await needsMysql8(async () => {
        expect(
          await db.users
            .forUpdate({ skipLocked: true })
            .orderById()
            .limit(2)
            .pluck("id"),
        ).toEqual([3, 4]);
        expect(await db.users.idEq(2).forShare({ noWait: true }).count()).toBe(
          1,
        );
        await expect(
          db.users.idEq(1).forShare({ noWait: true }).all(),
        ).rejects.toThrow(TimeoutError);
      });
    });
  });

  it("take index and optimizer hints, or refuse them", async () => {
    const query = blog.db.posts.viewsEq(5).orderById();
    const forced = query.forceIndex("posts_views_index" as never);
    if (target.dialect === "mysql") {
      expect(await forced.pluck("id")).toEqual([2, 4]);
      expect(await forced.explain()).toContain("posts_views_index");
      expect(
        await query.ignoreIndex("posts_views_index" as never).explain(),
      ).not.toContain("posts_views_index");
    } else if (ON_SPANNER) expect(await forced.pluck("id")).toEqual([2, 4]);
    else await expect(forced.all()).rejects.toThrow("has no index hints");
    const hinted = query.hint("MAX_EXECUTION_TIME(1000)");
    if (hasServer && !ON_SPANNER)
      expect([
        hinted.toSQL().sql.slice(0, 14),
        await hinted.pluck("id"),
      ]).toEqual(["select /*+ MAX", [2, 4]]);
    else await expect(hinted.all()).rejects.toThrow(UnsupportedError);
    expect(() => query.hint("*/ 1; --")).toThrow("comment marks");
  });
});
