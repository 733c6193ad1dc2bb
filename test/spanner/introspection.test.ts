import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  afterAll,
  beforeAll,
  describe,
  expect,
  it,
  onTestFinished,
  vi,
} from "vitest";
import {
  generate,
  introspect,
  type Schema,
  type Table,
} from "../../src/index.js";
import { readCatalogRows } from "../../src/introspect/spanner/catalog-rows.js";
import { columnTypeOf } from "../../src/introspect/spanner/column-type.js";
import { schemaOf } from "../../src/introspect/spanner/read-catalog.js";
import {
  type CatalogRow,
  openSession,
} from "../../src/introspect/spanner/session.js";
import { qsgen, spawnQsgen } from "../cli/run-cli.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import { freePort } from "../support/server-process.js";
import { createSpanner } from "../support/spanner-database.js";
import { SHOP } from "./shop.js";

let database: TestDatabase;
let db: `spanner://${string}`;
let schema: Schema<"spanner">;

beforeAll(async () => {
  database = await createDatabase("spanner", SHOP);
  db = database.url as typeof db;
  schema = await introspect({ db, schemas: "*" });
});
afterAll(() => database.drop());

const table = (name: string, tables = schema.tables): Table =>
  tables.find((each) => each.name === name)!;
const columns = (name: string) =>
  Object.fromEntries(table(name).columns.map((each) => [each.name, each]));

