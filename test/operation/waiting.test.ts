/** Callers that wait for a connection of a pool that qsgen has opened. */
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { ConnectionError, QsgenError, TimeoutError } from "qsgen/runtime";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { useBlog } from "../support/blog.js";
import { failureOf, SERVER_TARGETS, sessionsOf } from "./sessions.js";

describe.each(SERVER_TARGETS)("waiting callers on $name", (target) => {
  const blog = useBlog(target);
  const sessions = sessionsOf(blog, target);
  const added = () =>
    blog.column("select name from tags where id > 3 order by id");

  it("are served in the order in which they came", async () => {
    const db = blog.connect({ poolSize: 1 });
    const held = await db.$begin();
    const names = ["a", "b", "c", "d"];
    const waiting = names.map((name) =>
      db.$transaction((tx) => tx.tags.create({ name })),
    );
    await held.$commit();
    await Promise.all(waiting);
    expect(await added()).toEqual(names);
  });

  it("get a new connection when the one they wait for is lost", async () => {
    const db = blog.connect({ poolSize: 1 });
    const held = await db.$begin();
    const waiting = [db.users.count(), db.tags.count()];
    await sessions.killAll();
    await expect(held.$commit()).rejects.toThrow(ConnectionError);
    expect(await Promise.all(waiting)).toEqual([5, 3]);
  });

  it("get one even if that is lost when their time is nearly up", async () => {
    const db = blog.connect({ poolSize: 1, connectTimeout: 60_000 });
    const held = await db.$begin();
    const waiting = db.users.count();
    await sessions.killAll();
    const now = performance.now.bind(performance);
    const clock = vi
      .spyOn(performance, "now")
      .mockImplementation(() => now() + 57_000);
    onTestFinished(() => clock.mockRestore());
    await expect(held.$commit()).rejects.toThrow(ConnectionError);
    expect(await waiting).toBe(5);
  });

  it("write nothing and keep no connection once they have given up", async () => {
    const db = blog.connect({ poolSize: 1, connectTimeout: 1000 });
    const held = await db.$begin();
    const controller = new AbortController();
    const failures = [
      failureOf(db.tags.idEq(1).update({ name: "late" })),
      failureOf(
        db.tags.idEq(1).signal(controller.signal).update({ name: "aborted" }),
      ),
    ];
    controller.abort();
    expect(await Promise.all(failures)).toMatchObject([
      expect.any(TimeoutError),
      { name: "AbortError" },
    ]);
    await held.$commit();
    expect(await db.tags.nameIn(["late", "aborted"]).count()).toBe(0);
  });

  it.each([0, 1])(
    "are all served before the client closes, with %i replicas",
    async (count) => {
      const replicas = Array<string>(count).fill(blog.database.url);
      const db = blog.connect({ poolSize: 2, replicas });
      const waiting = [1, 2, 3, 4, 5].map((id) => db.users.idEq(id).one());
      await db.$close();
      expect((await Promise.all(waiting)).map(({ id }) => id)).toEqual([
        1, 2, 3, 4, 5,
      ]);
      await sessions.untilOpen(0);
    },
  );

  it("get no stream once the client closes", async () => {
    const db = blog.connect({ poolSize: 1 });
    const held = await db.$begin();
    const reading = failureOf(db.users.stream({ chunkSize: 1 }).next());
    const closing = db.$close();
    await held.$commit();
    await closing;
    expect(await reading).toMatchObject({
      message: expect.stringContaining("closed"),
    });
    await sessions.untilOpen(0);
  });

  it("get no transaction once closing has rolled the others back", async () => {
    const db = blog.connect({ poolSize: 1, connectTimeout: 1000 });
    await db.$begin();
    const waiting = failureOf(db.$begin());
    await db.$close();
    expect(await waiting).toBeInstanceOf(QsgenError);
    await sessions.untilOpen(0);
  });

  it("do not try a server again that kept the others waiting in vain", async () => {
    const sockets: Socket[] = [];
    const silent = createServer((socket) =>
      sockets.push(socket.on("error", () => {})),
    );
    await once(silent.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => {
      for (const socket of sockets) socket.destroy();
      silent.close();
    });
    const url = new URL(blog.database.url);
    url.host = `127.0.0.1:${(silent.address() as AddressInfo).port}`;
    const db = blog.module.connect(url.href, {
      poolSize: 2,
      connectTimeout: 500,
    });
    await Promise.all(
      [1, 2, 3, 4].map((id) => failureOf(db.users.idEq(id).one())),
    );
    await db.$close();
    expect(sockets).toHaveLength(2);
  });
});
