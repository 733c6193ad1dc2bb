/** Lookups that callers make at the same moment. */
import { AsyncLocalStorage } from "node:async_hooks";
import pg from "pg";
import { NotFoundError, TimeoutError, ValueError } from "qsgen/runtime";
import { describe, expect, it, onTestFinished } from "vitest";
import type { Untyped } from "../support/generated.js";
import { useSchema } from "../support/schema.js";
import { losingAnswerTo, proxyTo } from "./proxy.js";
import { failureOf, SERVER_TARGETS } from "./sessions.js";

const IDS = Array.from({ length: 250 }, (_, at) => at + 1);
const TOO_LARGE = 251;

const caller = new AsyncLocalStorage<number>();
Object.assign(globalThis, { lookupCaller: caller });

describe.each(SERVER_TARGETS.filter(({ dialect }) => dialect !== "spanner"))(
  "lookups at the same moment on $name",
  (target) => {
    const isPostgres = target.dialect === "postgres";
    const suite = useSchema(target, {
      schema: `${isPostgres ? "create extension citext;" : ""}
        create table items (id int primary key, code ${isPostgres ? "citext" : "varchar(9)"} not null unique, size bigint not null, deleted_at timestamp null);
        insert into items (id, code, size) values ${IDS.map((id) => `(${id}, 'c${id}', ${id % 2})`)}, (${TOO_LARGE}, 'large', 9007199254740993);
        update items set deleted_at = '2024-01-01' where id = 7;
        create table notes (id int primary key, body text); insert into notes values (1, 'a'), (2, 'b'), (3, 'c');`,
      files: {
        "codecs.ts": `export const signed = {
          decode: (text) => text + " " + globalThis.lookupCaller.getStore(), encode: (text) => text };`,
      },
      config: {
        int8: "number",
        tables: {
          notes: {
            columns: {
              body: {
                type: {
                  type: "string",
                  codec: { name: "signed", from: "./codecs.ts" },
                },
              },
            },
          },
        },
      },
    });
    const idsOf = async (lookups: Promise<Untyped>[]) =>
      (await Promise.all(lookups)).map((row) => row?.id ?? null);

    function connectTo(url: unknown, options?: object): Untyped {
      const db = suite.module.connect(url, options);
      onTestFinished(() => db.$close());
      return db;
    }

    it.each([{}, { ambient: true }])(
      "take a few statements, with %o",
      async (options) => {
        let requests = 0;
        const url = await proxyTo(suite.database.url, () => ++requests < 0);
        const items = connectTo(url, options).items.withDeleted();
        const findAll = () => Promise.all(IDS.map((id) => items.get(id)));
        await findAll();
        requests = 0;
        const rows = await findAll();
        expect(requests).toBeLessThan(25);
        expect(rows).toEqual(await items.idLte(250).orderById().all());
      },
    );

    it("give each caller the answer that it would get alone", async () => {
      const { items } = suite.db;
      const found = await Promise.all(
        [
          [1, 2, 7, 999, 3].map((id) => items.find(id)),
          [6, 7].map((id) => items.onlyDeleted().find(id)),
          [4, 5].flatMap((id) => [0, 1].map((n) => items.sizeEq(n).find(id))),
          ["c1", "C1", "c2", "C3", "x"].map((code) => items.findByCode(code)),
        ].map(idsOf),
      );
      expect(found).toEqual([
        [1, 2, null, null, 3],
        [null, 7],
        [4, null, null, 5],
        [1, 1, 2, 3, null],
      ]);
    });

    it("give two callers with one key a row each", async () => {
      const rows = await Promise.all(
        [1, 2, 3, 2].map((id) => suite.db.items.get(id)),
      );
      expect(rows[1]).toEqual(rows[3]);
      expect(rows[1]).not.toBe(rows[3]);
    });

    it("fail only for the caller whose row is missing or cannot be read", async () => {
      expect(
        await Promise.all(
          [1, 2, TOO_LARGE, 999, 3].map((id) =>
            failureOf(suite.db.items.get(id)),
          ),
        ),
      ).toEqual([
        "no failure",
        "no failure",
        expect.any(ValueError),
        expect.any(NotFoundError),
        "no failure",
      ]);
    });

    it("outlive the connection that they shared", async () => {
      const { items } = connectTo(
        await losingAnswerTo(/qsgen_keys/, suite.database.url),
      );
      expect(await idsOf([1, 2, 3].map((id) => items.get(id)))).toEqual([
        1, 2, 3,
      ]);
    });

    it("wait for a connection once, and each get an error of its own", async () => {
      const db = suite.connect({ poolSize: 2, connectTimeout: 1000 });
      const held = [await db.$begin(), await db.$begin()];
      const failures = [1, 2, 3].map((id) => failureOf(db.items.get(id)));
      await failures[0];
      // A second wait would now be served.
      await new Promise((resolve) => setTimeout(resolve, 100));
      await Promise.all(held.map((each) => each.$rollback()));
      const errors = await Promise.all(failures);
      expect(errors).toEqual(failures.map(() => expect.any(TimeoutError)));
      expect(new Set(errors).size).toBe(3);
    });

    it.each([[[1, 2]], [[1, 2, 999, 3]]])(
      "keep their turn before later callers and before closing, for %j",
      async (ids) => {
        const db = suite.connect({ poolSize: 2, connectTimeout: 2000 });
        const found = idsOf(ids.map((id) => db.items.find(id)));
        const later = [1, 2].map(() => db.$transaction(() => found));
        const [answers] = await Promise.all([...later, db.$close()]);
        expect(answers).toEqual(ids.map((id) => (id === 999 ? null : id)));
      },
    );

    it("decode each row for its own caller", async () => {
      const rows = await Promise.all(
        [1, 2, 3].map((id) => caller.run(id, () => suite.db.notes.get(id))),
      );
      expect(rows.map(({ body }) => body)).toEqual(["a 1", "b 2", "c 3"]);
    });

    it("are each reported to a listener", async () => {
      const counts: number[] = [];
      const { items } = suite.connect({
        onQuery: ({ rowCount }: Untyped) => counts.push(rowCount),
      });
      await Promise.all([1, 2, 3].map((id) => items.get(id)));
      expect(counts).toEqual([1, 1, 1]);
    });

    it("keep their place before a later write, on one connection", async () => {
      const read = async ({ items }: Untyped, size: number) => {
        const rows = [10, 20, 30].map((id) => items.get(id));
        await items.idEq(30).update({ size });
        return (await rows[2]).size;
      };
      expect(await read(suite.connect({ poolSize: 1 }), 5)).toBe(0);
      expect(await suite.db.$transaction((tx: Untyped) => read(tx, 0))).toBe(5);
    });

    it.runIf(isPostgres)(
      "each ask a lent pool for a connection in the caller's own context",
      async () => {
        const asking: unknown[] = [];
        const pool = new pg.Pool({ connectionString: suite.database.url });
        onTestFinished(() => pool.end());
        const connect = pool.connect.bind(pool) as Untyped;
        pool.connect = ((...args: unknown[]) => {
          asking.push(caller.getStore());
          return connect(...args);
        }) as Untyped;
        const { items } = connectTo(pool);
        await Promise.all(
          [1, 2, 3].map((id) => caller.run(id, () => items.get(id))),
        );
        expect(asking).toEqual([1, 2, 3]);
      },
    );
  },
);

