/** Fetches rows again by their keys. */
import { checkKeys, notFound, withRow } from "../query/keys.js";
import { hasAggregate } from "../query/outputs.js";
import { valuesOf } from "../query/relations.js";
import { isGrouped } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { usesWindow } from "../query/windows.js";
import type { Row } from "../schema/table.js";
import { afterSelect } from "./after-select.js";
import { fetchByKeys } from "./by-keys.js";
import { exactKeys } from "./exact-keys.js";
import { readRow } from "./read.js";

/** Gives a row, or a list in the same order. It throws if the query no longer matches one of them. */
export async function reload(
  state: QueryState,
  given: Row | Row[],
): Promise<Row | Row[]> {
  const { table, limit, offset, picked } = state;
  const rows: Row[] = [];
  const isList = Array.isArray(given);
  // A limit, groups, windows and aggregates apply to what one key matches.
  if (
    !isList ||
    (limit ?? offset ?? isGrouped(state)) ||
    usesWindow(state) ||
    picked?.some(({ node }) => hasAggregate(node))
  ) {
    for (const query of [given]
      .flat()
      .map((row) => withRow(state, row, "reload"))) {
      const row = await readRow(query);
      if (!row) throw notFound(table);
      rows.push(row);
    }
    return isList ? rows : rows[0]!;
  }
  const key = table.requireIdentity("reload");
  const keys = checkKeys(
    key,
    Array.from(given, (row) => valuesOf(row, key)),
  );
  const exact = await exactKeys(state, key, keys);
  for (const found of await fetchByKeys(state, key, exact)) {
    if (!found) throw notFound(table);
    rows.push(found.row);
  }
  const hooked = new Set(await afterSelect(state, rows));
  if (hooked.size < rows.length) throw notFound(table);
  return rows.every((row) => hooked.has(row)) ? rows : [...hooked];
}
