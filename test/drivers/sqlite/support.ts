import type { Untyped } from "../../support/generated.js";
import type { Check, Subject } from "../suite/check.js";

const TABLES = [
  "events",
  "slots",
  "covers",
  "chapters",
  "books",
  "tags",
  "changes",
];

/** Stores rows as another program would, in SQL. */
export type Store = (
  table: string,
  columns: string,
  rows: readonly string[],
) => Promise<unknown>;

/** Runs SQL without values. */
export const runSql = (db: Untyped, sql: string): Promise<Untyped> =>
  db.$kysely.executeQuery({
    sql,
    parameters: [],
    query: { kind: "RawNode", sqlFragments: [sql], parameters: [] },
  });

/** A check that starts with empty tables. */
export function check(
  name: string,
  run: (db: Untyped, store: Store, subject: Subject) => Promise<void>,
): Check {
  return {
    name,
    async run(db, subject) {
      for (const table of TABLES) await db[table].allRows().delete();
      const store: Store = (table, columns, rows) =>
        runSql(
          db,
          `insert into ${table} (${columns}) values ${rows.map((row) => `(${row})`)}`,
        );
      await run(db, store, subject);
    },
  };
}

export const ids = (query: Untyped): Promise<number[]> =>
  query.orderById().pluck("id");

export const range = (length: number): number[] =>
  Array.from({ length }, (_, index) => index + 1);
