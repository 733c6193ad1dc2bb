/** Inserts and upserts with expressions, inserts from a QuerySet, JSON paths, batch sizes and reloading a list. */
import {
  InvalidInputError,
  lit,
  NotFoundError,
  NotNullViolationError,
  rank,
  ScopeError,
  sql,
  StaleRowError,
  UniqueViolationError,
  UnsupportedError,
} from "qsgen/runtime";
import {
  afterAll,
  beforeAll,
  beforeEach,
  describe,
  expect,
  it,
  onTestFinished,
} from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import { WRITE_TARGETS } from "../support/blog.js";
import {
  createDatabase,
  ON_MYSQL_57,
  type TestDatabase,
} from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import {
  leaveOutOnSpanner,
  ON_SPANNER,
  spellingOf,
} from "../support/spanner.js";

function schemaFor(dialect: DialectName): string {
  const [id, time, json] = {
    postgres: ["serial primary key", "timestamp(3)", "jsonb"],
    mysql: ["int auto_increment primary key", "datetime(3)", "json"],
    sqlite: ["integer primary key", "datetime", "json"],
  }[spellingOf(dialect)];
  return `
    create table teams (id int primary key, org int not null, name varchar(40) not null);
    create table scores (
      id ${id}, name varchar(40) not null unique, org int not null default 1, team_id int,
      points int not null default 1, best int, active boolean, secret varchar(40), data ${json},
      seen_at ${time}, version int not null, updated_at ${time} not null, deleted_at ${time},
      foreign key (team_id) references teams (id));
    create table copies (
      name varchar(40) not null primary key, org int not null default 1, points int, secret varchar(40),
      data ${json}, seen_at ${time}, created_at ${time} not null);`;
}

const ROWS = `
  delete from copies; delete from scores; delete from teams;
  insert into teams values (1, 1, 'red'), (2, 2, 'blue');
  insert into scores (id, name, org, team_id, points, best, active, version, updated_at, deleted_at) values
    (-1, 'ada', 1, 1, 10, 3, true, 1, '2020-01-01 00:00:00', null),
    (-2, 'bob', 1, 1, 20, null, false, 1, '2020-01-01 00:00:00', null),
    (-3, 'cy', 2, 2, 30, null, null, 1, '2020-01-01 00:00:00', null),
    (-4, 'gone', 1, null, 40, null, null, 1, '2020-01-01 00:00:00', '2020-01-01 00:00:00');`;

const CODECS = `export const marked = {
  encode: (value: string) => "#" + value,
  decode: (stored: string) => stored.slice(1),
};`;

const OLD = new Date("2020-01-01T00:00:00Z");
const NOON = new Date("2024-07-01T12:00:00Z");

