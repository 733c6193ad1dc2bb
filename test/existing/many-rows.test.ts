/** PostgreSQL gets many new rows as one array for each column. They must be stored as single rows are. */
import { randomBytes } from "node:crypto";
import { sql } from "kysely";
import { afterAll, describe, expect, it } from "vitest";
import { CheckViolationError } from "../../runtime/index.js";
import type { Untyped } from "../support/generated.js";
import { useSchema } from "../support/schema.js";

const TEXTS = ["", " a ", "NULL", 'x"y', "\\", "{1,2}", "a,b", "é\n😀", "'"];
const TIMES = [new Date(0), new Date(8.64e15), new Date("-000001-02-03Z")];

const VALUES: Record<string, unknown[]> = {
  text: TEXTS,
  "varchar(9)": TEXTS,
  "char(9)": TEXTS,
  citext: TEXTS,
  short: ["", "abc"],
  mood: ["sad", 'a "b", c'],
  mood_domain: ["sad"],
  smallint: [-32768, 0],
  bigint: [2n ** 63n - 1n],
  real: [0.1, -0, NaN, -Infinity],
  "numeric(5,2)": ["1.005", "NaN"],
  money: ["1234.56"],
  boolean: [true, false],
  uuid: ["00000000-0000-0000-0000-00000000000a"],
  date: ["2024-02-29"],
  timetz: ["10:00:00+01"],
  "interval year": ["13 months"],
  years: ["2"],
  "timestamp(0)": TIMES,
  timestamptz: TIMES,
  json: [{ a: ['"', "\\"] }, [[1], [2]], "NULL"],
  jsonb: [{ a: null }, [], 1.5],
  bytea: [Buffer.from([0, 34, 92]), Buffer.alloc(0)],
  "int[]": [[1, 2], []],
  box: ["(1,1),(0,0)"],
};
const TYPES = Object.keys(VALUES);
const IDS = Array.from({ length: 40 }, (_, at) => at + 1);

describe("many new rows on PostgreSQL", () => {
  const role = `feeder_${randomBytes(6).toString("hex")}`;
  const suite = useSchema(
    { name: "postgres", dialect: "postgres" },
    {
      schema: `create extension citext; create role ${role};
        create type mood as enum ('sad', 'a "b", c'); create domain mood_domain as mood;
        create domain short as varchar(3) check (value <> 'no'); create domain years as interval year;
        create domain needed as int not null;
        ${TYPES.map((type, at) => `create table item${at} (id int primary key, v ${type});`).join("")}
        create table line (id serial primary key, code varchar(3) unique, word short, n needed default 7, updated_at timestamptz);
        grant insert on line to ${role}; grant usage on line_id_seq to ${role};
        create schema other; create type other.mood as enum ('sad');
        create table other.item${TYPES.indexOf("mood")} (id int primary key, v other.mood);`,
      reset: "truncate public.line restart identity",
    },
  );
  afterAll(() =>
    suite.database.run(`drop owned by ${role}; drop role ${role}`),
  );
  const lines = (more?: object) =>
    IDS.map((id) => ({ code: `c${41 - id}`, ...more }));
  const count = () => suite.lines("select count(*) from public.line");

  it.each(TYPES)("stores %s as it does in a single row", async (type) => {
    const name = `item${TYPES.indexOf(type)}`;
    const values = [...VALUES[type]!, null];
    const rows = IDS.map((id) => ({ id, v: values[id % values.length] }));
    const stored = () =>
      suite.lines(`select t::text from public.${name} t order by id`);
    const singly = await suite.db[name].createMany(rows, { batchSize: 1 });
    const expected = await stored();
    await suite.database.run(`truncate public.${name}`);
    expect(await suite.db[name].createMany(rows)).toEqual(singly);
    expect(await stored()).toEqual(expected);
  });

  it("has one statement for any number of rows, and numbers them in order", async () => {
    const texts = new Set<string>();
    const db = suite.connect({
      onQuery: (event: Untyped) => texts.add(event.sql),
    });
    const rows = [
      ...(await db.line.createMany(lines().slice(0, 17))),
      ...(await db.line.createMany(lines().slice(17))),
    ];
    expect(rows).toMatchObject(
      lines().map((row, at) => ({ ...row, id: at + 1, n: 7 })),
    );
    expect(texts.size).toBe(1);
  });

  it("gives the default to a row that leaves a column out", async () => {
    const rows = await suite.db.line.createMany([
      ...lines({ n: 1 }),
      { code: "z" },
    ]);
    expect(rows.slice(-2)).toMatchObject([{ n: 1 }, { n: 7 }]);
  });

  it.each([
    [{ code: "long" }, { code: "22001" }],
    [{ word: "long" }, { code: "22001" }],
    [{ word: "no" }, expect.any(CheckViolationError)],
    [{ n: 2 ** 31 }, { code: "22003" }],
  ])("refuses %o, and cuts nothing off", async (bad, error) => {
    const usual = { word: "a", n: 1 };
    await expect(
      suite.db.line.createMany([
        ...lines(usual),
        { code: "z", ...usual, ...bad },
      ]),
    ).rejects.toMatchObject(error);
    expect(await count()).toEqual(["0"]);
  });

  it("skips and updates the rows that are there", async () => {
    const { line } = suite.db;
    await line.create({ code: "c1", n: 1, updatedAt: new Date(0) });
    expect(
      await line.createMany(lines({ n: 2 }), { skipDuplicates: true }),
    ).toHaveLength(39);
    await line.codeNe("z").upsert(lines({ n: 3 }), { on: ["code"] });
    expect(
      await suite.lines(
        "select n, updated_at > '2020-01-01' as new, count(*) from public.line group by 1, 2",
      ),
    ).toEqual(["3 true 40"]);
  });

  it("serves a role that may only insert", async () => {
    await suite.db.$transaction(async (tx: Untyped) => {
      await sql`set local role ${sql.id(role)}`.execute(tx.$kysely);
      await tx.line.createMany(lines(), { returning: false });
    });
    expect(await count()).toEqual(["40"]);
  });

  it("takes the types of the schema that it writes to", async () => {
    const name = `item${TYPES.indexOf("mood")}`;
    const rows = IDS.map((id) => ({ id, v: "sad" }));
    expect(await suite.db.$withSchema("other")[name].createMany(rows)).toEqual(
      rows,
    );
  });
});
