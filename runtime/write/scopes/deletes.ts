/** The deletes of a scoped client whose rows may be out of scope by the time they end: soft deletes, and those of `deleteWith`. */
import type { Assignment } from "../../compiler/update-delete.js";
import { ScopeError } from "../../errors.js";
import type { TableScope } from "../../query/context.js";
import { keyText } from "../../query/keys.js";
import { scopesOf, withoutScopes, withScopes } from "../../query/scopes.js";
import { filtered, NONE, STATE } from "../../query/state.js";
import type { QueryState } from "../../query/tree.js";
import { wholeTable } from "../../read/by-keys.js";
import type { WriteResult } from "../run-write.js";
import { atomically } from "../transact.js";
import { locking, withWireKeys } from "../write-target.js";
import { cascadesFrom, watchCascades } from "./cascades.js";
import { updateInScope, type Write } from "./guards.js";
import { movableColumns, readsOtherRows } from "./proofs.js";
import {
  countRows,
  leavesScope,
  pastSnapshot,
  tellingColumns,
} from "./stored-rows.js";
import { hasValuesOf, pick, readWire, without } from "./wire-rows.js";

/** A delete that was checked before other deletes, which may since have taken its rows out of scope. */
export interface PlannedDelete {
  readonly rows: QueryState;
  /** The client's scopes, with a list of the rows in place of their table's own. */
  readonly scopes: readonly TableScope[];
  /** Throws if the delete has cascaded to a row that was outside. */
  readonly verify: () => Promise<void>;
}

async function scopesListing(rows: QueryState): Promise<readonly TableScope[]> {
  const { table, context } = rows;
  if (!readsOtherRows(rows)) return context.scopes!;
  const found = await readWire(locking(rows), tellingColumns(rows));
  const listed = filtered(rows, hasValuesOf(found));
  if (!table.identity && (await countRows(listed)).outside > 0)
    throw new ScopeError(
      `${table.property} has no key to tell its rows in scope from the others, so nothing was deleted. The config can give it one.`,
      table.spec.name,
    );
  const own = scopesOf(rows);
  return [
    ...context.scopes!.filter((scope) => !own.includes(scope)),
    { table, querySet: { [STATE]: withoutScopes(listed) }, peers: NONE },
  ];
}

/** Notes which rows are in scope now, and which they may cascade to. It must run in the transaction of the delete. */
export async function planDelete(
  rows: QueryState,
  hard: boolean,
): Promise<PlannedDelete> {
  const { table } = rows;
  const scopes = await scopesListing(rows);
  const keys =
    hard || !table.softDelete ? cascadesFrom(rows, table, "delete") : [];
  const { target, verify } = await watchCascades(rows, "delete", keys);
  return { rows: target, scopes, verify };
}

/** Marks rows as deleted. That may take them out of scope, as leaving a team does, but a trigger may not. */
export function softDeleteInScope(
  query: QueryState,
  assignments: readonly Assignment[],
  returning: boolean,
  update: Write,
  planned?: PlannedDelete,
): Promise<WriteResult> {
  const { table, context } = query;
  const { identity } = table;
  const rows = planned ? withScopes(query, planned.scopes) : query;
  const movable = movableColumns(query);
  if (movable.length === 0 || !identity)
    return updateInScope(
      rows,
      assignments,
      returning,
      update,
      movable.length === 0,
    );
  return atomically(rows, async (inner) => {
    const before = await readWire(locking(inner), [...identity, ...movable]);
    const { columns } = before;
    const keys = pick(before, identity);
    const target = withWireKeys(inner, identity, keys);
    const written = await updateInScope(
      target,
      assignments,
      returning,
      update,
      true,
    );
    const all = wholeTable(withScopes(inner, context.scopes));
    const after = await readWire(
      pastSnapshot(withoutScopes(withWireKeys(all, identity, keys))),
      columns,
    );
    const moved = pick(
      { columns, rows: without(after.rows, before.rows) },
      identity,
    );
    if (
      after.rows.length < new Set(keys.map(keyText)).size ||
      (moved.length > 0 &&
        (await countRows(withWireKeys(all, identity, moved))).outside > 0)
    )
      throw leavesScope(table);
    return written;
  });
}
