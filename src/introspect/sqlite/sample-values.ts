/** Reads a few values of each column, from which generation can tell how they are stored. */
import type { SqliteHandle } from "../../../runtime/driver/sqlite/handle.js";
import { quoteIdentifier } from "../../../runtime/dialect/quote-identifier.js";
import type { Kind } from "../../../runtime/spec/spec.js";
import type { Column, Schema, Table } from "../../schema/schema.js";
import type { Samples } from "../catalog.js";
import { narrowed } from "./driver.js";

/** So many of a table's first rows are read, and as many of its last. */
const ROWS = 100;

const SAMPLED_KINDS: ReadonlySet<Kind> = new Set([
  "boolean",
  "integer",
  "bigint",
  "double",
  "decimal",
  "date",
  "timestamp",
]);

function isSampled({ type, generated }: Column): boolean {
  return (
    !generated && (SAMPLED_KINDS.has(type.kind) || /^[gu]uid/.test(type.name))
  );
}

function sampleTable(
  database: SqliteHandle,
  table: Table,
): Map<string, unknown[]> {
  const names = table.columns.filter(isSampled).map(({ name }) => name);
  const list = names.map((name) => quoteIdentifier("sqlite", name)).join();
  const read = (order: string): unknown[][] => {
    try {
      return database
        .prepare(
          `select ${list} from ${quoteIdentifier("sqlite", table.name)} ${order} limit ${ROWS}`,
        )
        .all([]);
    } catch {
      // The table has no rowid, or needs a collation that only the application has.
      return [];
    }
  };
  const rows = names.length > 0 ? read("") : [];
  if (rows.length === ROWS) rows.push(...read("order by rowid desc"));
  return new Map(
    names.map((name, index) => [
      name,
      rows.map((row) => narrowed(row[index])).filter((value) => value !== null),
    ]),
  );
}

/** Views are passed over, since reading one can take any time. */
export function sampleValues(
  database: SqliteHandle,
  { tables }: Schema,
): Samples {
  return new Map(
    tables
      .filter(({ kind }) => kind === "table")
      .map((table) => [table.name, sampleTable(database, table)]),
  );
}
