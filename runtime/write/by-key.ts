/** Writes to one row that the caller names or hands back, with optimistic locking where the table has a version. */
import { QsgenError } from "../errors.js";
import { own } from "../own.js";
import {
  keyText,
  notFound,
  primaryKeyOf,
  withKey,
  withRow,
  withValues,
} from "../query/keys.js";
import { valuesOf } from "../query/relations.js";
import { cloneWith, createState } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { wholeTable, wireValuesOf } from "../read/by-keys.js";
import { fetch } from "../read/fetch.js";
import type { Row, Table } from "../schema/table.js";
import { expectingRows } from "./batchable.js";
import { checkObject, withoutReadOnly, writableColumn } from "./row-input.js";
import { hasIdentity, isMostOfRow } from "./row-shape.js";
import type { WriteResult } from "./run-write.js";
import { maySkip } from "./skipped-rows.js";
import { storedMatch } from "./stored-values.js";
import {
  checkTarget,
  deleteRows,
  type Revise,
  updateRows,
} from "./update-delete.js";
import { hasOtherVersion, stale } from "./versions.js";
import {
  isPlainValue,
  isUntouched,
  keptValues,
  type Manner,
  roundedDocuments,
  withKept,
  writtenRow,
} from "./write-back.js";

/** A row that is written back, and how its automatic timestamps are meant. */
interface Source {
  readonly row: Row;
  readonly manner: Manner;
}

/** Changes as a row that was read, if they have its key or most of its other columns. */
function sourceOf(
  table: Table,
  changes: Row,
  isRow = false,
): Source | undefined {
  return isRow ||
    hasIdentity(table, checkObject(changes, table)) ||
    isMostOfRow(table, changes)
    ? { row: changes, manner: { mayImport: true } }
    : undefined;
}

/** Keeps what a row did not change. Of other changes, only a document can be partly as it was read. */
function keeping(
  table: Table,
  changes: Row,
  source: Source | undefined,
): Revise | undefined {
  const hasDocument =
    table.kinds.has("json") &&
    Object.keys(changes).some(
      (property) => table.findColumn(property)?.type.kind === "json",
    );
  if (!source && !hasDocument) return undefined;
  return async (state, final) => {
    const row = source
      ? writtenRow(table, source.row, final)
      : { values: final, columns: roundedDocuments(table, final) };
    const manner = source?.manner ?? { mayImport: true };
    const kept = await keptValues(state, [row], manner, storedMatch(state));
    return withKept(final, kept.get(0));
  };
}

/** Updates the rows of `state` that have the version among the changes, if there is one. Throws if that missed a stale row. */
async function updateVersion(
  state: QueryState,
  changes: Row,
  returning: boolean,
  source: Source | undefined,
  deleted = state.deleted,
): Promise<WriteResult> {
  const { table } = state;
  const { version } = table;
  const expected = version && own(changes, version.property);
  const guarded = version && isPlainValue(expected);
  const written = await updateRows(
    guarded
      ? withValues(expectingRows(state, 1), [version], [expected])
      : state,
    guarded ? { ...changes, [version.property]: undefined } : changes,
    returning,
    keeping(table, changes, source),
  );
  if (!guarded || written.count > 0) return written;
  if (await hasOtherVersion(cloneWith(state, { deleted }), expected))
    throw stale(table);
  // The other writer's change may have taken the row out of the filter.
  const all = cloneWith(createState(state), { deleted });
  if (
    source &&
    hasIdentity(table, source.row) &&
    (await hasOtherVersion(withRow(all, source.row, "update"), expected))
  )
    throw stale(table);
  return written;
}

function onlyUpdated({ rows }: WriteResult, table: Table): Row {
  if (rows[0]) return rows[0];
  throw notFound(table);
}

/** Updates the rows that `state` matches. Changes that are a row keep what the caller did not change. */
export function updateMatching(
  state: QueryState,
  given: Row,
  returning: boolean,
): Promise<WriteResult> {
  const { table } = state;
  const source = sourceOf(table, given);
  return source
    ? updateFromRow(state, given, returning, source)
    : updateRows(state, given, returning, keeping(table, given, undefined));
}

