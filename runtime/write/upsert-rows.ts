/** Decides what an upsert does with each of its rows, and which rows can share a statement. */
import { isDate } from "node:util/types";
import { rowOfOrigin } from "../compiler/date-origins.js";
import type { ComputedUpdate, Upsert, Values } from "../compiler/insert.js";
import { InvalidInputError } from "../errors.js";
import { expression } from "../expression/expression.js";
import { own } from "../own.js";
import { checkList } from "../query/node.js";
import { hasTime } from "../query/time-keys.js";
import type { QueryState } from "../query/tree.js";
import { wholeTable, wireValuesOf } from "../read/by-keys.js";
import { exactKeys } from "../read/exact-keys.js";
import {
  bareColumn,
  type ConflictKey,
  conflictKeysOf,
} from "../schema/conflict-keys.js";
import type { Column, Row, Table } from "../schema/table.js";
import { assignmentsOf } from "./assignments.js";
import { automaticTime } from "./automatic-time.js";
import { findConflicts } from "./conflicts.js";
import { splitIntoBatches } from "./insert-batches.js";
import {
  hasAll,
  insertValues,
  inStoredForm,
  storedValue,
  withoutReadOnly,
  writableColumn,
} from "./row-input.js";
import { isMostOfRow, isWholeRow } from "./row-shape.js";
import { completeKeys } from "./stored-keys.js";
import { keptValues } from "./write-back.js";

/** The columns to change on a row that exists. `all` also resets those that a row leaves out, as `replace` does. */
export type Chosen = readonly string[] | "all" | undefined;

/** The rows of one statement, and what it does about those that exist. */
export interface UpsertBatch {
  readonly rows: readonly Values[];
  readonly upsert: Upsert;
}

/** Whether an index has expressions over just the columns of a plain key, as `lower(email)` beside `email`. */
function takesOtherSpellings(index: ConflictKey, key: ConflictKey): boolean {
  return (
    !index.plain &&
    !index.parts.every(bareColumn) &&
    index.columns.length === key.columns.length &&
    index.columns.every((column) => key.columns.includes(column))
  );
}

/** The key that decides between insert and update, or all the partial and expression indexes that may. */
function conflictKeys(
  table: Table,
  rows: readonly Values[],
  on: readonly string[] | undefined,
): readonly ConflictKey[] {
  const all = conflictKeysOf(table);
  const fitting = all.filter(({ columns, declared = columns }) =>
    on
      ? declared.length === checkList(on, "on").length &&
        declared.every(({ property }) => on.includes(property))
      : rows.every((row) =>
          columns.every(({ index }) => row[index] !== undefined),
        ),
  );
  const [first] = fitting;
  if (first)
    return first.plain
      ? [first, ...fitting.filter((key) => takesOtherSpellings(key, first))]
      : fitting;
  const names = all.map(
    ({ columns, declared = columns }) =>
      `(${declared.map(({ property }) => property).join(", ")})`,
  );
  const problem = on
    ? `on must name a unique key of ${table.property}`
    : `upsert needs a unique key of ${table.property} that every row has, or the option on`;
  throw new InvalidInputError(
    `${problem}. Its keys: ${[...new Set(names)].join(", ") || "none"}.`,
  );
}

/** Whether a column is the same in the stored row. One within an expression, as in `lower(email)`, may differ. */
function isMatched(column: Column, keys: readonly ConflictKey[]): boolean {
  return keys.every(({ plain, declared, columns, parts }) =>
    plain && !declared
      ? columns.includes(column)
      : parts.some((part) => bareColumn(part) === column),
  );
}

/** The values to insert. A whole row was read, and keeps a key that only the database may assign. */
function checkedValues(
  state: QueryState,
  row: Row,
  now: Date,
  isLast: boolean,
): unknown[] {
  const { table, context } = state;
  const values = insertValues(state, withoutReadOnly(table, row), now, isLast);
  for (const column of table.primaryKey) {
    if (
      column.spec.readOnly &&
      context.dialect.overrideIdentity &&
      hasAll(row, table.visible)
    )
      values[column.index] = storedValue(context, column, row[column.property]);
  }
  return values;
}

/** Gives the times in each row's key the digits and the form that they are stored with. */
async function useStoredKeys(
  state: QueryState,
  target: readonly Column[],
  rows: readonly unknown[][],
): Promise<void> {
  const { context } = state;
  const keys = rows.map((row) => target.map(({ index }) => row[index]));
  (await exactKeys(state, target, keys)).forEach((key, at) => {
    target.forEach((column, index) => {
      const value = key[index];
      if (
        key !== keys[at] ||
        (isDate(value) && rowOfOrigin(value, column, context))
      )
        rows[at]![column.index] = inStoredForm(context, value);
    });
  });
}

/** The columns that an upsert may change, if a row has them. */
function changeableColumns(
  table: Table,
  keys: readonly ConflictKey[],
  chosen: Chosen,
): Column[] {
  const columns =
    typeof chosen === "object"
      ? chosen.map((property) => writableColumn(table, property))
      : table.columns.filter(
          (column) =>
            !column.spec.readOnly &&
            !isMatched(column, keys) &&
            !table.primaryKey.includes(column),
        );
  return columns.filter((column) => column !== table.version);
}

