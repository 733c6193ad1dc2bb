import Sqlite from "better-sqlite3";
import { sql } from "kysely";
import mysql from "mysql2/promise";
import pg from "pg";
import {
  ConflictError,
  InvalidInputError,
  TimeoutError,
  TransactionError,
  UniqueViolationError,
} from "qsgen/runtime";
import {
  afterAll,
  beforeAll,
  beforeEach,
  describe,
  expect,
  it,
  onTestFinished,
} from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { startPglite } from "../support/pglite.js";

const SCHEMA = `create table shelves (id int primary key);
  create table boxes (id int primary key, shelf_id int, foreign key (shelf_id) references shelves (id));`;

/** A connection of the caller's, and their own way to run SQL on it. */
interface Lent {
  target: Untyped;
  run(sql: string): unknown;
  close(): unknown;
}

function queried(target: Untyped): Lent {
  return { target, run: (sql) => target.query(sql), close: () => target.end() };
}

const LENDERS: Record<
  DialectName,
  Record<string, (url: string) => Lent | Promise<Lent>>
> = {
  postgres: {
    async "a client"(url) {
      const client = new pg.Client(url);
      await client.connect();
      return queried(client);
    },
    // pg-pool drops a connection whose query fails, which none of the caller's own does here.
    "a pool of one": (connectionString) =>
      queried(new pg.Pool({ connectionString, max: 1 })),
    async PGlite() {
      const target = await startPglite();
      await target.exec(SCHEMA);
      return { ...queried(target), close: () => target.close() };
    },
  },
  mysql: {
    "a connection": async (url) => queried(await mysql.createConnection(url)),
    "a pool of one": (uri) =>
      queried(mysql.createPool({ uri, connectionLimit: 1 })),
  },
  sqlite: {
    "a database"(url) {
      const target = new Sqlite(url.slice("sqlite:".length));
      return {
        target,
        run: (sql) => target.exec(sql),
        close: () => target.close(),
      };
    },
  },
};

