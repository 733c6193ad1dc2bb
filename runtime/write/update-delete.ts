/** Updates and deletes of the rows that a query matches. */
import {
  type Assignment,
  bindDelete,
  bindUpdate,
} from "../compiler/update-delete.js";
import { InvalidInputError, UnsupportedError } from "../errors.js";
import { expression } from "../expression/expression.js";
import type { AnyHooks } from "../options/hook-types.js";
import { hasFilter } from "../query/always-true.js";
import { readsJoin } from "../query/binding.js";
import { keyText } from "../query/keys.js";
import { booleanCall } from "../query/node.js";
import { findNode } from "../query/operand.js";
import { withoutScopes, withScopes } from "../query/scopes.js";
import {
  cloneWith,
  createState,
  filtered,
  querySetFor,
} from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { someNode } from "../query/walk.js";
import { shortLists } from "../read/by-keys.js";
import { fetch } from "../read/fetch.js";
import { withWholeSort } from "../read/long-sorts.js";
import { readCount } from "../read/read.js";
import type { Row } from "../schema/table.js";
import { assignmentsOf, nowNode } from "./assignments.js";
import { pendingColumns, withCommitTime } from "./commit-time.js";
import { namesFixedKey, withoutFixedKey } from "./fixed-keys.js";
import { withHooks } from "./hooks.js";
import { hidesWrites, storedRows, unreadable } from "./read-back.js";
import { checkObject } from "./row-input.js";
import { atomically } from "./transact.js";
import { runWrite, type WriteResult } from "./run-write.js";
import { type PlannedDelete, softDeleteInScope } from "./scopes/deletes.js";
import {
  asChecked,
  deleteInScope,
  updateInScope,
  type Write,
} from "./scopes/guards.js";
import { maySkip, withSkippedRows } from "./skipped-rows.js";
import { asWriteTarget, lockRows, withWireKeys } from "./write-target.js";

/** Whether an update takes any of its new values from a joined table. */
function takesFromJoin(state: QueryState, changes: Row | undefined): boolean {
  return (
    state.joins.length > 0 &&
    Object.values(changes ?? {}).some((value) => {
      const node = findNode(value);
      return node && readsJoin(state, node);
    })
  );
}

/** Refuses a write whose query can exclude no row, unless `allRows` was called. */
export function checkTarget(
  state: QueryState,
  method: string,
  changes?: Row,
): void {
  const { joins, allRows, deleted, table } = state;
  if (allRows || deleted === "only" || hasFilter(state)) return;
  // Copying values from an inner join means every row that has a match.
  if (joins.some(({ left }) => !left) && takesFromJoin(state, changes)) return;
  throw new InvalidInputError(
    `${method} on ${table.property} has no filter that can exclude a row. Call allRows() first if every row is meant.`,
  );
}

/** MySQL has no `returning`, and that of SQLite's views lacks what was stored. So the rows are locked, changed, and read by their keys. */
function updateAndRead(
  state: QueryState,
  assignments: readonly Assignment[],
): Promise<WriteResult> {
  const { dialect } = state.context;
  const source = state.table.spec.view ? "a view" : dialect.title;
  const key = state.table.requireIdentity(
    `Returning changed rows from ${source}`,
  );
  const changed = key.map(
    (column) => assignments.find((each) => each.column === column)?.value,
  );
  if (changed.some((value) => value && value.is !== "value")) {
    throw new UnsupportedError(
      `Rows whose key an update sets to an expression cannot be returned from ${source}.`,
    );
  }
  return atomically(state, async (inner) => {
    const { keys } = await lockRows(inner, key);
    if (keys.length === 0) return { count: 0, rows: [] };
    // The keys alone pick the rows now, unless the new values come from a join.
    const target =
      inner.joins.length > 0 ? inner : storedRows(createState(inner));
    // A later statement would see what an earlier one wrote, so new values that read other rows take just one.
    const readsRows =
      inner.joins.length > 0 ||
      assignments.some(({ value }) =>
        someNode([inner], value, ({ is }) => is === "sql" || is === "query"),
      );
    for (const list of readsRows ? [keys] : await shortLists(inner, keys)) {
      const rows = cloneWith(withWireKeys(target, key, list), {
        ownFields: inner.ownFields,
      });
      await runWrite(inner, bindUpdate(rows, assignments, false));
    }
    const moved = keys.map((old) =>
      changed.map((value, index) =>
        value?.is === "value"
          ? dialect.encode(value.type, value.value)
          : old[index],
      ),
    );
    const stored = storedRows(createState(inner));
    // A row that has left its scope must be found, for the update to be refused.
    const all =
      inner.run?.scopeChecked === "after" ? withoutScopes(stored) : stored;
    const rows: Row[] = [];
    for (const list of await shortLists(inner, moved))
      rows.push(...(await fetch(withWireKeys(all, key, list))).rows);
    if (inner.table.spec.view && rows.length < new Set(keys.map(keyText)).size)
      throw unreadable(inner.table);
    return { count: rows.length, rows };
  });
}

