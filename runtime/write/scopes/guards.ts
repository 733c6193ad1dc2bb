/**
 * Keeps the writes of a scoped client within its scopes. The compiler already limits them to rows
 * in scope; these check what the rows become. A write whose values prove that runs as it is, and any
 * other in a transaction with its checks. The compiler refuses a write that has not come through here.
 */
import type { Upsert, Values } from "../../compiler/insert.js";
import type { Assignment } from "../../compiler/update-delete.js";
import { ScopeError } from "../../errors.js";
import { isScoped, withoutScopes } from "../../query/scopes.js";
import { withRun } from "../../query/state.js";
import type { QueryState } from "../../query/tree.js";
import { wholeTable, wireValuesOf } from "../../read/by-keys.js";
import { readExists } from "../../read/read.js";
import type { Column } from "../../schema/table.js";
import { findConflicts } from "../conflicts.js";
import type { WriteResult } from "../run-write.js";
import { atomically } from "../transact.js";
import { cascadesFrom, checkingCascades } from "./cascades.js";
import { decidingColumns } from "./foreign-keys.js";
import {
  checkChangedParents,
  checkParentsOfNew,
  keysToScoped,
  pointsOutside,
} from "./parents.js";
import {
  areInScope,
  changedValues,
  insertedValues,
  type KnownValues,
  pinnedValues,
  readsOtherRows,
  stayInScope,
} from "./proofs.js";
import { leavesScope } from "./stored-rows.js";
import { insertAndCheck, updateAndCheck } from "./written-rows.js";

/** Sends the statements of a write, and gives its rows if it is told to. */
export type Write = (
  state: QueryState,
  returning: boolean,
) => Promise<WriteResult>;

/** The state with the mark that the compiler asks for. */
export function asChecked(
  state: QueryState,
  scopeChecked: "before" | "after" = "before",
): QueryState {
  const { table } = state;
  const neverReplaces =
    table.spec.replaces === true &&
    (isScoped(state) || cascadesFrom(state, table, "delete").length > 0);
  return withRun(state, { scopeChecked, neverReplaces });
}

export async function insertInScope(
  state: QueryState,
  rows: readonly Values[],
  returning: boolean,
  insert: Write,
): Promise<WriteResult> {
  const { table } = state;
  const values = rows.map((row) => insertedValues(table, row));
  const verdict = areInScope(state, values);
  if (verdict === false) throw leavesScope(table);
  const { refused, later } = await checkParentsOfNew(state, values, rows);
  if (refused) throw pointsOutside(refused);
  if (verdict && later.length === 0)
    return await insert(asChecked(state), returning);
  const written = await atomically(state, (inner) =>
    insertAndCheck(inner, values, later, () =>
      insert(withoutScopes(asChecked(inner, "after")), true),
    ),
  );
  return returning ? written : { ...written, rows: [] };
}

/** The columns of some changes that a write sets itself, or that are computed from those. */
function columnsSet(changed: KnownValues, assigned: KnownValues): Column[] {
  return [...changed.keys()].filter(
    (column) =>
      assigned.has(column) ||
      (column.spec.readOnly ??
        column.spec.setByTrigger ??
        column.spec.triggered),
  );
}

/** With `mayLeave`, the rows need not stay in their own scope. */
export async function updateInScope(
  query: QueryState,
  assignments: readonly Assignment[],
  returning: boolean,
  update: Write,
  mayLeave = false,
): Promise<WriteResult> {
  const assigned = new Map(
    assignments.map(({ column, value }) => [
      column,
      value.is === "value" ? value.value : undefined,
    ]),
  );
  const changed = changedValues(query, assigned);
  const verdict = mayLeave || stayInScope(query, changed);
  if (verdict === false) {
    if (await readExists(wireValuesOf(query, [])))
      throw leavesScope(query.table);
    return { count: 0, rows: [] };
  }
  const later = await checkChangedParents(query, assignments, changed);
  const isProven = verdict === true && later.length === 0;
  const effect = columnsSet(changed, assigned);
  const cascades = cascadesFrom(query, query.table, effect);
  const run = (target: QueryState, wanted = false): Promise<WriteResult> =>
    update(
      asChecked(target, isProven && !mayLeave ? "before" : "after"),
      returning || wanted,
    );
  if (isProven && cascades.length === 0) return await run(query);
  const unproven = { assigned, changed, keys: later, mayLeave };
  const written = await atomically(query, (inner) =>
    checkingCascades(inner, effect, cascades, (target) =>
      isProven ? run(target) : updateAndCheck(target, unproven, run),
    ),
  );
  return returning ? written : { ...written, rows: [] };
}

export function deleteInScope(
  query: QueryState,
  returning: boolean,
  remove: Write,
): Promise<WriteResult> {
  const run = (target: QueryState): Promise<WriteResult> =>
    remove(asChecked(target), returning);
  const cascades = cascadesFrom(query, query.table, "delete");
  if (cascades.length === 0) return run(query);
  return atomically(query, (inner) =>
    checkingCascades(inner, "delete", cascades, run),
  );
}

/** What an upsert assigns to a stored row that has the key of `row`. */
function assignedBy(
  { table }: QueryState,
  { update, restores, computed }: Upsert,
  row: KnownValues,
): KnownValues {
  const { version, updatedAt, stampedOnUpdate, softDelete } = table;
  const assigned = new Map(update.map((column) => [column, row.get(column)]));
  for (const column of [
    version,
    updatedAt,
    ...stampedOnUpdate,
    ...(computed?.changes.keys() ?? []),
  ])
    if (column) assigned.set(column, undefined);
  if (restores) assigned.set(softDelete!, null);
  return assigned;
}

/** Whether an upsert stays in scope both where it inserts and where it updates. Otherwise it must do each apart, with its checks. */
export async function isUpsertInScope(
  state: QueryState,
  given: readonly Values[],
  upsert: Upsert,
): Promise<boolean> {
  const { table } = state;
  const rows = given.map((row) => insertedValues(table, row));
  if (table.spec.maySkip || readsOtherRows(state) || !areInScope(state, rows))
    return false;
  const assigned = rows.map((row) => assignedBy(state, upsert, row));
  const changes = assigned.map((each) => changedValues(state, each));
  const changed = changes[0]!;
  const pinned = pinnedValues(state);
  // A key that is computed or changed in part may name another parent than that of the new row.
  const isMixed = (columns: readonly Column[]): boolean =>
    columns.some((column) => changed.has(column)) &&
    !columns.every(
      (column) =>
        !upsert.computed?.changes.has(column) &&
        (pinned.has(column) || upsert.update.includes(column)),
    );
  if (
    !changes.every((each) => stayInScope(state, each)) ||
    keysToScoped(state).map(decidingColumns).some(isMixed) ||
    cascadesFrom(state, table, columnsSet(changed, assigned[0]!)).length > 0
  )
    return false;
  const { refused, later } = await checkParentsOfNew(state, rows, given);
  return !refused && later.length === 0;
}

/** Throws if an upsert failed because a row outside the scope has one of its keys. */
export async function checkTakeover(
  state: QueryState,
  rows: readonly Values[],
  { keys }: Upsert,
): Promise<void> {
  const { property, spec } = state.table;
  const stored = wireValuesOf(wholeTable(state), []);
  if (!isScoped(stored)) return;
  const all = await findConflicts(withoutScopes(stored), keys, rows);
  const visible = await findConflicts(stored, keys, rows);
  if (all.some((found, at) => found && !visible[at]))
    throw new ScopeError(
      `The upsert would take over a row of ${property} from outside its scope, so nothing was stored.`,
      spec.name,
    );
}
