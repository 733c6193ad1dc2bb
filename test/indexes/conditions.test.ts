/** Conditions use the partial and expression indexes that fit them, and keep the rows that they would without. */
import postgres from "postgres";
import { describe, expect, it } from "vitest";
import { postgresJs } from "../../runtime/driver/adapters/postgres-js.js";
import { DIALECTS } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { connectCounted } from "../support/rows-read.js";
import { idsOf, largeTables, ROWS } from "./tables.js";

/** The last rows are the unusual ones, so that a scan by key meets them late. */
const rare = (usual: string, other: string): string =>
  `case when n > ${ROWS - 5} then ${other} else ${usual} end`;
const RARE = [4, 3, 2, 1, 0].map((back) => ROWS - back);

const SIZES = Array.from({ length: 40 }, (_, at) => 1 + at * 400);

type Query = (table: Untyped) => Untyped;

const PARTIAL: Record<string, Query> = {
  "not done": (q) => q.doneEq(false),
  "not done, by ne": (q) => q.doneNe(true),
  "is true": (q) => q.urgentEq(true),
  "a status": (q) => q.statusEq("open"),
  "a list of statuses": (q) => q.statusIn(["held", "open"]),
  "any but one phase": (q) => q.phaseEq("early"),
  "not one phase": (q) => q.phaseNotIn(["over"]),
  "a number": (q) => q.stepEq(0),
};

const POSTGRES_ONLY: Record<string, Query> = {
  "a rare label": (q) => q.kindEq("odd"),
  "a list of labels": (q) => q.kindIn(["odd"]),
  "a domain over an enum": (q) => q.moodEq("odd"),
  "a rare boolean": (q) => q.starredEq(true),
  "a range": (q) => q.amountGt(2000),
  "a prefix": (q) => q.codeStartsWith("z"),
};

describe.each(DIALECTS.filter((each) => each !== "mysql"))(
  "partial indexes and rare values on %s",
  (dialect) => {
    const isPostgres = dialect === "postgres";
    const large = largeTables(
      dialect,
      `${isPostgres ? "create type kind as enum ('usual', 'odd'); create domain mood as kind;" : ""}
       create table jobs (id integer primary key, done boolean not null, urgent boolean not null,
         status varchar(9) not null, phase text not null, step int not null, starred boolean not null,
         amount int not null, code text not null, touched int not null default 0
         ${isPostgres ? ", kind kind not null default 'usual', mood mood not null default 'usual'" : ""});
       insert into jobs (id, done, urgent, status, phase, step, starred, amount, code)
         select n, ${rare("true", "false")}, ${rare("false", "true")}, ${rare("'closed'", "'open'")},
           ${rare("'over'", "'early'")}, ${rare("1", "0")}, ${rare("false", "true")}, ${rare("n % 1000", "5000")},
           ${rare("'a'", "'z'")} || n from numbers;
       create index undone on jobs (id) where not done;
       create index urgent on jobs (id) where urgent is true;
       create index waiting on jobs (id) where status in ('open', 'held');
       create index running on jobs (id) where phase <> 'over';
       create index unstarted on jobs (id) where step = 0;
       ${
         isPostgres
           ? `update jobs set kind = 'odd', mood = 'odd' where not done;
              create index on jobs (kind); create index on jobs (mood); create index on jobs (starred);
              create index on jobs (id) where amount > 1000; create index on jobs (code text_pattern_ops)`
           : "select 1"
       }`,
      isPostgres
        ? {}
        : {
            tables: { jobs: { columns: { urgent: { booleanFormat: "0/1" } } } },
          },
    );
    const queries = { ...PARTIAL, ...(isPostgres && POSTGRES_ONLY) };
    /** PostgreSQL weighs a plan for all values after five runs. */
    async function often<T>(call: () => Promise<T>): Promise<T> {
      for (let run = 0; run < 7; run++) await call();
      return await large.few(call);
    }

    it.each(Object.keys(queries))("serves %s on every run", async (name) => {
      const query = queries[name]!(large.db.jobs);
      expect(await often(() => query.first())).toMatchObject({ id: RARE[0] });
      expect(idsOf(await often(() => query.orderById().all()))).toEqual(RARE);
      expect(await often(() => query.update({ touched: 1 }))).toBe(5);
      expect(await often(() => query.touchedEq(2).delete())).toBe(0);
    });

    it("serves the condition of a scope", async () => {
      const { jobs } = large.db.$scoped({ jobs: PARTIAL["a status"] });
      expect(await often(() => jobs.first())).toMatchObject({ id: RARE[0] });
    });

    it("finds the rows that no partial index holds", async () => {
      const { jobs } = large.db;
      expect(await jobs.statusIn(["open", "closed"]).count()).toBe(ROWS);
      expect(await jobs.phaseEq("over").count()).toBe(ROWS - 5);
      expect(await jobs.statusNe("open").doneEq(true).count()).toBe(ROWS - 5);
      expect(await jobs.statusEq("open' or '1' = '1").count()).toBe(0);
    });

    if (!isPostgres) return;

    it("binds what the schema does not name, and keeps key lookups prepared", async () => {
      const { db } = large;
      expect(db.jobs.statusEq("mine").toSQL().parameters).toEqual(["mine"]);
      for (let run = 0; run < 3; run++) await db.jobs.amountGt(0).find(1);
      const { rows } = await db.$execute(
        large.module
          .sql`select statement from pg_prepared_statements where statement like '%"amount" > %'`,
      );
      expect(rows).toEqual([
        { statement: expect.stringContaining('"id" = $') },
      ]);
    });

    it("does the same on postgres.js", async () => {
      const sql = postgres(large.database.url, { max: 1 });
      const other = connectCounted<Untyped>(
        dialect,
        large.module.connect,
        postgresJs(sql),
      );
      try {
        for (const query of Object.values(queries)) {
          const first = () => query(other.db.jobs).first();
          for (let run = 0; run < 7; run++) await first();
          expect((await other.measure(first)).read).toBeLessThan(300);
        }
      } finally {
        await other.close();
        await sql.end();
      }
    });
  },
);

