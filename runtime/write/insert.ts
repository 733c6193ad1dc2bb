/** `create` and `createMany`. */
import type { BoundPlan } from "../compiler/compile.js";
import { bindInsert, type Values } from "../compiler/insert.js";
import { DatabaseError, QsgenError, UniqueViolationError } from "../errors.js";
import { checkList } from "../query/node.js";
import { withoutScopes } from "../query/scopes.js";
import { createState } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { wholeTable, wireValuesOf } from "../read/by-keys.js";
import { EXCLUDED } from "../read/hidden-rows.js";
import { conflictKeysOf } from "../schema/conflict-keys.js";
import type { Row, Table } from "../schema/table.js";
import type { BatchSizeOption } from "../typings/write-types.js";
import { isSameData } from "../values/same-value.js";
import { WireValue } from "../values/wire-value.js";
import { insertWithCommitTimes } from "./commit-time.js";
import { findConflicts, lockDeferrable } from "./conflicts.js";
import { freeRows } from "./free-rows.js";
import { withHooks } from "./hooks.js";
import { inBatches, splitIntoBatches } from "./insert-batches.js";
import { insertAndReadBack } from "./insert-mysql.js";
import { mayWaitForCommit, withMutations } from "./mutations.js";
import { noteNewRows } from "./new-rows.js";
import { hidesWrites } from "./read-back.js";
import { checkObject, insertValues } from "./row-input.js";
import { runWrite, type WriteResult } from "./run-write.js";
import { insertInScope } from "./scopes/guards.js";
import { atomically } from "./transact.js";
import { decoded } from "./write-back.js";

/** Options of `createMany`. */
export interface CreateOptions extends BatchSizeOption {
  /** Leaves out the rows that a unique key already holds, and returns only the others. */
  skipDuplicates?: boolean | undefined;
  /** `false` gives the number of rows in place of the rows, which is quicker. */
  returning?: boolean | undefined;
}

function checkedRows(state: QueryState, rows: readonly unknown[]): Values[] {
  const now = new Date();
  const checked: Values[] = [];
  // Unlike `map`, a loop also visits the holes of a sparse array.
  for (const row of rows) checked.push(insertValues(state, row, now, true));
  return checked;
}

/** Gives a copy of each row to the hook, which may change or replace it. It sees a computed value as a read would give it. */
export async function hookedRows(
  { table, context }: QueryState,
  rows: readonly unknown[],
  hook: (row: Row, context: { db: unknown }) => unknown,
): Promise<Row[]> {
  const hooked: Row[] = [];
  for (const row of rows) {
    const copy = { ...checkObject(row, table) };
    const computed = Object.entries(copy).filter(
      (entry): entry is [string, WireValue] => entry[1] instanceof WireValue,
    );
    const read = (property: string, { wire }: WireValue): unknown =>
      decoded(context.dialect, table.column(property), wire);
    for (const [property, value] of computed)
      copy[property] = read(property, value);
    const given = (await hook(copy, { db: context.client })) ?? copy;
    const result = { ...checkObject(given, table) };
    // Reading may have lost digits.
    for (const [property, value] of computed)
      if (isSameData(result[property], read(property, value)))
        result[property] = value;
    hooked.push(result);
  }
  return hooked;
}

/** Stands in for `on conflict do nothing`, which PostgreSQL refuses beside a deferrable key and cannot pass on to a view's trigger. */
async function insertUnlessTaken(
  state: QueryState,
  rows: readonly Values[],
  returning: boolean,
): Promise<WriteResult> {
  // The database would not refuse a duplicate of these at once.
  const keys = conflictKeysOf(state.table).filter(
    ({ deferrable }) => deferrable || state.table.spec.view,
  );
  await lockDeferrable(state, keys);
  return await inBatches(state, rows, true, async (inner, row) => {
    const none = { count: 0, rows: [] };
    const query = wireValuesOf(withoutScopes(wholeTable(inner)), []);
    if ((await findConflicts(query, keys, [row]))[0]) return none;
    try {
      return await atomically(inner, (each) =>
        runWrite(each, bindInsert(each, [row], undefined, returning)),
      );
    } catch (error) {
      if (
        error instanceof UniqueViolationError ||
        (error instanceof DatabaseError && error.code === EXCLUDED)
      )
        return none;
      throw error;
    }
  });
}

