import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { type Target, WRITE_TARGETS } from "../support/blog.js";
import {
  createDatabase,
  ON_SPANNER,
  type TestDatabase,
} from "../support/databases.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { underBothSettings } from "../support/unfriendly.js";
import { startPglite } from "../support/pglite.js";
import { CASES, PREAMBLE } from "./cases.js";

const ZONES = ["UTC", "Asia/Tokyo", "America/Los_Angeles"];
const NULL_ID = 99;

/** These can be stored, but lie beyond what `filter` takes from a request. */
const NO_REQUEST: unknown[] = [
  "-$92,233,720,368,547,758.08",
  "-178000000 years",
  "0000-00-00",
];

/** The rows written by qsgen have ids from here, and those written as SQL from 0. */
const OWN = 100;

afterAll(() => vi.unstubAllEnvs());

const PGLITE: Target = { name: "PGlite", dialect: "postgres" };

const TARGETS = ON_SPANNER ? WRITE_TARGETS : [...WRITE_TARGETS, PGLITE];

/** Pages by `v` must give the rows as one query sorts them. */
async function expectPagesOf(query: Untyped, count: number): Promise<void> {
  for (const direction of ["asc", "desc"]) {
    const sorted = query.orderByV(direction).orderById();
    const paged = [];
    for (
      let page = { next: undefined };
      page.next !== null && paged.length <= count;
    ) {
      page = await sorted.paginate({ size: 3, after: page.next });
      paged.push(...(page as Untyped).rows);
    }
    expect(paged).toEqual(await sorted.all());
  }
}

describe.each(TARGETS)("values on $name", (target) => {
  const { dialect, options } = target;
  const cases = CASES[dialect].map((each, index) => ({
    ...each,
    table: `t${index}`,
  }));
  const suite = {} as { db: Untyped; module: Untyped; database: TestDatabase };

  beforeAll(async () => {
    const tables = cases.map(({ table, sql }) =>
      ON_SPANNER
        ? `create table ${table} (id int64 not null, v ${sql}) primary key (id);`
        : `create table ${table} (id int primary key, v ${sql} null);`,
    );
    const inserts = cases.map(({ table, values }) => {
      const rows = values.map(([literal], id) => `(${id}, ${literal})`);
      return `insert into ${table} (id, v) values ${rows}, (${NULL_ID}, null);`;
    });
    const script = PREAMBLE[dialect] + [...tables, ...inserts].join("\n");
    const database = await createDatabase(dialect, script);
    const twins = {
      referencedColumns: ["v"],
      name: false as const,
      inverse: "twins",
    };
    const { module, remove } = await generateModule({
      db: database.url,
      tables: Object.fromEntries(
        cases.map(({ table, only }) => [
          table,
          {
            ...(ON_SPANNER && { columns: { id: { int8: "number" as const } } }),
            ...(!only && { relations: { v: { references: table, ...twins } } }),
          },
        ]),
      ),
    });
    const pglite = target === PGLITE ? await startPglite() : undefined;
    await pglite?.exec(`${script} set time zone 'Asia/Kolkata'`);
    const db = module.connect(pglite ?? database.url, options);
    Object.assign(suite, { db, module, database });
    return async () => {
      await Promise.all([db.$close(), pglite?.close()]);
      await database.drop();
      remove();
    };
  });

  function declareTests(client: { db: Untyped; unfriendly?: boolean }): void {
    it.each(cases)("$sql", async ({ table, sql, values, only }) => {
      const query = client.db[table];
      const own = values.map(([, v], index) => ({ id: OWN + index, v }));
      const all = [
        ...values.map(([, v], id) => ({ id, v })),
        { id: NULL_ID, v: null },
        ...own,
      ];
      const twinsOf = (id: number) =>
        id === NULL_ID ? [] : [id % OWN, OWN + (id % OWN)];
      const idsOf = (rows: Untyped) => rows.orderById().pluck("id");

      // The process's zone can change only what holds a time.
      const holdsTime =
        /date|time|year|interval|range|json|any/i.test(sql) ||
        values.flat(3).some((value) => value instanceof Date);
      // Spanner's documents arrive as text, and the emulator is slow.
      const isQuick = client.unfriendly || (ON_SPANNER && sql.includes("json"));
      const zones = holdsTime && !isQuick ? ZONES : ZONES.slice(-1);

      for (const zone of zones) {
        vi.stubEnv("TZ", zone);
        await query.idGte(OWN).delete();
        expect(await query.createMany(own)).toEqual(own);
        for (const row of own) expect(await query.save(row)).toEqual(row);
        expect(await query.upsert(own)).toEqual(own);
        expect(await query.updateMany(own)).toBe(own.length);
        expect(await query.orderById().all()).toEqual(all);
        const streamed = [];
        for await (const row of query.orderById().stream({ chunkSize: 3 }))
          streamed.push(row);
        expect(streamed).toEqual(all);
        if (only === "sorted") await expectPagesOf(query, all.length);
        if (only === "stored" || only === "sorted") continue;

        for (const { id, v } of own) {
          expect(await idsOf(query.vEq(v))).toEqual(twinsOf(id));
          const listed = NO_REQUEST.includes(v)
            ? query.vIn([v, v])
            : query.filter({ v: { in: [v, v] } });
          expect(await idsOf(listed)).toEqual(twinsOf(id));
          expect(await query.vNe(v).count()).toBe(own.length * 2 - 2);
        }
        expect(await query.vIn(own.map(({ v }) => v)).count()).toBe(
          own.length * 2,
        );
        if (only) continue;

        const withTwins = all.map((row) => ({
          ...row,
          twins: twinsOf(row.id).map((id) => ({ id, v: row.v })),
        }));
        const preloaded = query.orderById().preloadTwins();
        expect(await preloaded.all()).toEqual(withTwins);
        expect(await preloaded.load(all)).toEqual(withTwins);

        expect(await query.hasTwins().count()).toBe(own.length * 2);
        await expectPagesOf(query, all.length);
      }
    });

    it("are the same through kysely", async () => {
      for (const { table, sql } of cases.filter(
        ({ sql }) =>
          dialect !== "mysql" || !/^(bit\([36]|point|geometry)/.test(sql),
      )) {
        const rows = await client.db.$kysely
          .selectFrom(table)
          .selectAll()
          .orderBy("id")
          .execute();
        // Kysely does not read a column's own `int8`.
        if (ON_SPANNER) for (const row of rows) row.id = Number(row.id);
        expect
          .soft(rows, sql)
          .toEqual(await client.db[table].orderById().all());
      }
    });

    it("fit the generated code", async () => {
      expect(await client.db.$verify()).toEqual([]);
    });
  }

  // PGlite's one session has a zone of its own already.
  if (target === PGLITE) declareTests(suite);
  else underBothSettings(target, suite, declareTests);
});
