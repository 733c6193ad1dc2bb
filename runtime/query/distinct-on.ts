/** `distinctOn` as an ordinary filter or subquery, so that whatever takes a query honours it. */
import { InvalidInputError } from "../errors.js";
import { INTEGER } from "../values/type.js";
import { existsNode, ONE } from "./derived.js";
import { allOf, anyOf, booleanCall, columnNode, equalKeys } from "./node.js";
import { tableOf } from "./outer-query.js";
import { columnOutputs, selecting } from "./outputs.js";
import { inQuery } from "./predicates.js";
import { rowKey } from "./row-key.js";
import { orderWithKey } from "./stable-order.js";
import { cloneWith, filtered, NONE, withClauses } from "./state.js";
import type { Node, QueryState } from "./tree.js";
import { windowNode } from "./windows.js";

/** Adds to the expressions for each value of which one row is kept. `withFirstRows` must follow. */
export function addDistinctOn(
  state: QueryState,
  keys: readonly Node[],
): QueryState {
  const { from, distinctOn = { from, keys: NONE } } = state.clauses ?? {};
  return withClauses(state, {
    distinctOn: { ...distinctOn, keys: [...distinctOn.keys, ...keys] },
  });
}

/** The condition that a row's `identity` is among the rows of `chosen`, where NULL equals NULL. */
function isChosen(identity: readonly Node[], chosen: QueryState): Node {
  const same = identity.map((node, index) => {
    const pair: [Node, Node] = [
      chosen.table.columns[index]!.node,
      { ...node, owner: 1 } as Node,
    ];
    const equal = equalKeys(...pair);
    return node.is === "column" && !node.join && !node.column.spec.nullable
      ? equal
      : anyOf([equal, allOf(pair.map((each) => booleanCall("isNull", each)))]);
  });
  return existsNode(filtered(chosen, allOf(same)));
}

/** Works out which rows `distinctOn` keeps from the query's present filters, joins and order. */
export function withFirstRows(state: QueryState): QueryState {
  const { distinctOn, groupBy, having } = state.clauses ?? {};
  if (!distinctOn) return state;
  if (groupBy ?? having)
    throw new InvalidInputError(
      "distinctOn and groupBy need asTable() between them.",
    );
  const { keys, from, condition } = distinctOn;
  const { table, joins } = state;
  const all = cloneWith(withClauses(state, { from }), {
    where: state.where.filter((node) => node !== condition),
  });
  const rows = withClauses(cloneWith(all, { picked: undefined }), {
    distinctOn: undefined,
    distinct: false,
    lock: undefined,
  });
  const key = rowKey(rows);
  const place = windowNode({
    fn: { is: "sql", type: INTEGER, parts: ["row_number()"], args: NONE },
    partition: keys,
    order: orderWithKey(rows, key ?? { nodes: NONE, rest: NONE }),
    frame: "",
  });
  const firstRows = (nodes: readonly Node[]): QueryState => {
    const ranked = tableOf(rows, [...nodes, place]);
    const { columns } = ranked.table;
    return selecting(
      filtered(ranked, booleanCall("eq", columns.at(-1)!.node, ONE)),
      columnOutputs(columns.slice(0, -1)),
    );
  };
  // Rows with no key to filter by are read from the subquery itself.
  if (joins.every(({ embedded }) => embedded) && (from ?? !key)) {
    const queries = [firstRows(table.columns.map(({ node }) => node))];
    return withClauses(all, { from: { queries, all: false, key: from?.key } });
  }
  if (!key || key.rest.length > 0)
    throw new InvalidInputError(
      "distinctOn needs a key for each table of a join. Select the columns, and call asTable() first.",
    );
  const identity = [
    ...key.nodes,
    ...joins.flatMap(({ name, selected, query: { table: link } }) =>
      selected
        ? []
        : (link.identity ?? link.columns).map((each) =>
            columnNode(each, 0, name),
          ),
    ),
  ];
  const chosen = firstRows(identity);
  const isFirst =
    from || joins.some(({ left, query }) => left || query.clauses?.from)
      ? isChosen(identity, chosen)
      : inQuery(identity, { is: "query", type: INTEGER, query: chosen });
  return withClauses(filtered(all, isFirst), {
    distinctOn: { ...distinctOn, condition: isFirst },
  });
}
