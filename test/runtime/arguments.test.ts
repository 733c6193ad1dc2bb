/** What a caller does to an argument after the call has no effect. */
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import {
  caseWhen,
  InvalidInputError,
  sql,
  tuple,
} from "../../runtime/index.js";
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
import {
  leaveOutOnSpanner,
  ON_SPANNER,
  spellingOf,
} from "../support/spanner.js";

const TYPES = {
  postgres: ["timestamptz", "jsonb", "bytea"],
  mysql: ["datetime(6)", "json", "varbinary(20)"],
  sqlite: ["datetime", "json", "blob"],
};

const FILES = {
  "codecs.ts": `
    export class Money {
      #cents: number;
      constructor(cents: number) { this.#cents = cents; }
      get cents() { return this.#cents; }
    }
    export const money = { encode: (value: Money) => value.cents, decode: (cents: number) => new Money(cents) };
    export const [LOW, HIGH] = [{ title: "Low" }, { title: "High" }];
    export const level = { encode: (value: object) => (value === HIGH ? 1 : 0), decode: (stored: number) => (stored ? HIGH : LOW) };
    export const words = { encode: (value: string[]) => value.join(), decode: (text: string) => text.split(",") };`,
  "queries/items.sql": `-- name: idsByBytes :many
    select id from items where bytes = :bytes;`,
};

const DAY = "2024-05-01T00:00:00.000Z";
const values = () => ({
  name: "given",
  at: new Date(DAY),
  data: { list: [1, { deep: true }] },
  bytes: Buffer.from("abc"),
  words: ["a", "b"],
});

/** Ruins everything that can be reached from a value. */
function spoil(value: Untyped): void {
  if (typeof value !== "object" || value === null) return;
  if (value instanceof Date) value.setTime(0);
  else if (Buffer.isBuffer(value)) value.fill(0);
  else {
    for (const key of Object.keys(value)) {
      spoil(value[key]);
      delete value[key];
    }
    if (Array.isArray(value)) value.length = 0;
  }
}

/** Calls a method, and then ruins its arguments. */
function call(target: Untyped, method: string, ...args: unknown[]): Untyped {
  const result = target[method](...args);
  spoil(args);
  return result;
}

