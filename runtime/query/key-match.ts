/** The condition that a stored row has the same unique key as a row that is yet to be inserted. */
import {
  bareColumn,
  type ConflictKey,
  type Template,
} from "../schema/conflict-keys.js";
import type { Column } from "../schema/table.js";
import { BOOLEAN } from "../values/type.js";
import {
  allOf,
  booleanCall,
  equalKeys,
  FALSE,
  typedLike,
  valueNode,
} from "./node.js";
import { equalOrBothNull } from "./null-keys.js";
import type { Node, QueryState } from "./tree.js";

/** A row's checked values by column index, with `undefined` for those that it leaves out. */
type Values = readonly unknown[];

/** Whether the values that a row will have are known. The database fills a column that has a default. */
function areKnown(row: Values, columns: readonly Column[]): boolean {
  return columns.every(
    ({ index, spec }) => row[index] !== undefined || !spec.defaulted,
  );
}

/** Whether a checked value stands for the time of the commit, which no stored row has yet. */
export function isCommitTime(
  { context: { dialect } }: QueryState,
  { type, spec }: Column,
  value: unknown,
): boolean {
  return (
    spec.commitTimestamp === true &&
    Boolean(value) &&
    dialect.encode(type, value) === dialect.pendingCommitTime
  );
}

export function hasCommitTime(
  state: QueryState,
  row: Values,
  columns: readonly Column[],
): boolean {
  return columns.some((each) => isCommitTime(state, each, row[each.index]));
}

function filled(
  { texts, columns }: Template,
  nodeOf: (column: Column) => Node,
): Node {
  return { is: "sql", type: BOOLEAN, parts: texts, args: columns.map(nodeOf) };
}

function ofStoredRow(template: Template): Node {
  return filled(template, ({ node }) => node);
}

function ofNewRow(
  { context }: QueryState,
  template: Template,
  row: Values,
): Node {
  return filled(template, ({ node, type, index }) => {
    const value = valueNode(type, row[index] ?? null, "store");
    return context.dialect.strictTypes ? typedLike(node, value) : value;
  });
}

/** The condition that a row is in the index, under the key that `row` has. */
export function holdsKey(
  state: QueryState,
  key: ConflictKey,
  row: Values,
): Node {
  if (!areKnown(row, key.columns) || hasCommitTime(state, row, key.columns))
    return FALSE;
  const sign = key.nullsEqual ? " is not distinct from " : " = ";
  const parts = key.parts.map((part): Node => {
    if (part.storedIn) {
      const { node, type } = part.storedIn;
      const value = { ...ofNewRow(state, part, row), type };
      return (key.nullsEqual ? equalOrBothNull : equalKeys)(node, value);
    }
    const column = bareColumn(part);
    if (!column)
      return {
        is: "sql",
        type: BOOLEAN,
        parts: ["", sign, ""],
        args: [ofStoredRow(part), ofNewRow(state, part, row)],
      };
    const value = row[column.index] ?? null;
    if (value !== null)
      return equalKeys(column.node, valueNode(column.type, value, "compare"));
    return key.nullsEqual ? booleanCall("isNull", column.node) : FALSE;
  });
  if (parts.includes(FALSE)) return FALSE;
  return allOf(key.where ? [...parts, ofStoredRow(key.where)] : parts);
}

/** The condition that `row` conflicts with a stored one: it has the same key, and would be in the index too. */
export function conflictsWith(
  state: QueryState,
  key: ConflictKey,
  row: Values,
): Node {
  const holds = holdsKey(state, key, row);
  return holds !== FALSE && key.where && areKnown(row, key.where.columns)
    ? allOf([holds, ofNewRow(state, key.where, row)])
    : holds;
}
