/** What tells the rows of a result apart. */
import type { Column } from "../schema/table.js";
import { isSameExpression } from "./grouping.js";
import { isMarker } from "./join-marker.js";
import { columnNode } from "./node.js";
import { hasAggregate, outputsOf } from "./outputs.js";
import type { Node, QueryState } from "./tree.js";

export interface RowKey {
  /** Stored page cursors hold their values, so they never change. None if there is at most one row. */
  readonly nodes: readonly Node[];
  /** Where several rows can agree on `nodes`, the values in which those rows may yet differ. */
  readonly rest: readonly Node[];
}

/** The column of a subquery in FROM that gives one of the subquery's expressions. */
export function columnFor(
  { table }: QueryState,
  inner: QueryState,
  node: Node,
): Column | undefined {
  return table.columns[
    outputsOf(inner).findIndex((output) => isSameExpression(output.node, node))
  ];
}

/** The columns that stand for a key of a query's table, subquery or union. */
function sourceKey(state: QueryState): readonly Column[] | undefined {
  const { table, clauses } = state;
  if (!clauses?.from) return table.identity;
  if (clauses.from.key) return clauses.from.key;
  const [inner, ...others] = clauses.from.queries;
  if (clauses.from.all || clauses.mixedSchemas) return undefined;
  if (others.length > 0) return table.identity ?? table.columns;
  const key = rowKey(inner!);
  if (!key || key.rest.length > 0) return undefined;
  const columns = key.nodes.map((node) => columnFor(state, inner!, node));
  return columns.every((column) => column !== undefined) ? columns : undefined;
}

/** Undefined if the query's own table, subquery or union has no key. */
export function rowKey(state: QueryState): RowKey | undefined {
  const { clauses, joins, picked } = state;
  if (clauses?.distinct) {
    const outputs = outputsOf(state);
    return {
      nodes: outputs.filter((each) => !isMarker(each)).map(({ node }) => node),
      rest: outputs.filter(isMarker).map(({ node }) => node),
    };
  }
  if (clauses?.groupBy) return { nodes: clauses.groupBy, rest: [] };
  if (picked?.some(({ node }) => hasAggregate(node)))
    return { nodes: [], rest: [] };
  const own = sourceKey(state);
  if (!own) return undefined;
  const nodes: Node[] = own.map(({ node }) => node);
  const rest: Node[] = [];
  for (const { name, query, selected, embedded, value } of joins) {
    if (!selected || embedded || value) continue;
    const { identity, columns, visible } = query.table;
    const inJoin = (column: Column): Node => columnNode(column, 0, name);
    nodes.push(
      ...(identity ?? query.clauses?.from?.key ?? columns).map(inJoin),
    );
    if (!sourceKey(query)) rest.push(...visible.map(inJoin));
  }
  return { nodes, rest };
}
