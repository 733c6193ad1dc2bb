import { describe, expect, it } from "vitest";
import {
  ConflictError,
  DatabaseError,
  sql,
  TransactionError,
  UniqueViolationError,
} from "../../runtime/index.js";
import {
  beginTestTransaction,
  withRollback,
} from "../../runtime/plugins/testing/index.js";
import type { Db } from "../golden/blog/index.js";
import { TARGETS, useBlog } from "../support/blog.js";
import { leaveOutOnSpanner, ON_SPANNER } from "../support/spanner.js";

const UNDO = new Error("undo");

function signal(): { fired: Promise<void>; fire(): void } {
  let fire!: () => void;
  const fired = new Promise<void>((resolve) => (fire = resolve));
  return { fired, fire };
}

describe.each(TARGETS)("on $name", (target) => {
  const blog = useBlog(target);
  const hasPool = target.dialect !== "sqlite";
  const stored = () =>
    blog.column("select name from tags where name like 'x%' order by name");
  const seenBy = (db: Db) => db.tags.nameLike("x%").orderByName().pluck("name");
  const ambient = () => blog.connect({ ambient: true });

  describe("an ambient client", () => {
    it("is the transaction, with all that was made from it", async () => {
      const db = ambient();
      const { tags, $kysely } = db;
      const schema = {
        postgres: "public",
        mysql: blog.database.name,
        sqlite: "main",
      }[target.dialect as string]!;
      // Spanner's default schema has no name.
      const derived = ON_SPANNER ? db.$scoped({}) : db.$withSchema(schema);
      const work = db.$transaction(async (tx) => {
        await tags.create({ name: "x1" });
        await derived.tags.create({ name: "x2" });
        await $kysely.insertInto("tags").values({ name: "x3" }).execute();
        await db.$execute(sql`insert into tags (name) values (${"x4"})`);
        await db.$batch([tags.deferred.create({ name: "x5" })]);
        expect(await seenBy(tx)).toEqual(["x1", "x2", "x3", "x4", "x5"]);
        const mine = tx.tags.nameLike("x%").select("id");
        expect(await tags.where((t) => t.id.in(mine)).delete()).toBe(5);
        await tags.create({ name: "x6" });
        throw UNDO;
      });
      await expect(work).rejects.toBe(UNDO);
      expect(await stored()).toEqual([]);
    });

    it("nests, and runs callbacks after the outermost commit", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const db = ambient();
      await db.$transaction(async () => {
        await db.$afterCommit(() => db.tags.create({ name: "x after" }));
        await db
          .$transaction(async () => {
            await db.tags.create({ name: "x undone" });
            await db.$afterCommit(() => db.tags.create({ name: "x never" }));
            throw UNDO;
          })
          .catch(() => {});
        await db.$transaction(() => db.tags.create({ name: "x kept" }));
        expect(await seenBy(db)).toEqual(["x kept"]);
      });
      expect(await stored()).toEqual(["x after", "x kept"]);
    });

    it("keeps concurrent transactions and other work apart", async () => {
      leaveOutOnSpanner("the emulator lacks it");
      const db = ambient();
      const write = (name: string, fails: boolean) =>
        db.$transaction(async () => {
          await db.tags.create({ name });
          if (fails) throw UNDO;
        });
      await Promise.allSettled([
        write("x1", true),
        db.tags.create({ name: "x2" }),
        write("x3", false),
        write("x4", true),
      ]);
      expect(await stored()).toEqual(["x2", "x3"]);
    });

    it("is the transaction of a hook", async () => {
      const afterCreate = async () => {
        await db.tags.create({ name: "x audit" });
        throw UNDO;
      };
      const db: Db = blog.connect({
        ambient: true,
        hooks: { users: { afterCreate } },
      });
      await expect(db.users.create({ name: "Grace" })).rejects.toBe(UNDO);
      expect(await stored()).toEqual([]);
    });

    it("refuses work that outlives its transaction, unless that stepped outside", async () => {
      const db = ambient();
      const { fired, fire } = signal();
      const later = (name: string) =>
        fired.then(() => db.tags.create({ name }));
      const [late, outside] = await db.$transaction(() => [
        later("x late"),
        db.$outsideTransaction(() => later("x outside")),
      ]);
      fire();
      await expect(late).rejects.toThrow("$outsideTransaction");
      await outside;
      expect(await stored()).toEqual(["x outside"]);
    });

    it.runIf(hasPool)(
      "leaves other clients alone, and reads no replica",
      async () => {
        leaveOutOnSpanner("the emulator lacks it");
        const db = blog.connect({
          ambient: true,
          replicas: [blog.database.url],
        });
        const other = ambient();
        await db.$transaction(async () => {
          await db.tags.create({ name: "x1" });
          expect([await seenBy(other), await seenBy(blog.db)]).toEqual([
            [],
            [],
          ]);
          await other.$transaction(async () =>
            expect(await seenBy(db)).toEqual(["x1"]),
          );
        });
        await blog.db.$transaction(async (tx) => {
          await tx.tags.create({ name: "x2" });
          expect(await seenBy(blog.db)).toEqual(["x1"]);
        });
      },
    );
  });

  describe("a test's transaction", () => {
    it("undoes whatever the code under test does", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const db = ambient();
      let attempts = 0;
      await withRollback(db, async (tx) => {
        await db.$transaction(
          async () => {
            await db.tags.create({ name: "x1" });
            if (++attempts < 3) throw new ConflictError("again");
          },
          { retry: true, isolation: "serializable" },
        );
        const manual = await db.$begin({ isolation: "repeatable read" });
        await manual.tags.create({ name: "x2" });
        await db.tags.create({ name: "x3" });
        await manual.$commit();
        await db.$transaction(() =>
          db.$outsideTransaction(() => db.tags.create({ name: "x4" })),
        );
        await expect(db.tags.create({ name: "x1" })).rejects.toThrow(
          UniqueViolationError,
        );
        const readOnly = db.$transaction(() => db.tags.create({ name: "x5" }), {
          readOnly: true,
        });
        await expect(readOnly).rejects.toThrow(DatabaseError);
        await expect(tx.$commit()).rejects.toThrow(TransactionError);
        const names = [];
        for await (const tag of db.tags
          .nameLike("x%")
          .orderByName()
          .stream({ chunkSize: 3 }))
          names.push(tag.name);
        expect(names).toEqual(["x1", "x2", "x3", "x4"]);
      });
      expect([attempts, await stored()]).toEqual([3, []]);
    });

    it("passes on the test's result or failure, without an ambient client too", async () => {
      const create = (tx: Db) =>
        tx.$transaction((inner) => inner.tags.create({ name: "x1" }), {
          retry: true,
        });
      expect((await withRollback(blog.db, create)).name).toBe("x1");
      const failing = withRollback(blog.db, (tx) =>
        create(tx).then(() => Promise.reject(UNDO)),
      );
      await expect(failing).rejects.toBe(UNDO);
      expect(await stored()).toEqual([]);
    });

    it("runs after-commit work when the code's own transaction ends", async () => {
      const events: string[] = [];
      const afterCommit = () => void events.push("hook");
      const db = blog.connect({
        ambient: true,
        hooks: { tags: { afterCommit } },
      });
      await withRollback(db, async () => {
        await db.$afterCommit(() => events.push("at once"));
        await db.$transaction(async () => {
          await db.tags.create({ name: "x1" });
          await db.$afterCommit(() => db.tags.create({ name: "x2" }));
          events.push("end of callback");
        });
        await db
          .$transaction(() =>
            db.tags.create({ name: "x3" }).then(() => Promise.reject(UNDO)),
          )
          .catch(() => {});
      });
      expect(events).toEqual(["at once", "end of callback", "hook", "hook"]);
      expect(await stored()).toEqual([]);
    });

    it("takes in work from anywhere, between a begin and a rollback", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const db = ambient();
      const { fired, fire } = signal();
      const elsewhere = fired.then(() => db.tags.create({ name: "x1" }));
      const suite = await beginTestTransaction(db);
      fire();
      await elsewhere;
      const test = await beginTestTransaction(db);
      await db.$transaction(() => db.tags.create({ name: "x2" }), {
        retry: true,
      });
      expect(await seenBy(suite)).toEqual(["x1", "x2"]);
      await test.$rollback();
      expect(await seenBy(db)).toEqual(["x1"]);
      await suite.$rollback();
      await db.tags.create({ name: "x3" });
      expect(await stored()).toEqual(["x3"]);
    });
  });

  describe("await using", () => {
    it("rolls back a manual transaction unless it has committed", async () => {
      for (const name of ["x kept", "x undone"]) {
        await using tx = await blog.db.$begin();
        await tx.tags.create({ name });
        if (name === "x kept") await tx.$commit();
      }
      expect(await seenBy(blog.db)).toEqual(["x kept"]);
    });

    it("closes only the client that connect returned", async () => {
      const db = blog.connect();
      {
        await using owner = db;
        {
          await using derived = owner.$withSchema("other");
          expect(derived).not.toBe(owner);
        }
        await owner.$transaction(async (tx) => {
          await using borrowed = tx;
          await borrowed.tags.create({ name: "x1" });
        });
        expect(await seenBy(owner)).toEqual(["x1"]);
      }
      await expect(db.tags.count()).rejects.toThrow("closed");
    });
  });

  describe("$execute", () => {
    it("binds values, and gives rows and a count", async () => {
      const { db } = blog;
      const name = "x'); drop table tags; --";
      const inserted = await db.$execute(
        sql`insert into tags (name) values (${name}), (${"x2"})`,
      );
      expect(inserted).toEqual({ rows: [], count: 2 });
      const filter = sql`name = ${name} or name = ${null}`;
      const found = await db.$execute<{ name: string }>(
        sql`select name from tags where ${filter}`,
      );
      expect(found).toEqual({ rows: [{ name }], count: 1 });
      const ada = db.users.nameEq("Ada").select("id");
      const { rows } = await db.$execute(
        sql`select joined_at from users where id in ${ada} and joined_at < ${new Date()}`,
      );
      expect(rows).toEqual([{ joined_at: (await db.users.get(1)).joinedAt }]);
      await expect(
        db.$execute(sql`insert into tags (name) values (${"x2"})`),
      ).rejects.toThrow(UniqueViolationError);
    });

    it("refuses a string, a field and an unknown option", async () => {
      const { db } = blog;
      await expect(db.$execute("select 1" as never)).rejects.toThrow(
        "sql`...`",
      );
      await expect(
        db.$execute(sql`select ${db.tags.fields.id}`),
      ).rejects.toThrow("tags.id is not part");
      await expect(
        db.$execute(sql`select 1`, { primary: true } as never),
      ).rejects.toThrow("no option");
    });

    it.runIf(target.dialect === "postgres")(
      "binds an array as JSON, unless the SQL wants an array",
      async () => {
        const list = [1, 2];
        const { rows } = await blog.db.$execute(
          sql`select 2 = any(${list}) as has, ${list}::int[] as list, ${list}::jsonb as json`,
        );
        expect(rows).toEqual([{ has: true, list, json: list }]);
      },
    );
  });

  it.skipIf(target.dialect === "postgres")("refuses $withSettings", () => {
    expect(() => blog.db.$withSettings({ role: "member" })).toThrow(
      /^(MySQL|SQLite|Spanner).* no \$withSettings/,
    );
  });
});
