/** What the dialect does with JavaScript functions where it can, and otherwise in plain SQL. Both must agree with what is read. */
import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import type { Check, Profile } from "../suite/check.js";
import { check, ids } from "./support.js";

const TIMES = [
  "'2024-03-10 12:30:00'",
  "'2024-03-10T12:30:00.000Z'",
  "'2024-03-10 12:30:00.999600'",
  "'2024-03-10 12:30:01'",
  "'2024-03-10 12:30:00.5 +00:00'",
  "'2024-03-10T09:00:00-03:30'",
  "'2024-03-10 18:00:00.25 +0530 IST m=+1.5'",
  "'2024-03-10 09:00:00 -0330 NST'",
  "'2024-03-10 14:30:00+02'",
  "'2024-03-10 12:30:00 UTC'",
  "'2024-03-10t12:30:00z'",
  "'2024-03-10 12:29:60'",
  "'2024-03-10t14:30 +02:00'",
  "'2024-03-10 12:30'",
  "'2024-03-10'",
  "'1969-12-31 23:59:59.001'",
  "1710073800",
  "1710073800250",
  "2460380.0",
];

const DOCUMENTS: [stored: string, value: unknown][] = [
  [
    '{"b": [1, 2.0, {"c": null}], "a": "\\u00e9"}',
    { a: "é", b: [1, 2, { c: null }] },
  ],
  ['{"a":"é","b":[2,1,{"c":null}]}', { a: "é", b: [2, 1, { c: null }] }],
  [
    '{"\\u00e9": {"x": true, "y": [[1], []]}}',
    { é: { y: [[1], []], x: true } },
  ],
  [
    '[{"k": 1, "v": 2}, {"k": 2, "v": 1}, "[,"]',
    [{ v: 2, k: 1 }, { k: 2, v: 1 }, "[,"],
  ],
  ["[]", []],
  ["{}", {}],
  ["1.5", 1.5],
  ['"1.5"', "1.5"],
  ["[true, 0]", [true, 0]],
];

async function paged(query: Untyped): Promise<number[]> {
  const found: number[] = [];
  for (let after; after !== null;) {
    const page: Untyped = await query.paginate({ size: 3, after });
    found.push(...page.rows.map(({ id }: Untyped) => id));
    after = page.next;
  }
  return found;
}

