/** `intersect`, `except`, and right, full and cross joins give the rows of SQL written by hand. */
import { beforeAll, describe, expect, it } from "vitest";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { ON_SPANNER } from "../support/spanner.js";

const SCHEMA = `
  create table teams (id int primary key, name varchar(9), org int not null, deleted_at timestamp null);
  insert into teams values (1, 'red', 1, null), (2, 'blue', 1, null), (3, null, 1, null), (4, 'gone', 1, '2024-01-01 00:00:00'), (5, 'red', 2, null);
  create table people (id int primary key, name varchar(9), team_id int, org int not null, deleted_at timestamp null,
    foreign key (team_id) references teams (id));
  insert into people values (1, 'ann', 1, 1, null), (2, 'red', 1, 1, null), (3, null, null, 1, null), (4, 'dee', 4, 1, null),
    (5, 'eve', 2, 1, '2024-01-01 00:00:00'), (6, 'fay', 5, 1, null), (7, 'gus', 3, 2, null);
  create table prices (amount decimal(5, 2) primary key);
  insert into prices values (2.00), (3.50);
  create table events (id int primary key, at timestamp null);
  insert into events values (1, '2024-01-01 10:00:00'), (2, '2024-01-01T10:00:00'), (3, '2024-01-02 10:00:00');`;

const sorted = (rows: unknown[]): string[] =>
  rows.map((row) => JSON.stringify(row)).sort();

