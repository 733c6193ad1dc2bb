import { randomBytes } from "node:crypto";
import { inspect } from "node:util";
import pg from "pg";
import postgres from "postgres";
import {
  afterAll,
  beforeAll,
  beforeEach,
  describe,
  expect,
  it,
  onTestFinished,
} from "vitest";
import { postgresJs } from "../../runtime/driver/adapters/postgres-js.js";
import {
  DatabaseError,
  InvalidInputError,
  ScopeError,
  sql,
  TimeoutError,
} from "../../runtime/index.js";
import { withRollback } from "../../runtime/plugins/testing/index.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { PGBOUNCER, startPgbouncer } from "../support/pgbouncer-server.js";
import { ROWS, rowSecuritySchema } from "./row-security.js";

const role = `member_${randomBytes(4).toString("hex")}`;
const as = (client: Untyped, org: number): Untyped =>
  client.$withSettings({ role, "app.org": org });
const ids = (client: Untyped): Promise<number[]> =>
  client.notes.orderById().pluck("id");
const WHO = sql`select current_user || ':' || coalesce(current_setting('app.org', true), '') as who`;
const who = async (client: Untyped): Promise<string> =>
  (await client.$execute(WHO)).rows[0].who;
const OWNER = "postgres:";

let database: TestDatabase;
let generated: Generated;

function connect(target: unknown = database.url, options?: object): Untyped {
  const db = generated.module.connect(target, options);
  onTestFinished(() => db.$close());
  return db;
}

beforeAll(async () => {
  database = await createDatabase("postgres", rowSecuritySchema(role));
  generated = await generateModule(
    { db: database.url, queries: "queries.sql" },
    {
      "queries.sql":
        "-- name: noteIds :many\nselect id from notes order by id;",
    },
  );
});

afterAll(async () => {
  await database.run(`drop owned by ${role}; drop role ${role}`);
  await database.drop();
  generated.remove();
});

/** A way to the database. `run` reaches it as another user of the same connections would. */
interface Route {
  target: unknown;
  run(sql: string): Promise<{ rows: Untyped[] }>;
  close(): Promise<unknown>;
}

async function poolRoute(url: string): Promise<Route> {
  const pool = new pg.Pool({ connectionString: url, max: 2 });
  return {
    target: pool,
    run: (text) => pool.query(text),
    close: () => pool.end(),
  };
}

const ROUTES: Record<string, () => Promise<Route>> = {
  "a pool": () => poolRoute(database.url),
  async "one client"() {
    const client = new pg.Client(database.url);
    await client.connect();
    return {
      target: client,
      run: (text) => client.query(text),
      close: () => client.end(),
    };
  },
  async "postgres.js"() {
    const pool = postgres(database.url, { max: 2, onnotice() {} });
    return {
      target: postgresJs(pool),
      run: async (text) => ({ rows: await pool.unsafe(text) }),
      close: () => pool.end(),
    };
  },
  async PGlite() {
    const { PGlite } = await import("@electric-sql/pglite");
    const { citext } = await import("@electric-sql/pglite/contrib/citext");
    const lite = await PGlite.create({ extensions: { citext } });
    await lite.exec(rowSecuritySchema(role));
    return {
      target: lite,
      run: async (text) => (await lite.exec(text)).at(-1)!,
      close: () => lite.close(),
    };
  },
  ...(PGBOUNCER && {
    async PgBouncer() {
      const bouncer = await startPgbouncer(database.url);
      const route = await poolRoute(bouncer.url);
      return {
        ...route,
        target: bouncer.url,
        close: () => route.close().then(() => bouncer.stop()),
      };
    },
  }),
};

