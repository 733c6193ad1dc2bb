import { describe, expect, it } from "vitest";
import { DIALECTS } from "../support/databases.js";
import { useApi } from "./support.js";

const TIME = { seconds: "1710073800", nanos: 123_456_000 };
const BYTES = Buffer.from([0, 255, 128]);
const config = { api: { tables: { things: "all" } } } as const;

/** Creates a row, sends back what was read, and expects the same values each time. */
async function expectRoundTrip(api: ReturnType<typeof useApi>, thing: object) {
  const created = await api.call("CreateThing", { thing });
  expect(created).toMatchObject(thing);
  await api.call("UpdateThing", {
    thing: created,
    update_mask: { paths: ["*"] },
  });
  expect(await api.call("GetThing", created)).toEqual(created);
  return created;
}

describe.runIf(DIALECTS.includes("postgres"))("postgres", () => {
  const api = useApi("postgres", {
    schema: `
      create type grade as enum ('A+', 'A-', '', '1st', '優');
      create table things (
        id bigserial primary key, small smallint, big bigint, exact numeric, single real, wide float8,
        at timestamptz, local timestamp, day date, span interval, uid uuid, raw bytea, address inet,
        doc jsonb, must jsonb not null default '{}', cents int, grade grade,
        tags text[], grid int[][], grades grade[], times timestamptz[], docs jsonb[],
        defaults text[] not null default '{a}'
      );
      create table events (at timestamptz primary key, name text not null);`,
    config: {
      api: { tables: { things: "all", events: "all" } },
      tables: {
        things: {
          columns: {
            cents: {
              type: {
                type: "{ cents: number }",
                codec: { name: "cents", from: "./codecs.ts" },
              },
            },
          },
        },
      },
    },
    files: {
      "codecs.ts":
        "export const cents = { decode: (cents) => ({ cents }), encode: (value) => value.cents };",
    },
  });
  const text = async (id: string, columns: string) =>
    (
      await api.database.query(
        `select row(${columns})::text from things where id = ${id}`,
      )
    )[0]!.row;

  it("keeps every value exactly", async () => {
    const { id } = await expectRoundTrip(api, {
      small: -32_768,
      big: "-9223372036854775808",
      exact: "123456789012345678901234567890.000000001",
      single: 0.1,
      wide: NaN,
      at: TIME,
      local: { seconds: "-1", nanos: 999_999_000 },
      day: "2024-02-29",
      span: "3 days",
      uid: "123e4567-e89b-12d3-a456-426614174000",
      raw: BYTES,
      address: "10.0.0.1",
      doc: '{"a":[1,null]}',
      must: "null",
      cents: 250,
      grade: "GRADE_A_2",
    });
    expect(
      await text(id, "big, at at time zone 'UTC', local, must, cents, grade"),
    ).toBe(
      '(-9223372036854775808,"2024-03-10 12:30:00.123456","1969-12-31 23:59:59.999999",null,250,A-)',
    );
  });

  it("carries infinite times as the ends of the range", async () => {
    const { id } = await expectRoundTrip(api, {
      at: { seconds: "253402300799", nanos: 999_999_999 },
      local: { seconds: "-62135596800", nanos: 1 },
    });
    expect(await text(id, "at, local")).toBe("(infinity,-infinity)");
  });

  it("tells apart keys that differ by a microsecond", async () => {
    const later = { ...TIME, nanos: TIME.nanos + 1000 };
    await api.call("CreateEvent", { event: { at: TIME, name: "first" } });
    await api.call("CreateEvent", { event: { at: later, name: "second" } });
    await api.call("UpdateEvent", { event: { at: later, name: "last" } });
    await api.call("DeleteEvent", { at: TIME });
    expect((await api.call("ListEvents", {})).events).toEqual([
      { at: later, name: "last" },
    ]);
    expect(await api.failure("GetEvent", {})).toBe(
      "INVALID_ARGUMENT: at - It is required.",
    );
  });

  it("keeps the NULLs and dimensions of arrays", async () => {
    const { id } = await expectRoundTrip(api, {
      tags: ["", "", "b"],
      tags_shape: { null_indexes: [1] },
      grid: [1, 2, 3, 4, 0, 6],
      grid_shape: { null_indexes: [4], dimensions: [2, 3] },
      grades: ["GRADE_EMPTY", "GRADE_1ST", "GRADE_U512A"],
      times: [TIME, {}],
      times_shape: { null_indexes: [1] },
      docs: ["[1]", "2"],
    });
    expect(
      await text(id, "tags[1] = '', tags[2] is null, grid, grades[3], docs"),
    ).toBe('(t,t,"{{1,2,3},{4,NULL,6}}",優,"{[1],2}")');
  });

  it("tells an empty array from NULL and from the default", async () => {
    const unset = await expectRoundTrip(api, {});
    expect(unset).toMatchObject({
      tags_shape: { is_null: true },
      defaults: ["a"],
    });
    const empty = await api.call("CreateThing", {
      thing: { tags_shape: {}, defaults_shape: {} },
    });
    await api.call("UpdateThing", {
      thing: empty,
      update_mask: { paths: ["*"] },
    });
    expect(await text(empty.id, "tags, defaults")).toBe("({},{})");
    await api.call("UpdateThing", { thing: { ...unset, tags: ["x"] } });
    expect(await text(unset.id, "tags, grid")).toBe("({x},)");
  });

  it("refuses what it could not store as it was sent", async () => {
    const cases = {
      small: { small: 40_000 },
      doc: { doc: '{"id": 9007199254740993}' },
      must: { must: "{" },
      day: { day: "2023-02-29" },
      tags: { tags: ["a"], tags_shape: { null_indexes: [0] } },
      grid: { grid: [1], grid_shape: { dimensions: [4_000_000_000, 0] } },
      grades: { grades: [0] },
      defaults: { defaults_shape: { is_null: true } },
    };
    for (const [field, thing] of Object.entries(cases))
      expect(await api.failure("CreateThing", { thing })).toContain(
        `INVALID_ARGUMENT: thing.${field} - `,
      );
  });

  it("reads a label that is newer than the server as unspecified", async () => {
    await api.database.run("alter type grade add value 'B'");
    await api.database.run("insert into things (id, grade) values (900, 'B')");
    expect((await api.call("GetThing", { id: 900 })).grade).toBe(
      "GRADE_UNSPECIFIED",
    );
  });
});

