import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import { type Check, failsCleanly, type Profile } from "./check.js";

const ABORTED: Check = {
  name: "cancelling: nothing is sent after a signal has fired",
  async run(db) {
    await failsCleanly(db, "AbortError", () =>
      db.owners.signal(AbortSignal.abort()).create({ name: "Cy" }),
    );
    const { signal } = new AbortController();
    assert.equal(await db.owners.signal(signal).count(), 2);
  },
};

const REFUSED: Check = {
  name: "cancelling: a timeout is refused",
  async run(db) {
    await failsCleanly(db, "UnsupportedError", () =>
      db.owners.timeout(1000).create({ name: "Cy" }),
    );
  },
};

export function cancelChecks({ dialect, lacks = [] }: Profile): Check[] {
  if (lacks.includes("cancel")) return [ABORTED, REFUSED];
  /** Unless the server stops it, it succeeds in the end. */
  const slowWrite = (owners: Untyped, { sql }: Untyped): Promise<number> =>
    owners
      .idEq(1)
      .where(() =>
        dialect === "postgres"
          ? sql`pg_sleep(20) is not null`
          : sql`sleep(20) = 0`,
      )
      .update({ credit: 9 });
  return [
    ABORTED,
    {
      name: "cancelling: a timeout stops a write on the server",
      async run(db, { module }) {
        await failsCleanly(db, "TimeoutError", () =>
          slowWrite(db.owners.timeout(30), module),
        );
        assert.equal(await db.owners.timeout(20_000).count(), 2);
      },
    },
    {
      name: "cancelling: a signal stops a write, and undoes its transaction",
      async run(db, { module }) {
        await failsCleanly(db, "AbortError", () =>
          db.$transaction(async (tx: Untyped) => {
            await tx.owners.create({ name: "Cy" });
            const controller = new AbortController();
            setTimeout(() => controller.abort(), 30);
            await slowWrite(tx.owners.signal(controller.signal), module);
          }),
        );
      },
    },
    {
      name: "cancelling: never hits the statement that follows",
      async run(db, { module }) {
        for (let round = 0; round < 10; round++) {
          await db.owners
            .timeout(1)
            .preloadNotes()
            .all()
            .catch((error: Error) =>
              assert.ok(error instanceof module.TimeoutError, error),
            );
          assert.equal(await db.owners.count(), 2);
        }
      },
    },
  ];
}