describe.each(DIALECTS)("arguments on %s", (dialect) => {
  let database: TestDatabase;
  let generated: Generated;
  let codecs: Untyped;
  /** Its hooks make every write wait before it reads its arguments. */
  let db: Untyped;

  beforeAll(async () => {
    const [instant, json, binary] = TYPES[spellingOf(dialect)];
    database = await createDatabase(
      dialect,
      `create table boxes (id int primary key, name varchar(20));
       create table items (
         id int primary key, box_id int, name varchar(20), at ${instant},
         data ${json}, bytes ${binary}, words text, price int, level int,
         constraint items_name_key unique (name), foreign key (box_id) references boxes (id)
       );`,
    );
    const codec = (name: string) => ({
      type: { type: "unknown", codec: { name, from: "./codecs.ts" } },
    });
    generated = await generateModule(
      {
        db: database.url,
        queries: "queries",
        factories: true,
        tables: {
          items: {
            columns: {
              words: codec("words"),
              price: codec("money"),
              level: codec("level"),
            },
          },
        },
      },
      FILES,
    );
    codecs = await import(`${generated.folder}/codecs.ts`);
    const hooks = { beforeCreate() {}, beforeUpsert() {}, beforeUpdate() {} };
    db = generated.module.connect(database.url, { hooks: { items: hooks } });
  });
  beforeEach(() =>
    database.run(`delete from items; delete from boxes;
      insert into boxes values (1, 'one'), (2, 'two');
      insert into items (id, name) values (1, 'old');`),
  );
  afterAll(async () => {
    await db.$close();
    await database.drop();
    generated.remove();
  });

  const row = (id: number) => ({ id, ...values() });
  // prettier-ignore
  const WRITES: [method: string, id: number, args: () => unknown[]][] = [
    ["create", 2, () => [row(2)]],
    ["createMany", 2, () => [[row(2), { id: 1 }], { skipDuplicates: true }]],
    ["upsert", 1, () => [[row(1)], { on: ["id"], update: Object.keys(values()) }]],
    ["replace", 1, () => [row(1), { on: ["id"] }]],
    ["update", 1, () => [values()]],
    ["updateByKey", 1, () => [1, values()]],
    ["updateMany", 1, () => [[row(1)]]],
    ["save", 1, () => [row(1), Object.keys(values())]],
    ["updateReturning", 1, () => [values()]],
    ["createNested", 2, () => [row(2)]],
    ["firstOrCreate", 2, () => [{ id: 2 }, { defaults: values() }]],
    ["firstOrCreate", 1, () => [{ id: 1 }, { assign: values() }]],
  ];
  const target = (method: string): Untyped =>
    /^update(Returning)?$/.test(method) ? db.items.idEq(1) : db.items;

  it.each(WRITES)("are taken by %s of row %i", async (method, id, args) => {
    await call(target(method), method, ...args());
    expect(await db.items.get(id)).toMatchObject(values());
  });

  it.each(WRITES.slice(0, 8))(
    "are taken by a deferred %s",
    async (method, id, args) => {
      const write = call(target(method).deferred, method, ...args());
      await call(db, "$batch", [write]);
      expect(await db.items.get(id)).toMatchObject(values());
    },
  );

  it("are taken from a callback, which a deferred write calls at once", async () => {
    const writes = [];
    let suffix = "";
    for (suffix of ["-a", "-b"])
      writes.push(
        db.items.deferred.updateByKey(1, (i: Untyped) => ({
          name: i.name.concat(suffix),
        })),
      );
    await db.$batch(writes);
    expect(await db.items.pluck("name")).toEqual(["old-a-b"]);

    const invalid = db.items.idEq(1).deferred.update((i: Untyped) => ({
      name: i.name.concat(undefined),
    }));
    await expect(db.$batch([invalid])).rejects.toThrow(InvalidInputError);
  });

  it("are taken by an updater", async () => {
    const { at, data, ...others } = values();
    let updater = call(db.items.idEq(1).updater(), "set", others);
    updater = call(call(updater, "setAt", at), "setData", data);
    spoil(updater.changes());
    await updater.update();
    expect(await db.items.get(1)).toMatchObject(values());
  });

  it("are taken by predicates, expressions and filter", async () => {
    await db.items.create(row(2));
    const { fields } = db.items;
    const day = () => new Date(DAY);
    const bound = day();
    const fragment = sql`${fields.at} = ${bound}`;
    const openCase = caseWhen(fields.id.eq(2), bound);
    spoil(bound);
    const queries = [
      call(db.items, "idIn", [2]),
      call(db.items, "atEq", day()),
      call(db.items, "atIn", [day()]),
      call(db.items, "atBetween", day(), day()),
      call(db.items, "bytesEq", values().bytes),
      call(db.items, "filter", { at: { in: [day()] } }),
      ...[
        fragment,
        call(fields.data, "eq", values().data),

        call(tuple(fields.id, fields.at), "in", [[2, day()]]),
        fields.at.eq(openCase.else(null)),
      ].map((condition) => db.items.where(condition)),
    ];
    for (const [index, query] of queries.entries())
      expect(await query.pluck("id"), `query ${index}`).toEqual([2]);
    expect(
      await call(db.$queries, "idsByBytes", { bytes: values().bytes }),
    ).toEqual([{ id: 2 }]);
    leaveOutOnSpanner("the emulator lacks it");
    const contains = call(fields.data, "contains", { list: [1, 1] }).and(
      call(fields.data, "contains", { other: 1 }).not(),
    );
    expect(await db.items.where(contains).pluck("id")).toEqual([2]);
  });

  it("are taken by associations and nested writes", async () => {
    await call(db.boxes, "createNested", {
      id: 3,
      items: { create: [row(2)], connect: [{ id: 1 }] },
    });
    expect(await db.items.get(2)).toMatchObject(values());
    const members = (id: number) =>
      db.items.boxIdEq(id).orderById().pluck("id");
    expect(await members(3)).toEqual([1, 2]);

    const items = call(db.boxes, "itemsOf", { id: 1 });
    await call(items, "add", [{ id: 1 }, 2]);
    await call(items, "remove", { id: 1 });
    expect(await members(1)).toEqual([2]);
    await call(items, "set", [1]);
    expect(await members(1)).toEqual([1]);

    await call(db.boxes.idEq(1), "deleteWith", { items: true });
    expect(await db.items.pluck("id")).toEqual([2]);
  });

  it("are taken by reads", async () => {
    await db.items.idEq(1).update({ boxId: 1 });
    expect(
      await call(db.boxes.preloadItems().withItemsCount(), "load", [{ id: 1 }]),
    ).toMatchObject([{ id: 1, itemsCount: 1, items: [{ id: 1 }] }]);
    expect(
      await call(db.items, "firstOrInit", { id: 2 }, { defaults: values() }),
    ).toEqual({ found: false, row: row(2) });
    expect(await call(db.boxes, "page", { page: 2, size: 1 })).toMatchObject({
      rows: [{ id: 2 }],
      pages: 2,
    });
    const { next } = await call(db.boxes, "paginate", { size: 1 });
    expect(
      (await call(db.boxes, "paginate", { size: 1, after: next })).rows,
    ).toMatchObject([{ id: 2 }]);
    await expect(
      call(db.boxes, "stream", { chunkSize: 0 }).next(),
    ).rejects.toThrow(/chunkSize/);
  });

  it("are taken from options", async () => {
    expect(
      await call(db.items, "createMany", [row(2)], { returning: false }),
    ).toBe(1);
    const write = (tx: Untyped) => tx.boxes.create({ id: 3 });
    await expect(
      call(db, "$transaction", write, { readOnly: true }),
    ).rejects.toThrow(/read.?only/i);
    const tx = await call(db, "$begin", { readOnly: true });
    await expect(write(tx).finally(() => tx.$rollback())).rejects.toThrow(
      /read.?only/i,
    );
  });

  it("are taken by factories", async () => {
    const { createFactories } = await import(
      `${generated.folder}/db/factories/index.ts`
    );
    const { items } = createFactories(db);
    expect(await call(items, "create", row(2))).toMatchObject(values());
    await db.items.deleteByKey(2);
    expect(await call(items, "createMany", 1, row(3))).toMatchObject([
      values(),
    ]);
  });

  it("keep the microseconds of a Date that was read", async () => {
    await database.run("update items set at = '2024-05-01 00:00:00.123456'");
    const read = async () => (await db.items.get(1)).at;
    await call(db.items, "create", { id: 2, at: await read() });
    await db.$batch([
      call(db.items.deferred, "create", { id: 3, at: await read() }),
    ]);
    const text =
      dialect === "postgres" ? "text" : ON_SPANNER ? "string" : "char";
    const stored = await database.query(
      `select cast(at as ${text}) as at from items`,
    );
    expect(stored).toEqual(
      Array(3).fill({ at: expect.stringContaining(".123456") }),
    );
  });

  it("keep a codec's instances and constants", async () => {
    const { Money, HIGH } = codecs;
    const given = { price: new Money(250), level: HIGH };
    await db.items.create({ id: 2, ...given });
    await db.$batch([db.items.deferred.updateByKey(1, given)]);
    const rows = await db.items.priceEq(new Money(250)).levelEq(HIGH).all();
    expect(rows.map(({ price }: Untyped) => price.cents)).toEqual([250, 250]);
  });

  it("still report a cycle in JSON", async () => {
    const data: Untyped = {};
    data.left = data.right = data;
    await expect(db.items.create({ id: 2, data })).rejects.toThrow(
      /cannot be stored as JSON/,
    );
  });
});