describe.each(WRITE_TARGETS)("computed writes on $name", (target) => {
  const { dialect, options } = target;
  let database: TestDatabase;
  let generated: Generated;
  let db: Untyped;
  let sent: string[];

  const connect = (more: object = {}): Untyped =>
    generated.module.connect(database.url, {
      ...options,
      onQuery: ({ sql }: { sql: string }) => sent.push(sql),
      ...more,
    });
  const withHooks = (hooks: object): Untyped => {
    const client = connect({ hooks });
    onTestFinished(() => client.$close());
    return client;
  };
  const mine = (): Untyped =>
    db.$scoped({
      scores: (q: Untyped) => q.orgEq(1),
      copies: (q: Untyped) => q.orgEq(1),
      teams: (q: Untyped) => q.orgEq(1),
    });
  const rowsOf = async (query: string): Promise<unknown[][]> =>
    (await database.query(query)).map((row) => Object.values(row));
  const count = (verb: string): number =>
    sent.filter((text) => text.startsWith(verb)).length;

  beforeAll(async () => {
    database = await createDatabase(dialect, schemaFor(dialect));
    generated = await generateModule(
      {
        db: database.url,
        tables: {
          scores: {
            conventions: { version: "version" },
            columns: {
              secret: {
                type: {
                  type: "string",
                  codec: { name: "marked", from: "./codecs.ts" },
                },
              },
              seen_at:
                dialect === "sqlite"
                  ? { timestampFormat: "unix" }
                  : ON_SPANNER
                    ? {}
                    : { timestampZone: "Asia/Tokyo" },
            },
          },
        },
      },
      { "codecs.ts": CODECS },
    );
    db = connect();
  });
  beforeEach(async () => {
    await database.run(ROWS);
    sent = [];
  });
  afterAll(async () => {
    await db.$close();
    await database.drop();
    generated.remove();
  });

  describe("createMany from a QuerySet", () => {
    it("inserts what SQL written by hand does, in one statement", async () => {
      const source = db.scores
        .pointsGt(5)
        .select((s: Untyped) => ({ name: s.name, points: s.points.div(3) }));
      expect(await db.copies.createMany(source, { returning: false })).toBe(3);
      expect(sent).toHaveLength(1);
      const read = "select name, points, org from copies order by name";
      const ours = await rowsOf(read);
      await database.run(`delete from copies;
        insert into copies (name, points, created_at)
        select name, ${ON_SPANNER ? "cast(points / 3 as int64)" : "round(points / 3.0)"}, updated_at from scores where points > 5 and deleted_at is null`);
      expect(ours).toEqual(await rowsOf(read));
    });

    it("copies within a table, with its timestamps, version and order", async () => {
      const rows = await db.scores.createMany(
        db.scores
          .orderByPoints("desc")
          .select((s: Untyped) => ({ name: s.name.concat("2"), org: lit(7) })),
      );
      expect(rows).toMatchObject(
        ["cy2", "bob2", "ada2"].map((name) => ({ name, org: 7, version: 1 })),
      );
      expect(rows[0].updatedAt > OLD).toBe(true);
    });

    it("takes groups, distinct rows, unions and nothing", async () => {
      const { scores, teams, copies } = db;
      const grouped = scores
        .joinTeam()
        .groupBy((s: Untyped) => s.team.name)
        .select((s: Untyped) => ({
          name: s.team.name,
          points: s.points.sum(),
        }));
      await copies.createMany(grouped);
      await copies.createMany(
        scores.select(() => ({ name: lit("one") })).distinct(),
      );
      const union = teams.select("name").union(scores.orgEq(2).select("name"));
      expect(
        await copies.createMany(union, { skipDuplicates: true }),
      ).toMatchObject([{ name: "cy" }]);
      expect(await copies.createMany(teams.idEq(9).select("name"))).toEqual([]);
      expect(
        await rowsOf("select name, points from copies order by name"),
      ).toEqual([
        ["blue", 30],
        ["cy", null],
        ["one", null],
        ["red", 30],
      ]);
    });

    it("takes windows and distinctOn, and text for another kind", () =>
      needsMysql8(async () => {
        leaveOutOnSpanner("Spanner lacks it");
        const ranked = db.scores.select((s: Untyped) => ({
          name: s.name,
          points: rank().over({ orderBy: s.points.desc() }),
        }));
        await db.copies.createMany(ranked.orgEq(1));
        const best = db.scores.orgEq(2).distinctOn("org").orderByPoints("desc");
        await db.copies.createMany(
          best.select((s: Untyped) => ({ name: s.name, data: s.name })),
        );
        expect(await db.copies.orderByName().all()).toMatchObject([
          { name: "ada", points: 2 },
          { name: "bob", points: 1 },
          { name: "cy", data: "cy" },
        ]);
        expect(await ranked.reload([{ id: -1 }, { id: -2 }])).toEqual([
          await ranked.reload({ id: -1 }),
          await ranked.reload({ id: -2 }),
        ]);
      }));

    it("converts between codecs and stored formats", async () => {
      await db.scores.idEq(-1).update({ secret: "s", seenAt: NOON });
      const ada = db.scores.idEq(-1);
      expect(
        await db.copies.createMany(ada.select("name", "seenAt")),
      ).toMatchObject([{ seenAt: NOON }]);
      await db.copies.allRows().delete();
      await db.copies.createMany(ada.select("name", "secret", "seenAt"));
      await db.scores.createMany(
        db.copies.select((c: Untyped) => ({
          name: lit("back"),
          secret: c.secret,
          seenAt: c.seenAt,
        })),
      );
      expect(
        await rowsOf(
          "select c.secret as plain, s.secret from copies c, scores s where s.name = 'back'",
        ),
      ).toEqual([["s", "#s"]]);
      expect((await db.scores.getByName("back")).seenAt).toEqual(NOON);
    });

    it("runs hooks with plain values, and loses no digits to them", async () => {
      await database.run(`update scores set data = '[9007199254740993]'`);
      const seen: unknown[] = [];
      const hooked = withHooks({
        copies: {
          beforeCreate: (row: Untyped) => ({
            ...row,
            name: row.name.toUpperCase(),
          }),
          afterCreate: (rows: Untyped[]) => seen.push(rows.length),
        },
      });
      await hooked.copies.createMany(hooked.scores.select("name", "data"));
      expect(seen).toEqual([3]);
      const text = ON_SPANNER
        ? "data"
        : `cast(data as ${dialect === "mysql" ? "char" : "text"})`;
      expect(
        await rowsOf(`select ${text} from copies where name = 'ADA'`),
      ).toEqual([["[9007199254740993]"]]);
    });

    it("reads and writes only within scopes and filters", async () => {
      const names = db.scores.orderByName().select("name");
      const moved = db.scores.select((s: Untyped) => ({
        name: s.name,
        org: s.points,
      }));
      await expect(mine().copies.createMany(moved)).rejects.toThrow(ScopeError);
      await expect(db.copies.nameEq("ada").createMany(names)).rejects.toThrow(
        InvalidInputError,
      );
      expect(await mine().copies.createMany(names)).toMatchObject([
        { name: "ada" },
        { name: "bob" },
      ]);
      const member = db.teams.idEq(1).select("name");
      expect(
        await db.teams.scoresOf({ id: 2 }).createMany(member),
      ).toMatchObject([{ name: "red", teamId: 2 }]);
    });

    it("stores all or nothing, and refuses what is no column", async () => {
      await db.copies.create({ name: "cy" });
      for (const batchSize of [undefined, 1])
        await expect(
          db.copies.createMany(db.scores.select("name"), { batchSize }),
        ).rejects.toThrow(UniqueViolationError);
      await expect(db.copies.createMany(db.scores)).rejects.toThrow(
        'no column "id"',
      );
      await expect(
        db.copies.createMany(db.scores.select("name").preloadTeam()),
      ).rejects.toThrow("cannot preload");
      expect(await db.copies.count()).toBe(1);
    });
  });

  describe("expressions in new rows", () => {
    const next = (client: Untyped): Untyped =>
      client.scores.scalar((s: Untyped) => s.points.max()).add(1);

    it("stores what SQL written by hand gives", async () => {
      const row = await db.scores.create({
        name: sql`upper(${"new"})`,
        points: next(db),
        teamId: db.teams.nameEq("blue").select("id"),
        seenAt: sql`current_timestamp`,
      });
      if (!options && !ON_MYSQL_57) expect(sent).toHaveLength(1);
      expect([[row.name, row.points, row.teamId]]).toEqual(
        await rowsOf(
          `select upper('new'), points + 1, (select id from teams where name = 'blue') from scores where name = 'cy'`,
        ),
      );
      expect(Math.abs(row.seenAt - row.updatedAt)).toBeLessThan(600_000);
    });

    it("computes every row of a list before it inserts any, and finds computed keys again", async () => {
      const rows = await db.scores.createMany(
        [
          { name: "a", points: next(db) },
          { name: "b" },
          { name: "c", points: next(db) },
        ],
        { batchSize: 1 },
      );
      expect(rows.map((row: Untyped) => row.points)).toEqual([31, 1, 31]);
      const many = Array.from({ length: 120 }, (_, at) => ({
        name: lit("n").concat(String(at)),
      }));
      expect((await db.copies.createMany(many))[119].name).toBe("n119");
    });

    it("encodes a value for a column with a codec", async () => {
      await db.scores.create({
        name: "a",
        secret: db.teams.idEq(1).scalar("name"),
      });
      expect(
        await rowsOf("select secret from scores where name = 'a'"),
      ).toEqual([["#red"]]);
    });

    it("keeps data that looks like an expression a value", async () => {
      const data = {
        is: "sql",
        parts: ["1"],
        args: [],
        wire: 1,
        proposed: {},
        table: "scores",
      };
      expect((await db.scores.create({ name: lit("a"), data })).data).toEqual(
        data,
      );
      const changed = await db.scores.upsert(
        { name: "a", data },
        {
          update: (_: Untyped, proposed: Untyped) => ({
            data: proposed.data.set("again", data),
          }),
        },
      );
      expect(changed.data).toEqual({ ...data, again: data });
      await expect(db.scores.create({ name: data })).rejects.toThrow(
        InvalidInputError,
      );
    });

    it("refuses a field outside a subquery, and NULL where none may be", async () => {
      await expect(
        db.scores.create({ name: db.scores.fields.name }),
      ).rejects.toThrow("only through a subquery");
      await expect(
        db.copies.create({ name: db.teams.idEq(9).scalar("name") }),
      ).rejects.toThrow(NotNullViolationError);
    });

    it("stays within scopes", async () => {
      expect(
        (await mine().scores.create({ name: "a", points: next(db) })).points,
      ).toBe(21);
      for (const values of [{ org: lit(2) }, { teamId: lit(2) }])
        await expect(
          mine().scores.create({ name: "b", ...values }),
        ).rejects.toThrow(ScopeError);
      expect(await db.scores.nameEq("b").exists()).toBe(false);
    });

    it("sees the earlier writes of a $batch", async () => {
      let step = 1;
      const writes = [
        db.teams.deferred.create({ id: 3, org: 1, name: "green" }),
        db.scores.deferred.create({
          name: "a",
          teamId: db.teams.nameEq("green").scalar("id"),
        }),
        db.copies.deferred.createMany(db.scores.teamIdEq(3).select("name")),
        db.scores.deferred.upsert(
          { name: "a" },
          { update: (old: Untyped) => ({ points: old.points.add(step) }) },
        ),
      ];
      step = 100;
      expect(await db.$batch(writes)).toMatchObject([
        {},
        { teamId: 3 },
        [{ name: "a" }],
        { points: 2 },
      ]);
    });
  });

  describe("upsert with callbacks", () => {
    const adding = {
      update: (old: Untyped, proposed: Untyped) => ({
        points: old.points.add(proposed.points),
        best: old.points,
      }),
    };
    const higher = (old: Untyped, proposed: Untyped): unknown =>
      proposed.points.gt(old.points);

    it("gives every expression the old row, as SQL written by hand does", async () => {
      const read =
        "select name, points, best, version from scores order by name";
      const given = [
        ["ada", 5],
        ["new", 2],
        ["ada", 7],
        ["gone", 1],
      ] as const;
      const rows = await db.scores.upsert(
        given.map(([name, points]) => ({ name, points })),
        adding,
      );
      expect(rows.map((row: Untyped) => row.points)).toEqual([15, 2, 22, 41]);
      expect(rows[3].deletedAt).toBeNull();
      expect(rows[3].updatedAt > OLD).toBe(true);
      leaveOutOnSpanner("its SQL has no Spanner spelling");
      const ours = await rowsOf(read);
      await database.run(ROWS);
      const update =
        dialect === "mysql"
          ? "on duplicate key update best = points, points = points + values(points)"
          : "on conflict (name) do update set best = scores.points, points = scores.points + excluded.points";
      for (const [name, points] of given)
        await database.run(`insert into scores (name, points, version, updated_at)
          values ('${name}', ${points}, 1, current_timestamp) ${update}, version = scores.version + 1`);
      expect(ours).toEqual(await rowsOf(read));
    });

    it("returns a row that fails the condition as it is stored", async () => {
      const rows = await db.scores.upsert(
        [
          { name: "bob", points: 15, best: 1 },
          { name: "new", points: 15, best: 1 },
          { name: "ada", points: 15, best: 1 },
          { name: "gone", points: 15, best: 1 },
        ],
        { where: higher },
      );
      expect(rows).toMatchObject([
        { name: "bob", points: 20, best: null, version: 1, updatedAt: OLD },
        { name: "new", points: 15 },
        { name: "ada", points: 15, best: 1, version: 2 },
        { name: "gone", points: 40, deletedAt: OLD },
      ]);
      expect(
        await db.scores.upsert({ name: "bob", points: 1 }, { where: higher }),
      ).toEqual(rows[0]);
    });

    it("takes subqueries over both rows, defaults and stored formats", async () => {
      const row = await db.scores.upsert(
        { name: "ada", teamId: 2, seenAt: NOON, secret: "s" },
        {
          update: (old: Untyped, proposed: Untyped) => ({
            points: old.points.add(proposed.points),
            org: db.teams
              .where((t: Untyped) => t.id.eq(proposed.teamId))
              .select("org"),
            best: db.scores
              .where((s: Untyped) => s.points.gt(old.points))
              .scalar((s: Untyped) => s.points.min()),
            seenAt: old.seenAt.coalesce(proposed.seenAt).plus(1, "hours"),
            secret: proposed.secret,
          }),
          where: (old: Untyped) => old.active,
        },
      );
      expect(row).toMatchObject({
        points: 11,
        org: 2,
        best: 20,
        teamId: 1,
        secret: "s",
        seenAt: new Date("2024-07-01T13:00:00Z"),
      });
    });

    it("swaps two columns, or refuses to", async () => {
      const swap = db.scores.upsert(
        { name: "ada" },
        { update: (old: Untyped) => ({ points: old.best, best: old.points }) },
      );
      if (dialect === "mysql")
        await expect(swap).rejects.toThrow(UnsupportedError);
      else expect(await swap).toMatchObject({ points: 3, best: 10 });
    });

    it("loses no concurrent increment", async () => {
      await Promise.all(
        Array.from({ length: 8 }, () =>
          db.scores.upsert({ name: "new", points: 2 }, adding),
        ),
      );
      expect((await db.scores.getByName("new")).points).toBe(16);
    });

    it("tells a stale or filtered row from one that fails the condition", async () => {
      const low = { name: "ada", points: 1 };
      const where = { where: higher };
      await expect(
        db.scores.upsert({ ...low, version: 5 }, where),
      ).rejects.toThrow(StaleRowError);
      await expect(
        db.scores.orgEq(2).upsert({ ...low, org: 2 }, where),
      ).rejects.toThrow(UniqueViolationError);
      expect(
        (await db.scores.orgEq(1).upsert({ ...low, org: 1, version: 1 }, where))
          .points,
      ).toBe(10);
      await expect(
        db.scores.upsert(low, { update: () => ({ name: "x" }) }),
      ).rejects.toThrow("its key");
    });

    it("stays within scopes", async () => {
      const { scores } = mine();
      for (const org of [1, undefined]) {
        for (const column of ["org", "teamId"])
          await expect(
            scores.upsert(
              { name: "ada", org, teamId: 1 },
              { update: (old: Untyped) => ({ [column]: old[column].add(1) }) },
            ),
          ).rejects.toThrow(ScopeError);
        await expect(
          scores.upsert({ name: "cy", org, points: 1 }, { where: higher }),
        ).rejects.toThrow(ScopeError);
        const top = () => ({
          best: db.scores.scalar((s: Untyped) => s.points.max()),
        });
        expect(
          await scores.upsert(
            [
              { name: "ada", org, points: 15 },
              { name: "bob", org, points: 15 },
            ],
            { update: top, where: higher },
          ),
        ).toMatchObject([{ best: 20, org: 1, teamId: 1 }, { best: null }]);
      }
    });
  });

  describe("setting a JSON path", () => {
    async function edited(
      stored: string | null,
      edit: (data: Untyped, row: Untyped) => unknown,
    ): Promise<unknown> {
      await database.query("update scores set data = ?", [stored]);
      return (
        await db.scores.updateByKey(-1, (s: Untyped) => ({
          data: edit(s.data, s),
        }))
      ).data;
    }

    it("gives what SQL written by hand does", async () => {
      const ours = await edited('{"a":{"b":1,"c":2}}', (data) =>
        data.set(["a", "b"], "x"),
      );
      leaveOutOnSpanner("the emulator lacks it");
      const set =
        dialect === "postgres"
          ? `jsonb_set(data, '{a,b}', '"x"')`
          : "json_set(data, '$.a.b', 'x')";
      await database.run(`update scores set data = ${set}`);
      expect(ours).toEqual((await db.scores.get(-2)).data);
    });

    it.each<[string | null, (string | number)[], unknown]>([
      [null, ["a", "b"], { a: { b: 1 } }],
      ["null", ["a"], { a: 1 }],
      ['{"z":0}', ["a", 0, "b"], { z: 0, a: [{ b: 1 }] }],
      ['{"a":5}', ["a", "b"], { a: { b: 1 } }],
      ['{"a":[7]}', ["a", "0"], { a: { 0: 1 } }],
      ['{"a":{"z":0}}', ["a", 0, "b"], { a: [{ b: 1 }] }],
      ["[7,8]", [1], [7, 1]],
      ["[7,8]", [9], [7, 8, 1]],
      ["[]", [3], [1]],
      ['[{"z":0}]', [0, "b"], [{ z: 0, b: 1 }]],
    ])("in %s at %j", async (stored, path, wanted) => {
      expect(await edited(stored, (data) => data.set(path, 1))).toEqual(wanted);
    });

    it("takes any key", async () => {
      const results: unknown[] = [];
      const keys = [
        ...(ON_MYSQL_57 ? [] : [""]),
        "a.b",
        'q"r',
        "b\\c",
        "*",
        "[0]",
        "$",
        "{x,y}",
        "é😀",
        " ",
        "\n",
        "'",
        "null",
      ];
      for (const key of keys)
        results.push([
          await edited("{}", (data) => data.set(key, key, 1)),
          await edited(JSON.stringify({ [key]: { z: 0, [key]: 0 } }), (data) =>
            data.set(key, key, 1),
          ),
        ]);
      expect(results).toEqual(
        keys.map((key) => [
          { [key]: { [key]: 1 } },
          { [key]: { z: 0, [key]: 1 } },
        ]),
      );
    });

    it("asks for the type of a fragment", async () => {
      await expect(
        edited("{}", (data) => data.set("n", sql`2 + 3`)),
      ).rejects.toThrow("A fragment needs its type");
      expect(
        await edited("{}", (data) =>
          data
            .set("n", sql`2 + 3`.as("number"))
            .set("b", sql`2 < 3`.as("boolean")),
        ),
      ).toEqual({ n: 5, b: true });
    });

    it("stores an expression as the whole document", async () => {
      expect(await edited("{}", (_, row) => row.name)).toBe("ada");
      expect(await edited("{}", (_, row) => row.points)).toBe(10);
      expect(await edited("{}", (_, row) => row.active)).toBe(true);
      expect(await edited("{}", () => lit("[1]"))).toBe("[1]");
      expect(
        await edited("{}", () => (ON_SPANNER ? sql`json '[1]'` : sql`'[1]'`)),
      ).toEqual([1]);
      await edited("{}", () => db.teams.idEq(9).scalar("name"));
      expect(await db.scores.dataIsNull().pluck("id")).toEqual([-1]);
      await db.copies.create({ name: "12" });
      expect(
        await db.copies.upsert(
          { name: "12" },
          {
            update: (_: Untyped, proposed: Untyped) => ({
              data: proposed.name,
            }),
          },
        ),
      ).toMatchObject({ data: "12" });
      await expect(edited("{}", (_, row) => row.updatedAt)).rejects.toThrow(
        UnsupportedError,
      );
    });

    it("inserts arrayAgg as a JSON array, and refuses it in an update", async () => {
      leaveOutOnSpanner("the emulator lacks it");
      const names = db.teams.scalar((t: Untyped) =>
        t.name.arrayAgg({ orderBy: t.id }),
      );
      expect((await db.copies.create({ name: "a", data: names })).data).toEqual(
        ["red", "blue"],
      );
      expect(
        await db.copies.createMany(
          db.teams.select((t: Untyped) => ({
            name: t.name.max(),
            data: t.id.arrayAgg({ orderBy: t.id }),
          })),
        ),
      ).toMatchObject([{ data: [1, 2] }]);
      await expect(edited("{}", () => names)).rejects.toThrow(
        "cannot store arrayAgg",
      );
    });

    it("sets several paths to values and expressions", async () => {
      const values = {
        text: '{"a":1}',
        yes: true,
        none: null,
        list: [1, { b: "c" }],
        half: 0.5,
      };
      expect(
        await edited('{"n":1,"l":[0]}', (data, row) =>
          Object.entries(values)
            .reduce((all, [key, value]) => all.set(["v", key], value), data)
            .set("n", data.get("n").asNumber().add(1))
            .set(["l", 5], row.name)
            .set(["l", 0], row.active)
            .set("old", data.get("l"))
            .set("missing", row.secret)
            .set("o", { a: 1 })
            .set(["o", "b"], db.teams.idEq(2).select("name")),
        ),
      ).toEqual({
        v: values,
        n: 2,
        l: [true, "ada"],
        old: [0],
        missing: null,
        o: { a: 1, b: "blue" },
      });
    });

    it("refuses a bad path or value", () => {
      const { data, seenAt } = db.scores.fields;
      for (const args of [
        [[], 1],
        [-1, 1],
        [[{}], 1],
        ["a", undefined],
        ["a", seenAt],
      ])
        expect(() => data.set(...args)).toThrow(InvalidInputError);
    });
  });

  it("sends as many rows in a statement as batchSize says", async () => {
    const rows = [..."abcde"].map((name) => ({ name, points: 1 }));
    await db.copies.createMany(rows, { batchSize: 2 });
    await db.copies.upsert(rows, { batchSize: 3 });
    await db.copies.replace(rows, { batchSize: 4 });
    expect(await db.copies.updateMany(rows, { batchSize: 2 })).toBe(5);
    // On Spanner, an upsert updates each row that exists by itself.
    expect([count("insert"), count("update")]).toEqual(
      ON_SPANNER ? [3, 13] : [7, 3],
    );
    await expect(
      db.copies.createMany([{ name: "f" }, { name: "a" }], { batchSize: 1 }),
    ).rejects.toThrow(UniqueViolationError);
    await expect(db.copies.createMany(rows, { batchSize: 0 })).rejects.toThrow(
      "batchSize",
    );
    expect(await db.copies.count()).toBe(5);
  });

  it("names the writes that take an expression in a new row", async () => {
    const points = lit(1);
    for (const write of [
      () => db.copies.upsert({ name: "a", points }),
      () => db.copies.firstOrCreate({ name: "a" }, { defaults: { points } }),
      () => db.scores.createNested({ name: "a", points }),
    ])
      await expect(write()).rejects.toThrow("takes no expression");
  });

  it("reloads a list in its order, as the chain says", async () => {
    const keys = [{ id: -2 }, { id: -3 }, { id: -1 }, { id: -2 }];
    const rows = await db.scores.select("name").preloadTeam().reload(keys);
    expect(sent).toHaveLength(2);
    expect(rows.map((row: Untyped) => row.name + row.team.id)).toEqual([
      "bob1",
      "cy2",
      "ada1",
      "bob1",
    ]);
    expect(await db.scores.limit(1).reload(keys)).toMatchObject(keys);
    expect(await db.scores.reload([])).toEqual([]);
    for (const query of [db.scores.orgEq(1), mine().scores])
      await expect(query.reload(keys)).rejects.toThrow(NotFoundError);
    await expect(db.scores.reload([{ id: -1 }, { id: -4 }])).rejects.toThrow(
      NotFoundError,
    );
    const hooked = withHooks({
      scores: { afterSelect: (all: unknown[]) => all.reverse() },
    });
    expect(await hooked.scores.reload(keys)).toMatchObject(keys);
  });
});
