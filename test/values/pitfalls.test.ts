/** Schemas and values that other generators have got wrong, with real queries. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createPool } from "mysql2";
import { describe, expect, it } from "vitest";
import { DIALECTS } from "../support/databases.js";
import { generateFor, type Untyped } from "../support/generated.js";

const HAS_MYSQL = DIALECTS.includes("mysql");

describe.each(DIALECTS)("on %s", (dialect) => {
  const clientOf = async (sql: string, options = {}) =>
    (
      await generateFor(
        dialect,
        dialect === "mysql" ? sql.replaceAll('"', "`") : sql,
        options,
      )
    ).db;

  it("uses names that are not identifiers", async () => {
    const db = await clientOf(
      'create table "2fa codes" ("1st" int, "a-b" int)',
    );
    await db._2faCodes.create({ _1st: 1, aB: 2 });
    expect(await db._2faCodes._1stEq(1).all()).toEqual([{ _1st: 1, aB: 2 }]);
  });

  it("lets no column shadow a method", async () => {
    const db = await clientOf(
      'create table job (id int primary key, "where" text, count int, "constructor" text)',
    );
    await db.job.createMany([
      { id: 1, where: "here", count: 7, constructor: "me" },
      { id: 2 },
    ]);
    const job = db.job
      .whereEq("here")
      .constructorEq("me")
      .where((j: Untyped) => j.count.eq(7));
    expect(await job.count()).toBe(1);
    expect(
      await job.updater().addCount(1).setConstructor("you").updateReturning(),
    ).toEqual([{ id: 1, where: "here", count: 8, constructor: "you" }]);
  });

  it("keeps two keys to one table, and a key named like its table, apart", async () => {
    const db =
      await clientOf(`create table person (id int primary key); insert into person values (1), (2);
      create table doc (id int primary key, made_by int, person int, foreign key (made_by) references person (id), foreign key (person) references person (id));
      insert into doc values (1, 1, 2)`);
    const [doc] = await db.doc.preloadAll().all();
    expect(doc).toMatchObject({ madeBy: 1, person: 2, personRef: { id: 2 } });
    expect(Object.values(doc)).toContainEqual({ id: 1 });
  });

  it("round-trips names that casing would merge, and leaves JSON keys alone", async () => {
    const db = await clientOf(
      "create table m (pos_x_max int, line_1 int, line1 int, _rev int, doc json)",
    );
    const row = {
      posXMax: 1,
      line_1: 2,
      line1: 3,
      rev: 4,
      doc: { user_id: 1 },
    };
    await db.m.create(row);
    expect(await db.m.all()).toEqual([row]);
    expect(await db.$kysely.selectFrom("m").selectAll().execute()).toEqual([
      { pos_x_max: 1, line_1: 2, line1: 3, _rev: 4, doc: row.doc },
    ]);
  });

  const BIG =
    "create table n (id bigint primary key); insert into n values (1), (9007199254740993)";

  it("reads 64-bit integers as numbers on request, and never rounds", async () => {
    const db = await clientOf(BIG, { int8: "number" });
    expect(await db.n.get(1)).toEqual({ id: 1 });
    await expect(db.n.all()).rejects.toThrow(/n\.id cannot be read/);
  });

  it("reads 64-bit integers as strings on request", async () => {
    const db = await clientOf(BIG, { int8: "string" });
    expect(await db.n.idIn(["9007199254740993", "2"]).all()).toEqual([
      { id: "9007199254740993" },
    ]);
  });

  it("preloads onto such a string with a leading zero", async () => {
    const db = await clientOf(
      `${BIG}; create table notes (id int primary key, n_id bigint, foreign key (n_id) references n (id)); insert into notes values (5, 1)`,
      { int8: "string" },
    );
    expect(await db.n.preloadNotes().load([{ id: "01" }])).toEqual([
      { id: "01", notes: [{ id: 5, nId: "1" }] },
    ]);
  });
});

it("queries each of two schemas' tables of one name", async () => {
  const sql =
    "create schema a; create schema b; create table a.item (x int); create table b.item (y text); insert into a.item values (1); insert into b.item values ('b')";
  const { db } = await generateFor("postgres", sql, { schemas: ["a", "b"] });
  expect([await db.item.all(), await db.bItem.all()]).toEqual([
    [{ x: 1 }],
    [{ y: "b" }],
  ]);
});

it("fills SQLite's rowid, refuses to round it, and keeps to STRICT", async () => {
  const { db, database } = await generateFor(
    "sqlite",
    "create table a (id integer primary key); create table b (id integer primary key, v any) strict, without rowid",
  );
  expect(await db.a.create({})).toEqual({ id: 1 });
  await expect(db.b.create({})).rejects.toMatchObject({
    name: "NotNullViolationError",
  });
  expect(await db.b.create({ id: 1, v: "007" })).toEqual({ id: 1, v: "007" });
  await database.run("insert into a values (9007199254740993)");
  await expect(db.a.all()).rejects.toThrow(/a\.id cannot be read/);
});

it.runIf(HAS_MYSQL)("does not count on a zero date as a default", async () => {
  const { db, folder } = await generateFor(
    "mysql",
    `set sql_mode = ''; create table z (id int primary key, due datetime null default 0,
       updated_at timestamp not null default 0 on update current_timestamp)`,
  );
  expect(readFileSync(join(folder, "db/z.ts"), "utf8")).toMatch(
    /interface NewZ \{[^}]* due: Date \| null;/,
  );
  expect(await db.z.create({ id: 1, due: null })).toEqual({
    id: 1,
    due: null,
    updatedAt: expect.any(Date),
  });
  expect(await db.$verify()).toEqual([]);
});

it.runIf(HAS_MYSQL)("names the column that holds a zero date", async () => {
  const { db } = await generateFor(
    "mysql",
    "create table z (at datetime not null); set sql_mode = ''; insert into z values (0)",
  );
  await expect(db.z.all()).rejects.toThrow(
    /z\.at cannot be read: it holds the zero date/,
  );
});

it.runIf(HAS_MYSQL)(
  "matches keys by the column's collation, from either side",
  async () => {
    const { db } = await generateFor(
      "mysql",
      `create table land (code varchar(8) primary key) collate utf8mb4_general_ci;
     create table town (id int primary key, code varchar(8), foreign key (code) references land (code)) collate utf8mb4_general_ci;
     insert into land values ('NO'); insert into town values (1, 'no'), (2, 'NO')`,
    );
    const relatedIn = (row: object) => Object.values(row).at(-1);
    expect(relatedIn(await db.land.preloadAll().one())).toEqual([
      { id: 1, code: "no" },
      { id: 2, code: "NO" },
    ]);
    expect((await db.town.preloadAll().all()).map(relatedIn)).toEqual([
      { code: "NO" },
      { code: "NO" },
    ]);
  },
);

it.runIf(HAS_MYSQL)(
  "gives the real ids of a batch when they are not consecutive",
  async () => {
    const { module, database } = await generateFor(
      "mysql",
      "create table tag (id int auto_increment primary key, name varchar(9))",
    );

    const pool = createPool(database.url).on("connection", (each) =>
      each.query("set auto_increment_increment = 5"),
    );
    const db = module.connect(pool, { emulateReturning: true });
    const rows = await db.tag
      .createMany([{ name: "a" }, { name: "b" }, { name: "c" }])
      .finally(() => pool.end());
    expect(rows).toEqual([
      { id: 1, name: "a" },
      { id: 6, name: "b" },
      { id: 11, name: "c" },
    ]);
  },
);
