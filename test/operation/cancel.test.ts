import { AbortError, TimeoutError, UnsupportedError } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { useBlog } from "../support/blog.js";
import { failureOf, SERVER_TARGETS, sessionsOf } from "./sessions.js";

describe.each(SERVER_TARGETS)("cancelling on $name", (target) => {
  const blog = useBlog(target);
  const sessions = sessionsOf(blog, target);

  it("stops a write on the server when time is up, with no free connection to ask on", async () => {
    const own = blog.connect({ poolSize: 1 });
    const general = blog.connect({ poolSize: 1, timeout: 200 });
    const unlock = await sessions.lockUser(1);
    for (const users of [own.users.timeout(200), general.users])
      await expect(users.idEq(1).update({ rating: 9 })).rejects.toBeInstanceOf(
        TimeoutError,
      );
    await sessions.untilWaiting(0);
    await unlock();
    expect((await own.users.forUpdate().get(1)).rating).toBe(5);
  });

  it("stops a statement when its signal fires, and rolls its transaction back", async () => {
    const controller = new AbortController();
    const unlock = await sessions.lockUser(1);
    const failure = failureOf(
      blog.db.$transaction(async (tx) => {
        await tx.tags.create({ name: "gone" });
        await tx.users.signal(controller.signal).forUpdate().all();
      }),
    );
    await sessions.untilWaiting(1);
    controller.abort("enough");
    expect(await failure).toBeInstanceOf(AbortError);
    expect(await failure).toMatchObject({ cause: "enough" });
    await unlock();
    expect(await blog.db.tags.count()).toBe(3);
  });

  it("stops the wait for a connection", async () => {
    const db = blog.connect({ poolSize: 1 });
    const held = await db.$begin();
    await expect(
      db.users.signal(AbortSignal.timeout(50)).all(),
    ).rejects.toBeInstanceOf(TimeoutError);
    await held.$rollback();
    expect(await db.users.count()).toBe(5);
  });

  it("never hits the statement that follows", async () => {
    const db = blog.connect({ poolSize: 1 });
    for (let round = 0; round < 30; round++) {
      await failureOf(db.users.timeout(1).preloadPosts().all());
      expect(await db.users.count()).toBe(5);
    }
  });
});

describe("cancelling on SQLite", () => {
  const blog = useBlog({ name: "sqlite", dialect: "sqlite" });

  it("refuses a timeout, and sends nothing after a signal", async () => {
    const { tags } = blog.db;
    await expect(tags.timeout(10).all()).rejects.toBeInstanceOf(
      UnsupportedError,
    );
    await expect(
      tags.signal(AbortSignal.abort()).create({ name: "no" }),
    ).rejects.toBeInstanceOf(AbortError);
    expect(await tags.count()).toBe(3);
  });
});
