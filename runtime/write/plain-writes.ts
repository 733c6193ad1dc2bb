/** The writes that have shortcuts. Each takes a copy of the caller's row, and gives undefined if that must go the long way. */
import type { BoundPlan } from "../compiler/compile.js";
import { bindInsert } from "../compiler/insert.js";
import { bindUpdate } from "../compiler/update-delete.js";
import type { Context } from "../query/context.js";
import type { Shortcut } from "../query/plan.js";
import {
  addShortcut,
  findShortcut,
  isComparedAlike,
  isPlainQuery,
} from "../query/shortcuts.js";
import { createState } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Column, Row, Table } from "../schema/table.js";
import { assignmentsOf } from "./assignments.js";
import { automaticTime } from "./automatic-time.js";
import { insertValues, storedValue } from "./row-input.js";
import { isMostOfRow } from "./row-shape.js";
import { maySkip } from "./skipped-rows.js";
import { isPlainValue } from "./write-back.js";

/** The values of a row, unless one is missing, is `DEFAULT` or is an expression. */
function plainValuesOf(row: unknown): unknown[] | undefined {
  if (typeof row !== "object" || row === null || Array.isArray(row))
    return undefined;
  const values: unknown[] = Object.values(row);
  return values.every(isPlainValue) ? values : undefined;
}

/** Checks and encodes the given values, and adds the automatic timestamps and then `key`. */
function bindShortcut(
  context: Context,
  { plan, columns, slots }: Shortcut,
  given: readonly unknown[],
  key?: unknown,
): BoundPlan {
  const wire = new Array<unknown>(columns.length + 1);
  let now: Date | undefined;
  for (let at = 0; at < columns.length; at++) {
    const column = columns[at]!;
    const value =
      at < given.length
        ? storedValue(context, column, given[at])
        : automaticTime(context, column, (now ??= new Date()), true);
    wire[at] =
      value === null ? null : context.dialect.encode(column.type, value);
  }
  wire[columns.length] = key;
  return { plan, values: slots.map((slot) => wire[slot]), unlike: undefined };
}

function isPlainTable({ spec, version }: Table): boolean {
  return !spec.view && !version;
}

/** Whether changes are written as they are. A row that is written back, or a document, may be partly kept. */
function arePlainChanges(table: Table, changes: Row): boolean {
  const isPlain = (property: string): boolean => {
    const column = table.findColumn(property);
    return (
      column !== undefined &&
      column.type.kind !== "json" &&
      !table.identity?.includes(column)
    );
  };
  const properties = Object.keys(changes);
  return (
    properties.length > 0 &&
    properties.every(isPlain) &&
    !isMostOfRow(table, changes)
  );
}

/** An update after one call such as `idEq(1)`. */
export function bindPlainUpdate(
  state: QueryState,
  changes: unknown,
): BoundPlan | undefined {
  const { where, table, context } = state;
  const condition = where.length === 1 ? where[0]! : undefined;
  if (condition?.is !== "call" || condition.operator !== "eq") return undefined;
  const left = condition.args[0]!;
  const right = condition.args[1]!;
  if (left.is !== "column" || right.is !== "value") return undefined;
  const { column, type } = left;
  const given =
    left === column.node &&
    column.table === table &&
    right.type === type &&
    right.role === "compare" &&
    !right.wire &&
    isPlainQuery(state) &&
    plainValuesOf(changes);
  if (!given) return undefined;
  const properties = Object.keys(changes as Row);
  const shortcut =
    properties.length > 0 && findShortcut(state, column, properties);
  const applies =
    shortcut ||
    (isComparedAlike(column) &&
      isPlainTable(table) &&
      !maySkip(table, "update") &&
      arePlainChanges(table, changes as Row));
  if (!applies) return undefined;
  const key = context.dialect.encode(type, right.value);
  if (context.dialect.variant?.(type, key)) return undefined;
  if (shortcut) return bindShortcut(context, shortcut, given, key);
  const assignments = assignmentsOf(state, changes as Row);
  const bound = bindUpdate(state, assignments, false);
  const columns = assignments.map((each) => each.column);
  // The statement has the key as its first value.
  const slots = bound.plan.slots.map(
    (slot) => (slot || columns.length + 1) - 1,
  );
  addShortcut(state, column, properties, bound.plan, columns, slots);
  return bound;
}

/** The insert of one row, which it returns. */
export function bindPlainInsert(
  state: QueryState,
  row: unknown,
): BoundPlan | undefined {
  const { where, table, context } = state;
  // The others may have to read the row back, or wait for the time of the commit.
  const given =
    context.dialect.conflictTargets &&
    where.length === 0 &&
    isPlainQuery(state) &&
    plainValuesOf(row);
  if (!given) return undefined;
  const properties = Object.keys(row as Row);
  const shortcut = findShortcut(state, table, properties);
  if (shortcut) return bindShortcut(context, shortcut, given);
  if (!isPlainTable(table) || table.spec.changedAfterWrite) return undefined;
  const values = insertValues(state, row, new Date(), true);
  const bound = bindInsert(createState(state), [values], undefined, true);
  const inOrder = table.columns.filter(
    ({ index }) => values[index] !== undefined,
  );
  const columns: Column[] = [
    ...new Set([...table.columnsOf(properties), ...inOrder]),
  ];
  const slots = bound.plan.slots.map((slot) => columns.indexOf(inOrder[slot]!));
  addShortcut(state, table, properties, bound.plan, columns, slots);
  return bound;
}
