/** Chains whose parts each work alone, and once went wrong together. */
import { NotFoundError } from "qsgen/runtime";
import { describe, expect, it, onTestFinished } from "vitest";
import { TARGETS } from "../support/blog.js";
import type { Untyped } from "../support/generated.js";
import { useSchema } from "../support/schema.js";
import { lendUnfriendly } from "../support/unfriendly.js";
import { leaveOutOnSpanner } from "../support/spanner.js";

const SCHEMA = `
  create table teams (id int primary key, size int, parent_id int, deleted_at timestamp null,
    foreign key (parent_id) references teams (id));
  create table players (id int primary key, goals int, team_id int not null, foreign key (team_id) references teams (id))`;

const RESET = `
  delete from players; update teams set parent_id = null; delete from teams;
  insert into teams values (1, 1, null, '2024-01-01 00:00:00'), (2, 2, null, null), (3, 3, 2, null), (4, 4, 3, '2024-01-01 00:00:00');
  insert into players values (1, 0, 2), (2, 5, 2), (3, 0, 3)`;

describe.each(TARGETS)("on $name", (target) => {
  const suite = useSchema(target, { schema: SCHEMA, reset: RESET });
  const liveTeams = () => suite.db.teams.orderById().pluck("id");

  /** A client whose hook records the rows that its `query` selects. */
  function watching(table: string, hook: string): [Untyped, number[]] {
    const seen: number[] = [];
    const record = async (...args: Untyped[]) =>
      void seen.push(...(await args.at(-1).query.pluck("id")));
    return [suite.connect({ hooks: { [table]: { [hook]: record } } }), seen];
  }

  it("a union has the preloads of its second side, unless the first has another scope", async () => {
    const [two, three] = [suite.db.teams.idEq(2), suite.db.teams.idEq(3)];
    const scorers = (players: Untyped) => players.goalsGt(0);
    for (const first of [two, two.preloadPlayers(scorers)])
      expect(
        await first.union(three.preloadPlayers(scorers)).orderById().all(),
      ).toMatchObject([{ players: [{ id: 2 }] }, { players: [] }]);
    for (const other of [
      (players: Untyped) => players.goalsGt(1),
      (players: Untyped) => scorers(players).preloadTeam(),
    ])
      expect(() =>
        two.preloadPlayers(scorers).unionAll(three.preloadPlayers(other)),
      ).toThrow("preload players with different scopes");
  });

  it("delete after withDeleted stays within the limit", async () => {
    const firstTwo = suite.db.teams.withDeleted().orderById().limit(2);
    expect(await firstTwo.allRows().delete()).toBe(1);
    expect(await liveTeams()).toEqual([3]);
  });

  it("restore after withDeleted stays within the limit", async () => {
    const firstTwo = suite.db.teams.withDeleted().orderById().limit(2);
    expect(await firstTwo.allRows().restore()).toBe(1);
    expect(await liveTeams()).toEqual([1, 2, 3]);
  });

  it("beforeDelete is not shown rows that are deleted already", async () => {
    const [db, seen] = watching("teams", "beforeDelete");
    await db.teams.withDeleted().idLte(2).delete();
    expect(seen).toEqual([2]);
  });

  it("beforeUpdate is shown the rows within the limit of an updateMany", async () => {
    const [db, seen] = watching("players", "beforeUpdate");
    const rows = [1, 2, 3].map((id) => ({ id, goals: 9 }));
    expect(
      await db.players.orderById().offset(1).limit(1).updateMany(rows),
    ).toBe(1);
    expect(seen).toEqual([2]);
  });

  it.runIf(target.dialect !== "sqlite")(
    "an aggregate in pluck or scalar takes a lock",
    async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const locked = suite.db.players.forUpdate();
      const goals = (player: Untyped) => player.goals.sum();
      expect(await locked.pluck(goals)).toEqual([5]);
      expect(
        await suite.db.teams.idEq(2).pluck(() => locked.scalar(goals)),
      ).toEqual([5]);
    },
  );

  it.runIf(target.dialect === "sqlite")(
    "full_column_names renames nothing",
    async () => {
      const lent = lendUnfriendly("sqlite", suite.database);
      onTestFinished(async () => void (await lent.close()));
      const db = suite.module.connect(lent.target);
      const { players } = db;
      const first = players.orderById().limit(1);
      expect(
        await first.union(players.idEq(3)).orderById().pluck("id"),
      ).toEqual([1, 3]);
      expect(
        await db.$kysely
          .selectFrom("players")
          .select("id")
          .where("id", "=", 1)
          .execute(),
      ).toEqual([{ id: 1 }]);
    },
  );

  it("a row that is created in a relation passes the filter as a member", async () => {
    const team = suite.db.players.teamOf({ id: 3, teamId: 3 });
    for (const [index, method] of [
      "create",
      "createNested",
      "upsert",
    ].entries()) {
      const row = { id: 5 + index };
      await expect(team.hasNoPlayers()[method](row)).rejects.toThrow(
        "does not match",
      );
      await team.hasPlayers()[method](row);
      expect((await suite.db.players.get(3)).teamId).toBe(row.id);
    }
  });

  it("set tests its rows against the filter before it unlinks others", async () => {
    const { teams } = suite.db;
    const childless = teams.teamsByParentOf({ id: 2 }).hasNoTeamsByParent();
    await expect(childless.set([2])).rejects.toThrow(NotFoundError);
    expect((await teams.get(3)).parentId).toBe(2);
  });

  it("a limit before <rel>Of counts distinct rows with their joins", async () => {
    const firstTwo = suite.db.teams
      .joinPlayers()
      .distinct()
      .orderBy((team: Untyped) => [team.id, team.players.id])
      .limit(2);
    expect(await firstTwo.playersOf({ id: 2 }).count()).toBe(2);
    expect(await firstTwo.playersOf({ id: 3 }).count()).toBe(0);
  });

  it("deleteWith counts a row that is the child of another", async () => {
    const teams = suite.db.teams.withDeleted().joinPlayers();
    expect(await teams.deleteWith({ teamsByParent: true })).toBe(2);
    expect(await liveTeams()).toEqual([]);
  });

  it("an upsert after a union and a relation filter can be repeated", async () => {
    const { players } = suite.connect({ poolSize: 1 });
    const some = players
      .idEq(1)
      .union(players.idEq(3))
      .hasNoTeam((team: Untyped) => team.sizeNe(1).onlyDeleted());
    for (const goals of [1, 2, 3])
      expect(await some.upsert({ id: 1, goals, teamId: 2 })).toMatchObject({
        goals,
      });
  });
});