export function storedValueChecks({ lacks = [] }: Profile): Check[] {
  const unsupported = (message: RegExp) => ({
    name: "UnsupportedError",
    message,
  });
  return [
    check(
      "times: are filtered, sorted and paged as they are read",
      async (db, store) => {
        await store("events", "at", TIMES);
        const rows: { id: number; at: Date }[] = await db.events
          .orderById()
          .all();
        const where = (test: (time: number) => boolean) =>
          rows.filter(({ at }) => test(+at)).map(({ id }) => id);
        for (const time of new Set(rows.map(({ at }) => +at))) {
          const at = new Date(time);
          assert.deepEqual(
            await ids(db.events.atEq(at)),
            where((each) => each === time),
          );
          assert.deepEqual(
            await ids(db.events.atGt(at)),
            where((each) => each > time),
          );
          assert.deepEqual(
            await ids(db.events.atIn([at])),
            where((each) => each === time),
          );
        }
        const sorted = rows
          .toSorted((a, b) => +b.at - +a.at)
          .map(({ id }) => id);
        const latestFirst = db.events
          .orderBy((e: Untyped) => e.at.desc())
          .orderById();
        assert.deepEqual(await latestFirst.pluck("id"), sorted);
        assert.deepEqual(await paged(latestFirst), sorted);
        assert.deepEqual(await db.events.pluck((e: Untyped) => e.at.max()), [
          new Date("2024-03-10T12:30:01Z"),
        ]);
      },
    ),
    check(
      "times: take arithmetic, and change their format",
      async (db, store) => {
        await store("events", "at, day", [
          "'2024-01-31T12:00:00Z', '2024-02-29'",
        ]);
        const value = async (pick: (e: Untyped) => unknown) =>
          (await db.events.pluck(pick))[0];
        assert.deepEqual(
          await value((e) => e.at.plus(1, "months")),
          new Date("2024-02-29T12:00:00Z"),
        );
        assert.deepEqual(
          await value((e) => e.at.max().minus(2, "months").plus(90, "minutes")),
          new Date("2023-11-30T13:30:00Z"),
        );
        assert.equal(await value((e) => e.day.plus(1, "years")), "2025-02-28");
        assert.equal(await value((e) => e.at.weekday()), 3);
        await db.events
          .allRows()
          .update((e: Untyped) => ({ seen: e.at.plus(1, "days") }));
        assert.deepEqual(
          await value((e) => e.seen),
          new Date("2024-02-01T12:00:00Z"),
        );
        assert.equal(
          await db.events.where((e: Untyped) => e.seen.gt(e.at)).count(),
          1,
        );
      },
    ),
    check("times: in a key match in any form", async (db, store) => {
      await store("slots", "at, label", ["'2024-03-10T14:30:00+02:00', 'old'"]);
      const at = new Date("2024-03-10T12:30:00Z");
      assert.equal((await db.slots.get(at)).label, "old");
      await db.slots.upsert({ at, label: "new" });
      assert.equal((await db.slots.firstOrCreate({ at })).created, false);
      assert.deepEqual(await db.slots.pluck("label"), ["new"]);
      await db.slots.deleteByKey(at);
      assert.equal(await db.slots.count(), 0);
    }),
    check(
      "times: in a zone are read and written, and compared only with functions",
      async (db) => {
        const local = new Date("2024-07-01T10:00:00Z");
        assert.deepEqual((await db.events.create({ local })).local, local);
        const count = async () => await db.events.localEq(local).count();
        if (lacks.includes("functions"))
          await assert.rejects(
            count,
            unsupported(/timestampZone Europe\/Berlin/),
          );
        else assert.equal(await count(), 1);
      },
    ),
    check(
      "booleans, days, decimals and uuids: are compared as they are read",
      async (db, store) => {
        await store("events", "done, day, price, token", [
          "1, '2024-03-10', 10.5, x'00112233445566778899aabbccddeeff'",
          "'t', '2024-03-10 08:00:00', 9, null",
          "-1, '2024-03-11', 100.25, null",
          "'false', null, null, null",
          "7, '2024-03-09T23:00:00Z', 0.1, null",
        ]);
        assert.deepEqual(await ids(db.events.doneEq(true)), [1, 2, 3, 5]);
        assert.deepEqual(await ids(db.events.doneEq(false)), [4]);
        assert.deepEqual(
          await ids(db.events.where((e: Untyped) => e.done.in([false]))),
          [4],
        );
        assert.deepEqual(await ids(db.events.dayEq("2024-03-10")), [1, 2]);
        assert.deepEqual(await ids(db.events.priceGt("9.5")), [1, 3]);
        assert.deepEqual(
          await paged(db.events.orderByPrice()),
          [4, 5, 2, 1, 3],
        );
        assert.deepEqual(
          await db.events.idEq(1).pluck((e: Untyped) => e.price.idiv("4")),
          ["2.00"],
        );
        assert.deepEqual(
          await db.events.idEq(5).pluck((e: Untyped) => e.id.idiv(2)),
          [2],
        );
        assert.deepEqual(
          await ids(db.events.tokenEq("00112233-4455-6677-8899-aabbccddeeff")),
          [1],
        );
        assert.deepEqual(
          await ids(db.events.where((e: Untyped) => e.token.like("%-4455-%"))),
          [1],
        );
      },
    ),
    check(
      "a value that cannot be read fails the statement that compares it",
      async (db, store) => {
        await store("events", "at, price", ["'2001-02-30 10:00:00', 'dear'"]);
        for (const [query, message] of [
          [db.events.atLt(new Date()), /events\.at cannot be read/],
          [db.events.priceGt("1"), /events\.price cannot be read/],
        ])
          await assert.rejects(query.delete(), { name: "ValueError", message });
        assert.equal(await db.events.count(), 1);
      },
    ),
    check(
      "text that numeric affinity would change is not stored",
      async (db) => {
        const copy = () =>
          db.events.allRows().update((e: Untyped) => ({ code: e.title }));
        await db.events.create({ title: "" });
        for (const title of ["007", "1.0", "1e3", " 5"]) {
          await db.events.allRows().update({ title });
          await assert.rejects(copy, { name: "InvalidInputError" });
        }
        for (const title of ["7", "1.5", "7a"]) {
          await db.events.allRows().update({ title });
          await copy();
          assert.deepEqual(await db.events.pluck("code"), [title]);
        }
      },
    ),
    check(
      "JSON: is equal, sorted and contained by its meaning",
      async (db, store) => {
        await store("events", "doc", [
          ...DOCUMENTS.map(([text]) => `'${text}'`),
          "null",
        ]);
        for (const [index, [, value]] of DOCUMENTS.entries())
          assert.deepEqual(await ids(db.events.docEq(value)), [index + 1]);
        assert.deepEqual(
          await db.events.orderBy((e: Untyped) => e.doc.asc()).pluck("id"),
          [10, 8, 7, 5, 9, 4, 1, 2, 3, 6],
        );
        for (const [part, expected] of [
          [{ b: [{ c: null }, 2] }, [1, 2]],
          [{ é: { y: [[1]] } }, [3]],
          [{ é: { y: [1] } }, []],
          [[{ k: 1 }, { v: 1 }], [4]],
          [[{ k: 1, v: 1 }], []],
          [{}, [1, 2, 3, 6]],
          [[], [4, 5, 9]],
          ["[,", [4]],
          [1.5, [7]],
          [true, [9]],
          [[1], []],
          [[false], []],
        ])
          assert.deepEqual(
            await ids(db.events.where((e: Untyped) => e.doc.contains(part))),
            expected,
            JSON.stringify(part),
          );
        assert.equal(
          await db.events
            .where((e: Untyped) => e.doc.contains({}).not())
            .count(),
          5,
        );
      },
    ),
    check("text: is searched for at any length", async (db) => {
      const long = `50%_\\ ${"word ".repeat(20)}`;
      await db.events.createMany(
        [long, `<${long}`, `${long}>`, long.replace("%", "x")].map((title) => ({
          title,
        })),
      );
      const find = (method: string, text: string) =>
        ids(db.events.where((e: Untyped) => e.title[method](text)));
      assert.deepEqual(await find("contains", long), [1, 2, 3]);
      assert.deepEqual(await find("icontains", long.toUpperCase()), [1, 2, 3]);
      assert.deepEqual(await find("startsWith", long), [1, 3]);
      assert.deepEqual(await find("endsWith", long), [1, 2]);
      assert.deepEqual(await find("ieq", long.toUpperCase()), [1]);
      const match = async () => await find("regexp", "^<");
      if (lacks.includes("functions"))
        await assert.rejects(match, unsupported(/^regexp needs/));
      else assert.deepEqual(await match(), [2]);
    }),
  ];
}
