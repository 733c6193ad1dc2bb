import assert from "node:assert/strict";
import { type Check, failsCleanly, type Profile } from "./check.js";

export function errorChecks({ dialect }: Profile): Check[] {
  return [
    {
      name: "errors: a duplicate names its table, constraint and columns",
      async run(db, { module }) {
        const error = await failsCleanly(db, "UniqueViolationError", () =>
          db.owners.create({ name: "Ada" }),
        );
        assert.ok(error instanceof module.DatabaseError);
        assert.deepEqual(
          [error.table, error.constraint, error.columns],
          ["owners", "owners_name_key", ["name"]],
        );
        assert.ok(module.isViolation(error, "owners", "owners_name_key"));
        assert.equal(
          error.code,
          {
            postgres: "23505",
            mysql: "ER_DUP_ENTRY",
            sqlite: "SQLITE_CONSTRAINT_UNIQUE",
          }[dialect],
        );
        assert.match(error.cause.message, /name/);
      },
    },
    {
      name: "errors: a duplicate primary key",
      async run(db) {
        const error = await failsCleanly(db, "UniqueViolationError", () =>
          db.owners.create({ id: 1, name: "Cy" }),
        );
        assert.deepEqual([error.table, error.columns], ["owners", ["id"]]);
      },
    },
    {
      name: "errors: a missing parent, and a parent in use",
      async run(db) {
        for (const attempt of [
          () => db.notes.create({ ownerId: 9, title: "orphan" }),
          () => db.owners.idEq(1).delete(),
        ]) {
          const { table, constraint, columns } = await failsCleanly(
            db,
            "ForeignKeyViolationError",
            attempt,
          );
          // SQLite does not say which key it was.
          if (dialect !== "sqlite")
            assert.deepEqual(
              [table, constraint, columns],
              ["notes", "notes_owner_fkey", ["owner_id"]],
            );
        }
      },
    },
    {
      name: "errors: a null names its column",
      async run(db, { module }) {
        const error = await failsCleanly(db, "NotNullViolationError", () =>
          db.owners.idEq(1).update({ name: module.sql`null`.as("text") }),
        );
        assert.deepEqual([error.table, error.columns], ["owners", ["name"]]);
      },
    },
    {
      name: "errors: a check names its constraint",
      async run(db) {
        const error = await failsCleanly(db, "CheckViolationError", () =>
          db.owners.idEq(1).update({ credit: -1 }),
        );
        assert.deepEqual(
          [error.table, error.constraint],
          ["owners", "owners_credit_check"],
        );
      },
    },
    {
      name: "errors: bad SQL is a DatabaseError, every time",
      async run(db, { module }) {
        const bad = db.owners.where(() => module.sql`no_such_column = ${1}`);
        // A statement may be prepared on its second run.
        for (let run = 0; run < 3; run++) {
          const error = await failsCleanly(db, "DatabaseError", () =>
            bad.all(),
          );
          assert.match(error.message, /no_such_column/);
        }
      },
    },
  ];
}