describe.each(Object.keys(ROUTES))("$withSettings through %s", (name) => {
  let route: Route;
  let db: Untyped;
  let member: Untyped;
  const isSingle = name === "one client" || name === "PGlite";
  const commits = async (): Promise<string[]> =>
    (await route.run("select who from commits order by note")).rows.map(
      (row) => row.who,
    );
  const otherUser = async (): Promise<string> =>
    (
      await route.run(
        "select current_user || ':' || coalesce(current_setting('app.org', true), '') as who",
      )
    ).rows[0].who;

  beforeAll(async () => {
    route = await ROUTES[name]!();
  });
  afterAll(() => route.close());
  beforeEach(async () => {
    await route.run(ROWS);
    await route.run("delete from commits");
    db = connect(route.target);
    member = as(db, 1);
    return async () => {
      expect(await Promise.all([otherUser(), otherUser(), who(db)])).toEqual([
        OWNER,
        OWNER,
        OWNER,
      ]);
    };
  });

  it("holds for every way to read", async () => {
    expect(await ids(member)).toEqual([1, 2]);
    const folder = await member.folders.preloadNotes().withNotesCount().one();
    expect([folder.notes.length, folder.notesCount]).toEqual([2, 2]);
    expect(await member.$queries.noteIds()).toEqual([{ id: 1 }, { id: 2 }]);
    expect(
      await member.$kysely.selectFrom("notes").select("id").execute(),
    ).toHaveLength(2);
    const streamed = [];
    for await (const note of member.notes.orderById().stream({ chunkSize: 1 }))
      streamed.push(note.id, await who(db));
    expect(streamed).toEqual([1, OWNER, 2, OWNER]);
    expect(await ids(member.$withSchema("other"))).toEqual([8]);
    expect(await ids(as(db.$withSchema("other"), 2))).toEqual([9]);
    expect(await ids(member.$withSettings({ "APP.org": 2 }))).toEqual([3]);
  });

  it("keeps clients apart that send one statement many times at once", async () => {
    const clients = Array.from({ length: 5 }, () => [
      db,
      member,
      as(db, 2),
    ]).flat();
    const [found, others] = await Promise.all([
      Promise.all(clients.map(ids)),
      (async () => {
        const seen = new Set();
        for (let count = 0; count < 15; count++) seen.add(await otherUser());
        return [...seen];
      })(),
    ]);
    expect(found).toEqual(
      clients.map((_, at) => [[1, 2, 3], [1, 2], [3]][at % 3]),
    );
    expect(others).toEqual([OWNER]);
  });

  it("holds for writes, up to their deferred triggers", async () => {
    await member.notes.create({ id: 4 });
    await member.$transaction((tx: Untyped) => tx.notes.create({ id: 5 }));
    await member.$batch([db.notes.deferred.create({ id: 6 })]);
    await member.$kysely
      .transaction()
      .execute((tx: Untyped) =>
        tx.insertInto("notes").values({ id: 7 }).execute(),
      );
    expect(await commits()).toEqual(Array(4).fill(`${role}:1`));
    await expect(member.notes.create({ id: 8, org: 2 })).rejects.toThrow(
      "row-level security",
    );
    await member.notes.idGt(0).delete();
    expect(await ids(db)).toEqual([3]);
  });

  it("gives a transaction's parent nothing of them", async () => {
    await db.$transaction(async (tx: Untyped) => {
      const [one, two] = [as(tx, 1), as(tx, 2)];
      expect(await Promise.all([one, tx, two, tx].map(who))).toEqual([
        `${role}:1`,
        OWNER,
        `${role}:2`,
        OWNER,
      ]);
      await one.$transaction(async (inner: Untyped) => {
        expect([await ids(inner), await who(tx)]).toEqual([[1, 2], OWNER]);
      });
      await one.$savepoint("before");
      await expect(one.notes.create({ id: 4, org: 2 })).rejects.toThrow(
        DatabaseError,
      );
      await one.$rollbackTo("before");
      const seen = [];
      for await (const note of one.notes.orderById().stream({ chunkSize: 1 }))
        seen.push(note.id, await who(tx), await ids(two));
      expect(seen).toEqual([1, OWNER, [3], 2, OWNER, [3]]);
    });
    await member.$transaction(async (tx: Untyped) => {
      expect(await ids(tx.$withSettings({ "app.org": 2 }))).toEqual([3]);
      await tx.$transaction(() => Promise.reject(new Error())).catch(() => {});
      expect(await who(tx)).toBe(`${role}:1`);
    });
  });

  it("leaves nothing behind after a failure or an abandoned stream", async () => {
    const nobody = db.$withSettings({ role: "x'; drop table notes; --" });
    await expect(ids(nobody)).rejects.toThrow("does not exist");
    await expect(nobody.$begin()).rejects.toThrow("does not exist");
    await expect(nobody.notes.stream().next()).rejects.toThrow(
      "does not exist",
    );
    await expect(member.$execute(sql`begin`)).rejects.toThrow(
      InvalidInputError,
    );
    await expect(
      member.$execute(sql`call commit_and_delete()`),
    ).rejects.toThrow("invalid transaction termination");
    const stream = member.notes.stream({ chunkSize: 1 });
    await stream.next();
    expect(await ids(db)).toEqual([1, 2, 3]);
    expect(await otherUser()).toBe(OWNER);
    await stream.return();
  });

  it.skipIf(name === "PGlite")(
    "leaves nothing behind after a cancellation",
    async () => {
      const sleep = sql`select pg_sleep(30)`;
      await expect(member.$execute(sleep, { timeout: 20 })).rejects.toThrow(
        TimeoutError,
      );
      await expect(
        member.$withSettings({ statement_timeout: 20 }).$execute(sleep),
      ).rejects.toThrow(TimeoutError);
    },
  );

  it.runIf(isSingle)(
    "gives the caller's transaction its own settings back",
    async () => {
      await route.run("begin; set local app.org = '2'");
      onTestFinished(() => route.run("rollback").then(() => {}));
      expect(await ids(member)).toEqual([1, 2]);
      await member.$transaction(async (tx: Untyped) => {
        expect([await ids(tx), await otherUser()]).toEqual([
          [1, 2],
          "postgres:2",
        ]);
      });
      for await (const note of member.notes.stream({ chunkSize: 1 }))
        expect([note.org, await otherUser()]).toEqual([1, "postgres:2"]);
      await route.run("rollback");
    },
  );

  it("keeps times and operators right under another zone and path", async () => {
    const far = member.$withSettings({
      TimeZone: "Asia/Tokyo",
      DateStyle: "ISO, DMY",
      search_path: "other",
    });
    const check = async (client: Untyped, id: number): Promise<void> => {
      const { at } = await client.notes.create({ id });
      expect(Math.abs(at - Date.now())).toBeLessThan(3_600_000);
      expect(await client.folders.nameEq("INBOX").count()).toBe(1);
      const { rows } = await client.$execute(
        sql`select id, current_setting('timezone') as zone from notes`,
      );
      expect(rows).toEqual([{ id: 8, zone: "Asia/Tokyo" }]);
    };
    await check(far, 4);
    await far.$transaction((tx: Untyped) => check(tx, 5));
  });
});

