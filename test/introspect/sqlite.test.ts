import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { read, readAfter, testDatabase } from "./read.js";

test("only an alias of the rowid is assigned by the database", async () => {
  const { schema } = await readAfter(
    "sqlite",
    `create table a(id integer primary key);
     create table b(id int primary key);
     create table c(id integer primary key) without rowid;
     create table d(id integer primary key desc);
     create table e(id INTEGER, primary key(id desc)) strict`,
  );
  expect(
    schema.tables.map(({ columns: [id] }) => [id.identity, id.nullable]),
  ).toEqual([
    ["byDefault", false],
    [undefined, false],
    [undefined, false],
    [undefined, false],
    ["byDefault", false],
  ]);
});

test("maps declared types", async () => {
  const kinds = {
    "": "any",
    ANY: "any",
    BIGINT: "bigint",
    INT8: "bigint",
    "UNSIGNED BIG INT": "bigint",
    TINYINT: "integer",
    "NUMERIC(10, 2)": "decimal",
    DATETIME: "timestamp",
    DATE: "date",
    TIME: "time",
    BOOLEAN: "boolean",
    JSON: "json",
    "NVARCHAR(9)": "text",
    "BLOB SUB_TYPE TEXT": "text",
    BLOB: "binary",
    "DOUBLE PRECISION": "double",
  };
  const { tables } = await readAfter(
    "sqlite",
    `create table t(${Object.keys(kinds).map((type, n) => `c${n} ${type}`)})`,
  );
  expect(tables.t.columns.map((column) => column.type.kind)).toEqual(
    Object.values(kinds),
  );
  expect(tables.t.columns[6].type).toMatchObject({ precision: 10, scale: 2 });
});

test("reads virtual tables without their shadows, and skips a view that cannot be described", async () => {
  const { names, tables, warnings } = await readAfter(
    "sqlite",
    `create virtual table docs using fts5(title, body);
     create table docs_notes(id integer primary key autoincrement);
     create view sorted as select title_sort(title) from docs`,
  );
  expect(names).toEqual(["docs", "docs_notes"]);
  expect(tables.docs).toMatchObject({
    kind: "virtual",
    columns: [{ name: "title", type: { kind: "text" } }, { name: "body" }],
  });
  expect(warnings).toEqual([
    "Skipped the view sorted: no such function: title_sort.",
  ]);
});

test("resolves keys whatever their case, and names the unnamed", async () => {
  const { tables, warnings } = await readAfter(
    "sqlite",
    `create table Person(Id integer primary key, mail text unique);
     create table pet(owner references person, vet constraint seen_by references PERSON(ID), typo references person(nope),
       age check (age >= 0) check (age < 99))`,
  );
  expect(tables.pet.foreignKeys).toMatchObject([
    {
      name: "pet_owner_fkey",
      target: { name: "Person" },
      targetColumns: ["Id"],
    },
    { name: "seen_by", target: { name: "Person" }, targetColumns: ["Id"] },
  ]);
  expect(tables.Person.uniqueKeys).toEqual([
    { name: "Person_mail_key", columns: ["mail"] },
  ]);
  expect(tables.pet.checks).toEqual([
    { name: "pet_age_check", columns: ["age"], expression: "age >= 0" },
    { name: "pet_age_check1", columns: ["age"], expression: "age < 99" },
  ]);
  expect(warnings).toEqual([expect.stringContaining("pet (typo)")]);
});

test("sees a column that a trigger keeps", async () => {
  const { columns } = await readAfter(
    "sqlite",
    `create table t(id integer primary key, updated_at datetime);
     create trigger touch after update on t begin update t set updated_at = datetime('now') where id = new.id; end`,
  );
  expect(columns("t").updated_at.keptOnUpdate).toBe(true);
  expect(columns("t").id.keptOnUpdate).toBeUndefined();
});

test("opens a file by path or URL, and creates none for a mistyped one", async () => {
  const { name: path } = await testDatabase("sqlite", "create table t(a)");
  for (const db of [path, `file:${path}?mode=rwc`, `sqlite://${path}`])
    expect((await read({ db })).names).toEqual(["t"]);
  const typo = join(dirname(path), "tset.db");
  await expect(read({ db: typo })).rejects.toThrow(
    `There is no SQLite file at ${typo}. Did you mean "test.db"?`,
  );
  expect(existsSync(typo)).toBe(false);
  const script = join(dirname(path), "schema.sql");
  writeFileSync(script, "create table t(a);");
  await expect(read({ db: script })).rejects.toThrow("use --sql");
});
