/** `filter` through the relations that its caller allows. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { InvalidInputError } from "../../runtime/index.js";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { leaveOutOnSpanner } from "../support/spanner.js";

const SQL = `
  create table teams (id integer primary key, name varchar(20) not null, token varchar(20));
  create table people (id integer primary key, name varchar(20) not null, team_id integer, boss_id integer,
    deleted_at timestamp null, foreign key (team_id) references teams (id), foreign key (boss_id) references people (id));
  insert into teams values (1, 'red', 'x'), (2, 'blue', 'y'), (3, 'empty', 'z');
  insert into people values (1, 'Ada', 1, null, null), (2, 'Bo', 1, 1, null), (3, 'Cy', 2, 2, null),
    (4, 'Di', 3, 1, '2024-01-01 00:00:00'), (5, 'Ed', null, null, null);`;

const hidden = { hidden: true };

describe.each(DIALECTS)("%s", (dialect) => {
  let database: TestDatabase;
  let generated: Generated;
  let db: Untyped;
  beforeAll(async () => {
    database = await createDatabase(dialect, SQL);
    generated = await generateModule({
      db: database.url,
      tables: {
        teams: { columns: { token: hidden } },
        people: { columns: { boss_id: hidden } },
      },
    });
    db = generated.module.connect(database.url);
  }, 120_000);
  afterAll(async () => {
    await db.$close();
    generated.remove();
    await database.drop();
  });
  const found = (query: Untyped, filter: unknown, relations?: unknown) =>
    query.filter(filter, { relations }).orderById().pluck("id");

  test("gives the rows of SQL written by hand", async () => {
    const byHand = await database.query(`
      select t.id from teams t where t.name = 'empty' or exists (
        select 1 from people p join people b on b.id = p.boss_id and b.deleted_at is null
        where p.team_id = t.id and p.deleted_at is null and b.name = 'Bo') order by t.id`);
    const filter = {
      $or: [{ name: "empty" }, { people: { boss: { name: "Bo" } } }],
    };
    expect(await found(db.teams, filter, { people: ["boss"] })).toEqual(
      byHand.map((row) => row.id),
    );
    expect(await found(db.people, { team: null }, ["team"])).toEqual([5]);
    const everyone = { $not: { people: { $not: { name: "Cy" } } } };
    expect(await found(db.teams, everyone, { people: true })).toEqual([2, 3]);
  });

  test("sees neither soft-deleted rows nor those outside a scope", async () => {
    expect(await found(db.teams, { people: {} }, ["people"])).toEqual([1, 2]);
    const scoped = db.$scoped({
      people: (people: Untyped) => people.nameNe("Cy"),
    });
    expect(await found(scoped.teams, { people: {} }, ["people"])).toEqual([1]);
  });

  test.each([
    [{ team: {} }, undefined, 'people has no column "team"'],
    [{ team: {} }, { team: false }, 'people has no column "team"'],
    [{ $not: { boss: {} } }, ["team"], 'people has no column "boss"'],
    [{ boss: { boss: {} } }, ["boss"], 'people has no column "boss"'],
    [{ constructor: {} }, {}, "has no column"],
    [{ team: { token: "x" } }, ["team"], 'teams has no column "token"'],
    [{ boss: { id: 1 } }, ["boss"], 'people has no column "id"'],
    [{ team: 1 }, ["team"], "must be an object"],
    [{ team: undefined }, ["team"], "must be an object"],
    [{}, ["tean"], 'no relation "tean"'],
    [{}, "team", "a list of names or an object"],
  ])("refuses %j with %j", (filter, relations, message) => {
    expect(() => found(db.people, filter, relations)).toThrow(message);
  });

  test("counts its limits across relations", async () => {
    const endless: Untyped = { team: true };
    endless.boss = endless;
    const nested = (depth: number, key: string, inner: object = {}): object =>
      depth === 0 ? inner : { [key]: nested(depth - 1, key, inner) };

    const many = (length: number) => ({
      $or: Array(length).fill({ name: "x" }),
    });
    const list = { name: { in: Array(60_000).fill("x") } };
    for (const filter of [
      nested(17, "boss"),
      nested(20, "$not", { boss: nested(20, "$not") }),
      { ...many(600), team: many(600) },
      { ...list, team: list },
    ])
      expect(() => found(db.people, filter, endless)).toThrow(
        InvalidInputError,
      );
    leaveOutOnSpanner("too slow on the emulator");
    expect(await found(db.people, nested(16, "boss"), endless)).toEqual([]);
  });
});
