/** Checks the rows and changes that callers pass to writes. */
import { isDate } from "node:util/types";
import { InvalidInputError } from "../errors.js";
import { own } from "../own.js";
import type { Context } from "../query/context.js";
import { findNode } from "../query/operand.js";
import { withRun } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Column, Row, Table } from "../schema/table.js";
import { checkValue, describeValue } from "../values/check.js";
import { storedTimeOf } from "../values/read-date.js";
import { storable } from "../values/storable.js";
import { WireValue } from "../values/wire-value.js";
import { automaticTime } from "./automatic-time.js";

export function checkObject(row: unknown, table: Table): Row {
  if (typeof row === "object" && row !== null && !Array.isArray(row))
    return row as Row;
  throw new InvalidInputError(
    `A row of ${table.property} must be an object, but got ${describeValue(row)}.`,
  );
}

export function writableColumn(table: Table, property: string): Column {
  const column = table.column(property);
  if (column.spec.readOnly)
    throw new InvalidInputError(
      `${column.label} is computed by the database and cannot be written.`,
    );
  return column;
}

/** Whether a row has a value, or null, for each of some columns. */
export function hasAll(row: Row, columns: readonly Column[]): boolean {
  return columns.every(({ property }) => own(row, property) !== undefined);
}

/**
 * A row without what it has only from being read: related rows, their counts and, if it is
 * whole, the computed columns other than those to `keep`. Anything else is left for the write to refuse.
 */
export function withoutReadOnly(
  table: Table,
  row: Row,
  keep: readonly Column[] = [],
): Row {
  const isReadOnly = (property: string): boolean => {
    const column = table.findColumn(property);
    if (column)
      return (
        column.spec.readOnly === true &&
        !keep.includes(column) &&
        hasAll(row, table.visible)
      );
    return (
      hasAll(row, table.identity ?? table.visible) &&
      Object.entries(table.spec.relations ?? {}).some(
        ([name, { count = `${name}Count`, polymorphic }]) =>
          property === name ||
          property === count ||
          property === polymorphic?.name,
      )
    );
  };
  if (!Object.keys(row).some(isReadOnly)) return row;
  return Object.fromEntries(
    Object.entries(row).filter(([property]) => !isReadOnly(property)),
  );
}

/** A time in the form in which it was read, where that matters: SQLite's keys compare times as they are stored. */
export function inStoredForm({ dialect }: Context, value: unknown): unknown {
  const stored =
    dialect.forms && isDate(value) ? storedTimeOf(value) : undefined;
  return stored === undefined ? value : new WireValue(stored);
}

/** A checked value to store. In a JSON column that cannot be NULL, `null` is JSON's own. */
export function storedValue(
  context: Context,
  { type, spec, label, isForeignTime }: Column,
  value: unknown,
): unknown {
  if (findNode(value))
    throw new InvalidInputError(
      `${label} takes no expression: use create or update.`,
    );
  if (value !== null) {
    const checked = storable(type, checkValue(type, value, label), label);
    return isForeignTime ? inStoredForm(context, checked) : checked;
  }
  return type.kind === "json" && !type.array && !spec.nullable
    ? JSON_NULL
    : null;
}

/** For a write that looks for its row before it inserts one, so that a key of 0 must stay 0. */
export function keepingZero(state: QueryState): QueryState {
  return state.context.dialect.conflictTargets
    ? state
    : withRun(state, { keepsZero: true });
}

const JSON_NULL = { toJSON: (): null => null };

/** Checks a row to insert, and adds the timestamps and version that the runtime sets. `isLast` is that of `automaticTime`. */
export function insertValues(
  { table, context }: QueryState,
  row: unknown,
  now: Date,
  isLast = false,
): unknown[] {
  const given = checkObject(row, table);
  const values = new Array<unknown>(table.columns.length);
  for (const property of Object.keys(given)) {
    const value = given[property];
    if (value === undefined) continue;
    const column = writableColumn(table, property);
    values[column.index] = storedValue(context, column, value);
  }
  for (const column of table.stampedOnInsert)
    if (values[column.index] === undefined)
      values[column.index] = automaticTime(context, column, now, isLast);
  const { version } = table;
  if (version && !version.spec.defaulted) values[version.index] ??= 1;
  return values;
}
