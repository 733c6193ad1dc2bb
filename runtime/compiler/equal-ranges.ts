/**
 * For a database that goes through all the rows of an equality from their start, whatever other
 * conditions its index could serve, and that sorts them again if the order names the equal column.
 */
import { anyOf, booleanCall, keyword } from "../query/node.js";
import {
  isEquality,
  restrictionsOf,
  restricts,
} from "../query/restrictions.js";
import { isGrouped } from "../query/state.js";
import type { Node, Ordering, QueryState } from "../query/tree.js";
import type { Column } from "../schema/table.js";
import { BOOLEAN, isWhole } from "../values/type.js";

/** An index finds the values of an enum only one by one, and none has a negative number. */
function emptyRange(column: Node): Node {
  return column.type.kind === "enum"
    ? { is: "sql", type: BOOLEAN, parts: ["", " in (-1, -2)"], args: [column] }
    : booleanCall("lt", column, keyword("null", column.type));
}

/** A condition whose equalities of some columns can be served only as ranges. The added comparison is never true. */
export function withEqualRanges(
  node: Node,
  columns: readonly Column[] | undefined,
): Node {
  if (!columns || node.is !== "call") return node;
  const { operator, args } = node;
  if (operator === "and")
    return { ...node, args: args.map((arg) => withEqualRanges(arg, columns)) };
  const [left, right] = args;
  if (
    (operator !== "eq" && operator !== "isNull") ||
    left!.is !== "column" ||
    !columns.some(({ original }) => original === left!.column.original)
  )
    return node;
  // With the OR, MariaDB may sort again where several indexes start with the column.
  return right?.is === "value" && isWhole(left!.type) && isWhole(right.type)
    ? { is: "sql", type: BOOLEAN, parts: ["", " in (", ", null)"], args }
    : anyOf([node, emptyRange(left!)]);
}

/** The order of a statement's outermost query, without the numbers and times that its conditions leave one value. */
export function withoutEqualTerms(query: QueryState): readonly Ordering[] {
  const { context, order, clauses } = query;
  if (!context.dialect.indexUse?.walksEqualities || clauses?.ranged)
    return order;
  const equal = isGrouped(query)
    ? []
    : restrictionsOf(query).filter(isEquality);
  return order.filter(
    ({ node }) =>
      node.is !== "column" ||
      node.join !== undefined ||
      !/^(?:integer|bigint|date|timestamp)/.test(node.type.kind) ||
      !equal.some((each) => restricts(each, node.column)),
  );
}
