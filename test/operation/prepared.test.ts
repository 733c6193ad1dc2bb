import { sql } from "kysely";
import { TimeoutError } from "qsgen/runtime";
import { describe, expect, it, onTestFinished } from "vitest";
import { introspect } from "../../src/index.js";
import type { Db } from "../golden/blog/index.js";
import { TARGETS, useBlog } from "../support/blog.js";
import { DIALECTS } from "../support/databases.js";
import { generateFor } from "../support/generated.js";
import { PGBOUNCER, startPgbouncer } from "../support/pgbouncer-server.js";
import { sessionsOf } from "./sessions.js";

const POSTGRES = TARGETS[0]!;

async function preparedOn(db: Db): Promise<number> {
  const { rows } = await sql<{
    n: number;
  }>`select count(*)::int as n from pg_prepared_statements`.execute(db.$kysely);
  return rows[0]!.n;
}

describe("PostgreSQL", () => {
  const blog = useBlog(POSTGRES);

  it("prepares a repeated query, unless told not to", async () => {
    const counts = [];
    for (const prepare of [undefined, false]) {
      const db = blog.connect({ poolSize: 1, prepare });
      for (const id of [1, 2, 3]) await db.users.get(id);
      counts.push(await preparedOn(db));
    }
    expect(counts).toEqual([1, 0]);
  });

  it("keeps a bounded number prepared, whatever the shapes", async () => {
    const db = blog.connect({ poolSize: 1 });
    for (let shape = 0; shape < 600; shape++) {
      const query = db.users
        .idEq(1)
        .select((u) => ({ [`c${shape}`]: u.id }))
        .hint(`h${shape}`);
      for (let run = 0; run < 2; run++)
        expect(await query.all()).toEqual([{ [`c${shape}`]: 1 }]);
    }
    expect(await preparedOn(db)).toBe(256);
  });

  it("outlives a session that was reset", async () => {
    const db = blog.connect({ poolSize: 1 });
    for (let round = 0; round < 4; round++) {
      for (const id of [1, 2]) expect((await db.users.get(id)).id).toBe(id);
      await sql`deallocate all`.execute(db.$kysely);
    }
  });

  it.runIf(PGBOUNCER)(
    "works behind PgBouncer in transaction mode, with no option set",
    async () => {
      const bouncer = await startPgbouncer(blog.database.url);
      onTestFinished(() => bouncer.stop());
      const db = blog.module.connect(bouncer.url);
      onTestFinished(() => db.$close());
      const ada = await blog.db.users.preloadPosts().get(1);
      const caller = async () => {
        for (let step = 0; step < 10; step++) {
          expect(await db.users.preloadPosts().get(1)).toEqual(ada);
          await db.$transaction((tx) =>
            tx.users.idEq(2).updater().addRating(1).update(),
          );
        }
      };
      await Promise.all(Array.from({ length: 8 }, caller));
      const ratings = [];
      for await (const user of db.users.orderById().stream({ chunkSize: 2 }))
        ratings.push(user.rating);
      expect(ratings).toEqual([5, 83, 3, -7, 4]);

      const unlock = await sessionsOf(blog, POSTGRES).lockUser(1);
      await expect(
        db.users.timeout(200).forUpdate().all(),
      ).rejects.toBeInstanceOf(TimeoutError);
      await unlock();
      expect(await introspect({ db: bouncer.url })).toEqual(
        await introspect({ db: blog.database.url }),
      );
    },
  );
});

const WIDEN = {
  postgres: (size: number) => `alter table w alter s type varchar(${size})`,
  mysql: (size: number) => `alter table w modify s varchar(${size})`,
  sqlite: (size: number) => `alter table w add c${size} int`,
};

it.each(DIALECTS)(
  "goes on through a migration under prepared statements on %s",
  async (dialect) => {
    const { module, database } = await generateFor(
      dialect,
      "create table w (id int primary key, s varchar(10)); insert into w values (1, 'a')",
    );
    const db = module.connect(database.url, { poolSize: 1 });
    onTestFinished(() => db.$close());
    const use = async (handle: typeof db) => {
      for (const s of ["b", "c", "d"]) {
        expect(await handle.w.updateByKey(1, { s })).toEqual({ id: 1, s });
        expect(await handle.w.get(1)).toEqual({ id: 1, s });
      }
    };
    await use(db);
    await database.run(WIDEN[dialect](20));
    await use(db);
    await database.run(WIDEN[dialect](30));
    await db.$transaction(use);
    await use(db);
  },
);

it.runIf(DIALECTS.includes("mysql"))(
  "prepares few statements on MySQL for lists of every length",
  async () => {
    const { module, database } = await generateFor(
      "mysql",
      "create table t (id int primary key); insert into t values (1), (2000)",
    );
    const db = module.connect(database.url, { poolSize: 1 });
    onTestFinished(() => db.$close());
    for (const ids = [1]; ids.length <= 2000; ids.push(ids.length + 1))
      expect(await db.t.idIn(ids).count()).toBe(ids.length === 2000 ? 2 : 1);
    const { rows } = await sql<{
      Value: string;
    }>`show session status like 'Com_stmt_prepare'`.execute(db.$kysely);
    expect(Number(rows[0]!.Value)).toBeLessThan(20);
  },
);