describe("$withSettings", () => {
  beforeEach(() => database.run(`${ROWS} delete from commits`));

  it("binds values, writes objects as JSON, and shows none", async () => {
    const events: unknown[] = [];
    const db = connect(undefined, {
      onQuery: (event: unknown) => events.push(event),
      logValues: true,
    });
    const claims = { sub: "it's \\ secret", groups: [1] };
    const client = db.$withSettings({ "request.jwt.claims": claims });
    claims.groups.push(2);
    const { rows } = await client.$execute(
      sql`select current_setting('request.jwt.claims')::jsonb as claims, current_query() as text`,
    );
    expect(rows[0].claims).toEqual({ sub: "it's \\ secret", groups: [1] });
    const shown = [
      rows[0].text,
      events,
      client,
      client.notes,
      client.$kysely,
      sql`${client.notes.select("id")}`,
    ];
    expect(inspect(shown, { depth: 8, customInspect: false })).not.toContain(
      "secret",
    );
  });

  it.each<unknown>([
    undefined,
    {},
    new Map([["role", "a"]]),
    { role: undefined },
    { role: null },
    { role: "" },
    { ROLE: "none" },
    { role: "a", Role: "b" },
    { "app.org": undefined },
    { "app.org": null },
    { "app.org": NaN },
    { "app.org": Promise.resolve(1) },
    { "app.org": { id: 1n } },
    { DateStyle: "German" },
    { client_encoding: "latin1" },
    { session_authorization: "a" },
    { transaction_read_only: true },
  ])("refuses %o", (settings) => {
    expect(() => connect().$withSettings(settings)).toThrow(InvalidInputError);
  });

  it("holds on replicas, in hooks, in each attempt and after the commit", async () => {
    const seen: string[] = [];
    const afterCreate = async (_: unknown, { db }: Untyped) =>
      void seen.push(await who(db));
    const member = as(
      connect(undefined, {
        replicas: [database.url],
        hooks: { notes: { afterCreate } },
      }),
      1,
    );
    expect(await ids(member)).toEqual([1, 2]);
    await member.$transaction(
      async (tx: Untyped) => {
        await tx.notes.create({ id: 4 });
        await tx.$afterCommit(async () => seen.push(await who(member)));
        if (seen.length === 1)
          throw new generated.module.ConflictError("again");
      },
      { retry: true, isolation: "serializable" },
    );
    expect(seen).toEqual(Array(3).fill(`${role}:1`));
  });

  it("follows the client that made a deferred write, a preload or a subquery", async () => {
    const db = connect();
    const member = as(db, 1);
    const touch = (client: Untyped) =>
      client.notes.idGt(0).deferred.update({ folderId: 1 });
    expect(await db.$batch([member, db, as(db, 2)].map(touch))).toEqual([
      2, 3, 1,
    ]);
    const preloaded = async (outer: Untyped, inner: Untyped) =>
      (await outer.folders.preloadNotes(() => inner.notes).one()).notes.length;
    expect([await preloaded(db, member), await preloaded(member, db)]).toEqual([
      2, 2,
    ]);
    const within = (outer: Untyped, inner: Untyped) =>
      outer.notes
        .where((n: Untyped) => n.id.in(inner.notes.select("id")))
        .count();
    expect([await within(member, db), await within(member, as(db, 1))]).toEqual(
      [2, 2],
    );
    await expect(within(db, member)).rejects.toThrow("$withSettings");
    await expect(within(as(db, 2), member)).rejects.toThrow("$withSettings");
    await db.$transaction(async (tx: Untyped) => {
      expect([await within(member, tx), await preloaded(member, tx)]).toEqual([
        2, 2,
      ]);
    });
  });

  it("joins ambient transactions and those of tests", async () => {
    const db = connect(undefined, { ambient: true });
    const member = as(db, 1);
    await withRollback(db, async () => {
      await db.notes.create({ id: 4, org: 1 });
      expect(await db.$queries.noteIds()).toHaveLength(4);
      expect([await ids(member), await who(db)]).toEqual([[1, 2, 4], OWNER]);
      await member.$transaction(async () =>
        expect(await ids(db)).toEqual([1, 2, 4]),
      );
      expect(await who(db)).toBe(OWNER);
    });
    const madeWithin = await member.$transaction(async () => {
      expect([
        await who(db),
        await db.$outsideTransaction(() => who(db)),
      ]).toEqual([`${role}:1`, OWNER]);
      return as(db, 1);
    });
    expect(await ids(madeWithin)).toEqual([1, 2]);
  });

  it("combines with scopes, which still refuse raw SQL", async () => {
    const db = connect(undefined, { ambient: true });
    const scopes = { notes: (q: Untyped) => q.idGt(1) };
    for (const both of [as(db, 1).$scoped(scopes), as(db.$scoped(scopes), 1)]) {
      await withRollback(db, async () => {
        await db.notes.create({ id: 4, org: 1 });
        await both.notes.create({ id: 5 });
        await expect(both.notes.create({ id: 0 })).rejects.toThrow(ScopeError);
        expect(await ids(both)).toEqual([2, 4, 5]);
        expect(await both.$transaction(ids)).toEqual([2, 4, 5]);
        await expect(who(both)).rejects.toThrow("$execute");
      });
      expect(await ids(both)).toEqual([2]);
    }
  });

  it("adds no round trip", async () => {
    const client = new pg.Client(database.url);
    await client.connect();
    onTestFinished(() => client.end());
    const db = connect(client);
    await ids(db);
    let trips = 0;
    (client as Untyped).connection.on("readyForQuery", () => trips++);
    await ids(as(db, 1));
    await as(db, 1).$transaction(ids);
    await db.$transaction((tx: Untyped) => ids(as(tx, 1)));
    expect(trips).toBe(1 + 3 + 3);
  });
});
