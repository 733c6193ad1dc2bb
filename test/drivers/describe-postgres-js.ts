/** The tests of the postgres.js adapter. The package tests run them on release 3 too, which takes other paths. */
import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { sql as raw } from "kysely";
import {
  ConnectionError,
  DatabaseError,
  sql as statement,
  TimeoutError,
  TransactionError,
  UniqueViolationError,
  UnsupportedError,
} from "qsgen/runtime";
import { postgresJs } from "qsgen/runtime/drivers/postgres-js";
import {
  beforeAll,
  beforeEach,
  describe,
  expect,
  it,
  onTestFinished,
} from "vitest";
import { failureOf, sessionsOf } from "../operation/sessions.js";
import type { Untyped } from "../support/generated.js";
import { PGBOUNCER, startPgbouncer } from "../support/pgbouncer-server.js";
import { freePort } from "../support/server-process.js";
import { describeDriver, type Fixture } from "./describe-driver.js";
import { collect, names } from "./suite/check.js";
import { samplesOf } from "./suite/schema.js";

const dialect = "postgres";

const UNFRIENDLY = {
  TimeZone: "Asia/Kathmandu",
  DateStyle: "SQL,DMY",
  IntervalStyle: "sql_standard",
  extra_float_digits: "-3",
  bytea_output: "escape",
  array_nulls: "off",
};

const spoil = (): string => "spoiled";
/** For text, integer, boolean, jsonb and timestamptz. */
const SPOILING_TYPES = Object.fromEntries(
  [25, 23, 16, 3802, 1184].map((oid) => [
    `t${oid}`,
    { to: oid, from: [oid], serialize: spoil, parse: spoil },
  ]),
);

