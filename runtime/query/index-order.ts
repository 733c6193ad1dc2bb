/** How the terms of an order compare with the columns of an index. */
import type { Dialect } from "../dialect/dialect.js";
import type { Column, ColumnNode } from "../schema/table.js";
import type { IndexSpec } from "../spec/index-specs.js";
import { isDescending, nullsOf } from "./ordering.js";
import {
  holdsAll,
  isEquality,
  restrictionsOf,
  restricts,
} from "./restrictions.js";
import { Ordering, type QueryState } from "./tree.js";

export function hasNullsLast(dialect: Dialect, ordering: Ordering): boolean {
  const asked = nullsOf(ordering);
  return asked
    ? asked === "last"
    : dialect.nullsLast !== isDescending(ordering);
}

/** Whether an index has the NULLs of a term at the other end. */
export function hasOtherNulls(
  dialect: Dialect,
  { otherNulls }: IndexSpec,
  ordering: Ordering,
): boolean {
  const { node } = ordering;
  const isDefault =
    hasNullsLast(dialect, ordering) ===
    (dialect.nullsLast !== isDescending(ordering));
  return (
    node.is === "column" &&
    isDefault === (otherNulls?.includes(node.column.property) === true)
  );
}

/** A term with its NULLs where an index has them. */
export function withNullsOf(
  dialect: Dialect,
  index: IndexSpec,
  ordering: Ordering,
): Ordering {
  if (!hasOtherNulls(dialect, index, ordering)) return ordering;
  const nulls = hasNullsLast(dialect, ordering) ? "first" : "last";
  const direction = isDescending(ordering) ? "desc" : "asc";
  return new Ordering(ordering.node, `${direction} nulls ${nulls}`);
}

function descends({ descending }: IndexSpec, { property }: Column): boolean {
  return descending?.includes(property) === true;
}

/** Whether an index must be read from its end to give a term, which is of `column`. */
export function isBackward(
  index: IndexSpec,
  column: Column,
  ordering: Ordering,
): boolean {
  return isDescending(ordering) !== descends(index, column);
}

/** The order in which an index gives one of its columns. */
export function heldOrder(
  dialect: Dialect,
  index: IndexSpec,
  node: ColumnNode,
  backward: boolean,
): Ordering {
  const direction = backward === descends(index, node.column) ? "asc" : "desc";
  return withNullsOf(dialect, index, new Ordering(node, direction));
}

/** For a database that `needsNullsInOrder`: an order led by the columns before it in its index that are NULL in all rows. */
export function ledByNulls(
  query: QueryState,
  order: readonly Ordering[],
): readonly Ordering[] {
  const { table, context } = query;
  const { indexes } = table.spec;
  if (!context.dialect.indexUse?.needsNullsInOrder || !indexes) return order;
  const restrictions = restrictionsOf(query);
  const isNull = (column: Column): boolean =>
    restrictions.some((each) => each.is === "null" && restricts(each, column));
  const isFixed = (column: Column): boolean =>
    isNull(column) ||
    restrictions.some((each) => isEquality(each) && restricts(each, column));
  const columnOf = ({ node }: Ordering): Column | undefined =>
    node.is === "column" &&
    node.join === undefined &&
    node.column.table.original === table.original
      ? node.column
      : undefined;
  const without = (test: (column: Column) => boolean): Ordering[] =>
    order.filter((term) => !columnOf(term) || !test(columnOf(term)!));
  const [first] = without(isFixed);
  const column = first && columnOf(first);
  if (!column) return order;
  // Naming the NULLs rules out the other indexes, so the one that narrows the rows most decides.
  const [best] = indexes
    .filter((index) => holdsAll(index, restrictions, query))
    .flatMap((index) => {
      const held = table.columnsOf(index.columns);
      const end = held.findIndex((each) => !isFixed(each));
      if (held[end]?.original !== column.original) return [];
      const nulls = held.slice(0, end).filter(isNull);
      return { index, nulls, narrows: end + (index.where?.length ?? 0) };
    })
    .sort((a, b) => b.narrows - a.narrows || a.nulls.length - b.nulls.length);
  if (!best?.nulls.length) return order;
  const backward = isBackward(best.index, column, first);
  return [
    ...best.nulls.map(({ node }) =>
      heldOrder(context.dialect, best.index, node, backward),
    ),
    ...without(isNull),
  ];
}
