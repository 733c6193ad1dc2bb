/** Upserts that no one statement can do, and that look each row up first. They run in a transaction. */
import { hasCondition, type Upsert, type Values } from "../compiler/insert.js";
import { UniqueViolationError } from "../errors.js";
import { expression } from "../expression/expression.js";
import { conflictsWith } from "../query/key-match.js";
import { valueNode } from "../query/node.js";
import { columnOutputs, selecting } from "../query/outputs.js";
import { createState, filtered } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { isKey } from "../read/by-keys.js";
import type { Column, Row } from "../schema/table.js";
import { DEFAULT } from "../values/public-types.js";
import { findConflicts, lockDeferrable, takeTurns } from "./conflicts.js";
import { inBatches } from "./insert-batches.js";
import { insertChecked } from "./insert.js";
import { hasKey, storedRows } from "./read-back.js";
import type { WriteResult } from "./run-write.js";
import { maySkip } from "./skipped-rows.js";
import { atomically } from "./transact.js";
import { applyToMatching } from "./update-delete.js";
import { proposedColumn, withProposed } from "./upsert-computed.js";

/** `on conflict` takes no deferrable key and only one index, and a view has no index at all. */
export function needsLookup(
  { table, context }: QueryState,
  { keys }: Upsert,
): boolean {
  return (
    context.dialect.lacksConflictClause ??
    table.spec.view ??
    (keys.length > 1 || keys[0]!.deferrable)
  );
}

/** The rows of `state` that an upsert may change for `row`, if they have its key. */
export function withVersionOf(
  state: QueryState,
  row: Values,
  { versioned }: Upsert,
): QueryState {
  const { version } = state.table;
  return versioned
    ? filtered(state, isKey([version!], [row[version!.index]]))
    : state;
}

/** Does what the upsert would to the row that has its first key. It counts none if that row may not be changed. */
export async function updateInstead(
  state: QueryState,
  row: Values,
  stored: Row,
  upsert: Upsert,
  returning: boolean,
): Promise<WriteResult> {
  const { keys, update, now, restores, computed } = upsert;
  const { softDelete, updatedAt } = state.table;
  const forRow = (node: Node): Node =>
    withProposed(state, computed!, row, node);
  const newValue = (column: Column): unknown => {
    const node = computed?.changes.get(column);
    if (node && proposedColumn(node) !== column)
      return expression(forRow(node));
    const value = now && column === updatedAt ? now : row[column.index];
    return value === undefined
      ? DEFAULT
      : expression(valueNode(column.type, value, "store"));
  };
  const changes: Row = Object.fromEntries(
    update.map((column) => [column.property, newValue(column)]),
  );
  if (restores && stored[softDelete!.property] !== null)
    changes[softDelete!.property] = null;
  const keyed = filtered(state, conflictsWith(state, keys[0]!, row));
  const own = withVersionOf(keyed, row, upsert);
  if (!hasCondition(upsert))
    return await applyToMatching(own, changes, returning);
  const passing = filtered(own, forRow(computed!.condition));
  const written = await applyToMatching(passing, changes, returning);
  // A row that only fails the condition counts, as it is.
  return written.count > 0
    ? written
    : await applyToMatching(own, {}, returning);
}

/** Undefined if no stored row has one of the row's keys. */
export async function updateExisting(
  state: QueryState,
  row: Values,
  upsert: Upsert,
  pastSnapshot: boolean,
): Promise<WriteResult | undefined> {
  const all = storedRows(createState(state));
  for (const key of upsert.keys) {
    const [found] = await findConflicts(
      all,
      [key],
      [row],
      pastSnapshot ? "update" : undefined,
    );
    if (found)
      return await updateInstead(
        state,
        row,
        found.row,
        { ...upsert, keys: [key] },
        true,
      );
  }
  return undefined;
}

async function upsertOne(
  state: QueryState,
  row: Values,
  upsert: Upsert,
): Promise<WriteResult> {
  const updated = await updateExisting(state, row, upsert, false);
  if (updated) return updated;
  try {
    const { rows } = await atomically(createState(state), (inner) =>
      insertChecked(inner, [row], false, true),
    );
    if (rows.length > 0) return { count: 1, rows };
    // A trigger took the row elsewhere, such as to a child table.
    const all = storedRows(createState(state));
    const [found] = await findConflicts(all, upsert.keys, [row]);
    return { count: 1, rows: found ? [found.row] : [] };
  } catch (error) {
    // Another caller may have inserted the key since it was looked up.
    const { repeatableReads = false } = state.context.dialect;
    const late =
      error instanceof UniqueViolationError &&
      (await updateExisting(state, row, upsert, repeatableReads));
    if (late) return late;
    throw error;
  }
}

/** Where no other transaction can take a key that was found free, one lookup and one insert serve all rows. */
async function upsertTogether(
  state: QueryState,
  rows: readonly Values[],
  upsert: Upsert,
): Promise<WriteResult> {
  const { softDelete } = state.table;
  // A column that has been given the time of the commit can no longer be read.
  const marks = selecting(
    storedRows(createState(state)),
    columnOutputs(softDelete ? [softDelete] : []),
  );
  const found = await findConflicts(marks, upsert.keys, rows);
  const updated = new Map<number, WriteResult>();
  for (const [at, stored] of found.entries())
    if (stored)
      updated.set(
        at,
        await updateInstead(state, rows[at]!, stored.row, upsert, true),
      );
  const added = rows.filter((_, at) => !found[at]);
  const inserted =
    added.length > 0
      ? (await insertChecked(createState(state), added, false, true)).rows
      : [];
  let next = 0;
  const written = rows.flatMap(
    (_, at) => updated.get(at)?.rows ?? [inserted[next++]!],
  );
  return { count: written.length, rows: written };
}

/** Like `on conflict`, it leaves out the rows that it may not change. */
export async function upsertByLookup(
  state: QueryState,
  rows: readonly Values[],
  upsert: Upsert,
): Promise<WriteResult> {
  // Rows whose key has a NULL may still be equal to one another.
  if (state.context.dialect.alwaysSerializable)
    return await inBatches(
      state,
      upsert.keys.length === 1 &&
        rows.every((row) => hasKey(row, upsert.target))
        ? [rows]
        : rows.map((row) => [row]),
      true,
      (inner, part) => upsertTogether(inner, part, upsert),
    );
  if (maySkip(state.table, "insert")) await takeTurns(state);
  else await lockDeferrable(state, upsert.keys);
  return await inBatches(state, rows, true, (inner, row) =>
    upsertOne(inner, row, upsert),
  );
}
