/** The names that a table must not go by, where a column would hide it. */
import { queryOf, scopesOf } from "../query/scopes.js";
import type { Node, QueryState } from "../query/tree.js";
import { someNode, someNodeOfQuery } from "../query/walk.js";

/** In lower case, the columns of every table that a query, its scopes or some more of its expressions read. */
export function columnNamesIn(
  outermost: QueryState,
  nodes: readonly Node[],
): string[] {
  const seen = new Set<QueryState>();
  const visitNode = (node: Node): boolean => {
    if (node.is === "query") visit(node.query);
    return false;
  };
  const visit = (query: QueryState): void => {
    if (seen.has(query)) return;
    seen.add(query);
    for (const join of query.joins) visit(join.query);
    for (const scope of scopesOf(query)) visit(queryOf(scope));
    someNodeOfQuery([], query, visitNode);
  };
  visit(outermost);
  for (const node of nodes) someNode([outermost], node, visitNode);
  return [...seen].flatMap(({ table }) =>
    table.columns.map(({ name }) => name.toLowerCase()),
  );
}
