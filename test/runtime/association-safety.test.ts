import {
  InvalidInputError,
  NotFoundError,
  UniqueViolationError,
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
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
  ON_MYSQL_57,
} from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { leaveOutOnSpanner } from "../support/spanner.js";

function schema(dialect: DialectName): string {
  const marker = `deleted_at ${dialect === "postgres" ? "timestamptz" : "datetime"}`;
  const to = (column: string, table: string, action = ""): string =>
    `foreign key (${column}) references ${table} (id) ${action}`;
  const within = (column: string, table: string): string =>
    `foreign key (org_id, ${column}) references ${table} (org_id, id)`;
  return `
    create table clubs (id int primary key, town varchar(9), parent_id int, ${to("parent_id", "clubs")});
    create table crests (id int primary key, club_id int unique, ${to("club_id", "clubs")});
    create table players (id int primary key, club_id int, town varchar(9), ${marker}, ${to("club_id", "clubs")});
    create table goals (id int primary key, player_id int not null, ${marker}, ${to("player_id", "players")});
    create table songs (id int primary key, club_id int, ${marker}, ${to("club_id", "clubs", "on delete set null")});
    create table leagues (id int primary key, name varchar(9), ${marker});
    create table entries (club_id int not null, league_id int not null, ${marker},
      primary key (club_id, league_id), ${to("club_id", "clubs")}, ${to("league_id", "leagues")});
    create table sponsors (id int primary key);
    create table deals (club_id int not null, sponsor_id int not null, slot int not null default 0,
      primary key (club_id, sponsor_id), unique (club_id, slot), ${to("club_id", "clubs")}, ${to("sponsor_id", "sponsors")});
    create table boards (org_id int not null, id int not null, primary key (org_id, id));
    create table labels (org_id int not null, id int not null, primary key (org_id, id));
    create table cards (id int primary key, org_id int, board_id int, label_id int,
      unique (board_id, label_id), ${within("board_id", "boards")}, ${within("label_id", "labels")});
    create table orgs (id int primary key);
    create table pins (id int primary key, org_id int, board_id int, ${to("org_id", "orgs")}, ${within("board_id", "boards")});
    create table tickets (id int primary key, tenant int, num int, board_id int, unique (tenant, num),
      foreign key (tenant, board_id) references boards (org_id, id));
    create table board_labels (org_id int not null, board_id int not null, label_id int not null,
      primary key (org_id, board_id, label_id), ${within("board_id", "boards")}, ${within("label_id", "labels")});`;
}

const GONE = "'2024-01-01 00:00:00'";

const ROWS = {
  clubs: "(1, 'north', null), (2, 'south', null), (3, 'north', null)",
  crests: "(1, 1), (2, null), (3, null)",
  players: `(1, 1, 'north', null), (2, 1, 'south', null), (3, 1, 'north', ${GONE}), (4, 2, 'south', null), (5, null, 'north', null)`,
  goals: `(1, 1, null), (2, 1, ${GONE}), (3, 3, null)`,
  songs: "(1, 1, null)",
  leagues: `(1, 'a', null), (2, 'b', null), (3, 'c', ${GONE}), (4, 'd', null)`,
  entries: "(1, 1, null), (1, 2, null), (1, 3, null)",
  sponsors: "(1), (2)",
  deals: "(1, 1, 0)",
  boards: "(1, 1), (1, 2), (2, 3)",
  labels: "(1, 1), (2, 1)",
  cards: "(1, 1, 1, 1), (2, null, null, null)",
  board_labels: "(1, 1, 1)",
  orgs: "(1), (2)",
  pins: "(1, 1, 1), (2, 1, null)",
  tickets: "(1, 1, 7, 1)",
};

const RESET = [
  "update clubs set parent_id = null;",
  ...Object.keys(ROWS)
    .reverse()
    .map((table) => `delete from ${table};`),
  ...Object.entries(ROWS).map(
    ([table, rows]) => `insert into ${table} values ${rows};`,
  ),
].join("");

