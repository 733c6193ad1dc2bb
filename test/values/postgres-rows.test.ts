/** A prepared statement's rows are built from their bytes on qsgen's own pool and on postgres.js, and otherwise from text. */
import fc from "fast-check";
import pg from "pg";
import postgres from "postgres";
import { ValueError } from "qsgen/runtime";
import { postgresJs } from "qsgen/runtime/drivers/postgres-js";
import { beforeAll, describe, expect, it } from "vitest";
import { plainStatement } from "../../runtime/driver/driver.js";
import { createDriver } from "../../runtime/driver/postgres-js/driver.js";
import { urlDriver } from "../../runtime/driver/postgres/pg-driver.js";
import { RowTap } from "../../runtime/driver/postgres/pg-row-tap.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import { fuzzing } from "../support/fuzz.js";
import { generateModule, type Untyped } from "../support/generated.js";

describe("a tap", () => {
  const message = (type: string, body: string): Buffer => {
    const bytes = Buffer.from(`${type}....${body}`);
    bytes.writeInt32BE(bytes.length - 1, 1);
    return bytes;
  };
  const others = [
    message("N", "D notice"),
    message("C", ""),
    message("Z", "I"),
  ];
  const stream = Buffer.concat([
    message("2", ""),
    message("D", "..a"),
    others[0]!,
    message("D", "..bcdefghijkl"),
    others[1]!,
    others[2]!,
    message("D", "..later"),
  ]);

  it("takes the rows of one statement, wherever the bytes are split", () => {
    for (let size = 1; size <= stream.length; size++) {
      const tap = new RowTap();
      const taken: string[] = [];
      const passed: Buffer[] = [];
      tap.sink = {
        takeRow: (bytes, start) =>
          taken.push(bytes.toString("utf8", start, start + 1)),
      };
      tap.on("data", (bytes: Buffer) => {
        passed.push(bytes);
        if (bytes.includes("Z")) tap.sink = undefined;
      });
      for (let at = 0; at < stream.length; at += size)
        tap.push(stream.subarray(at, at + size));
      expect(taken).toEqual(["a", "b"]);
      expect(Buffer.concat(passed)).toEqual(
        Buffer.concat([...others, message("D", "..later")]),
      );
    }
  });
});

describe("rows from PostgreSQL", () => {
  let database: TestDatabase;
  let sql: postgres.Sql;
  let pool: pg.Pool;
  let building: Untyped[];
  let fromText: Untyped;

  /** A statement is prepared when it repeats, and pg's first run of a prepared one is its own. */
  async function repeated<T>(run: () => Promise<T>): Promise<T> {
    for (let turn = 0; turn < 3; turn++) await run().catch(() => {});
    return await run();
  }

  beforeAll(async () => {
    database = await createDatabase(
      "postgres",
      `create table t (id int primary key, parent_id int references t, big_n int, zoned timestamptz, plain timestamp, note text, done boolean);
       create table odd (id int primary key, n int, at timestamptz);
       do $$ begin execute format('alter database %I set timezone = ''America/St_Johns''', current_database()); end $$`,
    );
    const generated = await generateModule({ db: database.url });
    const own = generated.module.connect(database.url);
    sql = postgres(database.url, { max: 1 });
    pool = new pg.Pool({ connectionString: database.url });
    building = [own, generated.module.connect(postgresJs(sql))];
    fromText = generated.module.connect(pool);
    return async () => {
      await Promise.all([own.$close(), sql.end(), pool.end()]);
      await database.drop();
    };
  });

  it("are built by the installed pg and postgres.js", async () => {
    for (const driver of [
      urlDriver(database.url, {}),
      createDriver(sql as never, {}),
    ]) {
      const statement = {
        ...plainStatement("select 7, timestamp '2024-03-10 12:30:00', 'é'"),
        layout: (["integer", "timestamp", "text"] as const).map((kind) => ({
          name: kind,
          type: { kind },
          isKey: false,
        })),
      };
      const connection = await driver.acquire();
      const { built } = await repeated(() => connection.run(statement, []));
      connection.release();
      await driver.close();
      expect(built).toMatchObject({
        rows: [
          {
            integer: 7,
            timestamp: new Date("2024-03-10T12:30:00Z"),
            text: "é",
          },
        ],
        undecoded: [2],
      });
    }
  });

  it("hold any time, integer and text, with their microseconds and their preloads", async () => {
    const date = fc.date({
      min: new Date("1800-01-01"),
      max: new Date("2300-01-01"),
      noInvalidDate: true,
    });
    const rows = fc
      .sample(
        fc.tuple(
          fc.option(fc.integer()),
          fc.option(date),
          fc.option(fc.boolean()),
        ),
        fuzzing(300),
      )
      .map(([bigN, time, done], at) => ({
        id: at + 99_990,
        parentId: at === 0 ? null : 99_990 + (at >> 3),
        bigN,
        zoned: time,
        plain: time,
        note: at % 7 === 0 ? null : "é😀".repeat(at === 5 ? 40_000 : at % 3),
        done,
      }));
    await fromText.t.createMany(rows, { returning: false });
    await database.run(
      "update t set zoned = zoned + id % 1000 * interval '1 microsecond', plain = plain + id % 100 * interval '10 microseconds'",
    );
    const related = (db: Untyped) => db.t.orderById().preloadParent().all();
    const expected = await related(fromText);
    for (const db of building) {
      const found: Untyped[] = await repeated(() => db.t.orderById().all());
      expect(found).toStrictEqual(rows);
      expect(await repeated(() => related(db))).toStrictEqual(expected);
      for (const { id, zoned, plain } of found
        .filter((row) => row.zoned)
        .slice(0, 20))
        expect(await db.t.idEq(id).zonedEq(zoned).plainEq(plain).count()).toBe(
          1,
        );
    }
  });

  it("fall back on the text of what is unusual, and refuse what cannot be read", async () => {
    await database.run(
      `insert into odd values (1, 1, 'infinity'), (2, -2, '0044-03-15 12:00Z BC'), (3, 3, '12345-01-01Z'), (4, 4, '2024-01-01Z'), (5, 5, '290000-01-01Z')`,
    );
    const readable = (db: Untyped) => db.odd.idLt(5).orderById().all();
    for (const db of building) {
      expect(await repeated(() => readable(db))).toStrictEqual(
        await readable(fromText),
      );
      await expect(repeated(() => db.odd.get(5))).rejects.toThrow(
        /odd\.at cannot be read/,
      );
    }
    await database.run(
      "alter table odd alter n type numeric; update odd set n = 9007199254740993 where id = 4; update odd set n = 2.0 where id = 1",
    );
    for (const db of building) {
      expect(await repeated(() => db.odd.get(1))).toMatchObject({ n: 2 });
      await expect(repeated(() => db.odd.get(4))).rejects.toThrow(ValueError);
    }
  });

  it("leave postgres.js as it was for the caller's query with the same text", async () => {
    await database.run("insert into t (id, big_n) values (1, 2)");
    const query = building[1].t.select("bigN").idEq(1);
    expect(await repeated(() => query.all())).toEqual([{ bigN: 2 }]);
    const { sql: text, parameters } = query.toSQL();
    const typed = parameters.map((value: string) => sql.typed(value, 705));
    expect([...(await sql.unsafe(text, typed, { prepare: true }))]).toEqual([
      { big_n: 2 },
    ]);
  });
});