describe.each(DIALECTS)("sets and joins on %s", (dialect) => {
  let database: TestDatabase;
  let db: Untyped;
  beforeAll(async () => {
    database = await createDatabase(dialect, SCHEMA);
    const generated = await generateModule({ db: database.url });
    db = generated.module.connect(database.url);
    return async () => {
      await db.$close();
      await database.drop();
      generated.remove();
    };
  });

  /** Runs the query twice, since a server may get a prepared statement wrong the second time. */
  async function expectRows(query: Untyped, sql: string): Promise<void> {
    const runs = [await query.all(), await query.all()];
    const expected = sorted(await database.query(sql));
    expect(runs.map(sorted)).toEqual([expected, expected]);
    expect(await query.count()).toBe(expected.length);
  }

  const live = (table: string, more = "") =>
    `(select * from ${table} where deleted_at is null ${more})`;
  const inTeam = (p: Untyped) => p.team.id.eq(p.teamId);
  const ids = (p: Untyped) => ({ person: p.id, team: p.team.id });
  const PAIRS = "select p.id as person, t.id as team from";

  function fullJoinSql(people: string, teams: string, on: string): string {
    const join = (kind: string) =>
      `${PAIRS} ${people} p ${kind} join ${teams} t on ${on}`;
    return dialect === "sqlite" || ON_SPANNER
      ? join("full")
      : `${join("left")} union ${join("right")}`;
  }

  it("intersects and subtracts, with NULL equal to NULL", () =>
    needsMysql8(async () => {
      for (const method of ["intersect", "except"])
        await expectRows(
          db.teams.select("name")[method](db.people.select("name")),
          `select name from ${live("teams")} t ${method} select name from ${live("people")} p`,
        );
    }));

  it("combines from left to right", () =>
    needsMysql8(async () => {
      const some = (...list: number[]) => db.people.idIn(list);
      const found = (query: Untyped) => query.orderById().pluck("id");
      expect(await found(some(1).union(some(2)).intersect(some(2)))).toEqual([
        2,
      ]);
      expect(await found(some(1).union(some(2).intersect(some(2))))).toEqual([
        1, 2,
      ]);
      expect(await found(some(1, 2).except(some(2).except(some(2))))).toEqual([
        1, 2,
      ]);
      const firstTwo = db.people.orderById().limit(2);
      expect(
        await some(1, 2, 4, 6)
          .except(firstTwo)
          .nameEq("fay")
          .preloadTeam()
          .all(),
      ).toMatchObject([{ id: 6, team: { id: 5 } }]);
      await expect(async () =>
        some(1).except(some(2)).delete(),
      ).rejects.toThrow("delete cannot follow a union, intersect or except");
    }));

  it("compares numbers of different kinds as a union does", () =>
    needsMysql8(async () => {
      const prices = db.prices.select((p: Untyped) => ({ id: p.amount }));
      const common = await db.people.select("id").intersect(prices).pluck("id");
      expect(common.map(Number)).toEqual([2]);
      expect(await prices.except(db.people.select("id")).count()).toBe(1);
    }));

  it("compares times as they are read", () =>
    needsMysql8(async () => {
      const at = (...list: number[]) => db.events.idIn(list).select("at");
      expect(await at(1, 3).intersect(at(2)).all()).toEqual(await at(1).all());
      expect(await at(1, 3).except(at(2)).all()).toEqual(await at(3).all());
    }));

  it("applies filters, soft delete and scopes before a right or full join", async () => {
    const inOrg = (query: Untyped) => query.orgEq(1);
    const mine = db.$scoped({ people: inOrg, teams: inOrg });
    for (const [people, teams, more] of [
      [db.people, db.teams, ""],
      [inOrg(db.people), inOrg(db.teams), "and org = 1"],
      [mine.people, db.teams, "and org = 1"],
    ]) {
      const [p, t] = [live("people", more), live("teams", more)];
      await expectRows(
        people.rightJoin("team", teams, inTeam).select(ids),
        `${PAIRS} ${p} p right join ${t} t on t.id = p.team_id`,
      );
      await expectRows(
        people.fullJoin("team", teams, inTeam).select(ids),
        fullJoinSql(p, t, "t.id = p.team_id"),
      );
      await expectRows(
        people
          .fullJoin("team", teams, (row: Untyped) => row.team.id.gt(row.id))
          .select(ids),
        fullJoinSql(p, t, "t.id > p.id"),
      );
      await expectRows(
        people.crossJoin("team", teams).select(ids),
        `${PAIRS} ${p} p cross join ${t} t`,
      );
    }
  });

  it("gives whole rows, and tells a missing row from one of NULLs", async () => {
    expect(
      await db.people
        .rightJoin("team", db.teams, inTeam)
        .where((p: Untyped) => p.id.isNull())
        .all(),
    ).toEqual([
      {
        ...{ id: null, name: null, teamId: null, org: null, deletedAt: null },
        team: await db.teams.get(2),
      },
    ]);
    const names = (table: Untyped) => table.idIn([1, 3]).select("name");
    const rows = await names(db.people)
      .fullJoin("team", names(db.teams), (p: Untyped) => p.team.name.eq(p.name))
      .all();
    expect(sorted(rows)).toEqual(
      sorted([
        { name: "ann", team: null },
        { name: null, team: null },
        { name: null, team: { name: "red" } },
        { name: null, team: { name: null } },
      ]),
    );
  });

  it("keeps earlier joins and the order, and takes later ones", async () => {
    const rows = await db.people
      .joinTeam()
      .orderById("desc")
      .fullJoin("event", db.events, (p: Untyped) => p.event.id.eq(p.team.id))
      .rightJoin("next", db.events, (p: Untyped) => p.next.id.eq(p.event.id))
      .leftJoin("same", db.teams, (p: Untyped) => p.same.id.eq(p.next.id))
      .all();
    const shown = rows.map((row: Untyped) =>
      [row, row.team, row.event, row.next, row.same].map(
        (part) => part && part.id,
      ),
    );
    const unmatched = [null, null, 2, 2, 2];
    const matched = [
      [7, 3, 3, 3, 3],
      [2, 1, 1, 1, 1],
      [1, 1, 1, 1, 1],
    ];
    expect(shown).toEqual(
      dialect === "postgres"
        ? [unmatched, ...matched]
        : [...matched, unmatched],
    );
  });

  it.each(["rightJoin", "fullJoin"])(
    "pages and groups after %s",
    async (method) => {
      const query = db.people[method]("team", db.teams, inTeam);
      const batches = [];
      for await (const batch of query.batches(2)) batches.push(...batch);
      expect(sorted(batches)).toEqual(sorted(await query.all()));
      expect(await query.first()).toEqual(batches[0]);
      expect(
        await query
          .where((p: Untyped) => p.team.id.isNotNull())
          .groupBy((p: Untyped) => p.team.id)
          .orderBy((p: Untyped) => p.team.id)
          .pluck((p: Untyped) => p.id.count()),
      ).toEqual([2, 0, 1, 1]);
      await expect(async () => query.forUpdate().all()).rejects.toThrow(
        "has no row locks",
      );
    },
  );
});
