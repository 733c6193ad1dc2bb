/** SQL hands an aggregate that names only fields of an outer query to that query, whose rows it then merges. */
import { queryIndexOf } from "../query/binding.js";
import { call, keyword } from "../query/node.js";
import { isAggregate } from "../query/outputs.js";
import type { CallNode, Node } from "../query/tree.js";
import { type Nesting, someNode } from "../query/walk.js";
import { aggregatesIn } from "../query/windows.js";
import { BOOLEAN } from "../values/type.js";

/**
 * The call, made to name a column of the innermost query if it is meant for that query's rows. A
 * filtered `countAll` is, and so is an aggregate that the query selects, unless one around it has groups.
 */
export function tiedToQuery(queries: Nesting, node: CallNode): CallNode {
  const depth = queries.length - 1;
  if (depth < 1 || !isAggregate(node)) return node;
  const { table, picked } = queries[depth]!;
  const [first, ...rest] = node.args;
  const isInner = (each: Node, within: Nesting): boolean =>
    each.is === "column" && queryIndexOf(within, each) === depth;
  const isOwn =
    node.detail === "rows" ||
    (picked?.some((output) => aggregatesIn(output.node).includes(node)) &&
      !queries.slice(0, depth).some(({ clauses }) => clauses?.groupBy));
  const [column] = table.columns;
  if (!isOwn || !first || !column || someNode(queries, node, isInner))
    return node;
  const always: Node = {
    is: "sql",
    type: BOOLEAN,
    // SQLite would drop a test of a bare NOT NULL column.
    parts: ["(coalesce(", ", null) is null) is not null"],
    args: [column.node],
  };
  const { type } = first;
  const tied = call("case", type, [always, first, keyword("null", type)]);
  return { ...node, args: [tied, ...rest] };
}