describe.runIf(DIALECTS.includes("mysql"))("mysql", () => {
  const api = useApi("mysql", {
    schema: `create table things (
      id int auto_increment primary key, count int unsigned, big bigint unsigned, exact decimal(40, 10),
      at datetime(6), made year, flags bit(4), rights set('read', 'write'), raw varbinary(8))`,
    config: { ...config, int8: "string" },
  });

  it("keeps every value exactly", async () => {
    await expectRoundTrip(api, {
      count: 4_294_967_295,
      big: "18446744073709551615",
      exact: "123456789012345678901234567890.0000000001",
      at: TIME,
      made: 2024,
      flags: "1010",
      rights: ["THING_RIGHTS_READ", "THING_RIGHTS_WRITE"],
      raw: BYTES,
    });
    expect(
      await api.database.query(
        "select concat_ws(' ', big, at, rights) as text from things",
      ),
    ).toEqual([
      { text: "18446744073709551615 2024-03-10 12:30:00.123456 read,write" },
    ]);
  });
});

describe.runIf(DIALECTS.includes("sqlite"))("sqlite's forms of time", () => {
  const columns = {
    seconds: { timestampFormat: "unix" },
    millis: { timestampFormat: "unix-ms" },
    iso: { timestampFormat: "iso" },
    tokyo: { timestampZone: "Asia/Tokyo" },
  } as const;
  const api = useApi("sqlite", {
    schema: `
      create table things (id integer primary key, seconds datetime, millis datetime, iso datetime, tokyo datetime);
      create table events (at datetime not null primary key);
      insert into events values ('2024-03-10T12:30:00.000Z');`,
    config: {
      api: { tables: { things: "all", events: "all" } },
      tables: { things: { columns } },
    },
  });
  const at = { seconds: TIME.seconds };

  it("are written and compared as the config says", async () => {
    await expectRoundTrip(api, { seconds: at, millis: at, iso: at, tokyo: at });
    expect(
      await api.database.query(
        "select seconds, millis, iso, tokyo from things",
      ),
    ).toEqual([
      {
        seconds: 1_710_073_800,
        millis: 1_710_073_800_000,
        iso: "2024-03-10T12:30:00.000Z",
        tokyo: "2024-03-10 21:30:00",
      },
    ]);
    const filter = Object.keys(columns)
      .map((name) => `${name} = "2024-03-10T12:30:00Z"`)
      .join(" ");
    expect((await api.call("ListThings", { filter })).total_size).toBe(1);
  });

  it("find a key that another program spelt", async () => {
    expect(await api.call("GetEvent", { at })).toEqual({ at });
  });
});

describe.runIf(DIALECTS.includes("sqlite"))("sqlite", () => {
  const api = useApi("sqlite", {
    schema:
      "create table things (id integer primary key, plain integer, big bigint, wide real, at datetime, raw blob, loose)",
    config,
  });

  it("keeps every value exactly", async () => {
    await expectRoundTrip(api, {
      plain: "9007199254740991",
      big: "9223372036854775807",
      wide: Infinity,
      at: TIME,
      raw: BYTES,
      loose: '{"base64":"AP+A"}',
    });
    expect(
      await api.database.query(
        "select big || ' ' || at as text, loose from things",
      ),
    ).toEqual([
      { text: "9223372036854775807 2024-03-10 12:30:00.123456", loose: BYTES },
    ]);
    expect(
      await api.failure("CreateThing", {
        thing: { plain: "9007199254740993" },
      }),
    ).toMatch(/^INVALID_ARGUMENT: thing.plain/);
  });
});
