import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execFileSync } from "node:child_process";
import { expect, it, onTestFinished } from "vitest";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { connect } from "../golden/blog/index.js";
import { createDatabase } from "../support/databases.js";
import { startPostgres } from "../support/postgres-server.js";

it("reads from a streaming replica, and sends writes, locks and transactions to the primary", async () => {
  const primary = await startPostgres();
  onTestFinished(() => primary.stop());
  const { url } = await createDatabase(
    "postgres",
    blogSchema("postgres") + BLOG_ROWS,
    primary.url,
  );
  await primary.kill();
  const replica = await startPostgres({
    settings: { primary_conninfo: primary.url },
    async prepare(folder) {
      // The package has no pg_basebackup, and a copy of a stopped server's folder is as good.
      execFileSync("cp", ["-a", primary.dataFolder, folder]);
      writeFileSync(join(folder, "standby.signal"), "");
      await primary.restart();
    },
  });
  onTestFinished(() => replica.stop());
  const replicaUrl = url.replace(`:${primary.port}/`, `:${replica.port}/`);
  const db = connect(url, { replicas: [replicaUrl] });
  const direct = connect(replicaUrl);
  onTestFinished(
    async () => void (await Promise.all([db.$close(), direct.$close()])),
  );
  const replay = (action: string) =>
    direct.$kysely
      .selectNoFrom((e) => e.fn(`pg_wal_replay_${action}`).as("done"))
      .execute();
  const state = () =>
    direct.$kysely
      .selectNoFrom((e) => e.fn("pg_get_wal_replay_pause_state").as("state"))
      .execute();

  await replay("pause");
  await expect.poll(state, { timeout: 30_000 }).toEqual([{ state: "paused" }]);
  const user = await db.users.createNested({
    name: "New",
    posts: { create: [{ title: "Fresh" }] },
  });
  const fresh = db.users.idEq(user.id);

  expect(await fresh.all()).toEqual([]);
  expect((await fresh.stream().next()).done).toBe(true);
  expect((await fresh.primary().preloadPosts().one()).posts).toHaveLength(1);
  expect(await fresh.forUpdate().all()).toHaveLength(1);
  expect(await db.$transaction((tx) => tx.users.idEq(user.id).count())).toBe(1);
  expect(await fresh.update({ rating: 1 })).toBe(1);
  expect(await fresh.update({})).toBe(1);
  await db.tags.create({ name: "new" });
  expect((await db.tags.firstOrCreate({ name: "new" })).created).toBe(false);
  expect(
    (
      await db.users
        .preloadPosts()
        .createNested({ name: "Next", posts: { create: [{ title: "A" }] } })
    ).posts,
  ).toHaveLength(1);
  await db.$kysely
    .updateTable("users")
    .set({ rating: 2 })
    .where("id", "=", user.id)
    .execute();

  await replay("resume");
  await expect
    .poll(() => fresh.pluck("rating"), { timeout: 30_000 })
    .toEqual([2]);
});
