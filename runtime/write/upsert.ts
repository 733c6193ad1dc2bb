/** `upsert` and `replace`. */
import { type ComputedUpdate, hasCondition } from "../compiler/insert.js";
import { InvalidInputError, UniqueViolationError } from "../errors.js";
import { amongRowsOf, isNarrowed, keysOf } from "../query/association.js";
import { isScoped } from "../query/scopes.js";
import { cloneWith, filtered, withClauses } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { wholeTable, wireValuesOf } from "../read/by-keys.js";
import { countIn } from "../read/read.js";
import type { Row } from "../schema/table.js";
import type { BatchSizeOption } from "../typings/write-types.js";
import { createRelated } from "./create-related.js";
import { expectingRows } from "./batchable.js";
import { findConflicts } from "./conflicts.js";
import { checkNewRows, needsCheck, type Relate } from "./create-matching.js";
import { withHooks } from "./hooks.js";
import { inBatches } from "./insert-batches.js";
import { hookedRows } from "./insert.js";
import { checkObject, keepingZero } from "./row-input.js";
import type { WriteResult } from "./run-write.js";
import { asChecked, checkTakeover, isUpsertInScope } from "./scopes/guards.js";
import { seesOldRows } from "./stored-values.js";
import { isGuarded, upsertOnConflict } from "./upsert-conflict.js";
import { needsLookup, upsertByLookup } from "./upsert-lookup.js";
import { upsertAndReadBack } from "./upsert-mysql.js";
import { type Chosen, planUpsert, type UpsertBatch } from "./upsert-rows.js";
import { stale } from "./versions.js";
import { asWriteTarget } from "./write-target.js";

/** The options of `upsert` that are plain data. */
export interface UpsertOptions<
  Key = readonly string[],
  Property = string,
> extends BatchSizeOption {
  /**
   * The columns of the unique key or index that decides between insert and update. By default, the
   * first that every row has: the primary key, another key, and last a partial or expression index.
   */
  on?: Key | undefined;
  /** The columns to change on a row that exists, where they are given. By default, all that were given. */
  update?: readonly Property[] | undefined;
}

/** The rows that an upsert may change, as conditions and inner joins alone. Soft-deleted ones are among them, to be restored. */
function changeableRows(state: QueryState): QueryState {
  const { where, joins, ownFields, deleted, clauses, table } = state;
  const all = wholeTable(state);
  if (!isNarrowed(state)) return all;
  const own = cloneWith(all, {
    where,
    joins,
    ownFields,
    deleted: deleted === "only" ? "only" : "with",
  });
  const rows = joins.some(({ left }) => left)
    ? asWriteTarget(own, "upsert", false)
    : own;
  if (!clauses?.from) return rows;
  const key = table.requireIdentity("upsert after a union");
  // `rows` has the conditions. Repeated over the union, a subquery among them fails on MariaDB when the statement is reused.
  const union = withClauses(all, { from: clauses.from });
  return filtered(rows, amongRowsOf(key, keysOf(union, key)));
}

/** For each row of a batch, whether its key is free. */
async function areNew(
  state: QueryState,
  { rows, upsert }: UpsertBatch,
): Promise<boolean[]> {
  const stored = wireValuesOf(wholeTable(state), []);
  return (await findConflicts(stored, upsert.keys, rows)).map((each) => !each);
}

async function meetsOtherVersion(
  state: QueryState,
  { rows, upsert }: UpsertBatch,
): Promise<boolean> {
  const version = state.table.version!;
  const found = await findConflicts(
    wireValuesOf(wholeTable(state), [version]),
    upsert.keys,
    rows,
    seesOldRows(state) ? "share" : undefined,
  );
  return found.some(
    (each, at) =>
      each && String(each.wire[0]) !== String(rows[at]![version.index]),
  );
}

/** Why a batch could not write all of its rows. It is asked before any is written, or once they are undone. */
async function refusal(state: QueryState, batch: UpsertBatch): Promise<Error> {
  const { table } = state;
  const { target, versioned, filtered } = batch.upsert;
  const { ignoresConflicts } = state.context.dialect;
  const isStale =
    versioned &&
    ((!filtered && !ignoresConflicts) ||
      (await meetsOtherVersion(state, batch)));
  if (isStale) return stale(table);
  if (!filtered)
    return new UniqueViolationError(
      `A row of ${table.property} was skipped, by a constraint with ON CONFLICT IGNORE or by a trigger, so nothing was stored.`,
      { table: table.spec.name },
    );
  return new UniqueViolationError(
    `A row of ${table.property} has the same ${target.map(({ property }) => property).join(" and ")}, but does not match what was chained before the upsert, so nothing was stored.`,
    { table: table.spec.name, columns: target.map(({ name }) => name) },
  );
}

/** Whether some batch needs the checks that a scoped client makes of an insert or an update. */
async function needsScopeChecks(
  state: QueryState,
  batches: readonly UpsertBatch[],
): Promise<boolean> {
  for (const { rows, upsert } of batches)
    if (!(await isUpsertInScope(state, rows, upsert))) return true;
  return false;
}