async function matchWithoutWriting(
  state: QueryState,
  returning: boolean,
): Promise<WriteResult> {
  const rows = returning ? (await lockRows(state, [])).rows : [];
  return {
    count: returning
      ? rows.length
      : await readCount(
          cloneWith(state, { run: { ...state.run, primary: true } }),
        ),
    rows,
  };
}

function sendUpdate(
  query: QueryState,
  assignments: readonly Assignment[],
  returning: boolean,
): Promise<WriteResult> {
  const hidden = hidesWrites(query);
  if (returning && (hidden || !query.context.dialect.returning))
    return updateAndRead(query, assignments);
  if (returning && query.context.dialect.pendingCommitTime) {
    const pending = pendingColumns(query, (column) => {
      const node = assignments.find((each) => each.column === column)?.value;
      return node?.is === "value" && node.value;
    });
    return withCommitTime(query, pending, (inner) =>
      runWrite(inner, bindUpdate(inner, assignments, true)),
    );
  }
  // Where the rows are not counted, those that are returned are.
  return runWrite(
    query,
    bindUpdate(query, assignments, returning || hidden),
    "matching",
  );
}

/** Runs an UPDATE, without the guard and the hooks. */
function applyChanges(
  state: QueryState,
  changes: Row,
  returning: boolean,
  inScope: (
    query: QueryState,
    assignments: readonly Assignment[],
    returning: boolean,
    update: Write,
  ) => Promise<WriteResult> = updateInScope,
): Promise<WriteResult> {
  if (namesFixedKey(state, changes))
    return withoutFixedKey(state, changes, (inner, others) =>
      applyChanges(inner, others, returning, inScope),
    );
  const { joins, limit, offset, clauses, table } = state;
  const assignments = assignmentsOf(state, changes);
  // A plain inner join needs no key. Counting through one, though, would count a row once for each match.
  const joinsDirectly =
    !limit &&
    !offset &&
    !clauses?.lock &&
    !joins.some(({ left }) => left) &&
    (assignments.length > 0 || !table.identity);
  const query = asWriteTarget(
    state,
    "update",
    joinsDirectly || takesFromJoin(state, changes),
  );
  if (assignments.length === 0) return matchWithoutWriting(query, returning);
  if (!query.context.scopes) return sendUpdate(query, assignments, returning);
  return inScope(query, assignments, returning, (inner, wanted) =>
    sendUpdate(inner, assignments, wanted),
  );
}

/** Like `applyChanges`, but a row that a trigger skips counts too, since it matched. */
export function applyToMatching(
  state: QueryState,
  changes: Row,
  returning: boolean,
): Promise<WriteResult> {
  return maySkip(state.table, "update")
    ? withSkippedRows(state, returning, (inner) =>
        applyChanges(inner, changes, returning),
      )
    : applyChanges(state, changes, returning);
}

/** Has the last word on the changes of an update, after its hook. */
export type Revise = (state: QueryState, changes: Row) => Promise<Row>;

