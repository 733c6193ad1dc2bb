/** Completes a query's order, so that its rows come in the same sequence every time. */
import type { SortKey } from "../dialect/dialect.js";
import { InvalidInputError } from "../errors.js";
import { isAmong, isDetermined } from "./grouping.js";
import { call } from "./node.js";
import { isDescending } from "./ordering.js";
import { hasAggregate, outputsOf, totalOrder } from "./outputs.js";
import { sourceColumns } from "./polymorphic.js";
import { columnFor, type RowKey } from "./row-key.js";
import { cloneWith, isGrouped, NONE, withClauses } from "./state.js";
import { type Node, Ordering, type QueryState } from "./tree.js";

function wrapped(node: Node, key: SortKey): Node {
  return { is: "sql", ...key, args: [node] };
}

/** Whether a node is a table's column with the type it is declared with. A union makes text of an enum. */
function isAsDeclared(state: QueryState, node: Node): boolean {
  if (node.is !== "column") return false;
  const source =
    state.joins.find(({ name, embedded }) => name === node.join && !embedded)
      ?.query ?? state;
  const [inner, ...others] = source.clauses?.from?.queries ?? [];
  return (
    !inner ||
    (others.length === 0 &&
      isAsDeclared(inner, outputsOf(inner)[node.column.index]!.node))
  );
}

/** A form of `node` that compares in the same way as `node` sorts. */
export function asSorted(state: QueryState, node: Node): Node {
  const key =
    node.is === "column" && state.context.dialect.sortKey?.(node.type);
  return key && (!node.type.labels || isAsDeclared(state, node))
    ? wrapped(node, key)
    : node;
}

/** A query's order, or else as much of the order of the subquery that it reads as that selects. */
function givenOrder(state: QueryState): readonly Ordering[] {
  const queries = state.clauses?.from?.queries;
  if (state.order.length > 0 || queries?.length !== 1 || isGrouped(state))
    return state.order;
  const order: Ordering[] = [];
  for (const { node, direction } of givenOrder(queries[0]!)) {
    const column = columnFor(state, queries[0]!, node);
    if (!column) break;
    order.push(new Ordering(column.node, direction));
  }
  return order;
}

/** Whether a query's rows come in the order of a subquery that does not select all it sorts by. */
export function hasHiddenOrder(state: QueryState): boolean {
  const [inner, other] = state.clauses?.from?.queries ?? [];
  if (!inner || other || state.order.length > 0 || isGrouped(state))
    return false;
  return (
    hasHiddenOrder(inner) || givenOrder(state).length < givenOrder(inner).length
  );
}

/** Ties follow the last direction, so that one index can serve the whole order. */
function thenBy(
  order: readonly Ordering[],
  nodes: readonly Node[],
): readonly Ordering[] {
  const last = order.at(-1);
  return totalOrder(order, nodes, last && isDescending(last) ? "desc" : "asc");
}

/** The caller's order followed by the key. It names the order in a page cursor. */
export function orderWithKey(
  state: QueryState,
  { nodes }: RowKey,
): readonly Ordering[] {
  return thenBy(givenOrder(state), nodes);
}

/** A type that qsgen does not know may have no order, and is sorted by its tie-breaker alone. */
function isSortable({ type }: Node): boolean {
  return type.kind !== "other";
}

/** What tells apart the rows that tie on a key's nodes. */
function tieBreakers({ context }: QueryState, { nodes, rest }: RowKey): Node[] {
  const exact = (node: Node, keyed: boolean): Node[] => {
    const key = context.dialect.tieBreaker(node.type, keyed);
    return key ? [wrapped(node, key)] : [];
  };
  return [
    ...rest.filter(isSortable),
    ...nodes.flatMap((node) => (isAmong(node, rest) ? [] : exact(node, true))),
    ...rest.flatMap((node) => exact(node, false)),
  ];
}