async function sendBatches(
  state: QueryState,
  rows: readonly Values[],
  skipDuplicates: boolean,
  returning: boolean,
): Promise<WriteResult> {
  const { dialect, session } = state.context;
  const { view, deferrable } = state.table.spec;
  const batches =
    rows.length === 1 ? [rows] : await splitIntoBatches(state, rows);
  const direct = dialect.conflictTargets
    ? !hidesWrites(state)
    : !skipDuplicates && (!returning || (await session.insertReturning()));
  if (direct && skipDuplicates && (view ?? deferrable))
    return await inBatches(state, batches, false, (query, batch) =>
      insertUnlessTaken(query, batch, returning),
    );
  const conflict = skipDuplicates ? ({ action: "skip" } as const) : undefined;
  const waits = !returning && mayWaitForCommit(state);
  const bind = (query: QueryState, batch: readonly Values[]): BoundPlan => {
    const bound = bindInsert(query, batch, conflict, returning);
    return waits ? withMutations(query, bound, batch) : bound;
  };
  return await inBatches(
    state,
    batches,
    direct,
    (query, batch) =>
      direct
        ? runWrite(query, bind(query, batch), batch)
        : insertAndReadBack(query, batch, skipDuplicates, returning),
    direct,
  );
}

function sendInserts(
  state: QueryState,
  rows: readonly Values[],
  skipDuplicates: boolean,
  returning: boolean,
): Promise<WriteResult> {
  const { lacksConflictClause, pendingCommitTime } = state.context.dialect;
  if (skipDuplicates && lacksConflictClause)
    return atomically(state, async (inner) =>
      sendInserts(inner, await freeRows(inner, rows), false, returning),
    );
  return pendingCommitTime && returning
    ? insertWithCommitTimes(state, rows, (inner, part) =>
        sendBatches(inner, part, skipDuplicates, true),
      )
    : sendBatches(state, rows, skipDuplicates, returning);
}

/** Inserts checked rows, all or none, without the hooks. */
export function insertChecked(
  state: QueryState,
  rows: readonly Values[],
  skipDuplicates: boolean,
  returning: boolean,
): Promise<WriteResult> {
  if (!state.context.scopes)
    return sendInserts(state, rows, skipDuplicates, returning);
  return insertInScope(state, rows, returning, (inner, wanted) =>
    sendInserts(inner, rows, skipDuplicates, wanted),
  );
}

/**
 * Repeats an insert whose rows were skipped, so that the database says which key is taken. If they
 * are skipped again, it was a trigger that took them elsewhere, and the repeat is undone.
 */
export async function insertAgain(
  state: QueryState,
  insert: (state: QueryState) => Promise<WriteResult>,
): Promise<WriteResult> {
  const undo = new Error("undo");
  try {
    return await atomically(
      state,
      async (inner) => {
        const written = await insert(inner);
        if (written.count === 0) throw undo;
        return written;
      },
      !state.table.spec.maySkip,
    );
  } catch (error) {
    if (error === undo) return { count: 0, rows: [] };
    throw error;
  }
}

export function createRows(
  state: QueryState,
  rows: unknown,
  { skipDuplicates = false, returning = true }: CreateOptions = {},
): Promise<WriteResult> {
  return withHooks(
    createState(state),
    "create",
    returning,
    async (inner, hooks, wanted) => {
      const given = checkList(rows, "createMany");
      const checked = checkedRows(
        inner,
        hooks.beforeCreate
          ? await hookedRows(inner, given, hooks.beforeCreate)
          : given,
      );
      const written = await insertChecked(
        inner,
        checked,
        skipDuplicates,
        wanted,
      );
      noteNewRows(inner, written.rows);
      return written;
    },
  );
}

/** The row that a write returned. Throws if a trigger or a row policy withheld it. */
export function onlyRow({ rows }: WriteResult, { property }: Table): Row {
  if (rows[0]) return rows[0];
  throw new QsgenError(
    `${property} returned no row for the insert. If a trigger diverts rows, use createMany with returning: false.`,
  );
}