async function applyRevised(
  state: QueryState,
  changes: Row,
  hook: AnyHooks["beforeUpdate"],
  revise: Revise | undefined,
  returning: boolean,
): Promise<WriteResult> {
  let final = { ...checkObject(changes, state.table) };
  if (hook) {
    const context = { db: state.context.client, query: querySetFor(state) };
    final = (await hook(final, context)) ?? final;
  }
  if (revise) final = await revise(state, final);
  return await applyToMatching(state, final, returning);
}

export function updateRows(
  state: QueryState,
  changes: Row,
  returning: boolean,
  revise?: Revise,
): Promise<WriteResult> {
  checkTarget(state, "update", changes);
  return withWholeSort(state, (sorted) =>
    withHooks(sorted, "update", returning, (inner, { beforeUpdate }, wanted) =>
      (beforeUpdate ?? revise)
        ? applyRevised(inner, changes, beforeUpdate, revise, wanted)
        : applyToMatching(inner, changes, wanted),
    ),
  );
}

function sendDelete(
  query: QueryState,
  returning: boolean,
): Promise<WriteResult> {
  if (!returning || query.context.dialect.returning)
    return runWrite(query, bindDelete(query, returning || hidesWrites(query)));
  return atomically(query, async (inner) => {
    const key = inner.table.identity ?? [];
    const { rows, keys } = await lockRows(inner, key);
    const all = storedRows(createState(inner));
    const targets =
      key.length > 0
        ? (await shortLists(inner, keys)).map((list) =>
            withWireKeys(all, key, list),
          )
        : [inner];
    let count = 0;
    for (const target of targets)
      count += (await runWrite(inner, bindDelete(target, false))).count;
    return { count, rows };
  });
}

function removeRows(
  state: QueryState,
  returning: boolean,
): Promise<WriteResult> {
  const query = asWriteTarget(state, "delete", false);
  return query.context.scopes
    ? deleteInScope(query, returning, sendDelete)
    : sendDelete(query, returning);
}

/** The rows of a query that are soft-deleted, or those that are not. A limit still counts the others. */
function whereMarked(
  state: QueryState,
  method: string,
  marked: boolean,
): QueryState {
  const rows =
    state.limit || state.offset ? asWriteTarget(state, method, false) : state;
  const { node } = state.table.softDelete!;
  return filtered(rows, booleanCall(marked ? "isNotNull" : "isNull", node));
}

/** Deletes rows, or marks them as deleted where the table has soft delete and `hard` is not set. */
export async function deleteRows(
  state: QueryState,
  returning: boolean,
  hard = false,
  planned?: PlannedDelete,
): Promise<WriteResult> {
  checkTarget(state, "delete");
  const marker = hard ? undefined : state.table.softDelete;
  return await withWholeSort(state, (sorted) =>
    withHooks(
      // A row that is already deleted keeps its time.
      marker && state.deleted !== "without"
        ? whereMarked(sorted, "delete", false)
        : sorted,
      "delete",
      returning,
      async (inner, { beforeDelete }, wanted) => {
        const rows = planned ? withScopes(inner, planned.scopes) : inner;
        if (beforeDelete)
          await beforeDelete({
            db: inner.context.client,
            query: querySetFor(rows),
          });
        if (!marker)
          return await (planned
            ? sendDelete(asChecked(rows), wanted)
            : removeRows(rows, wanted));
        const changes = {
          [marker.property]: expression(nowNode(inner.context, marker)),
        };
        return await applyChanges(inner, changes, wanted, (...update) =>
          softDeleteInScope(...update, planned),
        );
      },
    ),
  );
}

/** Restores the soft-deleted rows that a query matches, or would match if it did not skip them. */
export function restoreRows(state: QueryState): Promise<WriteResult> {
  checkTarget(state, "restore");
  const restore = (rows: QueryState): Promise<WriteResult> =>
    updateRows(rows, { [state.table.softDelete!.property]: null }, false);
  return state.deleted === "with"
    ? withWholeSort(state, (sorted) =>
        restore(whereMarked(sorted, "restore", true)),
      )
    : restore(cloneWith(state, { deleted: "only" }));
}
