/** Searches through the expressions of a query. */
import { NONE } from "./state.js";
import type { Node, QueryState } from "./tree.js";

/** The queries that an expression stands within, outermost first. */
export type Nesting = readonly QueryState[];

type NodeTest = (node: Node, queries: Nesting) => boolean;

/** What a node is made of, apart from the contents of a subquery. */
export function operandsOf(node: Node): readonly Node[] {
  if (node.is === "list") return node.operands;
  return node.is === "call" || node.is === "sql" ? node.args : NONE;
}

/** A copy of a node in which each outermost part that `replace` has an answer for is that answer. */
export function replacing(
  node: Node,
  replace: (part: Node) => Node | undefined,
): Node {
  const replaced = replace(node);
  if (replaced) return replaced;
  const operands = operandsOf(node).map((each) => replacing(each, replace));
  if (operands.length === 0) return node;
  return (
    node.is === "list" ? { ...node, operands } : { ...node, args: operands }
  ) as Node;
}

/** The expressions that a caller chained onto a query. */
function expressionsOf(query: QueryState): Node[] {
  const { extras, groupBy, having } = query.clauses ?? {};
  return [
    ...query.where,
    ...query.joins.map(({ on }) => on),
    ...[...query.order, ...(query.picked ?? NONE), ...(extras ?? NONE)].map(
      ({ node }) => node,
    ),
    ...(groupBy ?? NONE),
    ...(having ?? NONE),
  ];
}

/** Whether a node, or any within it and its subqueries, passes a test. */
export function someNode(
  queries: Nesting,
  node: Node,
  test: NodeTest,
): boolean {
  if (test(node, queries)) return true;
  return node.is === "query"
    ? someNodeOfQuery(queries, node.query, test)
    : operandsOf(node).some((operand) => someNode(queries, operand, test));
}

/** Whether any node of a query that stands within `queries` passes a test. */
export function someNodeOfQuery(
  queries: Nesting,
  query: QueryState,
  test: NodeTest,
): boolean {
  const within = [...queries, query];
  return (
    expressionsOf(query).some((node) => someNode(within, node, test)) ||
    query.joins.some((join) => someNodeOfQuery(within, join.query, test)) ||
    (query.clauses?.from?.queries ?? NONE).some((side) =>
      someNodeOfQuery(queries, side, test),
    )
  );
}
