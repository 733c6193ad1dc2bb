/** Decides which instance of its table a field stands for. */
import { InvalidInputError } from "../errors.js";
import type { Column, ColumnNode } from "../schema/table.js";
import type { Join, Node, QueryState } from "./tree.js";
import { type Nesting, operandsOf, someNode, someNodeOfQuery } from "./walk.js";

/** The join of a query that a column is read from, if it has one. */
export function joinOf(
  { joins }: QueryState,
  { join }: ColumnNode,
): Join | undefined {
  return join === undefined
    ? undefined
    : joins.find(({ name }) => name === join);
}

function holds(query: QueryState, node: ColumnNode): boolean {
  const source = node.join === undefined ? query : joinOf(query, node)?.query;
  return source?.table.original === node.column.table.original;
}

function columnsIn(node: Node): ColumnNode[] {
  return node.is === "column" ? [node] : operandsOf(node).flatMap(columnsIn);
}

/** The two sides of a comparison, in both orders. */
function sidesOf(node: Node): [Node, Node][] {
  if (node.is !== "call" || node.type.kind !== "boolean") return [];
  if (node.operator === "and" || node.operator === "or") return [];
  const [left, ...others] = node.args;
  return others.flatMap((right): [Node, Node][] => [
    [left!, right],
    [right, left!],
  ]);
}

/** Whether one column is a foreign key to the other, within one table. */
function areLinked(a: Column, b: Column): boolean {
  return Object.values(a.table.spec.relations ?? {}).some(
    ({ table, from, to, through, tentative }) =>
      !tentative &&
      table === a.table.property &&
      !through &&
      from.some(
        (name, index) => name === a.property && to[index] === b.property,
      ),
  );
}

/** Whether comparing two nodes makes sense only between two rows of their table. */
function relatesTwoRows(a: Node, b: Node): boolean {
  if (a.is !== "column" || b.is !== "column" || a.join !== b.join) return false;
  return (
    a.column.original === b.column.original ||
    (a.owner !== b.owner &&
      a.column.table.original === b.column.table.original &&
      areLinked(a.column, b.column))
  );
}

function ambiguous({ column }: ColumnNode): InvalidInputError {
  return new InvalidInputError(
    `${column.label} comes from .fields, and this query reads ${column.table.property} twice, so it could mean either. Use the fields that each callback is handed.`,
  );
}

/**
 * Whether a field that no callback owns means `outer`, though `inner` reads its table too. It does
 * if `inner` compares it with a field of its own, as in `o.rating.gt(u.rating)`.
 */
function meansOuter(
  outer: QueryState,
  inner: QueryState,
  field: ColumnNode,
): boolean {
  const isOfTable = ({ column, join }: ColumnNode): boolean =>
    column.table.original === field.column.table.original &&
    join === field.join;
  const isFrom = (node: ColumnNode): boolean =>
    node.owner === field.owner && isOfTable(node);
  const isOwnedBy = (query: QueryState, { owner }: ColumnNode): boolean =>
    query.ownFields.includes(owner as object);
  // A callback that both queries have was written for one, and copied.
  const isInner = (node: ColumnNode): boolean =>
    isOfTable(node) && isOwnedBy(inner, node) && !isOwnedBy(outer, node);
  const compares = (test: (own: Node, other: Node) => boolean): boolean =>
    someNodeOfQuery([], inner, (node) =>
      sidesOf(node).some(
        ([own, other]) => columnsIn(own).some(isFrom) && test(own, other),
      ),
    );
  if (
    compares(
      (own, other) =>
        relatesTwoRows(own, other) && isInner(other as ColumnNode),
    )
  )
    return true;
  const isUnclear = (own: Node, other: Node): boolean =>
    columnsIn(other).some(isInner) ||
    (relatesTwoRows(own, other) && !isOwnedBy(outer, other as ColumnNode));
  if (compares(isUnclear)) throw ambiguous(field);
  return false;
}

/** Which of the nested queries a column belongs to. */
export function queryIndexOf(queries: Nesting, node: ColumnNode): number {
  const { owner } = node;
  if (typeof owner === "number") return queries.length - 1 - owner;
  const owning = queries.findLastIndex(
    (query) => query.ownFields.includes(owner) && holds(query, node),
  );
  if (owning >= 0) return owning;
  // A column from `querySet.fields` belongs to no callback, so it binds to the nearest query on its table.
  const inner = queries.findLastIndex((query) => holds(query, node));
  if (inner < 0)
    throw new InvalidInputError(
      `${node.column.label} is not part of this query on ${queries.at(-1)!.table.property}.`,
    );
  const outer = queries.findLastIndex(
    (query, index) => index < inner && holds(query, node),
  );
  return outer >= 0 && meansOuter(queries[outer]!, queries[inner]!, node)
    ? outer
    : inner;
}

/** Refuses the condition of a self-join that has `.fields` in place of the joined table's fields. */
export function checkSelfJoin(state: QueryState, { name, on }: Join): void {
  const columns = columnsIn(on);
  const free = columns.find(
    ({ owner, column }) =>
      column.table.original === state.table.original &&
      !state.ownFields.includes(owner as object),
  );
  if (!free || columns.some(({ join }) => join === name)) return;
  const relatesRows = (node: Node): boolean =>
    sidesOf(node).some(([a, b]) => relatesTwoRows(a, b));
  if (someNode([], on, relatesRows)) throw ambiguous(free);
}

/** Whether an expression of a query reads a column of one of that query's joins. */
export function readsJoin(state: QueryState, node: Node): boolean {
  return someNode(
    [state],
    node,
    (each, queries) =>
      each.is === "column" &&
      each.join !== undefined &&
      queryIndexOf(queries, each) === 0,
  );
}