/**
 * A distinct row or a group can stand for many values of what it is sorted by. It is then sorted
 * by the least of them, or the greatest if descending. Undefined if one SELECT cannot say that.
 */
function withOneValuePerRow(state: QueryState): QueryState | undefined {
  const { distinct, groupBy } = state.clauses ?? {};
  if (!distinct && !groupBy) return state;
  const selected = outputsOf(state).map(({ node }) => node);
  const unselected = state.order
    .map(({ node }) => node)
    .filter((node) => !isAmong(node, selected));
  if (unselected.length === 0 || (!groupBy && selected.some(hasAggregate)))
    return state;
  if (distinct && groupBy?.some((node) => !isAmong(node, selected)))
    return undefined;
  const groups = groupBy ?? selected;
  const determined = unselected.filter(
    (node) =>
      hasAggregate(node) ||
      isDetermined(state, groups, node, groupBy !== undefined),
  );
  const order = state.order.map((ordering) => {
    const { node, direction } = ordering;
    if (!unselected.includes(node) || determined.includes(node))
      return ordering;
    const sorted = asSorted(state, node);
    const end = isDescending(ordering) ? "max" : "min";
    return new Ordering(call("extreme", sorted.type, [sorted], end), direction);
  });
  return withClauses(cloneWith(state, { order }), {
    distinct: false,
    groupBy: groupBy ?? [...selected, ...determined],
  });
}

/** Whether an order starts with a distance between vectors, which an index may give. */
function startsWithDistance(
  state: QueryState,
  [first]: readonly Ordering[],
): boolean {
  return (
    first?.node.is === "sql" &&
    first.node.role === "distance" &&
    !isGrouped(state)
  );
}

/** An index of vectors gives only some of the nearest rows, so pages that used it would end early. The sum hides it. */
function withExactDistance([
  first,
  ...others
]: readonly Ordering[]): Ordering[] {
  const { node, direction } = first!;
  const exact = wrapped(node, { type: node.type, parts: ["", " + 0"] });
  return [new Ordering(exact, direction), ...others];
}

/**
 * The query, sorted so that only rows that are the same in every value tie. `order` is its own
 * order followed by some of its key.
 */
export function sortedFully(
  state: QueryState,
  order: readonly Ordering[],
  key: RowKey,
  method: string,
): QueryState {
  const query = withOneValuePerRow(
    cloneWith(state, {
      order: startsWithDistance(state, order)
        ? withExactDistance(order)
        : order,
    }),
  );
  if (query)
    return cloneWith(query, {
      order: thenBy(query.order, tieBreakers(state, key)),
    });
  throw new InvalidInputError(
    `${method} cannot sort distinct groups of ${state.table.property} by a value that they do not select. Select it, or remove distinct().`,
  );
}

/** A view may have an `order by` of its own, which any order of ours would replace. */
function isViewInItsOwnOrder({
  table,
  order,
  joins,
  clauses,
}: QueryState): boolean {
  return (
    table.spec.view === true &&
    order.length + joins.length === 0 &&
    !clauses?.from
  );
}

/** The query, sorted for a method that makes no cursor. Without a key, all that a row shows takes its place. */
export function sortedStably(
  state: QueryState,
  key: RowKey | undefined,
  method: string,
): QueryState {
  if (!key && isViewInItsOwnOrder(state)) return state;
  // Before PostgreSQL 17, a tie-breaker keeps an index of vectors from finding the nearest row.
  if (/^(?:first|last)$/.test(method) && startsWithDistance(state, state.order))
    return state;
  const { nodes, rest } = key ?? {
    nodes: NONE,
    rest: [
      ...outputsOf(state),
      ...state.preloads.flatMap(({ relation }) => sourceColumns(relation)),
    ].map(({ node }) => node),
  };
  const sortable = {
    nodes: nodes.filter((node) => isSortable(node) || !isAmong(node, rest)),
    rest,
  };
  return sortedFully(state, orderWithKey(state, sortable), sortable, method);
}
