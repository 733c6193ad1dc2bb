/** Upserts with `on conflict`, for PostgreSQL and SQLite. */
import {
  bindInsert,
  hasCondition,
  type Upsert,
  type Values,
} from "../compiler/insert.js";
import { DatabaseError } from "../errors.js";
import { holdsKey } from "../query/key-match.js";
import { FALSE } from "../query/node.js";
import { createState, withRun } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { bareColumn, type ConflictKey } from "../schema/conflict-keys.js";
import type { Column, Row } from "../schema/table.js";
import { lacksTransactions } from "./batchable.js";
import { findConflicts, takeTurns } from "./conflicts.js";
import { inBatches } from "./insert-batches.js";
import { storedRows } from "./read-back.js";
import { runWrite, type WriteResult } from "./run-write.js";
import { maySkip } from "./skipped-rows.js";
import { atomically } from "./transact.js";
import { updateExisting, withVersionOf } from "./upsert-lookup.js";

/** How PostgreSQL refuses a statement that meets one row twice. */
const SAME_ROW_TWICE = "21000";

/** Whether an upsert may find a row that it must not change. */
export function isGuarded({ filtered, versioned }: Upsert): boolean {
  return filtered || versioned;
}

/** Whether the database takes a value for equal to no other than the same. */
function hasOneSpelling({ type, spec }: Column, value: unknown): boolean {
  if (spec.folds || type.array) return false;
  if (value === null || value === undefined)
    return value === null || !spec.defaulted;
  switch (type.kind) {
    case "boolean":
    case "integer":
    case "enum":
    case "binary":
      return true;
    case "bigint":
      return typeof value !== "string" || /^[1-9]\d*$/.test(value);
    case "text":
      // A `varchar` drops the spaces that it has no room for.
      return !String(value).endsWith(" ");
    case "uuid":
      return /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(String(value));
    case "date":
      return /^\d{4}-\d\d-\d\d$/.test(String(value));
    case "timestamp":
    case "timestamptz":
      return type.precision === undefined && !type.zone;
    default:
      return false;
  }
}

function mayRepeat(key: ConflictKey, rows: readonly Values[]): boolean {
  return (
    key.nullsEqual ||
    !key.parts.every(bareColumn) ||
    !rows.every((row) =>
      key.columns.every((column) => hasOneSpelling(column, row[column.index])),
    )
  );
}

/** Rows with the same key have statements of their own already. If the database finds more such, the rows are split further. */
async function runSplitting(
  state: QueryState,
  rows: readonly Values[],
  upsert: Upsert,
  repeats = rows.length > 1 && mayRepeat(upsert.keys[0]!, rows),
): Promise<WriteResult> {
  const run = (inner: QueryState): Promise<WriteResult> =>
    runWrite(inner, bindInsert(inner, rows, upsert, true), rows);
  if (rows.length === 1) return await run(state);
  try {
    // Without a savepoint, the refusal would end a transaction.
    return await (repeats ? atomically(state, run, true) : run(state));
  } catch (error) {
    const canGoOn = repeats || !state.context.session.inTransaction;
    if (!(
      canGoOn &&
      error instanceof DatabaseError &&
      error.code === SAME_ROW_TWICE
    ))
      throw error;
  }
  const half = rows.length >> 1;
  return await inBatches(
    state,
    [rows.slice(0, half), rows.slice(half)],
    false,
    (inner, part) => runSplitting(inner, part, upsert, true),
  );
}

async function storedFor(
  query: QueryState,
  rows: readonly Values[],
  { keys }: Upsert,
): Promise<Row[]> {
  const found = await findConflicts(
    withRun(storedRows(query), { primary: true }),
    keys,
    rows,
  );
  return found.flatMap((each) => (each ? [each.row] : []));
}

/** Also gives the rows that a trigger or the condition skipped, as they are stored. A guarded upsert must have one row. */
async function withSkipped(
  state: QueryState,
  rows: readonly Values[],
  upsert: Upsert,
): Promise<WriteResult> {
  const written = await runSplitting(state, rows, upsert);
  if (written.count === rows.length) return written;
  const stored = await storedFor(createState(state), rows, upsert);
  const isRefused =
    isGuarded(upsert) &&
    stored.length > 0 &&
    (await storedFor(withVersionOf(state, rows[0]!, upsert), rows, upsert))
      .length === 0;
  // A trigger may have taken a row elsewhere, and an undone batch has stored none yet.
  const mayLack = state.table.spec.maySkip ?? lacksTransactions(state.context);
  const count = mayLack ? rows.length : stored.length;
  return isRefused ? written : { count, rows: stored };
}

/** It leaves out the rows that it may not change. */
export function upsertOnConflict(
  state: QueryState,
  rows: readonly Values[],
  upsert: Upsert,
): Promise<WriteResult> {
  const { table } = state;
  // `on conflict` never sees a row that a trigger takes elsewhere, such as to a child table.
  if (maySkip(table, "insert"))
    return atomically(state, async (all) => {
      await takeTurns(all);
      return await inBatches(
        all,
        rows,
        true,
        async (inner, row) =>
          (await updateExisting(inner, row, upsert, false)) ??
          (await withSkipped(inner, [row], upsert)),
      );
    });
  if (!maySkip(table, "update") && !hasCondition(upsert))
    return runSplitting(state, rows, upsert);
  // Only by its key can a row be told from the others afterwards.
  const together =
    !isGuarded(upsert) &&
    rows.every((row) => holdsKey(state, upsert.keys[0]!, row) !== FALSE) &&
    !upsert.keys[0]!.where;
  return inBatches(
    state,
    together ? [rows] : rows.map((row) => [row]),
    true,
    (inner, part) => withSkipped(inner, part, upsert),
  );
}