describe.each(DIALECTS)("the caller's transaction on %s", (dialect) => {
  let database: TestDatabase;
  let generated: Generated;
  beforeAll(async () => {
    database = await createDatabase(dialect, SCHEMA);
    generated = await generateModule({ db: database.url });
  });
  afterAll(async () => {
    await database.drop();
    generated.remove();
  });

  describe.each(Object.entries(LENDERS[dialect]))(
    "through %s",
    (name, lend) => {
      let lent: Lent;
      let db: Untyped;
      const shelves = (client = db) => client.shelves.orderById().pluck("id");
      beforeAll(async () => {
        lent = await lend(database.url);
        db = generated.module.connect(lent.target);
        return () => lent.close();
      });
      beforeEach(async () => {
        await db.boxes.allRows().delete();
        await db.shelves.allRows().delete();
        await lent.run("begin");
        await lent.run("insert into shelves values (1)");
        return async () => {
          if (lent.target.inTransaction !== false) await lent.run("rollback");
        };
      });

      it("is never committed", async () => {
        await db.boxes.createNested({ id: 1, shelf: { create: { id: 2 } } });
        await db.shelves.boxesOf({ id: 1 }).set([1]);
        await db.$transaction((tx: Untyped) =>
          tx.$transaction((inner: Untyped) => inner.shelves.create({ id: 3 })),
        );
        const manual = await db.$begin();
        await manual.shelves.create({ id: 4 });
        await manual.$commit();
        const streamed = [];
        const query = db.shelves.orderById().limit(9);
        for await (const { id } of query.stream({ chunkSize: 2 }))
          streamed.push(id);
        for await (const { id } of query.stream({ chunkSize: 1 }))
          if (id) break;
        expect([streamed, await shelves()]).toEqual([[1, 2, 3, 4], streamed]);
        await lent.run("rollback");
        expect(await shelves()).toEqual([]);
      });

      it("is never rolled back", async () => {
        await expect(
          db.boxes.createNested({ id: 1, shelf: { create: { id: 1 } } }),
        ).rejects.toThrow(UniqueViolationError);
        const manual = await db.$begin();
        await manual.shelves.create({ id: 2 });
        await manual.$rollback();
        await db.$transaction((tx: Untyped) => tx.shelves.create({ id: 3 }));
        await lent.run("commit");
        expect(await shelves()).toEqual([1, 3]);
        // With theirs over, a transaction is qsgen's own again.
        let committed = false;
        await db.$transaction((tx: Untyped) =>
          tx.$afterCommit(() => (committed = true)),
        );
        expect(committed).toBe(true);
      });

      it("is not retried in part", async () => {
        let attempts = 0;
        const conflict = () => {
          attempts++;
          throw new ConflictError("Lost.");
        };
        await expect(
          db.$transaction(conflict, { retry: true }),
        ).rejects.toThrow(ConflictError);
        expect([attempts, await shelves()]).toEqual([1, [1]]);
      });

      it("refuses afterCommit, and undoes the write", async () => {
        const hooked = generated.module.connect(lent.target, {
          hooks: { shelves: { afterCommit: () => expect.unreachable() } },
        });
        await expect(hooked.shelves.create({ id: 2 })).rejects.toThrow(
          TransactionError,
        );
        if (!name.includes("pool"))
          await expect(db.$afterCommit(() => {})).rejects.toThrow(
            TransactionError,
          );
        expect(await shelves()).toEqual([1]);
      });

      it("takes the options that a savepoint can keep", async () => {
        const write = (tx: Untyped) => tx.shelves.create({ id: 2 });
        await expect(
          db.$transaction(write, { readOnly: true }),
        ).rejects.toThrow(
          dialect === "mysql" ? InvalidInputError : /read.?only/,
        );
        if (dialect !== "mysql")
          expect(
            await db.$transaction(shelves, {
              readOnly: true,
              isolation: "read committed",
            }),
          ).toEqual([1]);
        if (dialect !== "sqlite")
          await expect(
            db.$transaction(write, { isolation: "serializable" }),
          ).rejects.toThrow(InvalidInputError);
        await write(db);
        expect(await shelves()).toEqual([1, 2]);
      });

      it.skipIf(name.includes("pool") || name === "PGlite")(
        "is read in place of a replica",
        async () => {
          const split = generated.module.connect(lent.target, {
            replicas: [database.url],
          });
          onTestFinished(() => split.$close());
          expect(await shelves(split)).toEqual([1]);
        },
      );

      it.skipIf(dialect === "sqlite" || name === "PGlite")(
        "outlives a timeout within a savepoint",
        async () => {
          await database.run("begin; insert into shelves values (2)");
          onTestFinished(() => database.run("rollback"));
          await expect(
            db.shelves.timeout(50).createNested({ id: 2 }),
          ).rejects.toThrow(TimeoutError);
          expect(await shelves()).toEqual([1]);
        },
      );

      it.runIf(name === "PGlite")("may be PGlite's own object", async () => {
        await lent.run("commit");
        await lent.target.transaction(async (tx: Untyped) => {
          const inner = generated.module.connect(tx);
          await inner.boxes.createNested({
            id: 1,
            shelf: { create: { id: 2 } },
          });
          expect(await shelves(inner)).toEqual([1, 2]);
          await tx.rollback();
        });
        expect(await shelves()).toEqual([1]);
      });

      it.runIf(dialect === "postgres")("keeps its own settings", async () => {
        await lent.run("set local extra_float_digits = 0");
        const { $kysely } = generated.module.connect(lent.target);
        const sum = "select (0.1::float8 + 0.2)::text as sum";
        expect((await sql.raw(sum).execute($kysely)).rows).toEqual([
          { sum: "0.30000000000000004" },
        ]);
        expect(await lent.run(sum)).toMatchObject({ rows: [{ sum: "0.3" }] });
      });

      it.runIf(dialect === "postgres")(
        "is not aborted by a statement that a migration made stale",
        async () => {
          await lent.run("commit");
          for (let run = 0; run < 3; run++) await db.boxes.find(1);
          await lent.run("begin");
          await lent.run("alter table boxes alter shelf_id type bigint");
          expect(await db.boxes.find(1)).toBeNull();
        },
      );

      it.runIf(name === "a connection")(
        "begins when they turn autocommit off",
        async () => {
          await lent.run("commit");
          await lent.run("set autocommit = 0");
          await db.boxes.createNested({ id: 1, shelf: { create: { id: 2 } } });
          await lent.run("rollback");
          await db.shelves.create({ id: 3 });
          await lent.run("rollback");
          await lent.run("set autocommit = 1");
          expect(await shelves()).toEqual([1]);
        },
      );
    },
  );
});
