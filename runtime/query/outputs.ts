/** Which columns a query gives, and in what order its rows are certain to come. */
import { InvalidInputError } from "../errors.js";
import type { Column } from "../schema/table.js";
import { markerOutputs } from "./join-marker.js";
import { columnNode } from "./node.js";
import { cloneWith } from "./state.js";
import {
  type Direction,
  type Join,
  type Node,
  Ordering,
  type Output,
  type QueryState,
} from "./tree.js";
import { operandsOf } from "./walk.js";

/** Columns as outputs, each under its property. */
export function columnOutputs(columns: readonly Column[]): Output[] {
  return columns.map(({ property, node }) => ({ name: property, node }));
}

/** The output of a join that stands for one value. */
function valueOutput({ name, value }: Join): Output | undefined {
  return value && { name, node: columnNode(value, 0, name) };
}

/** The output that a name stands for: a column, or a value such as the `depth` of `ancestors`. */
export function storedOutput(
  { table, joins }: QueryState,
  name: string,
): Output {
  const join = joins.find((each) => each.name === name);
  return (join && valueOutput(join)) ?? { name, node: table.column(name).node };
}

/** The columns of a query's result. */
export function outputsOf({
  table,
  picked,
  joins,
  clauses,
}: QueryState): readonly Output[] {
  let outputs: readonly Output[] = picked ?? [
    ...columnOutputs(table.visible),
    ...joins
      .filter((join) => join.selected)
      .flatMap(
        (join) =>
          valueOutput(join) ?? [
            ...join.query.table.visible.map((column) => ({
              name: column.property,
              node: columnNode(column, 0, join.name),
              group: join.name,
            })),
            ...markerOutputs(join, clauses?.groupBy !== undefined),
          ],
      ),
  ];
  const omitted = clauses?.omitted;
  if (omitted)
    outputs = outputs.filter(
      ({ name, group }) => !omitted.includes(group ?? name),
    );
  return clauses?.extras ? [...outputs, ...clauses.extras] : outputs;
}

/** The state with just these outputs, whatever it selected before. */
export function selecting(
  state: QueryState,
  picked: readonly Output[],
): QueryState {
  const { clauses } = state;
  const reshaped = clauses?.omitted || clauses?.extras;
  return cloneWith(state, {
    picked,
    clauses: reshaped ? { ...clauses, omitted: [], extras: [] } : clauses,
  });
}

/** Checks a name that becomes a property of rows. */
export function checkOutputName(name: string): string {
  if (typeof name === "string" && name !== "__proto__") return name;
  throw new InvalidInputError(
    `${String(name)} cannot name a property of a row.`,
  );
}

/** The node that a name stands for: something selected, or a column. */
export function namedNode(
  state: QueryState,
  name: string,
  allowHidden: boolean,
): Node {
  const named = (output: Output): boolean => output.name === name;
  const output =
    state.picked?.find(named) ?? state.clauses?.extras?.find(named);
  if (output) return output.node;
  return !allowHidden && state.table.findColumn(name)?.spec.hidden
    ? state.table.noSuchColumn(name)
    : storedOutput(state, name).node;
}

/** Whether two nodes of one query are the same column or the same object. */
export function isSameNode(a: Node, b: Node): boolean {
  return (
    a === b ||
    (a.is === "column" &&
      b.is === "column" &&
      a.column.original === b.column.original &&
      a.join === b.join)
  );
}

/** Whether a query selects an expression, which may be an aggregate. */
export function selectsExpression({ picked }: QueryState): boolean {
  return (
    picked !== undefined && picked.some(({ node }) => node.is !== "column")
  );
}

export function isAggregate(node: Node): boolean {
  return (
    node.is === "call" &&
    /^(count|sum|avg|min|max|extreme|collect)/.test(node.operator)
  );
}

export function hasAggregate(node: Node): boolean {
  return isAggregate(node) || operandsOf(node).some(hasAggregate);
}

/** Appends the `identity` expressions that an order lacks, to break its ties. */
export function totalOrder(
  order: readonly Ordering[],
  identity: readonly Node[],
  direction: Direction = "asc",
): readonly Ordering[] {
  const missing = identity.filter(
    (node) => !order.some((ordering) => isSameNode(ordering.node, node)),
  );
  return [...order, ...missing.map((node) => new Ordering(node, direction))];
}
