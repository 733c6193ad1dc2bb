import { tracingChannel } from "node:diagnostics_channel";
import { type QueryEvent, UniqueViolationError } from "qsgen/runtime";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { TARGETS, useBlog } from "../support/blog.js";

describe.each(TARGETS)("observing on $name", (target) => {
  const blog = useBlog(target, { reads: true });

  it("tells a listener of each statement, with values only on request", async () => {
    const events: QueryEvent[] = [];
    const onQuery = (event: QueryEvent) => void events.push(event);
    await blog.connect({ onQuery }).users.nameIn(["Ada", "Bob"]).all();
    expect(events).toEqual([
      {
        sql: expect.stringMatching(/^select/),
        table: "users",
        rowCount: 2,
        durationMs: expect.any(Number),
      },
    ]);
    expect(JSON.stringify(events)).not.toContain("Ada");
    const db = blog.connect({ onQuery, logValues: true });
    await db.tags.create({ name: "history" }).catch(() => {});
    expect(events.find(({ error }) => error)).toMatchObject({
      values: ["history"],
      error: expect.any(UniqueViolationError),
    });
  });

  it("does not let a listener's failure fail the query", async () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const db = blog.connect({ onQuery: () => expect.fail("listener") });
    expect(await db.users.count()).toBe(5);
    expect(warn).toHaveBeenCalledOnce();
  });

  it("traces statements on a diagnostics channel, without their rows", async () => {
    const seen: string[] = [];
    const note = (name: string) => (event: object) =>
      void seen.push(
        `${name} ${(event as QueryEvent).rowCount} ${JSON.stringify(event).includes("Ada")}`,
      );
    const channel = tracingChannel("qsgen:query");
    const handlers = {
      start: note("start"),
      end() {},
      asyncStart() {},
      asyncEnd: note("asyncEnd"),
      error: note("error"),
    };
    channel.subscribe(handlers);
    await blog.db.users.all().finally(() => channel.unsubscribe(handlers));
    await blog.db.users.all();
    expect(seen).toEqual(["start 0 false", "asyncEnd 5 false"]);
  });

  it("names the preload that would replace a query in a loop, once", async () => {
    const warnings: string[] = [];
    const db = blog.connect({ warnNPlusOne: (text) => warnings.push(text) });
    const users = await db.users.preloadPosts().all();
    expect(warnings).toEqual([]);
    for (let round = 0; round < 2; round++) {
      await Promise.all(users.map((user) => db.users.postsOf(user).all()));
      await Promise.all(users.map(({ id }) => db.posts.userIdEq(id).count()));
      await Promise.all(users.map(({ name }) => db.users.nameEq(name).all()));
    }
    expect(warnings).toEqual([
      expect.stringContaining("users.preloadPosts()"),
      expect.stringContaining("users.withPostsCount()"),
    ]);
  });

  it("does so for a loop of lookups", async () => {
    const warnings: string[] = [];
    const db = blog.connect({ warnNPlusOne: (text) => warnings.push(text) });
    const users = await db.users.all();
    await Promise.all([...users, ...users].map(({ id }) => db.users.find(id)));
    expect(warnings).toEqual([expect.stringContaining("posts.preloadUser()")]);
  });
});
