/** Moves a query's rows into a subquery, so that they can be filtered or ranked after its windows. */
import { InvalidInputError } from "../errors.js";
import { derivedFrom } from "./derived.js";
import { isSameExpression } from "./grouping.js";
import { outputsOf, selecting } from "./outputs.js";
import { cloneWith, NONE, withClauses } from "./state.js";
import { type Node, Ordering, type QueryState } from "./tree.js";

/** A table with a column for each node, and a row for each of the query's, whatever its limit. */
export function tableOf(query: QueryState, nodes: readonly Node[]): QueryState {
  const rows = cloneWith(withClauses(query, { partition: undefined }), {
    order: NONE,
    limit: undefined,
    offset: undefined,
    keys: NONE,
    preloads: NONE,
  });
  return derivedFrom([
    selecting(
      rows,
      nodes.map((node, index) => ({ name: `c${index}`, node })),
    ),
  ]);
}

/** A query with the same outputs, keys, order and limit, and no preloads. */
export function outerQuery(query: QueryState): QueryState {
  const { keys, order, limit, offset, clauses } = query;
  const outputs = outputsOf(query);
  if (outputs.some(({ group }) => group))
    throw new InvalidInputError(
      "To read it in parts, select the columns of a query that has joins and is sorted by a window.",
    );
  const all = [...[...outputs, ...order].map(({ node }) => node), ...keys];
  const first = (node: Node): Node =>
    all.find((other) => isSameExpression(other, node))!;
  const nodes = [...new Set(all.map(first))];
  const outer = tableOf(query, nodes);
  const column = (node: Node): Node =>
    outer.table.columns[nodes.indexOf(first(node))]!.node;
  const partition = clauses?.partition && column(clauses.partition);
  return cloneWith(withClauses(outer, { partition }), {
    picked: outputs.map(({ name, node }) => ({ name, node: column(node) })),
    keys: keys.map(column),
    order: order.map(
      ({ node, direction }) => new Ordering(column(node), direction),
    ),
    limit,
    offset,
  });
}