async function updateFromRow(
  state: QueryState,
  given: Row,
  returning: boolean,
  source: Source,
): Promise<WriteResult> {
  const { table } = state;
  const changes = withoutReadOnly(table, given);
  // The version must not pass for a filter.
  checkTarget(state, "update", changes);
  const expected = table.version && own(changes, table.version.property);
  // Without a key several rows may match, and none of them may be stale.
  if (
    isPlainValue(expected) &&
    !hasIdentity(table, given) &&
    (await hasOtherVersion(state, expected))
  ) {
    if (await hasOtherVersion(state, expected, "gt")) throw stale(table);
    // No row has reached this version, so it was not read: the caller is setting it.
    return await updateRows(
      state,
      changes,
      returning,
      keeping(table, changes, source),
    );
  }
  // A count of 0 is easily missed, so a row that someone soft-deleted is stale. `save` throws for it anyway.
  return await updateVersion(state, changes, returning, source, "with");
}

/**
 * Updates the one row that `state` matches, if any. A version among the changes is the one that the
 * row must still have. With `isRow`, the changes are known to be a row that is written back.
 */
export function updateOneIfAny(
  state: QueryState,
  given: Row,
  isRow = false,
): Promise<WriteResult> {
  const { table } = state;
  const source = sourceOf(table, given, isRow);
  const changes = source ? withoutReadOnly(table, given) : given;
  return updateVersion(expectingRows(state, 1), changes, true, source);
}

/** Like `updateOneIfAny`, but gives the row, and throws if there is none. */
export async function updateOne(state: QueryState, given: Row): Promise<Row> {
  return onlyUpdated(await updateOneIfAny(state, given), state.table);
}

/** Updates a row by its key: the chosen columns, or else every writable column that it has. */
export async function saveRow(
  state: QueryState,
  row: Row,
  chosen: readonly string[] | undefined,
): Promise<Row> {
  const { table } = state;
  const key = table.requireIdentity("save");
  checkObject(row, table);
  const named = chosen?.map((property) => writableColumn(table, property));
  const columns = [
    ...(named ??
      table.columns.filter(
        (column) =>
          own(row, column.property) !== undefined &&
          !key.includes(column) &&
          !column.spec.readOnly &&
          !isUntouched(state, column, row),
      )),
    ...(table.version ? [table.version] : []),
  ];
  const values = valuesOf(row, columns);
  const written = await updateVersion(
    withRow(expectingRows(state, 1), row, "save"),
    Object.fromEntries(
      columns.map(({ property }, index) => [property, values[index]]),
    ),
    true,
    { row, manner: { mayImport: false, named } },
  );
  return onlyUpdated(written, table);
}

export async function deleteByKey(
  state: QueryState,
  key: unknown,
): Promise<void> {
  const columns = primaryKeyOf(state.table);
  await deleteOne(state, (query) => withKey(query, columns, key));
}

/** Deletes the row that `own` picks. A trigger may do something else in place of that, such as marking the row. */
export async function deleteOne(
  state: QueryState,
  own: (query: QueryState) => QueryState,
): Promise<void> {
  const { table } = state;
  const { property, spec, softDelete, visible } = table;
  const contents = async (query: QueryState): Promise<string | undefined> =>
    (await fetch(wireValuesOf(own(query), visible))).keys.map(keyText)[0];
  const before = maySkip(table, softDelete ? "update" : "delete")
    ? await contents(state)
    : undefined;
  if ((await deleteRows(own(expectingRows(state, 1)), false)).count > 0) return;
  if (before === undefined) throw notFound(table);
  const after = await contents(wholeTable(state));
  if (after === before)
    throw new QsgenError(
      `The row of ${property} exists, but a trigger or a row policy kept it from being deleted.`,
    );
  // A view or a policy may hide what the trigger did. Otherwise someone else has deleted the row.
  if (after === undefined && !spec.view && !spec.rowSecurity)
    throw notFound(table);
}