describe.each(DIALECTS.filter((each) => each !== "mysql"))(
  "indexes of expressions on %s",
  (dialect) => {
    const isPostgres = dialect === "postgres";
    const large = largeTables(
      dialect,
      `create table people (id integer primary key, email varchar(40) not null, nick text not null,
         data ${isPostgres ? "jsonb" : "json"} not null);
       insert into people select n, 'User_' || n, 'Name' || n,
         ('{"sku": "s' || n || '", "size": ' || n || ', "on": ' || ${rare("'false'", "'true'")} ||
           ', "home": {"zip": "' || n || '"}}')${isPostgres ? "::jsonb" : ""} from numbers;
       insert into people values (0, 'ÉMILE.\u212a', 'ΟΔΟΣ', '{"home": {"zip": 77}}');
       ${
         isPostgres
           ? `create unique index on people (lower(email));
              create index on people (lower(nick) text_pattern_ops);
              create index on people ((data->>'sku'));
              create index on people (((data->>'size')::int));
              create index on people ((data->>'on'));
              create index on people ((data #>> '{home,zip}'))`
           : `create unique index by_email on people (lower(email));
              create index by_nick on people (nick collate nocase);
              create index by_sku on people (data->>'sku');
              create index by_size on people (json_extract(data, '$.size'));
              create index by_on on people (data->>'$.on');
              create index by_zip on people (json_extract(data, '$.home.zip'))`
       }`,
    );

    const CONDITIONS: [(person: Untyped) => Untyped, number[]][] = [
      [(p) => p.email.ieq("USER_77"), [77]],
      [(p) => p.email.ieq("émile.k"), [0]],
      [(p) => p.email.lower().eq("émile.k"), [0]],
      [(p) => p.email.lower().in(["user_7", "user_8", "USER_9"]), [7, 8]],
      [(p) => p.email.ilike("user\\_77"), [77]],
      [(p) => p.email.ieq("user_5").or(p.email.ieq("user_6")), [5, 6]],
      [(p) => p.nick.ieq("ΟΔΟΣ"), [0]],
      [(p) => p.nick.ilike("NAME2000%"), [2000, 20000]],
      [(p) => p.data.get("sku").asText().eq("s77"), [77]],
      [(p) => p.data.get("sku").eq("s77"), [77]],
      [(p) => p.data.get("sku").asText().in(["s7", "s8"]), [7, 8]],
      [(p) => p.data.get("size").asNumber().eq(77), [77]],
      [(p) => p.data.get("size").asNumber().between(6.5, 8), [7, 8]],
      [
        (p) =>
          p.data
            .get("size")
            .asNumber()
            .gt(ROWS - 1),
        [ROWS],
      ],
      [
        (p) =>
          p.data
            .get("size")
            .asNumber()
            .in([0.5, 2 ** 40, ...SIZES]),
        SIZES,
      ],
      [(p) => p.data.get("on").asBoolean().eq(true), RARE],
      [(p) => p.data.get("home", "zip").asText().eq("77"), [77]],
      [(p) => p.data.get("home").get("zip").asText().eq("78"), [78]],
    ];

    it.each(CONDITIONS)("serves %s", async (condition, ids) => {
      const read = () => large.db.people.where(condition).pluck("id");
      for (let run = 0; run < 7; run++) await read();
      const found = await large.few<number[]>(read);
      expect(found.sort((a, b) => a - b)).toEqual(ids);
    });

    it("leaves a member of another type NULL under not", async () => {
      const { people } = large.db;
      const others = people
        .idLt(3)
        .where((p: Untyped) =>
          p.data.get("home", "zip").asText().eq("1").not(),
        );
      expect(await others.pluck("id")).toEqual([2]);
    });
  },
);

describe("an index with a cast, on postgres", () => {
  const large = largeTables(
    "postgres",
    `create table boxes (id int primary key, data jsonb);
     insert into boxes select n, jsonb_build_object('size', n) from numbers;
     create index on boxes (((data->>'size')::numeric));
     create schema other;
     create table other.boxes (like boxes);
     insert into other.boxes values (1, '{"size": 1.5}'), (2, '{"size": "big"}');
     create table crates (like boxes including indexes);
     create table old_crates () inherits (crates);
     insert into old_crates select * from other.boxes`,
    { schemas: ["public"] },
  );
  const isLarge = (box: Untyped): Untyped =>
    box.data.get("size").asNumber().gt(1);

  it.each([40, 300])("serves a list of %i numbers", async (length) => {
    const sizes = Array.from({ length }, (_, at) => at + 1);
    const boxes = large.db.boxes.where((box: Untyped) =>
      box.data.get("size").asNumber().in(sizes),
    );
    expect(await large.few(() => boxes.count())).toBe(length);
  });

  it("does not cast the rows of a table that inherits", async () => {
    expect(await large.db.crates.where(isLarge).pluck("id")).toEqual([1]);
  });

  it("does not cast the rows of another schema", async () => {
    const { boxes } = large.db.$withSchema("other");
    expect(await boxes.where(isLarge).pluck("id")).toEqual([1]);
    const either = boxes.where((box: Untyped) => isLarge(box).or(box.id.eq(0)));
    expect(await either.update({ id: 1 })).toBe(1);
    const both = large.db.boxes.idEq(2).union(boxes);
    expect(await both.where(isLarge).count()).toBe(2);
  });
});

describe.each(DIALECTS)("plain indexes on %s", (dialect) => {
  const large = largeTables(
    dialect,
    `create table parts (id integer primary key, serial bigint not null, price decimal(9, 2) not null,
       code varchar(20) ${dialect === "sqlite" ? "collate nocase" : ""} not null);
     insert into parts select n, n, n, ${dialect === "mysql" ? "concat('c', n)" : "'c' || n"} from numbers;
     create index by_serial on parts (serial);
     create index by_price on parts (price);
     create index by_code on parts (code ${dialect === "postgres" ? "varchar_pattern_ops" : ""})`,
  );

  it("serves casts, prefixes and lists", async () => {
    const { parts } = large.db;
    expect(await large.few(() => parts.serialEq(7n).count())).toBe(1);
    expect(await large.few(() => parts.serialIn([7n, 8n]).count())).toBe(2);
    expect(await large.few(() => parts.priceLt("2.5").count())).toBe(2);
    expect(await large.few(() => parts.codeStartsWith("c2000").count())).toBe(
      2,
    );
  });

  // PostgreSQL rightly scans a table of this size for so many.
  it.runIf(dialect !== "postgres")("serves long lists", async () => {
    const { parts } = large.db;
    const ids = Array.from({ length: 1100 }, (_, index) => index * 9 + 1);
    const codes = ids.map((id) => `c${id}`);
    expect(await large.few(() => parts.idIn(ids).count(), 12_000)).toBe(1100);
    expect(await large.few(() => parts.codeIn(codes).count(), 12_000)).toBe(
      1100,
    );
  });
});
