import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import { type Check, failsCleanly, names, type Profile } from "./check.js";

const add = (db: Untyped, id: number, name: string): Promise<unknown> =>
  db.owners.create({ id, name });

const REFUSED: Check = {
  name: "transactions: are refused before the callback runs",
  async run(db) {
    await failsCleanly(db, "UnsupportedError", () =>
      db.$transaction(() => add(db, 3, "Cy")),
    );
    await failsCleanly(db, "UnsupportedError", () => db.$begin());
  },
};

export function transactionChecks({ dialect, lacks = [] }: Profile): Check[] {
  if (lacks.includes("transactions")) return [REFUSED];
  return [
    {
      name: "transactions: commit, and then take no more",
      async run(db) {
        let ended: Untyped;
        const seen = await db.$transaction(async (tx: Untyped) => {
          await add((ended = tx), 3, "Cy");
          return await names(tx);
        });
        assert.deepEqual(seen, ["Ada", "Bo", "Cy"]);
        assert.deepEqual(await names(db), seen);
        await failsCleanly(db, "TransactionError", () => add(ended, 4, "Di"));
      },
    },
    {
      name: "transactions: roll back when the callback throws",
      async run(db) {
        await failsCleanly(db, "RangeError", () =>
          db.$transaction(async (tx: Untyped) => {
            await add(tx, 3, "Cy");
            throw new RangeError("Changed my mind.");
          }),
        );
      },
    },
    {
      name: "transactions: go on after a nested one fails",
      async run(db) {
        await db.$transaction(async (tx: Untyped) => {
          await add(tx, 3, "Cy");
          await failsCleanly(tx, "UniqueViolationError", () =>
            tx.$transaction(async (inner: Untyped) => {
              await add(inner, 4, "Di");
              await add(inner, 5, "Ada");
            }),
          );
          await tx.$transaction((inner: Untyped) => add(inner, 6, "Ed"));
        });
        assert.deepEqual(await names(db), ["Ada", "Bo", "Cy", "Ed"]);
      },
    },
    {
      name: "transactions: can be ended by hand, with savepoints",
      async run(db) {
        const undone = await db.$begin();
        await add(undone, 9, "Zed");
        await undone.$rollback();
        const tx = await db.$begin();
        await add(tx, 3, "Cy");
        await tx.$savepoint("trial");
        await add(tx, 4, "Di");
        await tx.$rollbackTo("trial");
        await tx.$release("trial");
        await tx.$commit();
        assert.deepEqual(await names(db), ["Ada", "Bo", "Cy"]);
      },
    },
    {
      name: "transactions: report a commit only if the server made it",
      async run(db) {
        const swallowing = () =>
          db.$transaction(async (tx: Untyped) => {
            await add(tx, 3, "Cy");
            await add(tx, 4, "Ada").catch(() => {});
          });
        if (dialect === "postgres") {
          await failsCleanly(db, "TransactionError", swallowing);
        } else {
          await swallowing();
          assert.deepEqual(await names(db), ["Ada", "Bo", "Cy"]);
        }
      },
    },
    {
      name: "transactions: can be read-only, for their own length",
      async run(db) {
        await failsCleanly(db, "DatabaseError", () =>
          db.$transaction((tx: Untyped) => add(tx, 3, "Cy"), {
            readOnly: true,
          }),
        );
        await db.$transaction((tx: Untyped) => add(tx, 3, "Cy"), {
          isolation: "serializable",
        });
        assert.deepEqual(await names(db), ["Ada", "Bo", "Cy"]);
      },
    },
    {
      name: "transactions: take no statement of another caller with them",
      async run(db) {
        const outcomes = await Promise.allSettled(
          [3, 4, 5, 6, 7, 8].map((id) =>
            id % 3 === 2
              ? add(db, id, `o${id}`)
              : db.$transaction(async (tx: Untyped) => {
                  await add(tx, id, `o${id}`);
                  await names(tx);
                  if (id % 3 === 0) throw new RangeError("Undo.");
                }),
          ),
        );
        assert.equal(
          outcomes.filter(({ status }) => status === "rejected").length,
          2,
        );
        assert.deepEqual(await names(db), [
          "Ada",
          "Bo",
          "o4",
          "o5",
          "o7",
          "o8",
        ]);
      },
    },
  ];
}