export function describePostgresJs(
  release: 3 | 4,
  fixture: Fixture,
  load: () => Promise<Untyped>,
): void {
  const sessions = sessionsOf(fixture, { dialect });
  let postgres: Untyped;
  beforeAll(async () => {
    postgres = (await load()).default;
  });

  describeDriver(
    "with options and settings of the caller's",
    { dialect },
    fixture,
    ({ url }) => {
      const sql = postgres(url, {
        transform: { ...postgres.camel, undefined: null },
        types: { ...SPOILING_TYPES, bigint: postgres.BigInt },
        fetch_types: false,
        connection: release === 4 ? UNFRIENDLY : {},
        max: 3,
      });
      return { target: postgresJs(sql), close: () => sql.end() };
    },
  );

  describe("itself", () => {
    const clientOn = (sql: Untyped, options?: object): Untyped =>
      fixture.module.connect(postgresJs(sql), options);

    function open(options = {}, url = fixture.database.url): Untyped {
      const sql = postgres(url, options);
      onTestFinished(() => sql.end({ timeout: 0 }));
      return { sql, db: clientOn(sql) };
    }

    beforeEach(() =>
      fixture.database.run(
        "delete from notes; delete from owners; insert into owners (id, name) values (1, 'Ada')",
      ),
    );

    it("leaves the caller's options at work for their own queries, and their pool open", async () => {
      const { sql, db } = open({ transform: postgres.camel });
      const text = "select 1 as owner_id from pg_sleep(0.005)";
      const [theirs, ours] = await Promise.all([
        sql.unsafe(text),
        raw.raw(text).execute(db.$kysely),
      ]);
      await db.$close();
      expect([...theirs, ...ours.rows, ...(await sql.unsafe(text))]).toEqual([
        { ownerId: 1 },
        { owner_id: 1 },
        { ownerId: 1 },
      ]);
    });

    it("runs neither of two statements in one text", async () => {
      const { db } = open();
      await expect(
        db.$execute(statement`delete from owners; select 1`),
      ).rejects.toThrow(DatabaseError);
      expect(await names(db)).toEqual(["Ada"]);
      const { rows } = await db.$execute(statement`select ';a' as v; -- one`);
      expect(rows).toEqual([{ v: ";a" }]);
    });

    it("is not misled by a row transform", async () => {
      const { db } = open({ transform: { row: { from: () => ({}) } } });
      if (release === 3)
        await expect(names(db)).rejects.toThrow(UnsupportedError);
      else expect(await names(db)).toEqual(["Ada"]);
    });

    it("reads the same values under other settings, also those set later", async () => {
      const read = (db: Untyped) => db.samples.orderById().all();
      const later = open({ max: 1 });
      const expected = await read(later.db);
      expect(expected.length).toBeGreaterThan(samplesOf(dialect).length);
      await later.sql.unsafe(
        "set datestyle = German; set intervalstyle = iso_8601",
      );
      expect(await read(later.db)).toEqual(expected);
      expect(await read(open({ connection: UNFRIENDLY }).db)).toEqual(expected);
      const [{ DateStyle }] = await later.sql`show datestyle`;
      expect(DateStyle).toMatch(/^German/);
    });

    it("prepares a repeated query, unless either side says not to", async () => {
      const counts = [];
      for (const [theirs, prepare] of [
        [true, true],
        [false, true],
        [true, false],
      ]) {
        const { sql } = open({ max: 1, prepare: theirs });
        const db = clientOn(sql, { prepare });
        for (let run = 0; run < 3; run++) await db.owners.get(1);
        const rows = await sql.unsafe(
          "select from pg_prepared_statements where statement like '%owners%'",
        );
        counts.push(rows.length);
      }
      expect(counts).toEqual([1, 0, 0]);
    });

    it("pipelines only runs of one key lookup that cannot be cancelled", async () => {
      const { sql } = open({ max: 2 });
      const db = clientOn(sql, { connectTimeout: 200 });
      // With a select, each lookup has a statement of its own.
      const owners = db.owners.select("name");
      await Promise.all([owners.get(1), db.notes.all()]);
      await fixture.database.run("begin; lock table owners");
      const held = [owners.get(1), owners.get(1)];
      const third = failureOf(owners.get(1));
      const others = await Promise.all(
        [
          owners.timeout(60_000).get(1),
          db.notes.all(),
          db.owners.idEq(1).update({ credit: 1 }),
        ].map(failureOf),
      );
      await fixture.database.run("rollback");
      for (const failure of others)
        expect(failure).toHaveProperty(
          "message",
          expect.stringContaining("200 ms"),
        );
      expect(await Promise.all(held)).toHaveLength(2);
      expect((await third) === "no failure").toBe(release === 4);
    });

    it("sends lookups that are made at the same moment together, on release 4", async () => {
      let statements = 0;
      const { db } = open({ debug: () => statements++ });
      const findAll = () =>
        Promise.all([1, 2, 1, 3, 1, 4].map((id) => db.owners.find(id)));
      for (let round = 0; round < 3; round++) await findAll();
      statements = 0;
      const found = await findAll();
      expect(found.map((row) => row?.name ?? "-").join("")).toBe(
        "Ada-Ada-Ada-",
      );
      expect(statements <= 2).toBe(release === 4);
    });

    it.runIf(release === 4).each([1, 3])(
      "pipelines lookups that come apart, %i at a time",
      async (count) => {
        const { sql } = open({ max: 2 });
        const { owners } = clientOn(sql, { connectTimeout: 100 });
        await Promise.all([owners.get(1), owners.all()]);
        await fixture.database.run("begin; lock table owners");
        const lookups = [];
        for (let turn = 0; turn < 5; turn++) {
          for (let at = 0; at < count; at++)
            lookups.push(failureOf(owners.get(1)));
          await sleep(50);
        }
        await fixture.database.run("rollback");
        expect(new Set(await Promise.all(lookups))).toEqual(
          new Set(["no failure"]),
        );
      },
    );

    it.each(["proxy", "function"])(
      "asks a %s around the pool in each caller's own context",
      async (kind) => {
        const caller = new AsyncLocalStorage<number>();
        const asking = new Set<unknown>();
        class QueryCaller {
          id = caller.getStore();
        }
        const { sql } = open();
        const call = (...args: unknown[]): unknown => {
          asking.add(new QueryCaller().id);
          return sql(...args);
        };
        const { owners } = clientOn(
          kind === "proxy"
            ? new Proxy(sql, { apply: (_, __, args) => call(...args) })
            : Object.defineProperties(
                call,
                Object.getOwnPropertyDescriptors(sql),
              ),
        );
        await owners.get(1);
        await Promise.all(
          [1, 2, 3, 4].map((id) => caller.run(id, () => owners.find(id))),
        );
        expect([...asking].filter(Boolean).sort()).toEqual([1, 2, 3, 4]);
      },
    );

    it("keeps quick runs of a read from waiting behind a slow one", async () => {
      const { db } = open({ max: 2 });
      const read = (key: number): Promise<unknown> =>
        db.owners
          .idEq(1)
          .select(() => ({
            waited: statement`pg_advisory_xact_lock_shared(${key}::bigint)::text`,
          }))
          .all();
      await Promise.all([read(2), read(2)]);
      await fixture.database.run("begin; select pg_advisory_xact_lock(1)");
      const slow = read(1);
      const quick = await Promise.all([2, 3, 4, 5, 6, 7].map(read));
      await fixture.database.run("rollback");
      expect([await slow, ...quick].flat()).toHaveLength(7);
    });

    it("keeps other reads from waiting behind one that is locked out", async () => {
      const { db } = open({ max: 2 });
      await Promise.all([db.owners.get(1), db.notes.all()]);
      await fixture.database.run("begin; lock table notes");
      const held = db.notes.all();
      const found = await Promise.all(
        Array.from({ length: 20 }, () => db.owners.select("name").get(1)),
      );
      await fixture.database.run("rollback");
      expect(found).toHaveLength(20);
      expect(await held).toEqual([]);
    });

    it("goes on through migrations under prepared statements", async () => {
      const { sql, db } = open({ max: 1 });
      const migrate = (type: string) =>
        fixture.database.run(`alter table owners alter name type ${type}`);
      onTestFinished(() => migrate("varchar(40)"));
      const use = async (client: Untyped) => {
        for (const name of ["a", "b", "c"]) {
          const row = { id: 1, name, credit: 0 };
          expect(await client.owners.updateByKey(1, { name })).toEqual(row);
          expect(await client.owners.nameEq(name).all()).toEqual([row]);
        }
      };
      await use(db);
      await migrate("text");
      await use(db);
      await migrate("varchar(50)");
      await db.$transaction(use);
      await use(db);
      await sql.unsafe("deallocate all");
      await use(db);
    });

    it("keeps the caller's statements out of its transactions, on a pool of one", async () => {
      const { sql, db } = open({ max: 1 });
      const tx = await db.$begin();
      await tx.owners.create({ id: 2, name: "undone" });
      const theirs = sql`insert into owners values (3, 'kept')`.execute();
      await expect(
        clientOn(sql, { connectTimeout: 20 }).owners.count(),
      ).rejects.toThrow(TimeoutError);
      await tx.$rollback();
      await theirs;
      expect(await names(db)).toEqual(["Ada", "kept"]);
    });

    it("gives up on a transaction while the caller holds every connection", async () => {
      const { sql, db } = open({ max: 2 });
      await names(db);
      const impatient = clientOn(sql, { connectTimeout: 20 });
      await sql.begin(() =>
        sql.begin(() =>
          expect(impatient.$begin()).rejects.toThrow(TimeoutError),
        ),
      );
      await db.$transaction(() => db.$transaction(names));
    });

    /** Writes in every way, and recovers from a failure. */
    async function work(db: Untyped): Promise<void> {
      await db.owners.createNested({
        id: 2,
        name: "Bo",
        notes: { create: [{ title: "first" }] },
      });
      await expect(
        db.$transaction(async (tx: Untyped) => {
          await tx.owners.create({ id: 3, name: "undone" });
          await tx.owners.create({ id: 4, name: "Ada" });
        }),
      ).rejects.toThrow(UniqueViolationError);
      const rows = await collect(db.owners.stream({ chunkSize: 1 }));
      expect(rows).toHaveLength(2);
      await expect(db.$afterCommit(() => {})).rejects.toThrow(TransactionError);
    }

    it("works within sql.begin, which decides what is committed", async () => {
      const { sql, db } = open();
      const undone = sql.begin(async (tx: Untyped) => {
        await work(clientOn(tx));
        throw new RangeError("Undo.");
      });
      await expect(undone).rejects.toThrow(RangeError);
      expect(await names(db)).toEqual(["Ada"]);
      await sql.begin((tx: Untyped) => work(clientOn(tx)));
      expect(await names(db)).toEqual(["Ada", "Bo"]);
    });

    it("works on a reserved connection, in the caller's transaction or not", async () => {
      const { sql } = open();
      const reserved = await sql.reserve();
      const db = clientOn(reserved);
      await reserved`begin`;
      await work(db);
      await reserved`rollback`;
      await db.$transaction((tx: Untyped) =>
        tx.owners.create({ id: 5, name: "Ed" }),
      );
      reserved.release();
      expect(await names(clientOn(sql))).toEqual(["Ada", "Ed"]);
    });

    it("never commits a transaction that the caller began on a pool of one", async () => {
      const { sql, db } = open({ max: 1 });
      await sql`begin`;
      await db.$transaction((tx: Untyped) =>
        tx.owners.create({ id: 2, name: "Bo" }),
      );
      expect(await names(db)).toEqual(["Ada", "Bo"]);
      await sql`rollback`;
      expect(await names(db)).toEqual(["Ada"]);
    });

    it("applies $withSettings to its own statements alone", async () => {
      const { sql, db } = open({ max: 1 });
      const read = "select current_setting('app.org', true) as org";
      const orgOf = async (client: Untyped) =>
        (await raw.raw<Untyped>(read).execute(client.$kysely)).rows[0].org;
      const member = db.$withSettings({ "app.org": "7" });
      expect(await orgOf(member)).toBe("7");
      const tx = await member.$begin();
      const theirs = sql.unsafe(read).execute();
      expect(await orgOf(tx)).toBe("7");
      await tx.$commit();
      expect([(await theirs)[0].org, await orgOf(db)]).toEqual(["", ""]);
    });

    it("fails a transaction whose connection died, and does not go on with another", async () => {
      const { db } = open({ max: 2, backoff: () => 0 });
      const tx = await db.$begin();
      await tx.owners.create({ id: 2, name: "lost" });
      await sessions.killAll();
      // This may open a new connection in the dead one's place.
      await expect
        .poll(() => Promise.all([names(db), names(db)]))
        .toEqual([["Ada"], ["Ada"]]);
      await expect(tx.owners.create({ id: 3, name: "late" })).rejects.toThrow(
        ConnectionError,
      );
      await expect(tx.$commit()).rejects.toThrow(TransactionError);
      expect(await db.$transaction(names)).toEqual(["Ada"]);
    });

    it("reports a connection that dies under a statement, or cannot be made", async () => {
      const { db } = open({ max: 1, backoff: () => 0 });
      const suicide = raw`select pg_terminate_backend(pg_backend_pid())`;
      for (const attempt of [
        () => suicide.execute(db.$kysely),
        () => db.$transaction((tx: Untyped) => suicide.execute(tx.$kysely)),
      ]) {
        expect(await failureOf(attempt())).toBeInstanceOf(ConnectionError);
        await expect.poll(() => names(db)).toEqual(["Ada"]);
      }
      const nowhere = open({}, `postgres://u@127.0.0.1:${await freePort()}/d`);
      await expect(names(nowhere.db)).rejects.toThrow(ConnectionError);
    });

    it.runIf(PGBOUNCER)(
      "works behind PgBouncer in transaction mode, with no option set",
      async () => {
        const bouncer = await startPgbouncer(fixture.database.url);
        onTestFinished(() => bouncer.stop());
        const { db } = open({ fetch_types: false }, bouncer.url);
        const caller = async () => {
          for (let step = 0; step < 5; step++) {
            expect((await db.owners.get(1)).name).toBe("Ada");
            await db.$transaction((tx: Untyped) =>
              tx.owners.idEq(1).updater().addCredit(1).update(),
            );
          }
        };
        await Promise.all(Array.from({ length: 6 }, caller));
        expect(await collect(db.owners.stream())).toEqual([
          { id: 1, name: "Ada", credit: 30 },
        ]);
        const slow = db.owners.where(
          () => fixture.module.sql`pg_sleep(20) is not null`,
        );
        await expect(slow.timeout(30).update({ credit: 0 })).rejects.toThrow(
          TimeoutError,
        );
      },
    );
  });
}