/** Refuses changes that cannot be made, whether or not a row turns out to exist. */
function checkComputed(
  state: QueryState,
  keys: readonly ConflictKey[],
  { changes }: ComputedUpdate,
): void {
  const row: Row = {};
  for (const [column, node] of changes) {
    if (isMatched(column, keys) || column === state.table.version)
      throw new InvalidInputError(
        `An upsert cannot set its key or version, ${column.label}.`,
      );
    row[column.property] = expression(node);
  }
  assignmentsOf(state, row);
}

function isAlike(a: Upsert, b: Upsert): boolean {
  return (
    a.now === b.now &&
    a.restores === b.restores &&
    a.versioned === b.versioned &&
    a.update.length === b.update.length &&
    a.update.every((column, index) => column === b.update[index])
  );
}

/** Checks the rows of an upsert, keeps what they did not change, and splits them into statements. */
export async function planUpsert(
  state: QueryState,
  rows: readonly Row[],
  on: readonly string[] | undefined,
  chosen: Chosen,
  filtered: boolean,
  computed: ComputedUpdate | undefined,
): Promise<UpsertBatch[]> {
  const { table } = state;
  const { updatedAt, softDelete, version } = table;
  const now = new Date();
  const isLast = rows.length === 1 && !filtered && !computed;
  const touched =
    updatedAt && automaticTime(state.context, updatedAt, now, isLast);
  const checked = rows.map((row) => checkedValues(state, row, now, isLast));
  const keys = conflictKeys(table, checked, on);
  const { columns: target, plain } = keys[0]!;
  if (computed) checkComputed(state, keys, computed);
  if (plain && hasTime(target)) await useStoredKeys(state, target, checked);
  await completeKeys(state, target, checked, false);

  const changeable = changeableColumns(table, keys, chosen);
  const isNamed = (column: Column): boolean =>
    typeof chosen === "object" && changeable.includes(column);
  const compared =
    updatedAt && changeable.length > 0 && !changeable.includes(updatedAt)
      ? [...changeable, updatedAt]
      : changeable;
  // Among values written by hand, the time of creation is meant for a new row.
  const createdAt = changeable.find(
    (column) => column.property === table.spec.createdAt && !isNamed(column),
  );
  const butCreatedAt = compared.filter((column) => column !== createdAt);
  const columnsOf = (row: Row): Column[] =>
    createdAt && isWholeRow(table, row) ? compared : butCreatedAt;
  const kept = await keptValues(
    state,
    rows.map((values) => ({ values, columns: columnsOf(values) })),
    { mayImport: true, named: changeable.filter(isNamed) },
    async (positions, columns) => {
      const found = await findConflicts(
        wireValuesOf(wholeTable(state), columns),
        keys,
        positions.map((at) => checked[at]!),
      );
      return found.map((each) => each?.wire);
    },
  );

  const upsertOf = (row: Row, at: number): Upsert => {
    const isGiven = (column: Column): boolean =>
      own(row, column.property) !== undefined;
    const isUntouched = (column: Column): boolean =>
      kept.get(at)?.has(column) === true && !kept.get(at)!.get(column);
    // A row that was read cannot have the hidden columns.
    const isReset = (column: Column): boolean =>
      chosen === "all" &&
      !(
        column.spec.hidden &&
        (isWholeRow(table, row) || isMostOfRow(table, row))
      );
    const update = columnsOf(row).filter(
      (column) =>
        column !== updatedAt &&
        (computed?.changes.has(column) ||
          ((isGiven(column) || isReset(column)) && !isUntouched(column))),
    );
    const setsTime = updatedAt && isGiven(updatedAt) && !isUntouched(updatedAt);
    if (
      updatedAt &&
      !target.includes(updatedAt) &&
      (update.length > 0 ||
        isNamed(updatedAt) ||
        (setsTime && typeof chosen !== "object"))
    )
      update.push(updatedAt);
    const restores =
      softDelete !== undefined &&
      !update.includes(softDelete) &&
      (own(row, softDelete.property) ?? null) === null;
    const needsNow =
      updatedAt &&
      !target.includes(updatedAt) &&
      (update.length > 0 ? isUntouched(updatedAt) : restores);
    return {
      action: "update",
      target,
      keys,
      update,
      now: needsNow ? touched : undefined,
      restores,
      versioned: version !== undefined && isGiven(version) && update.length > 0,
      filtered,
      computed,
    };
  };
  const runs: { rows: Values[]; upsert: Upsert }[] = [];
  rows.forEach((row, at) => {
    for (const [{ index }, value] of kept.get(at) ?? [])
      if (value) checked[at]![index] = value;
    const upsert = upsertOf(row, at);
    const last = runs.at(-1);
    if (last && isAlike(last.upsert, upsert)) last.rows.push(checked[at]!);
    else runs.push({ rows: [checked[at]!], upsert });
  });
  const batches: UpsertBatch[] = [];
  for (const { rows: run, upsert } of runs)
    for (const batch of await splitIntoBatches(state, run, target))
      batches.push({ rows: batch, upsert });
  return batches;
}