describe.each(DIALECTS)("associations on %s", (dialect) => {
  let database: TestDatabase;
  let generated: Generated;
  let db: Untyped;
  beforeAll(async () => {
    database = await createDatabase(dialect, schema(dialect));
    generated = await generateModule({ db: database.url });
    db = generated.module.connect(database.url);
  });
  beforeEach(() => database.run(RESET));
  afterAll(async () => {
    await db.$close();
    await database.drop();
    generated.remove();
  });

  const column = async (sql: string): Promise<unknown[]> =>
    (await database.query(sql)).map((row) => Object.values(row)[0]);
  const leagues = () =>
    column(
      "select league_id from entries where club_id = 1 and deleted_at is null order by 1",
    );
  const players = () =>
    column("select id from players where club_id = 1 order by 1");
  const club = { id: 1 };

  describe("with a filter before the relation", () => {
    it("read nothing unless the row is one of the QuerySet's", async () => {
      const { clubs } = db;
      const count = (owners: Untyped) => owners.playersOf(club).count();
      const matching = [
        clubs.townEq("north"),
        clubs.joinPlayers(),
        clubs.joinPlayers().distinct().orderByTown().limit(1),
        clubs.orderById().limit(1).select("town"),
        clubs.idEq(2).union(clubs.idEq(1)),
        db.players.clubOf({ clubId: 1 }),
      ];
      const others = [
        clubs.townEq("south"),
        clubs.joinPlayers((each: Untyped) => each.idEq(4)),
        clubs.orderById().offset(1),
        clubs.idEq(2).union(clubs.idEq(3)),
        db.players.clubOf({ clubId: 2 }),
      ];
      for (const owners of matching) expect(await count(owners)).toBe(2);
      for (const owners of others) expect(await count(owners)).toBe(0);
      const goals = (owners: Untyped, id: number) =>
        owners.goalsOf({ id }).count();
      expect(await goals(db.players, 3)).toBe(1);
      expect(await goals(db.players.onlyDeleted(), 3)).toBe(1);
      expect(await goals(db.players.onlyDeleted(), 1)).toBe(0);
      const south = db.players.townEq("south");
      expect(await south.clubOf({ id: 1, clubId: 1 }).count()).toBe(0);
      expect(await south.clubOf({ id: 2, clubId: 1 }).count()).toBe(1);
    });

    it("write nothing unless it is", async () => {
      const south = db.clubs.townEq("south");
      const refused = [
        () => south.playersOf(club).add(5),
        () => south.playersOf(club).set([5]),
        () => south.playersOf(club).create({ id: 9 }),
        () => south.playersOf(club).createNested({ id: 9 }),
        () => south.leaguesOf(club).createMany([{ id: 9 }]),
        () => south.leaguesOf(club).set([4]),
        () => south.crestOf(club).set(2),
        () => db.players.townEq("south").clubOf({ id: 1, clubId: 1 }).set(2),
      ];
      for (const write of refused)
        await expect(write()).rejects.toThrow(NotFoundError);
      await south.playersOf(club).clear();
      await south.leaguesOf(club).remove(1);
      await db.players.townEq("south").clubOf({ id: 1, clubId: 1 }).clear();
      expect(await south.playersOf(club).update({ clubId: null })).toBe(0);
      expect(await south.playersOf(club).deleteWith({ goals: true })).toBe(0);
      expect([await players(), await leagues()]).toEqual([
        [1, 2, 3],
        [1, 2, 3],
      ]);
    });

    it("write when it is, though the write makes the filter false", async () => {
      await db.clubs.hasPlayers().playersOf(club).set([5]);
      expect(await players()).toEqual([5]);
      await db.clubs.orderById().limit(1).leaguesOf(club).set([4]);
      expect(await leagues()).toEqual([4]);
      await db.players.clubIdIsNull().clubOf({ id: 1, clubId: null }).set(1);
      expect(await players()).toEqual([1, 5]);
      const children = db.clubs.townEq("north").clubsByParentOf(club);
      await children.add(2);
      expect(await children.update({ town: "east" })).toBe(1);
    });
  });

  describe("with a filter after the relation", () => {
    it("add only rows that pass it", async () => {
      const north = db.clubs.playersOf(club).townEq("north");
      await expect(north.add([4, 5])).rejects.toThrow(NotFoundError);
      await north.set([5]);
      expect(await players()).toEqual([2, 5]);
      const linked = db.clubs.leaguesOf(club);
      await expect(linked.nameEq("a").add(4)).rejects.toThrow(NotFoundError);
      await linked.clear();
      await expect(linked.add(3)).rejects.toThrow(NotFoundError);
      await linked.withDeleted().add(3);
      expect(await leagues()).toEqual([3]);
      await expect(
        db.players.clubOf({ id: 5, clubId: null }).townEq("north").set(2),
      ).rejects.toThrow(NotFoundError);
    });

    it("take out only the rows within a limit or a join", async () => {
      const first = db.clubs.leaguesOf(club).orderById().limit(1);
      await first.remove(2);
      expect(await leagues()).toEqual([1, 2, 3]);
      await first.set([4]);
      expect(await leagues()).toEqual([2, 3, 4]);
      await db.clubs.playersOf(club).orderById("desc").limit(1).clear();
      expect(await players()).toEqual([1, 3]);
      await db.players.clubOf({ id: 1, clubId: 1 }).limit(0).clear();
      await db.clubs.playersOf(club).onlyDeleted().joinGoals().clear();
      expect(await players()).toEqual([1]);
    });
  });

  it("remove a parent by the stored key, not by an old copy's", async () => {
    await db.players.clubOf({ id: 1, clubId: 2 }).remove(1);
    expect(await players()).toEqual([2, 3]);
  });

  it("take soft-deleted rows out too", async () => {
    await db.clubs.leaguesOf(club).remove(3);
    expect(await leagues()).toEqual([1, 2]);
    await database.run(RESET);
    await db.clubs.leaguesOf(club).set([1]);
    await db.clubs.playersOf(club).set([1]);
    expect([await leagues(), await players()]).toEqual([[1], [1]]);
    // A soft-deleted goal must keep its player, and does not get in the way.
    const goals = db.players.goalsOf({ id: 1 });
    await goals.set([1, 3]);
    expect(await goals.orderById().pluck("id")).toEqual([1, 3]);
    await expect(goals.remove(2)).rejects.toThrow("cannot be NULL");
  });

  it("throw when a link meets another unique key", async () => {
    const sponsors = db.clubs.sponsorsOf(club);
    await sponsors.add(1);
    for (const write of [
      () => sponsors.add(2),
      () => sponsors.set([1, 2]),
      () => sponsors.create({ id: 3 }),
      () => db.clubs.createNested({ id: 9, sponsors: { connect: [1, 2] } }),
    ])
      await expect(write()).rejects.toThrow(UniqueViolationError);
    expect([await db.sponsors.count(), await db.clubs.count()]).toEqual([2, 3]);
    await sponsors.set([2]);
    expect(await sponsors.pluck("id")).toEqual([2]);
  });

  it("leave one set when several are set at once", async () => {
    const race = async (related: Untyped, ...sets: unknown[]) => {
      await Promise.all(sets.map((rows) => related.set(rows)));
      expect(sets.map((rows) => [rows].flat())).toContainEqual(
        await related.orderById().pluck("id"),
      );
    };
    for (let round = 0; round < 3; round++) {
      await race(db.clubs.leaguesOf({ id: 2 }), [1], [2], [], [2, 4]);
      await race(db.clubs.playersOf({ id: 3 }), [1], [2, 4], [5]);
      await race(db.clubs.crestOf({ id: 3 }), 2, 3);
    }
  });

  it.skipIf(dialect === "sqlite")(
    "set what was linked since the transaction first read",
    async () => {
      leaveOutOnSpanner("the emulator lacks it");
      await db.$transaction(async (tx: Untyped) => {
        await tx.entries.count();
        await db.clubs.leaguesOf(club).clear();
        await db.clubs.leaguesOf(club).createMany([{ id: 8 }]);
        await db.clubs.leaguesOf(club).add(4);
        await tx.clubs.leaguesOf(club).set([1, 4]);
      });
      expect(await leagues()).toEqual([1, 4]);
    },
  );

  describe.skipIf(dialect === "sqlite")("in transactions at once", () => {
    beforeEach(() => leaveOutOnSpanner("the emulator lacks it"));

    const IDS = [1, 2, 4];
    /** Runs a transaction for each id. `meet` waits until all have come as far. */
    const together = (
      work: (tx: Untyped, id: number, meet: () => Promise<void>) => unknown,
    ) => {
      let waiting: (() => void)[] = [];
      const meet = () =>
        new Promise<void>((resolve) => {
          if (waiting.push(resolve) < IDS.length) return;
          for (const each of waiting) each();
          waiting = [];
        });
      return Promise.all(
        IDS.map((id) => db.$transaction((tx: Untyped) => work(tx, id, meet))),
      );
    };

    it("empty and fill the relations of neighbours", async () => {
      await together(async (tx, id, meet) => {
        const linked = tx.clubs.sponsorsOf(
          await tx.clubs.create({ id: 10 + id }),
        );
        await linked.set([]);
        await meet();
        await linked.add(1);
      });
      expect(await db.deals.count()).toBe(4);
      // Without `skip locked`, `clear` always searches as `set` does, and may deadlock.
      if (ON_MYSQL_57) return;
      await db.clubs.createMany(IDS.map((id) => ({ id: 20 + id })));
      await together(async (tx, id, meet) => {
        const linked = tx.clubs.sponsorsOf(await tx.clubs.get(20 + id));
        await linked.clear();
        await meet();
        await linked.add(1);
      });
      expect(await db.deals.count()).toBe(7);
    });

    it.each<[string, (tx: Untyped, id: number) => unknown]>([
      [
        "inserting a child",
        (tx, id) => tx.songs.create({ id: 10 + id, clubId: 2 }),
      ],
      ["forShare", (tx) => tx.clubs.forShare().get(2)],
    ])("set and add after %s", async (_, share) => {
      const other = { id: 2 };
      const linked = () => db.clubs.leaguesOf(other).orderById().pluck("id");
      await together(async (tx, id, meet) => {
        await tx.entries.count();
        await share(tx, id);
        await meet();
        await tx.clubs.leaguesOf(other).set([id]);
      });
      expect(await linked()).toHaveLength(1);
      await together(async (tx, id, meet) => {
        await share(tx, 10 + id);
        await meet();
        await tx.clubs.townEq("south").playersOf(other).add(id);
      });
      expect(
        await column("select id from players where club_id = 2 order by 1"),
      ).toEqual(IDS);
    });
  });

  it.runIf(dialect === "postgres")(
    "set for a role that may only read the owner",
    async () => {
      const role = `${database.name}_linker`;
      await database.run(`create role ${role};
        grant select on clubs, leagues to ${role}; grant all on entries to ${role}`);
      const options = encodeURIComponent(`-c role=${role}`);
      const linker = generated.module.connect(
        `${database.url}?options=${options}`,
      );
      onTestFinished(async () => {
        await linker.$close();
        await database.run(`drop owned by ${role}; drop role ${role}`);
      });
      const linked = linker.clubs.leaguesOf(club);
      await Promise.all([linked.set([2]), linked.set([4])]);
      expect([[2], [4]]).toContainEqual(await leagues());
    },
  );

  describe("on a composite key", () => {
    const card = () => db.cards.get(1);
    const stored = { id: 1, orgId: 1, boardId: 1, labelId: 1 };

    it("never change a column that was given or that another key uses", async () => {
      const foreign = { orgId: 2, id: 3 };
      const own = { orgId: 1, id: 1 };
      const refused = [
        () => db.boards.cardsOf(foreign).add(1),
        () => db.cards.boardOf(stored).set(foreign),
        () => db.cards.boardOf(stored).create({ orgId: 2, id: 9 }),
        () => db.boards.cardsOf(foreign).create({ id: 9, orgId: 1 }),
        () => db.boards.labelsOf(foreign).add(own),
        () =>
          db.boards.createNested({ orgId: 2, id: 9, cards: { connect: [1] } }),
        () =>
          db.cards.createNested({
            id: 9,
            orgId: 1,
            board: { connect: foreign },
          }),
        () =>
          db.cards.createNested({
            id: 9,
            label: { connect: own },
            board: { create: { orgId: 2, id: 9 } },
          }),
      ];
      for (const write of refused)
        await expect(write()).rejects.toThrow(InvalidInputError);
      expect(await card()).toEqual(stored);
      expect(
        await Promise.all(
          [db.cards, db.boards, db.boardLabels].map((table) => table.count()),
        ),
      ).toEqual([2, 3, 1]);
    });

    it("keep a column that a unique key uses under another name", async () => {
      await expect(
        db.boards.ticketsOf({ orgId: 2, id: 3 }).add(1),
      ).rejects.toThrow(InvalidInputError);
      const tickets = db.boards.ticketsOf({ orgId: 1, id: 2 });
      await tickets.add(1);
      await tickets.clear();
      expect(await db.tickets.get(1)).toMatchObject({
        tenant: 1,
        boardId: null,
      });
    });

    it("keep a part of the key while the row has a parent through it", async () => {
      const [ours, theirs] = [1, 2].map((id) => db.orgs.pinsOf({ id }));
      for (const write of [
        () => theirs.add(1),
        () => theirs.create({ id: 9, orgId: 1, boardId: 1 }),
        () => ours.clear(),
        () => db.pins.orgOf({ id: 1, orgId: 1 }).set(2),
        () => db.orgs.createNested({ id: 9, pins: { connect: [1] } }),
      ])
        await expect(write()).rejects.toThrow(InvalidInputError);
      await ours.add(1);
      await theirs.add(2);
      expect(await column("select org_id from pins order by id")).toEqual([
        1, 2,
      ]);
    });

    it("change and clear the columns that are the relation's own", async () => {
      const board = { orgId: 1, id: 2 };
      await db.boards.cardsOf(board).add([1, 2]);
      expect(await card()).toEqual({ ...stored, boardId: 2 });
      await db.boards.cardsOf(board).clear();
      await db.cards.labelOf(stored).clear();
      expect(await card()).toEqual({ ...stored, boardId: null, labelId: null });
      expect(
        await db.cards.createNested({
          id: 9,
          orgId: 1,
          board: { connect: board },
        }),
      ).toMatchObject({ orgId: 1, boardId: 2 });
    });
  });

  describe("deleteWith", () => {
    it("removes the soft-deleted rows that cannot outlive a removed one", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      expect(
        await db.clubs.idEq(1).deleteWith({
          crest: true,
          players: { goals: true },
          leagues: true,
          sponsors: true,
          songs: true,
        }),
      ).toBe(1);
      expect(await column("select id from players order by 1")).toEqual([4, 5]);
      expect(await column("select id from goals")).toEqual([]);
      expect(await column("select club_id from entries")).toEqual([]);
      expect(await db.songs.onlyDeleted().pluck("clubId")).toEqual([null]);
    });

    it("only marks the children of a row that it marks", async () => {
      const before = await db.goals.withDeleted().get(2);
      expect(await db.players.idEq(1).deleteWith({ goals: true })).toBe(1);
      expect(await db.goals.onlyDeleted().orderById().all()).toMatchObject([
        { id: 1 },
        before,
      ]);
    });
  });
});
