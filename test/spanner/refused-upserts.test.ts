/** An upsert that fails within a transaction names its cause, though the transaction takes no statement afterwards. */
import { ScopeError, StaleRowError, UniqueViolationError } from "qsgen/runtime";
import { expect, it } from "vitest";
import type { Untyped } from "../support/generated.js";
import { useSchema } from "../support/schema.js";

const suite = useSchema(
  { name: "spanner", dialect: "spanner" },
  {
    schema: `create table notes (id int64 not null, org int64 not null, version int64 not null default (0)) primary key (id);
      insert into notes (id, org) values (1, 1), (2, 1), (3, 2);`,
    config: { int8: "number", conventions: { version: "version" } },
  },
);

const ownNotes = (tx: Untyped) => tx.notes.orgEq(1);
const scopedNotes = (tx: Untyped) =>
  tx.$scoped({ notes: (notes: Untyped) => notes.orgEq(1) }).notes;

it.each([
  ["outside the scope", scopedNotes, 3, 0, ScopeError],
  ["outside the filter", ownNotes, 3, 0, UniqueViolationError],
  ["of another version", ownNotes, 2, 7, StaleRowError],
])("for a row %s", async (_, notesOf, id, version, error) => {
  const rows = [
    { id: 1, org: 1, version: 0 },
    { id, org: 1, version },
  ];
  await expect(
    suite.db.$transaction((tx: Untyped) => notesOf(tx).upsert(rows)),
  ).rejects.toThrow(error);
  expect(await suite.lines("select * from notes order by id")).toEqual([
    "1 1 0",
    "2 1 0",
    "3 2 0",
  ]);
});