describe("lookups at the same moment on PostgreSQL's tables", () => {
  const suite = useSchema(
    { name: "postgres", dialect: "postgres" },
    {
      schema: `create table words (word text primary key);
        insert into words select 'w' || n from generate_series(1, 20000) as n; analyze words;
        create table drafts (id int primary key, rev int); create table old_drafts () inherits (drafts);
        insert into old_drafts values (2, 1), (3, 1); insert into drafts values (1, 2), (2, 2), (3, 2);
        create table events (id int primary key) partition by range (id);
        create table early partition of events for values from (0) to (10);
        create table late partition of events for values from (10) to (20);
        insert into events values (1), (2), (3);
        create table qsgen_keys (k0 int primary key, i int); insert into qsgen_keys values (1, 9), (2, 8), (3, 7);`,
    },
  );

  it("read only the rows that they find", async () => {
    const db = suite.connect();
    await Promise.all(IDS.map((id) => db.words.get(`w${id}`)));
    await db.$close();
    await expect
      .poll(
        () =>
          suite.lines(
            "select idx_scan, seq_tup_read from pg_stat_user_tables where relname = 'words'",
          ),
        { timeout: 30_000 },
      )
      .toEqual(["250 0"]);
  });

  it("give the parent's row for a key that an inheriting table repeats", async () => {
    const rows = await Promise.all(
      [1, 2, 3].map((id) => suite.db.drafts.get(id)),
    );
    expect(rows.map(({ rev }) => rev)).toEqual([2, 2, 2]);
  });

  it("read a table that has the name of qsgen's list of keys", async () => {
    const rows = await Promise.all(
      [1, 2, 3].map((id) => suite.db.qsgenKeys.get(id)),
    );
    expect(rows.map(({ i }) => i)).toEqual([9, 8, 7]);
  });

  it("do not wait for a partition that holds none of their keys", async () => {
    const { events } = suite.connect({ timeout: 5000 });
    await suite.database.run("begin; lock table late");
    onTestFinished(() => suite.database.run("rollback"));
    expect(await Promise.all([1, 2, 3].map((id) => events.get(id)))).toEqual([
      { id: 1 },
      { id: 2 },
      { id: 3 },
    ]);
  });

  it("are answered although the server refuses one key, and the client closes", async () => {
    const db = suite.connect();
    const failures = ["w1", "w2", "\0", "w3"].map((word) =>
      failureOf(db.words.get(word)),
    );
    await db.$close();
    expect(await Promise.all(failures)).toMatchObject([
      "no failure",
      "no failure",
      { code: "22021" },
      "no failure",
    ]);
  });
});
