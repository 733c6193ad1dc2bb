import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import {
  type Check,
  contents,
  failsCleanly,
  names,
  type Profile,
  type Subject,
} from "./check.js";

/** A write of several statements, in a form that succeeds and in one whose last statement fails. */
interface LongWrite {
  name: string;
  write(db: Untyped, fails: boolean, subject: Subject): Promise<unknown>;
  /** How many owners and notes it leaves. */
  leaves: [owners: number, notes: number];
}

/** Enough rows of three values to pass every dialect's limit for one statement. */
const MANY = 11_000;

const LONG_WRITES: LongWrite[] = [
  {
    name: "createMany beyond one statement",
    write: (db, fails) =>
      db.notes.createMany(
        Array.from({ length: MANY }, (_, index) => ({
          id: index + 2,
          ownerId: 2,
          title: fails && index === MANY - 1 ? "first" : `n${index}`,
        })),
        { returning: false },
      ),
    leaves: [2, MANY + 1],
  },
  {
    name: "createNested",
    write: (db, fails) =>
      db.owners.createNested({
        name: "Cy",
        notes: { create: [{ title: fails ? "first" : "second" }] },
      }),
    leaves: [3, 2],
  },
  {
    name: "$batch",
    write: (db, fails) =>
      db.$batch([
        db.notes.idEq(1).deferred.delete(),
        db.owners.deferred.create({ name: fails ? "Ada" : "Cy" }),
      ]),
    leaves: [3, 0],
  },
  {
    name: "a write with a hook",
    async write(_, fails, subject) {
      const afterCreate = async ([owner]: Untyped[], { db }: Untyped) =>
        void (await db.notes.create({
          ownerId: owner.id,
          title: fails ? "first" : "second",
        }));
      const db = subject.connect({ hooks: { owners: { afterCreate } } });
      await db.owners.create({ name: "Cy" }).finally(() => db.$close());
    },
    leaves: [3, 2],
  },
];

export function writeChecks({ lacks = [] }: Profile): Check[] {
  const atomic = LONG_WRITES.map(({ name, write, leaves }): Check => ({
    name: `writes: ${name} is done whole or not at all`,
    async run(db, subject) {
      const before = await contents(db);
      const failure = await write(db, true, subject).then(
        () => assert.fail("The write should have failed."),
        (error: Error) => error,
      );
      assert.deepEqual(await contents(db), before);
      if (
        lacks.includes("transactions") &&
        failure.name === "UnsupportedError"
      ) {
        await failsCleanly(db, failure.name, () => write(db, false, subject));
        return;
      }
      assert.equal(failure.name, "UniqueViolationError", String(failure));
      await write(db, false, subject);
      assert.deepEqual(
        [await db.owners.count(), await db.notes.count()],
        leaves,
      );
    },
  }));
  return [
    {
      name: "writes: give the stored row, and count the rows matched",
      async run(db) {
        const cy = await db.owners.create({ name: "Cy" });
        assert.deepEqual(cy, { id: cy.id, name: "Cy", credit: 0 });
        assert.deepEqual(await db.owners.get(cy.id), cy);
        assert.equal(await db.owners.allRows().update({ credit: 0 }), 3);
        assert.equal(await db.owners.idEq(0).update({ credit: 1 }), 0);
        assert.deepEqual(await db.owners.upsert({ name: "Cy", credit: 4 }), {
          ...cy,
          credit: 4,
        });
        assert.equal(await db.owners.idGt(1).delete(), 2);
        assert.deepEqual(await names(db), ["Ada"]);
      },
    },
    {
      name: "writes: made at once each get their own result",
      async run(db) {
        const ids = Array.from({ length: 30 }, (_, index) => index + 10);
        const rows = await Promise.all(
          ids.map((id) => db.owners.create({ id, name: `o${id}` })),
        );
        assert.deepEqual(
          rows,
          ids.map((id) => ({ id, name: `o${id}`, credit: 0 })),
        );
        assert.deepEqual(
          await Promise.all(ids.map((id) => db.owners.get(id))),
          rows,
        );
      },
    },
    ...atomic,
  ];
}
