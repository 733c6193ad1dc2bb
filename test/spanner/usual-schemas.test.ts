/** What Spanner's schemas often have, and those of other databases seldom. */
import { join } from "node:path";
import {
  afterAll,
  beforeAll,
  beforeEach,
  describe,
  expect,
  test,
  vi,
} from "vitest";
import {
  ForeignKeyViolationError,
  InvalidInputError,
  ScopeError,
  UnsupportedError,
} from "../../runtime/index.js";
import { COMMIT_TIMESTAMP } from "../../runtime/plugins/spanner/index.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";

const STAMP = "timestamp options (allow_commit_timestamp = true)";

const SCHEMA = `
create table bands (id int64, name string(20)) primary key (id);
create null_filtered index bands_name on bands (name);
create table records (id int64, place int64, title string(20), sold_at ${STAMP})
  primary key (id, place), interleave in parent bands on delete cascade;
create table gigs (id int64, played ${STAMP}, town string(20))
  primary key (id, played), interleave in parent bands on delete cascade;
create table bills (
  id int64 not null, band_id int64, tag string(9), constraint bill_band foreign key (band_id) references bands (id)
) primary key (id);
create table tag (id int64 not null, tag string(9)) primary key (id);
create table pages (id int64 not null, body string(9), created_at ${STAMP}, updated_at ${STAMP}) primary key (id);
create table visits (
  code string(9) not null, shard int64 not null as (mod(abs(farm_fingerprint(code)), 8)) stored, note string(9)
) primary key (shard, code);
`;

let database: TestDatabase;
let generated: Generated;
let db: Untyped;

beforeAll(async () => {
  database = await createDatabase("spanner", SCHEMA);
  generated = await generateModule({ db: database.url, factories: true });
  db = generated.module.connect(database.url);
});
beforeEach(() =>
  database.run(`
    ${["bills", "bands", "tag", "pages", "visits"].map((name) => `delete from ${name} where true;`).join("")}
    insert into bands (id, name) values (null, 'none'), (1, 'one'), (2, 'two');
    insert into records (id, place, title) values (null, 1, 'a'), (1, null, 'b'), (2, 1, 'c')`),
);
afterAll(async () => {
  await db.$close();
  generated.remove();
  await database.drop();
});

const titles = (): Promise<string[]> =>
  db.records.orderBy("title").pluck("title");

describe("a key that cannot be updated", () => {
  test("may be given its present value", async () => {
    const band = { id: 1n, name: "new" };
    expect(await db.bands.updateByKey(1n, band)).toEqual(band);
    expect(await db.bands.idEq(1n).update(band)).toBe(1);
    await expect(db.bands.idEq(1n).update({ id: 9n })).rejects.toThrow(
      UnsupportedError,
    );
  });

  test("keeps an interleaved row with its parent", async () => {
    const own = await db.records.titleEq("c").one();
    await db.bands.recordsOf({ id: 2n }).add([own]);
    await db.bands.recordsOf({ id: 2n }).set([own]);
    await expect(db.bands.recordsOf({ id: 1n }).add([own])).rejects.toThrow(
      UnsupportedError,
    );
    expect(await db.records.titleEq("c").one()).toEqual(own);
  });
});

describe("the time of the commit", () => {
  test("reaches the rows of a nested write", async () => {
    const gig = await db.gigs
      .preloadBand()
      .createNested({ played: COMMIT_TIMESTAMP, band: { create: { id: 3 } } });
    expect(gig).toEqual(await db.gigs.preloadBand().one());
    const band = await db.bands.preloadRecords().createNested({
      id: 4,
      records: { create: [{ place: 1, soldAt: COMMIT_TIMESTAMP }] },
    });
    expect(band.records).toEqual(await db.records.idEq(4).all());
    const record = await db.$transaction((tx: Untyped) =>
      tx.records.createNested({ id: 1, place: 7, soldAt: COMMIT_TIMESTAMP }),
    );
    expect(record).toEqual(await db.records.placeEq(7).one());
  });

  test("makes a key new, and is refused in a filter", async () => {
    const gig = { id: 1, played: COMMIT_TIMESTAMP, town: "x" };
    await db.gigs.upsert(gig);
    await db.gigs.createMany([gig, gig], { skipDuplicates: true });
    expect(await db.gigs.count()).toBe(2);
    for (const query of [
      db.gigs.playedLt(COMMIT_TIMESTAMP),
      db.gigs.playedIn([COMMIT_TIMESTAMP]),
    ])
      await expect(query.count()).rejects.toThrow(InvalidInputError);
    await expect(
      db.$transaction(async (tx: Untyped) => {
        await tx.gigs.create(gig);
        await tx.gigs.all();
      }),
    ).rejects.toThrow(/cannot be read until/);
  });

  test("automatic timestamps do not depend on this machine's clock", async () => {
    await db.pages.count();
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 3_600_000 });
    try {
      const page = await db.pages.create({ id: 1 });
      const readAt = (staleness: Date): Promise<number> =>
        db.$transaction((tx: Untyped) => tx.pages.count(), { staleness });
      expect(await readAt(page.createdAt)).toBe(1);
      expect(await db.pages.save({ ...page, body: "a" })).toEqual(
        await db.pages.get(1),
      );
      expect(await db.pages.upsert({ id: 1, body: "b" })).toEqual(
        await db.pages.get(1),
      );
      await db.pages.upsert([
        { id: 1, body: "c" },
        { id: 2, body: "c" },
      ]);
      await db.$transaction(async (tx: Untyped) => {
        expect(await tx.pages.create({ id: 3 })).toEqual(await tx.pages.get(3));
      });
    } finally {
      vi.useRealTimers();
    }
  });
});

