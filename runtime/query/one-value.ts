/** The queries behind `pluck` and `scalar`, which give one expression of the rows that `all` would return. */
import { INTEGER } from "../values/type.js";
import { mayBeCorrelated } from "./correlation.js";
import { derivedFrom, givesWholeRows, ONE } from "./derived.js";
import { asKey, booleanCall, call, equalKeys, keyword } from "./node.js";
import { singleColumn } from "./operand.js";
import {
  hasAggregate,
  isAggregate,
  isSameNode,
  outputsOf,
  selecting,
} from "./outputs.js";
import { cloneWith, createState, NONE, withClauses } from "./state.js";
import type { CallNode, Node, QueryNode, QueryState } from "./tree.js";
import { operandsOf, replacing } from "./walk.js";
import { aggregatesIn } from "./windows.js";

/** The state with just these outputs. The first is named `value`. */
function selectingNodes(state: QueryState, nodes: readonly Node[]): QueryState {
  return selecting(
    state,
    nodes.map((node, index) => ({ name: `value${index || ""}`, node })),
  );
}

function isOne(limit: Node | undefined): boolean {
  return limit?.is === "value" && limit.value === 1;
}

/** The node with each of `aggregatesIn(node)` replaced, in that order. */
function replacingAggregates(
  node: Node,
  replace: (aggregate: CallNode) => Node,
): Node {
  return replacing(node, (part) =>
    isAggregate(part) ? replace(part as CallNode) : undefined,
  );
}

/** Whether an aggregate gives the number of rows. */
function countsRows({ operator, args: [counted] }: CallNode): boolean {
  return operator === "count"
    ? counted!.is === "column" &&
        counted!.join === undefined &&
        !counted!.column.spec.nullable
    : operator === "countAll";
}

/** How many of `count` rows are within a query's offset and limit. */
function countWithin({ limit, offset }: QueryState, count: Node): Node {
  const choose = (...args: Node[]): Node => call("case", count.type, args);
  const rest = offset
    ? choose(
        booleanCall("gt", count, offset),
        call("arithmetic", count.type, [count, offset], "-"),
        keyword("0", INTEGER),
      )
    : count;
  return limit ? choose(booleanCall("gt", rest, limit), limit, rest) : rest;
}

/** Counts limited rows, or aggregates one row, with no subquery in FROM, which MariaDB cannot correlate. */
function aggregateWithoutFrom(
  state: QueryState,
  node: Node,
): QueryState | undefined {
  const { limit, clauses, table, joins, ownFields } = state;
  if (clauses?.lock || clauses?.from) return undefined;
  if (aggregatesIn(node).every(countsRows))
    return selectingNodes(
      cloneWith(state, { order: NONE, limit: undefined, offset: undefined }),
      [replacingAggregates(node, (count) => countWithin(state, count))],
    );
  const [key, more] = table.identity ?? [];
  if (!key || more || joins.length > 0 || !isOne(limit)) return undefined;
  const chosen = singleColumn(
    selectingNodes(withClauses(state, { distinct: false }), [asKey(key.node)]),
  );
  const where = [equalKeys(key.node, chosen)];
  return selectingNodes(
    cloneWith(createState(state), { where, ownFields, deleted: "with" }),
    [node],
  );
}

/** SQL aggregates before it applies `distinct` and a limit, so those go in a subquery. */
function aggregateOverRows(state: QueryState, node: Node): QueryState {
  const { limit, offset, clauses, table } = state;
  const isKeyed = givesWholeRows(state) && table.identity && !clauses?.from;
  const distinct = clauses?.distinct && !isKeyed;
  const rows = limit || offset ? state : cloneWith(state, { order: NONE });
  const locks = clauses?.lock && state.context.dialect.locksBeforeAggregating;
  if (!limit && !offset && !distinct && !locks)
    return selectingNodes(rows, [node]);
  const direct =
    !distinct && mayBeCorrelated(state) && aggregateWithoutFrom(state, node);
  if (direct) return direct;
  const others = clauses?.distinct
    ? outputsOf(state).map((output) => output.node)
    : [ONE];
  // A bound value, such as a separator, need not come from the rows.
  const isVariable = ({ is }: Node): boolean => is !== "value";
  const outer = derivedFrom([
    selectingNodes(rows, [
      ...aggregatesIn(node).flatMap(operandsOf).filter(isVariable),
      ...others,
    ]),
  ]);
  const columns = outer.table.columns.map((column) => column.node);
  const overColumns = (aggregate: CallNode): Node => ({
    ...aggregate,
    args: aggregate.args.map((arg) =>
      isVariable(arg) ? columns.shift()! : arg,
    ),
  });
  return selectingNodes(outer, [replacingAggregates(node, overColumns)]);
}

/** A query that gives `node` under the name `value`, beside whatever else makes its rows distinct. */
export function valueQuery(state: QueryState, node: Node): QueryState {
  const { picked, clauses } = state;
  if (
    hasAggregate(node) &&
    !clauses?.groupBy &&
    !clauses?.having &&
    !picked?.some((output) => hasAggregate(output.node))
  )
    return aggregateOverRows(state, node);
  // With nothing selected, `distinct` is about the value itself.
  if (!clauses?.distinct || !(picked ?? clauses.omitted))
    return selectingNodes(state, [node]);
  const others = outputsOf(state)
    .map((output) => output.node)
    .filter((other) => !isSameNode(other, node));
  return selectingNodes(state, [node, ...others]);
}

/** A subquery that gives `node` alone. */
export function valueSubquery(state: QueryState, node: Node): QueryNode {
  const query = valueQuery(state, node);
  const { picked, limit, offset } = query;
  if (picked!.length === 1) return singleColumn(query);
  // The first row is the same without `distinct`, and MariaDB cannot correlate a subquery in FROM.
  if (isOne(limit) && !offset)
    return singleColumn(
      selectingNodes(withClauses(query, { distinct: false }), [node]),
    );
  const outer = derivedFrom([query]);
  return singleColumn(selectingNodes(outer, [outer.table.columns[0]!.node]));
}
