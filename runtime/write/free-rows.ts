/** Stands in for `on conflict do nothing` where a transaction's reads stay true until it commits. */
import type { Values } from "../compiler/insert.js";
import { keyText } from "../query/keys.js";
import { withoutScopes } from "../query/scopes.js";
import type { QueryState } from "../query/tree.js";
import { wholeTable, wireValuesOf } from "../read/by-keys.js";
import { type ConflictKey, conflictKeysOf } from "../schema/conflict-keys.js";
import { findConflicts } from "./conflicts.js";

/** Text that two new rows share if they would conflict on a key. Undefined if the row conflicts with none. */
function keyOf(
  { context: { dialect } }: QueryState,
  { id, columns, nullsEqual }: ConflictKey,
  row: Values,
): string | undefined {
  const values: unknown[] = [id];
  for (const { index, type, spec } of columns) {
    const value = row[index];
    if (value === undefined && (spec.defaulted ?? spec.readOnly))
      return undefined;
    if ((value ?? null) === null && !nullsEqual) return undefined;
    values.push((value ?? null) === null ? null : dialect.encode(type, value));
  }
  return keyText(values);
}

/** The rows whose keys neither a stored row nor an earlier one of them has. */
export async function freeRows(
  state: QueryState,
  rows: readonly Values[],
): Promise<Values[]> {
  const keys = conflictKeysOf(state.table);
  const stored = wireValuesOf(withoutScopes(wholeTable(state)), []);
  let free = [...rows];
  for (const key of keys) {
    const known = free.filter((row) => keyOf(state, key, row) !== undefined);
    const found = await findConflicts(stored, [key], known);
    const taken = new Set(known.filter((_, at) => found[at]));
    free = free.filter((row) => !taken.has(row));
  }
  const seen = new Set<string>();
  return free.filter((row) => {
    const own = keys.flatMap((key) => keyOf(state, key, row) ?? []);
    if (own.some((text) => seen.has(text))) return false;
    for (const text of own) seen.add(text);
    return true;
  });
}
