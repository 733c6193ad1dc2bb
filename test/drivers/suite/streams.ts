import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import {
  type Check,
  collect,
  failsCleanly,
  names,
  type Profile,
} from "./check.js";

const idsOf = (rows: Untyped[]): number[] => rows.map(({ id }) => id);

const BATCHES: Check = {
  name: "streams: batches need no cursor",
  async run(db) {
    const batches = await collect<Untyped[]>(db.owners.orderById().batches(1));
    assert.deepEqual(batches.map(idsOf), [[1], [2]]);
  },
};

const REFUSED: Check = {
  name: "streams: are refused, with a pointer to batches",
  async run(db) {
    const { message } = await failsCleanly(db, "UnsupportedError", () =>
      collect(db.owners.stream()),
    );
    assert.match(message, /batches/);
  },
};

const IN_TRANSACTION: Check = {
  name: "streams: see the writes of their transaction",
  async run(db) {
    const rows = await db.$transaction(async (tx: Untyped) => {
      await tx.owners.create({ id: 3, name: "Cy" });
      return await collect(tx.owners.orderById().stream({ chunkSize: 2 }));
    });
    assert.deepEqual(idsOf(rows), [1, 2, 3]);
  },
};

export function streamChecks({ lacks = [] }: Profile): Check[] {
  if (lacks.includes("cursors")) return [BATCHES, REFUSED];
  return [
    BATCHES,
    ...(lacks.includes("transactions") ? [] : [IN_TRANSACTION]),
    {
      name: "streams: give every row, with its preloads",
      async run(db) {
        const owners = db.owners.orderById().preloadNotes();
        for (const chunkSize of [1, 2, 3])
          assert.deepEqual(
            await collect(owners.stream({ chunkSize })),
            await owners.all(),
          );
        assert.deepEqual(await collect(owners.idEq(0).stream()), []);
      },
    },
    {
      name: "streams: let others write meanwhile, and do not see it",
      async run(db) {
        const seen: number[] = [];
        const owners = db.owners.orderById().stream({ chunkSize: 1 });
        for await (const { id } of owners) {
          seen.push(id);
          await db.owners.create({ id: id + 10, name: `o${id}` });
        }
        assert.deepEqual(seen, [1, 2]);
        assert.deepEqual(await names(db), ["Ada", "Bo", "o1", "o2"]);
      },
    },
    {
      name: "streams: free their connection when they are left or fail",
      async run(db, { module }) {
        const bad = db.owners.where(() => module.sql`no_such_column = 1`);
        // More often than any pool here has connections.
        for (let round = 0; round < 12; round++) {
          const owners = db.owners.orderById().stream({ chunkSize: 1 });
          for await (const { name } of owners) {
            assert.equal(name, "Ada");
            break;
          }
          await assert.rejects(collect(bad.stream()), module.DatabaseError);
        }
        assert.equal(await db.owners.allRows().update({ credit: 1 }), 2);
      },
    },
  ];
}
