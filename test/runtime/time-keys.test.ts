import { describe, expect, it } from "vitest";
import { TARGETS } from "../support/blog.js";
import type { Untyped } from "../support/generated.js";
import { useSchema } from "../support/schema.js";
import { spellingOf } from "../support/spanner.js";

const TIME = {
  postgres: "timestamptz",
  mysql: "datetime(6)",
  sqlite: "datetime",
};

describe.each(TARGETS)("keys with microseconds on $name", (target) => {
  const time = TIME[spellingOf(target.dialect)];
  // SQLite's foreign keys compare the text, so there it has a form that qsgen does not write.
  const at = (fraction: string) =>
    target.dialect === "sqlite"
      ? `'2024-03-01T10:00:00.${fraction}Z'`
      : `'2024-03-01 10:00:00.${fraction}'`;
  const [whole, twin, lone] = ["123", "123789", "999600"].map(at);
  const toTick = "foreign key (tick_at) references ticks (at)";
  const suite = useSchema(target, {
    schema: `${target.dialect === "postgres" ? "set time zone 'UTC';" : ""}
      create table ticks (at ${time} primary key, name varchar(9) not null, n int);
      create table flags (id int primary key, tick_at ${time}, ${toTick});
      create table bags (id int primary key);
      create table bag_ticks (bag_id int not null, tick_at ${time} not null, primary key (bag_id, tick_at),
        foreign key (bag_id) references bags (id), ${toTick});
      create table readings (id int not null, at ${time} not null, n int, primary key (id, at));`,
    config: {
      tables: {
        flags: { relations: { tick_at: { name: "tick", inverse: "flags" } } },
      },
    },
    reset: `
      delete from bag_ticks; delete from bags; delete from flags; delete from ticks; delete from readings;
      insert into ticks values (${whole}, 'whole', 0), (${twin}, 'twin', 0), (${lone}, 'lone', 0);
      insert into flags values (1, ${whole}), (2, ${twin}), (3, ${lone}), (4, null);
      insert into bags values (1), (2);
      insert into bag_ticks values (1, ${whole}), (1, ${twin}), (1, ${lone});
      insert into readings values (1, ${whole}, 0), (2, ${twin}, 0);`,
  });
  const FLAGS: Record<string, number> = { whole: 1, twin: 2, lone: 3 };
  const changed = () => suite.lines("select name from ticks where n = 1");
  const parentOf = (id: number) =>
    suite.lines(
      `select name from ticks join flags on tick_at = at where id = ${id}`,
    );
  const inBag = (id: number) =>
    suite.lines(
      `select name from ticks join bag_ticks on tick_at = at where bag_id = ${id}`,
    );
  const missing = (names: string[]) =>
    Object.keys(FLAGS).filter((name) => !names.includes(name));
  const ownersOf = (flags: Untyped[]) =>
    flags.map(({ id }) => Object.keys(FLAGS)[id - 1]);

  /** Each takes a tick, and gives the names of the ticks that it reached. */
  const METHODS: Record<
    string,
    (db: Untyped, row: Untyped) => Promise<unknown>
  > = {
    get: async (db, row) => [(await db.ticks.get(row.at)).name],
    reload: async (db, row) => [(await db.ticks.reload(row)).name],
    save: (db, row) => db.ticks.save({ ...row, n: 1 }).then(changed),
    updateByKey: (db, row) =>
      db.ticks.updateByKey(row.at, { ...row, n: 1 }).then(changed),
    updateMany: (db, row) =>
      db.ticks.updateMany([{ ...row, n: 1 }]).then(changed),
    async upsert(db, row) {
      await db.ticks.upsert({ ...row, n: 1 });
      expect(await db.ticks.count()).toBe(3);
      return await changed();
    },
    firstOrCreate: (db, row) =>
      db.ticks
        .firstOrCreate(
          { at: row.at },
          { defaults: { name: "new" }, assign: { n: 1 } },
        )
        .then(changed),
    flagsOf: (db, row) => db.ticks.flagsOf(row).all().then(ownersOf),
    tickOf: (db, row) => db.flags.tickOf({ tickAt: row.at }).pluck("name"),
    async load(db, row) {
      const loaded = await db.ticks.preloadFlags().withFlagsCount().load(row);
      expect(loaded.flagsCount).toBe(1);
      return ownersOf(loaded.flags);
    },
    create: (db, row) =>
      db.ticks
        .flagsOf(row)
        .create({ id: 5 })
        .then(() => parentOf(5)),
    addChild: (db, row) =>
      db.ticks
        .flagsOf(row)
        .add(4)
        .then(() => parentOf(4)),
    setParent: (db, row) =>
      db.flags
        .tickOf({ id: 4, tickAt: null })
        .set(row)
        .then(() => parentOf(4)),
    connect: (db, row) =>
      db.flags
        .createNested({ id: 5, tick: { connect: row.at } })
        .then(() => parentOf(5)),
    link: (db, row) =>
      db.bags
        .ticksOf({ id: 2 })
        .add(row)
        .then(() => inBag(2)),
    linkFrom: (db, row) =>
      db.ticks
        .bagsOf(row)
        .add(2)
        .then(() => inBag(2)),
    unlink: (db, row) =>
      db.bags
        .ticksOf({ id: 1 })
        .remove(row)
        .then(() => inBag(1))
        .then(missing),
  };
  const tick = (name: string) => suite.db.ticks.nameEq(name).one();

  describe.each(Object.entries(METHODS))("%s", (_, method) => {
    it.each(["whole", "twin"])(
      "reaches the row %s and no other",
      async (name) => {
        expect(await method(suite.db, await tick(name))).toEqual([name]);
      },
    );

    it("takes a copy, unless it may stand for two rows", async () => {
      await expect(
        method(suite.db, structuredClone(await tick("twin"))),
      ).rejects.toMatchObject({
        name: "InvalidInputError",
        message: expect.stringContaining("stands for several rows"),
      });
      expect(
        await method(suite.db, structuredClone(await tick("lone"))),
      ).toEqual(["lone"]);
    });
  });

  it("are written whole to a foreign key", async () => {
    await suite.db.flags.create({ id: 5, tickAt: (await tick("twin")).at });
    expect(await parentOf(5)).toEqual(["twin"]);
  });

  it("pair rows in preloads, joins and deleteWith", async () => {
    const { ticks, flags } = suite.db;
    for (const row of await ticks.preloadFlags().all())
      expect(ownersOf(row.flags)).toEqual([row.name]);
    expect(await flags.joinTick().count()).toBe(3);
    await ticks.nameEq("twin").deleteWith({ flags: true, bags: true });
    expect(missing(await ticks.pluck("name"))).toEqual(["twin"]);
    expect(await flags.orderById().pluck("id")).toEqual([1, 3, 4]);
  });

  it("tell rows apart in one list, and by the rest of the key", async () => {
    const { ticks, readings } = suite.db;
    const withOne = (rows: object[]) => rows.map((row) => ({ ...row, n: 1 }));
    expect(await ticks.updateMany(withOne(await ticks.all()))).toBe(3);
    const copies = structuredClone(await readings.all());
    expect(await readings.upsert(withOne(copies))).toHaveLength(2);
    expect(await readings.pluck("n")).toEqual([1, 1]);
    expect((await readings.reload(copies[1])).id).toBe(copies[1].id);
  });

  it("are forgotten by a Date that is changed, and never show", async () => {
    const row = await tick("lone");
    expect(row.at).toStrictEqual(new Date("2024-03-01T10:00:00.999Z"));
    expect(Reflect.ownKeys(row.at)).toEqual([]);
    row.at.setUTCFullYear(2025);
    await suite.db.ticks.create({ at: row.at, name: "later" });
    expect(await suite.db.ticks.atEq(new Date(row.at.getTime())).count()).toBe(
      1,
    );
  });
});
