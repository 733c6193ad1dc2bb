/** Notes rows as the driver gives them, so that they can be found and compared after a write. */
import { keyText } from "../../query/keys.js";
import { allOf, anyOf, booleanCall, inRows, TRUE } from "../../query/node.js";
import type { Node, QueryState } from "../../query/tree.js";
import { type Key, wireValuesOf } from "../../read/by-keys.js";
import { fetch } from "../../read/fetch.js";
import type { Column } from "../../schema/table.js";

/** Some columns of some rows. */
export interface WireRows {
  readonly columns: readonly Column[];
  readonly rows: readonly Key[];
}

export async function readWire(
  query: QueryState,
  wanted: readonly Column[],
): Promise<WireRows> {
  const columns = [...new Set(wanted)];
  return { columns, rows: (await fetch(wireValuesOf(query, columns))).keys };
}

export function pick(
  { columns, rows }: WireRows,
  wanted: readonly Column[],
): Key[] {
  const indexes = wanted.map((column) => columns.indexOf(column));
  return rows.map((row) => indexes.map((index) => row[index]));
}

/** The rows of `all` that are left when each of `others` has taken one that equals it. */
export function without(all: readonly Key[], others: readonly Key[]): Key[] {
  const counts = new Map<string, number>();
  for (const text of others.map(keyText))
    counts.set(text, (counts.get(text) ?? 0) + 1);
  return all.filter((row) => {
    const text = keyText(row);
    const count = counts.get(text) ?? 0;
    counts.set(text, count - 1);
    return count <= 0;
  });
}

/** The condition that a row has the values of one of `rows`, NULLs included. Without `wire`, they are checked values. */
export function hasValuesOf({ columns, rows }: WireRows, wire = true): Node {
  if (columns.length === 0) return TRUE;
  const byNulls = new Map<string, Key[]>();
  for (const row of new Map(rows.map((row) => [keyText(row), row])).values()) {
    const nulls = row.map((value) => value === null).join();
    if (!byNulls.get(nulls)?.push(row)) byNulls.set(nulls, [row]);
  }
  return anyOf(
    Array.from(byNulls.values(), (group) => {
      const filled = columns.filter((_, at) => group[0]![at] !== null);
      const nodes = filled.map(({ node }) => node);
      return allOf([
        ...columns
          .filter((column) => !filled.includes(column))
          .map(({ node }) => booleanCall("isNull", node)),
        filled.length > 0
          ? inRows(nodes, pick({ columns, rows: group }, filled), wire)
          : TRUE,
      ]);
    }),
  );
}