/** Writes batches, all or none. New rows must match `chained`, if that is given. */
async function writeBatches(
  state: QueryState,
  batches: readonly UpsertBatch[],
  chained: QueryState | undefined,
  relate: Relate | undefined,
): Promise<WriteResult> {
  const { conflictTargets, ignoresConflicts, lacksSavepoints } =
    state.context.dialect;
  const first = batches[0]!;
  const scoped = state.context.scopes !== undefined;
  const looksUp =
    needsLookup(state, first.upsert) ||
    (scoped && (await needsScopeChecks(state, batches)));
  const write = looksUp
    ? upsertByLookup
    : conflictTargets
      ? upsertOnConflict
      : upsertAndReadBack;
  const mayRefuse = ({ upsert }: UpsertBatch): boolean =>
    isGuarded(upsert) || hasCondition(upsert) || ignoresConflicts === true;
  const single =
    conflictTargets &&
    !looksUp &&
    !chained &&
    (!mayRefuse(first) ||
      (first.rows.length === 1 && !state.table.spec.maySkip));
  const batchable =
    conflictTargets &&
    !looksUp &&
    !chained &&
    !relate &&
    !state.table.spec.maySkip;
  const checkTakeovers = async (): Promise<void> => {
    for (const { rows, upsert } of scoped ? batches : [])
      await checkTakeover(state, rows, upsert);
  };
  // Without savepoints, a failure ends the transaction in which its cause would be looked up.
  const asksFirst = lacksSavepoints && state.context.session.inTransaction;
  if (asksFirst) await checkTakeovers();
  let refused: UpsertBatch | undefined;
  const undo = new Error("undo");
  try {
    return await inBatches(
      state,
      batches,
      single,
      async (own, batch) => {
        const { rows, upsert } = batch;
        const inner = mayRefuse(batch) ? expectingRows(own, rows.length) : own;
        const isNew = chained && (await areNew(inner, batch));
        const reason =
          asksFirst && mayRefuse(batch) && (await refusal(inner, batch));
        const written = await write(
          scoped && !looksUp ? asChecked(inner) : inner,
          rows,
          upsert,
        );
        if (written.count < rows.length && mayRefuse(batch)) {
          refused = batch;
          throw reason || undo;
        }
        await relate?.(inner, written.rows);
        if (isNew?.includes(true))
          await checkNewRows(
            cloneWith(chained!, { context: inner.context }),
            written.rows.filter((_, index) => isNew[index]),
          );
        return written;
      },
      batchable,
    );
  } catch (error) {
    if (asksFirst) throw error;
    // After a single statement that failed, PostgreSQL takes no other in the same transaction.
    const isTaken =
      error === undo || (!single && error instanceof UniqueViolationError);
    if (isTaken) await checkTakeovers();
    throw error === undo ? await refusal(state, refused!) : error;
  }
}

/**
 * Inserts rows, or changes those that have their keys. A row to change must match `state`, and so
 * must a new one. After `<rel>Of(row)`, new rows become members of the relation.
 */
export function upsertRows(
  limited: QueryState,
  rows: readonly unknown[],
  on: readonly string[] | undefined,
  chosen: Chosen,
  computed?: ComputedUpdate,
): Promise<WriteResult> {
  const most = countIn(limited.limit) ?? Infinity;
  if (rows.length > most)
    throw new InvalidInputError(
      `upsert got ${rows.length} rows after limit(${most}).`,
    );
  const state = limited.limit
    ? cloneWith(limited, { limit: undefined })
    : limited;
  const write = (
    whole: QueryState,
    chained: QueryState,
    given: readonly unknown[],
    relate?: Relate,
  ): Promise<WriteResult> =>
    withHooks(changeableRows(whole), "upsert", true, async (inner, hooks) => {
      const list: Row[] = hooks.beforeUpsert
        ? await hookedRows(inner, given, hooks.beforeUpsert)
        : Array.from(given, (row) => checkObject(row, inner.table));
      if (list.length === 0) return { count: 0, rows: [] };
      const ownFields = [...inner.ownFields, ...(computed?.fields ?? [])];
      return await writeBatches(
        keepingZero(computed ? cloneWith(inner, { ownFields }) : inner),
        await planUpsert(
          inner,
          list,
          on,
          chosen,
          isNarrowed(whole) || isScoped(inner),
          computed,
        ),
        needsCheck(chained, list) ? chained : undefined,
        relate,
      );
    });
  if (!state.association) return write(state, state, rows);
  // A link takes a row from no one, so a row that lacks it may be changed and linked.
  const { through } = state.association.relation;
  return createRelated(state, rows, (chained, related, relate) =>
    write(
      through ? chained : cloneWith(state, { context: chained.context }),
      chained,
      related,
      relate,
    ),
  );
}
