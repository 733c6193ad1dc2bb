import { copyFileSync } from "node:fs";
import { join } from "node:path";
import {
  type Client,
  type Config,
  createClient,
  type InStatement,
  type InValue,
} from "@libsql/client";
import { d1 } from "qsgen/runtime/drivers/d1";
import { libsql } from "qsgen/runtime/drivers/libsql";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import type { Untyped } from "../support/generated.js";
import { batchChecks } from "./sqlite/batches.js";
import { useSqliteFixture } from "./sqlite/fixture.js";
import {
  allChecks,
  D1,
  EMBEDDED,
  LIBSQL,
  sqliteChecks,
  STATEMENTS,
} from "./sqlite/index.js";
import { longWriteChecks } from "./sqlite/long-writes.js";
import { type Check, runCheck, type Subject } from "./suite/index.js";

const fixture = useSqliteFixture();

let copies = 0;

/** The URL of a copy of the database. Two SQLite libraries in one process must not share a file. */
function fileUrl(): string {
  const path = join(fixture.folder, `copy-${copies++}.db`);
  copyFileSync(fixture.database.name, path);
  return `file:${path}`;
}

async function inMemory(config: Partial<Config> = {}): Promise<Client> {
  const client = createClient({ url: ":memory:", ...config });
  await client.batch(STATEMENTS);
  return client;
}

function describeChecks(
  name: string,
  checks: Check[],
  open: () => Promise<Client | undefined>,
  adapt: (client: Client) => unknown = libsql,
): void {
  describe(name, () => {
    let subject: Subject;
    let db: Untyped;
    beforeAll(async () => {
      const { module } = fixture;
      const client = await open();
      const target = client ? adapt(client) : fileUrl();
      subject = {
        module,
        connect: (options) => module.connect(target, options),
      };
      db = subject.connect();
      return async () => {
        await db.$close();
        client?.close();
      };
    });
    for (const check of checks)
      it(check.name, () => runCheck(check, db, subject));
  });
}

/** libSQL in the shape of a D1 binding, so that batches are tested without workerd. test/package has the real one. */
function asD1(client: Client): unknown {
  const prepare = (sql: string, args: InValue[] = []) => ({
    sql,
    args,
    bind: (...values: InValue[]) => prepare(sql, values),
    async raw() {
      const { columns, rows } = await client.execute({ sql, args });
      return [columns, ...rows];
    },
  });
  const batch = async (statements: InStatement[]) =>
    (await client.batch(statements)).map(({ rows }) => ({ results: rows }));
  return d1({ prepare, batch });
}

describeChecks(
  "batches in place of transactions",
  [...longWriteChecks(D1), ...batchChecks(D1)],
  inMemory,
  asD1,
);

describeChecks("libSQL on a file", allChecks(LIBSQL), async () => {
  const client = createClient({ url: fileUrl() });
  await client.execute("pragma synchronous = off");
  return client;
});

describeChecks(
  "libSQL in memory, with integers as strings",
  allChecks(LIBSQL).filter(({ name }) =>
    /^(?:values|transactions|keys|kysely|\$verify)/.test(name),
  ),
  () => inMemory({ intMode: "string" }),
);

describeChecks(
  "libSQL with integers as bigints",
  allChecks(LIBSQL).filter(({ name }) =>
    /^values: (?:integer|bigint|no type)/.test(name),
  ),
  () => inMemory({ intMode: "bigint" }),
);

describeChecks(
  "better-sqlite3, whose functions the plain SQL must agree with",
  sqliteChecks(EMBEDDED),
  async () => undefined,
);

describe("libSQL", () => {
  function connect(url: string): { client: Client; db: Untyped } {
    const client = createClient({ url });
    onTestFinished(() => client.close());
    return { client, db: fixture.module.connect(libsql(client)) };
  }

  it.each(["delete", "wal"])(
    "waits for a locked file, and loses no later write, with the journal mode %s",
    async (mode) => {
      const url = fileUrl();
      const [one, other] = [connect(url), connect(url)];
      await one.client.execute(`pragma journal_mode = ${mode}`);
      await other.db.books.count();
      const tx = await one.db.$begin();
      await tx.books.create({ title: "first" });
      const waiting = other.db.books.create({ title: "second" });
      await new Promise(setImmediate);
      await tx.$commit();
      await waiting;
      await other.db.books.create({ title: "third" });
      expect(await one.db.books.orderById().pluck("title")).toEqual([
        "first",
        "second",
        "third",
      ]);
    },
  );

  it("refuses explain on a file, and searches an index", async () => {
    await expect(connect(fileUrl()).db.books.explain()).rejects.toThrow(
      /explain is refused/,
    );
    const client = await inMemory();
    onTestFinished(() => client.close());
    const { events } = fixture.module.connect(libsql(client));
    expect(await events.doneEq(true).explain()).toMatch(
      /SEARCH events USING INDEX events_done/,
    );
  });

  it("reports a closed client and a statement beyond its limits", async () => {
    const { client, db } = connect(fileUrl());
    await expect(
      db.events.pluck((e: Untyped) => e.price.mod("2")),
    ).rejects.toMatchObject({
      name: "UnsupportedError",
      message: "libSQL cannot run this statement: no such function: mod.",
    });
    client.close();
    await expect(db.books.count()).rejects.toMatchObject({
      name: "ConnectionError",
    });
  });

  it("sends a replica only the SQL that it can run", async () => {
    const client = await inMemory();
    const { module } = fixture;
    const url = fileUrl();
    const mixed = module.connect(url, { replicas: [libsql(client)] });
    const alone = module.connect(url);
    onTestFinished(async () => {
      await Promise.all([mixed.$close(), alone.$close()]);
      client.close();
    });
    await alone.books.create({ title: "Émile" });
    await client.execute(
      "insert into books (title) values ('Émile'), ('émile')",
    );
    expect(await alone.books.titleIlike("é%").pluck("title")).toEqual([
      "Émile",
    ]);
    expect(await mixed.books.titleIlike("é%").pluck("title")).toEqual([
      "émile",
    ]);
  });
});

it("sets a JSON key that has a quote, and a float with all its digits", async () => {
  const client = await inMemory();
  onTestFinished(() => client.close());
  const { events } = fixture.module.connect(libsql(client));
  const key = 'a"\\"';
  const { id } = await events.create({ doc: { [key]: 0.1 } });
  const { doc } = await events.updateByKey(id, (e: Untyped) => ({
    doc: e.doc.set(key, e.doc.get(key).asNumber().add(0.2)),
  }));
  expect(doc).toEqual({ [key]: 0.1 + 0.2 });
});
