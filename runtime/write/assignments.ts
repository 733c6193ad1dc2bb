/** Turns a change set into the assignments of an UPDATE. */
import { convertedToStore } from "../compiler/operand-forms.js";
import type { Assignment } from "../compiler/update-delete.js";
import { UnsupportedError } from "../errors.js";
import { arithmetic, round } from "../expression/arithmetic.js";
import { asDocument, hasJsonForm } from "../expression/json-paths.js";
import type { Context } from "../query/context.js";
import { call, FALSE, isNullNode, keyword, valueNode } from "../query/node.js";
import { findNode } from "../query/operand.js";
import { outputsOf } from "../query/outputs.js";
import type { Node, QueryState } from "../query/tree.js";
import type { Column, Row } from "../schema/table.js";
import { familyOf } from "../spec/method-names.js";
import { DEFAULT } from "../values/public-types.js";
import { isWhole, TEXT } from "../values/type.js";
import { automaticTime } from "./automatic-time.js";
import { checkObject, storedValue, writableColumn } from "./row-input.js";

/** Whether a value comes from a `sql` fragment, whose author decides what form it has. */
function isWrittenByHand(node: Node): boolean {
  if (node.is === "query")
    return isWrittenByHand(outputsOf(node.query)[0]!.node);
  return node.is === "call"
    ? /case|coalesce/.test(node.operator) &&
        node.args.some((arg) => arg.type === node.type && isWrittenByHand(arg))
    : node.is === "sql" && !node.spell;
}

function fitToColumn(node: Node, column: Column): Node {
  const { type } = column;
  const needsJson =
    familyOf(type) === "Json" &&
    !type.codec &&
    node.type.kind !== "json" &&
    !isNullNode(node) &&
    !isWrittenByHand(node);
  // Only PostgreSQL's `arrayAgg` is an array in the database. Elsewhere it is text that the runtime takes apart.
  if (needsJson ? !hasJsonForm(node.type) : node.type.element && !type.array)
    throw new UnsupportedError(
      `An update cannot store ${node.type.element ? "arrayAgg" : node.type.kind} in ${column.label}.`,
    );
  if (needsJson) return asDocument(node);
  // SQLite would keep the fraction, where the others round.
  if (
    isWhole(column.type) &&
    !isWhole(node.type) &&
    familyOf(node.type) === "Number"
  )
    return round(node, 0);
  // A branch that is never taken tells PostgreSQL that the others' strings are, say, labels of an enum.
  const untyped =
    node.is === "call" &&
    node.operator === "case" &&
    node.type === TEXT &&
    column.type.kind !== "text";
  return untyped
    ? call("case", column.type, [FALSE, column.node, ...node.args])
    : node;
}

/** The current time, as a column holds it. */
export function nowNode(
  context: Context,
  column: Column,
  now = new Date(),
): Node {
  return valueNode(
    column.type,
    automaticTime(context, column, now, true),
    "store",
  );
}

export function assignedNode(
  { context }: QueryState,
  column: Column,
  value: unknown,
): Node {
  const { type, spec } = column;
  const node = findNode(value);
  if (node)
    return convertedToStore(context.dialect, fitToColumn(node, column), type);
  if (value !== DEFAULT)
    return valueNode(type, storedValue(context, column, value), "store");
  if (spec.stamped && spec.stamped !== "update")
    return nowNode(context, column);
  if (spec.localDefault)
    return { is: "sql", type, parts: [spec.localDefault], args: [] };
  return context.dialect.defaultKeyword
    ? keyword("default", type)
    : { is: "sql", type, parts: [spec.defaultSql ?? "null"], args: [] };
}

function readsColumn(node: Node, column: Column): boolean {
  switch (node.is) {
    case "column":
      return (
        node.column.original === column.original && node.join === undefined
      );
    case "value":
      return false;
    case "query":
      return [
        ...node.query.where,
        ...(node.query.picked ?? []).map((output) => output.node),
      ].some((inner) => readsColumn(inner, column));
    default:
      return (node.is === "list" ? node.operands : node.args).some((inner) =>
        readsColumn(inner, column),
      );
  }
}

/** MySQL lets an assignment see the ones before it. Putting readers first gives the standard's result. */
function readersFirst(assignments: readonly Assignment[]): Assignment[] {
  const left = [...assignments];
  const ordered: Assignment[] = [];
  while (left.length > 0) {
    const next = left.findIndex(
      (each) =>
        !left.some(
          (other) => other !== each && readsColumn(other.value, each.column),
        ),
    );
    if (next < 0) {
      throw new UnsupportedError(
        `MySQL cannot set ${left.map(({ column }) => column.label).join(" and ")} from one another in one update.`,
      );
    }
    ordered.push(...left.splice(next, 1));
  }
  return ordered;
}

/** The assignments for some changes, plus the timestamp and version that the runtime sets. Empty if there are no changes. */
export function assignmentsOf(state: QueryState, changes: Row): Assignment[] {
  const { table, context } = state;
  const assignments: Assignment[] = [];
  for (const property of Object.keys(checkObject(changes, table))) {
    if (changes[property] === undefined) continue;
    const column = writableColumn(table, property);
    assignments.push({
      column,
      value: assignedNode(state, column, changes[property]),
    });
  }
  if (assignments.length === 0) return assignments;
  const isFree = (column: Column | undefined): column is Column =>
    column !== undefined && !assignments.some((each) => each.column === column);
  const { version, updatedAt } = table;
  let now: Date | undefined;
  for (const column of [updatedAt, ...table.stampedOnUpdate])
    if (isFree(column))
      assignments.push({
        column,
        value: nowNode(context, column, (now ??= new Date())),
      });
  if (isFree(version))
    assignments.push({
      column: version,
      value: arithmetic("arithmetic", version.node, 1, "+"),
    });
  return context.dialect.assignsLeftToRight &&
    assignments.some(({ value }) => value.is !== "value")
    ? readersFirst(assignments)
    : assignments;
}
