/**
 * The queries behind `rightJoin` and `fullJoin`. Both sides become subqueries, so that their
 * filters, scopes and soft delete apply before the join. Only left joins are sent: MySQL has no
 * full join, and PostgreSQL's takes only some conditions.
 */
import { InvalidInputError } from "../errors.js";
import { Table } from "../schema/table.js";
import type { ColumnSpec } from "../spec/spec.js";
import { derivedFrom, ONE } from "./derived.js";
import { isSameExpression } from "./grouping.js";
import { MARKER } from "./join-marker.js";
import { booleanCall, TRUE } from "./node.js";
import { outputsOf, selecting, selectsExpression } from "./outputs.js";
import { rowKey } from "./row-key.js";
import { cloneWith, createState, filtered, NONE } from "./state.js";
import {
  type Join,
  type Node,
  Ordering,
  type Output,
  type QueryState,
} from "./tree.js";

/** A name that no other output of the query has. */
function uniqueName({ name, group }: Output): string {
  return JSON.stringify([group, name]);
}

/**
 * A subquery with the rows, order and key of `query`, in which every column can be NULL. The joins
 * of the query stay, as names for some of those columns. Hidden markers tell a missing row from a
 * row of NULLs. `sidesOf` may give several queries of the same shape, whose rows are put together.
 */
export function asJoinSide(
  query: QueryState,
  sidesOf = (rows: QueryState): QueryState[] => [rows],
): QueryState {
  const shown = outputsOf(query);
  const joins = query.joins.filter(({ name }) =>
    shown.some(({ group }) => group === name),
  );
  const outputs: Output[] = [
    ...shown,
    ...joins.flatMap(({ name, left }) =>
      left ? [] : { name: MARKER, node: ONE, group: name },
    ),
  ];
  const find = (node: Node): number =>
    outputs.findIndex((output) => isSameExpression(output.node, node));
  const indexOf = (node: Node): number => {
    if (find(node) >= 0) return find(node);
    if (query.clauses?.distinct)
      throw new InvalidInputError(
        "A distinct side of a right or full join must select what it is sorted by.",
      );
    return outputs.push({ name: ` ${outputs.length}`, node }) - 1;
  };
  const order = query.order.map(({ node }) => indexOf(node));
  const key = rowKey(query);
  // One more column could change the meaning of a fragment that aggregates.
  const keyIndexes =
    key?.rest.length === 0 &&
    (!selectsExpression(query) || key.nodes.every((node) => find(node) >= 0))
      ? key.nodes.map(indexOf)
      : undefined;
  const marker = outputs.push({ name: MARKER, node: ONE }) - 1;

  const rows = selecting(
    query.limit || query.offset ? query : cloneWith(query, { order: NONE }),
    outputs.map((output) => ({ name: uniqueName(output), node: output.node })),
  );
  const subquery = derivedFrom(sidesOf(rows), true);
  const tableOf = ({ property }: Table, join?: string): Table => {
    const columns = outputs.map((output, index): [string, ColumnSpec] => {
      const { spec } = subquery.table.columns[index]!;
      const isOwn = output.group === join;
      return [
        isOwn ? output.name : uniqueName(output),
        isOwn && index < shown.length && output.name !== MARKER
          ? spec
          : { ...spec, hidden: true },
      ];
    });
    const spec = subquery.table.spec;
    return new Table(
      property,
      { ...spec, columns: Object.fromEntries(columns) },
      true,
    );
  };
  const table = tableOf(query.table);
  const { queries } = subquery.clauses!.from!;
  const from = {
    queries,
    all: queries.length > 1,
    key: keyIndexes && [...keyIndexes, marker].map((at) => table.columns[at]!),
  };
  return cloneWith(subquery, {
    table,
    clauses: { from },
    order: query.order.map(
      ({ direction }, index) =>
        new Ordering(table.columns[order[index]!]!.node, direction),
    ),
    joins: joins.map(({ name, query: far }) => ({
      name,
      left: true,
      selected: true,
      embedded: true,
      query: createState(query, tableOf(far.table, name)),
      on: TRUE,
    })),
  });
}

/** The query with its last join as a right join. Those before it must be embedded ones. */
export function withRightJoin(state: QueryState): QueryState {
  const join: Join = { ...state.joins.at(-1)!, left: false, right: true };
  return cloneWith(state, { joins: state.joins.with(-1, join) });
}

/** The same for a full join: the rows of the left join, and those that only the right join has. */
export function withFullJoin(state: QueryState): QueryState {
  const isUnmatched = booleanCall("isNull", state.table.column(MARKER).node);
  return asJoinSide(state, (rows) => [
    rows,
    filtered(withRightJoin(rows), isUnmatched),
  ]);
}