/** Outside the checkout, whose code the change report would search. */
function project(): string {
  const folder = mkdtempSync(join(tmpdir(), "qsgen-spanner-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

describe("the catalog", () => {
  it("gives the tables and views of the chosen schemas", async () => {
    const names = async (schemas?: string[]) => {
      const { defaultSchema, tables } = await introspect({ db, schemas });
      return [defaultSchema, tables.map(({ name }) => name).join()];
    };
    expect(await names()).toEqual([
      "",
      "Customers,Lines,Names,Orders,Settings",
    ]);
    expect(await names(["billing"])).toEqual(["billing", "Invoices,Payments"]);
    expect(await names(["billing", "default"])).toEqual([
      "",
      "Customers,Lines,Names,Orders,Settings,Invoices,Payments",
    ]);
    await expect(names(["biling"])).rejects.toThrow('Did you mean "billing"?');
    expect(table("Names").kind).toBe("view");
    expect(columns("Names").Name!.type).toEqual({
      sql: "STRING(MAX)",
      name: "string",
      kind: "text",
    });
  });

  it("gives each column's type and how it is filled", () => {
    expect(
      table("Orders")
        .columns.map(({ type }) => type.kind)
        .join(),
    ).toBe("bigint,bigint,decimal,real,double,boolean,date,binary,bigint");
    expect(columns("Orders").OrderId!.default).toMatch(
      /^get_next_sequence_value/,
    );
    expect(columns("Customers")).toMatchObject({
      CustomerId: { identity: "byDefault", nullable: false },
      Name: { type: { length: 5 } },
      Tags: {
        type: { kind: "text", length: 3, dimensions: 1 },
        nullable: true,
      },
      NameLength: { generated: true },
      ChangedAt: { type: { kind: "timestamptz" }, commitTimestamp: true },
    });
    expect(columns("Customers")).not.toHaveProperty("Words");
  });

  it.each([
    ["PROTO<shop.Order>", { kind: "other" }],
    ["ARRAY<ENUM<shop.State>>", { kind: "other", dimensions: 1 }],
    ["ARRAY<FLOAT32>(vector_length=>3)", { kind: "real", dimensions: 1 }],
    ["UUID", { kind: "uuid" }],
  ])("reads the type %s", (sql, type) => {
    expect(columnTypeOf(sql)).toMatchObject({ sql, ...type });
  });

  it("gives keys, checks and the user's own indexes", () => {
    expect(table("Orders").primaryKey).toEqual({
      name: "PK_Orders",
      columns: ["CustomerId", "OrderId"],
    });
    expect(table("Settings").primaryKey).toBeUndefined();
    expect(table("Customers").checks).toEqual([
      {
        name: "NameNotEmpty",
        columns: ["Name"],
        expression: "length(Name) > 1",
      },
    ]);
    expect(table("Customers").indexes).toEqual([
      {
        name: "CustomersByCode",
        columns: ["Code"],
        unique: true,
        nullsEqual: true,
      },
      {
        name: "CustomersByEmail",
        columns: ["Email"],
        unique: true,
        nullFiltered: true,
      },
      { name: "CustomersByName", columns: ["Name"], unique: false },
    ]);
    expect(table("Orders").indexes[0]).toEqual({
      name: "OrdersBySlot",
      columns: ["Due", "Slot"],
      unique: true,
      nullFiltered: true,
    });
  });

  it("takes interleaving for a key, and for one key with a foreign key that repeats it", () => {
    const keys = schema.tables.flatMap(({ foreignKeys }) =>
      foreignKeys.map((key) => [
        key.name,
        `${key.columns} ${key.target.schema}.${key.target.name} ${key.targetColumns}`,
        key.onDelete,
        key.interleaved,
      ]),
    );
    expect(keys).toEqual([
      [
        "LineOrder",
        "OrderId,CustomerId .Orders OrderId,CustomerId",
        "cascade",
        true,
      ],
      [
        "INTERLEAVE_Orders",
        "CustomerId .Customers CustomerId",
        "cascade",
        true,
      ],
      ["InvoiceCustomer", "CustomerName .Customers Name", "cascade", undefined],
      [
        "INTERLEAVE_Payments",
        "InvoiceId billing.Invoices InvoiceId",
        "noAction",
        true,
      ],
    ]);
  });

  it("reads what Cloud Spanner's reference lists and the emulator cannot create", async () => {
    const session = await openSession(
      "qsgen-test",
      db.replace("spanner://", ""),
    );
    onTestFinished(() => session.close());
    const asInCloud = (row: CatalogRow): CatalogRow => ({
      ...row,
      is_hidden: row.column_name === "Notes" ? "TRUE" : "FALSE",
      is_identity: row.column_name === "Position" ? "YES" : "NO",
      filter: row.index_name === "SlottedByTotal" ? "Slot IS NOT NULL" : null,
      enforced: row.constraint_name === "InvoiceCustomer" ? "NO" : "YES",
      interleave_type: row.table_name === "Payments" ? "IN" : "IN PARENT",
    });
    const rows = await readCatalogRows({
      ...session,
      rows: async (sql) => (await session.rows(sql)).map(asInCloud),
      ddl: () => Promise.reject(new Error("The DDL is not needed.")),
    });
    const { tables } = schemaOf(rows, "*");
    expect(table("Orders", tables).uniqueKeys.map(({ name }) => name)).toEqual([
      "OrdersBySlot",
    ]);
    expect(table("Orders", tables).indexes[1]).toMatchObject({
      partial: true,
      expression: { where: ["", "Slot", " is not null"] },
    });
    const all = tables.flatMap((each) => each.columns);
    expect(
      all
        .filter(({ hidden, identity }) => hidden ?? identity)
        .map(({ name }) => name),
    ).toEqual(["Notes", "Position"]);
    expect(
      tables
        .flatMap((each) => each.foreignKeys)
        .filter((key) => key.notEnforced)
        .map(({ name }) => name),
    ).toEqual(["InvoiceCustomer", "INTERLEAVE_Payments"]);
  });
});

describe("the commands", () => {
  it("generate code with relations and hints, and without what Spanner lacks", async () => {
    const cwd = project();
    await generate({ db, cwd, out: "db", schemas: "*" });
    const read = (file: string): string =>
      readFileSync(join(cwd, "db", file), "utf8");
    expect(read("customers.ts")).toContain("preloadOrders:");
    expect(read("customers.ts")).toMatch(
      /"_BASE_TABLE"\s+\| "CustomersByCode"/,
    );
    expect(read("lines.ts").match(/^ {2}preload\w+/gm)).toEqual([
      "  preloadOrder",
    ]);
    expect(read("orders.ts")).toMatch(
      /"interleaved": ?\{[^}]*"cascade": ?true/,
    );
    expect(read("index.ts")).toContain(
      'import * as qsSpanner from "qsgen/runtime/spanner"',
    );
    expect(read("settings.ts")).toContain("setTheme:");
    expect(read("orders.ts")).not.toContain("setOrderId");
    expect(read("index.ts")).not.toContain("rowNumber");
    await expect(
      generate({ db, cwd, tables: { Names: { writable: true } } }),
    ).rejects.toThrow("writes to no view");
  });

  it("inspect and draw it", async () => {
    const cwd = project();
    const { stdout } = await qsgen(cwd, "inspect", "--db", db);
    expect(stdout).toContain(
      "interleaved in Customers (CustomerId) on delete cascade",
    );
    expect(stdout).toContain("not null, allows commit timestamp");
    const { tables } = JSON.parse(
      (await qsgen(cwd, "inspect", "--db", db, "--json")).stdout,
    );
    expect(table("Names", tables)).toMatchObject({
      uses: [{ schema: "", name: "Customers" }],
    });
    expect(table("Customers", tables).columns).toContainEqual(
      expect.objectContaining({ generationExpression: "length(Name)" }),
    );
    await qsgen(cwd, "diagram", "shop.mmd", "--db", db);
    expect(readFileSync(join(cwd, "shop.mmd"), "utf8")).toMatch(
      /Customers"? \|\|--o\{ "?Orders/,
    );
  });

  it("check the output, rebuild it from the snapshot and report changes", async () => {
    const own = await createDatabase("spanner", SHOP);
    onTestFinished(() => own.drop());
    const cwd = project();
    const flags = ["--db", own.url, "--out", "db"];
    expect(await qsgen(cwd, ...flags)).toMatchObject({ status: 0 });
    rmSync(join(cwd, "db/orders.ts"));
    expect(
      await qsgen(cwd, "--from", "db/qsgen.schema.json", "--out", "db"),
    ).toMatchObject({ status: 0 });
    expect(
      await qsgen(cwd, "--db", db, "--out", "db", "--check"),
    ).toMatchObject({ status: 0 });
    await own.run(`drop index CustomersByName;
      alter table Customers alter column ChangedAt set options (allow_commit_timestamp = null);
      alter table Orders set on delete no action`);
    expect((await qsgen(cwd, ...flags, "--check")).status).toBe(1);
    const { changes } = await generate({ db: own.url, cwd, out: "db" });
    const report = changes.map(({ message }) => message).join("\n");
    expect(report).toContain("Index CustomersByName on Customers was dropped.");
    expect(report).toContain("no longer takes the commit timestamp");
    expect(report).toContain("has another action on delete");
  });

  it("exit by themselves, and watch when asked to", async () => {
    const own = await createDatabase(
      "spanner",
      "create table a (id int64) primary key (id)",
    );
    onTestFinished(() => own.drop());
    const cwd = project();
    await qsgen(cwd, "init", "--config", "qsgen.config.json", "--out", "db");
    expect(
      await spawnQsgen(cwd, ["inspect"], { DATABASE_URL: own.url }).status,
    ).toBe(0);
    const watching = spawnQsgen(cwd, ["--watch", "--interval", "0.2"], {
      DATABASE_URL: own.url,
    });
    await vi.waitFor(
      () => expect(watching.output).toContain("Watching"),
      60_000,
    );
    await own.run("alter table a add column extra bool");
    await vi.waitFor(
      () => expect(watching.output).toContain("a.extra"),
      60_000,
    );
  });
});

describe("one line says why", () => {
  async function failure(...args: string[]): Promise<string> {
    const { status, stderr } = await qsgen(project(), ...args);
    expect(status).not.toBe(0);
    expect(stderr.trim().split("\n")).toHaveLength(1);
    return stderr;
  }

  it("a database of the PostgreSQL dialect is refused", async () => {
    const other = await createSpanner("POSTGRESQL");
    onTestFinished(() => other.drop());
    expect(await failure("--db", other.url)).toContain(
      "uses Spanner's PostgreSQL dialect",
    );
  });

  it("a database is not reached", async () => {
    expect(await failure("--db", `${db}x`)).toContain(
      "there is no such database on the emulator",
    );
    expect(await failure("--db", "spanner://shop")).toContain(
      "spanner://projects/",
    );
    vi.stubEnv("SPANNER_EMULATOR_HOST", `127.0.0.1:${await freePort()}`);
    expect(await failure("--db", db)).toContain("does not answer");
  });

  it("Google's client is missing", async () => {
    vi.doMock("@google-cloud/spanner", () =>
      Promise.reject(new Error("Not installed.")),
    );
    onTestFinished(() => vi.doUnmock("@google-cloud/spanner"));
    expect(await failure("--db", db)).toContain(
      "npm install @google-cloud/spanner",
    );
  });

  it("files are not read", async () => {
    for (const flag of ["--sql", "--dbml"]) {
      const { stderr } = await qsgen(
        project(),
        flag,
        "shop",
        "--dialect",
        "spanner",
      );
      expect(stderr).toContain("only from a database");
    }
    const config = join(project(), "qsgen.config.json");
    writeFileSync(config, '{ "sql": "shop.sql", "dialect": "spanner" }');
    expect(await failure("--config", config)).toContain("only from a database");
  });
});
