import { describe, expect, it } from "vitest";
import { useBlog, WRITE_TARGETS } from "../support/blog.js";
import { leaveOutOnSpanner } from "../support/spanner.js";

describe.each(WRITE_TARGETS)("hooks on $name", (target) => {
  const blog = useBlog(target);

  it("run around each write, and can change it", async () => {
    const log: string[] = [];
    const note = (event: string) => (rows: { name: string }[]) =>
      void log.push(`${event} ${rows.map(({ name }) => name)}`);
    const db = blog.connect({
      hooks: {
        tags: {
          beforeCreate: (row) => ({ name: row.name.trim() }),
          afterCreate: note("created"),
          beforeUpsert: (row) => void (row.name = row.name.toLowerCase()),
          afterUpsert: note("upserted"),
          beforeUpdate: async (changes, { query }) => ({
            ...changes,
            name: `${String(changes.name)} ${await query.count()}`,
          }),
          afterUpdate: note("updated"),
          beforeDelete: async ({ query }) =>
            log.push(`deleting ${await query.pluck("id")}`),
          afterDelete: note("deleted"),
        },
      },
    });
    const input = Object.freeze({ name: "HISTORY" });
    expect(
      await db.tags.createMany([{ name: " a " }, { name: "b " }], {
        returning: false,
      }),
    ).toBe(2);
    await db.tags.upsert(input);
    await db.tags.idEq(3).update({ name: "spare" });
    await db.tags.updateMany([{ id: 4, name: "many" }]);
    await db.tags.idEq(3).delete();
    expect(log).toEqual([
      "created a,b",
      "upserted history",
      "updated spare 1",
      "updated many 1",
      "deleting 3",
      "deleted spare 1",
    ]);
  });

  it("share the write's transaction", async () => {
    const db = blog.connect({
      hooks: {
        tags: {
          async afterCreate([tag], { db: tx }) {
            await tx.audits.create({ message: tag!.name });
            if (tag!.name === "bad") throw new Error("refused");
          },
        },
      },
    });
    await db.tags.create({ name: "good" });
    await expect(db.tags.create({ name: "bad" })).rejects.toThrow("refused");
    leaveOutOnSpanner("Spanner lacks it");
    await db.$transaction((tx) =>
      tx.tags
        .create({ name: "bad" })
        .catch(() => tx.tags.create({ name: "fine" })),
    );
    expect(await db.audits.orderByMessage().pluck("message")).toEqual([
      "fine",
      "good",
    ]);
    expect(await db.tags.nameEq("bad").exists()).toBe(false);
  });

  it("run after a select, for preloads and streams too", async () => {
    const db = blog.connect({
      hooks: {
        tags: {
          afterSelect: (rows) =>
            rows.forEach((row) => (row.name = `#${row.name}`)),
        },
      },
    });
    expect((await db.tags.get(1)).name).toBe("#history");
    expect((await db.posts.preloadTags().get(3)).tags).toEqual([
      { id: 2, name: "#machines" },
    ]);
    const streamed = [];
    for await (const { name } of db.tags.idEq(1).stream()) streamed.push(name);
    expect(streamed).toEqual(["#history"]);
    expect((await db.tags.create({ name: "plain" })).name).toBe("plain");
  });

  it("run after the outermost commit, and not for what was rolled back", async () => {
    leaveOutOnSpanner("Spanner lacks it");
    const log: string[] = [];
    const db = blog.connect({
      hooks: {
        tags: {
          afterCommit: ({ operation, rows }) =>
            log.push(`${operation} ${rows[0]?.name}`),
        },
      },
    });
    await db.$transaction(async (tx) => {
      await tx.tags.create({ name: "kept" });
      await tx
        .$transaction(async (inner) => {
          await inner.tags.create({ name: "undone" });
          throw new Error("undo");
        })
        .catch(() => {});
      await tx.$afterCommit(async () =>
        log.push(`seen ${await db.tags.count()}`),
      );
      expect(log).toEqual([]);
    });
    await db.tags.nameEq("kept").delete();
    expect(log).toEqual(["create kept", "seen 4", "delete kept"]);
  });
});