test("a column may have the name of a table", async () => {
  const tags = db.tag;
  await tags.createMany([
    { id: 1, tag: "b" },
    { id: 2, tag: "a" },
  ]);
  await db.bills.create({ id: 1, tag: "b" });
  expect((await tags.orderBy("tag").first()).id).toBe(2n);
  expect((await tags.paginate({ size: 1 })).rows).toHaveLength(1);
  expect(await tags.updateByKey(2, { tag: "c" })).toEqual({ id: 2n, tag: "c" });
  expect(await tags.upsert({ id: 2, tag: "d" })).toEqual({ id: 2n, tag: "d" });
  const billed = tags.where((tag: Untyped) =>
    tag.id.in(
      db.bills.where((bill: Untyped) => bill.tag.eq(tag.tag)).select("id"),
    ),
  );
  expect(await billed.deleteReturning()).toEqual([{ id: 1n, tag: "b" }]);
});

test("only a hook that has run keeps a write from being repeated", async () => {
  const beforeCreate = vi.fn();
  const hooked = generated.module.connect(database.url, {
    hooks: { bands: { beforeCreate } },
  });
  const ids = [1, 2, 3, 4];
  await Promise.all(ids.map((id) => hooked.pages.upsert({ id })));
  expect(await db.pages.count()).toBe(4);
  await Promise.allSettled(
    ids.map((id) => hooked.bands.create({ id: id + 10 })),
  );
  expect(beforeCreate.mock.calls.length).toBeLessThanOrEqual(4);
  await hooked.$close();
});

describe("a NULL in a primary key", () => {
  test("names its row", async () => {
    expect(await db.bands.upsert({ id: null, name: "x" })).toEqual({
      id: null,
      name: "x",
    });
    await db.records.save({ id: 1n, place: null, title: "bb" });
    expect(
      await db.records.createMany([{ id: 1 }], { skipDuplicates: true }),
    ).toEqual([]);
    expect(
      await db.records.titleNe("").orderBy("title").limit(1).delete(),
    ).toBe(1);
    expect(await titles()).toEqual(["bb", "c"]);
  });

  test("is not what factories give", async () => {
    const { createFactories } = await import(
      join(generated.folder, "db/factories/index.ts")
    );
    await createFactories(db).records.createMany(3);
    expect(await db.records.idIsNotNull().placeIsNotNull().count()).toBe(4);
  });

  test("takes no child from a client whose scope hides it", async () => {
    const within = (name: string): Untyped =>
      db.$scoped({ bands: (bands: Untyped) => bands.nameEq(name) });
    const writes = [
      (to: Untyped) => to.records.create({ id: null, place: 2 }),
      (to: Untyped) => to.records.create({ place: 3 }),
      (to: Untyped) =>
        to.records.createMany([{ id: null, place: 4 }], { returning: false }),
      (to: Untyped) => to.records.upsert({ id: null, place: 5, title: "x" }),
    ];
    for (const write of writes)
      await expect(write(within("one"))).rejects.toThrow(ScopeError);
    expect(await db.records.idIsNull().count()).toBe(1);
    for (const write of writes) await write(within("none"));
    expect(await db.records.idIsNull().count()).toBe(5);
  });

  test("takes children within a scope that reads their table", async () => {
    const scoped = db.$scoped({
      bands: (bands: Untyped) =>
        bands.nameNotIn(db.records.titleIsNotNull().select("title")),
    });
    await scoped.records.upsert({ id: null, place: 2, title: "none" });
    await expect(
      scoped.records.upsert({ id: null, place: 3, title: "x" }),
    ).rejects.toThrow(ScopeError);
    expect(await db.records.idIsNull().count()).toBe(2);
  });

  test("has children that are deleted with it, unless a scope hides them", async () => {
    const scoped = db.$scoped({
      records: (records: Untyped) => records.titleEq("c"),
    });
    await expect(scoped.bands.nameEq("none").delete()).rejects.toThrow(
      ScopeError,
    );
    expect(await db.bands.nameEq("none").deleteWith({ records: true })).toBe(1);
    expect(await titles()).toEqual(["b", "c"]);
  });
});

test("a generated column may be part of a key", async () => {
  const visit = await db.visits.create({ code: "a" });
  expect(await db.visits.upsert({ ...visit, note: "x" })).toEqual({
    ...visit,
    note: "x",
  });
  await db.visits.upsert(
    [
      { code: "a", note: "y" },
      { code: "b", note: "y" },
    ],
    { on: ["shard", "code"] },
  );
  await db.visits.createMany([{ code: "a" }, { code: "c" }, { code: "c" }], {
    skipDuplicates: true,
  });
  expect(await db.visits.orderBy("code").pluck("note")).toEqual([
    "y",
    "y",
    null,
  ]);
});

test("a batch of mutations refuses a row before its parent", async () => {
  const quick = { returning: false };
  const bill = db.bills.deferred.createMany([{ id: 1, bandId: 5 }], quick);
  const band = db.bands.deferred.createMany([{ id: 5 }], quick);
  await expect(db.$batch([bill, band])).rejects.toThrow(
    ForeignKeyViolationError,
  );
  expect(await db.$batch([band, bill])).toEqual([1, 1]);
});

test("the emulator's own limits are named", async () => {
  await expect(
    db.bands.forceIndex("bands_name").nameEq("one").count(),
  ).rejects.toThrow(/cannot force a null-filtered/);
  await expect(
    db.bands.nameIn(db.visits.select("code")).update({ name: "x" }),
  ).rejects.toThrow(/generated column/);
});
