/** How an index gives the rows of one parent of a preload in order. */
import { sql } from "kysely";
import type { Dialect } from "../dialect/dialect.js";
import {
  hasOtherNulls,
  heldOrder,
  isBackward,
  withNullsOf,
} from "../query/index-order.js";
import { booleanCall, TRUE, valueNode } from "../query/node.js";
import {
  type ColumnRestriction,
  implies,
  isEquality,
  restricts,
} from "../query/restrictions.js";
import type { Candidates, Ordering, QueryState } from "../query/tree.js";
import type { Column, ColumnNode } from "../schema/table.js";
import type { IndexSpec } from "../spec/index-specs.js";
import { BIGINT, type Type } from "../values/type.js";

/** Whether `=` on a column of a type finds one stretch of an index. */
export function isSeekable({ forms }: Dialect, type: Type): boolean {
  const { kind, format } = type;
  if (type.array ?? type.keyForm) return false;
  if (kind === "boolean") return format === "0/1" || (!forms && !format);
  return (
    /^(?:integer|bigint|text|uuid|enum|binary)$/.test(kind) ||
    (!forms && /^(?:date|timestamp)/.test(kind))
  );
}

/** The table that holds the parent's key: the related table, or the join table. */
export interface Holder {
  readonly query: QueryState;
  readonly keys: readonly ColumnNode[];
  readonly restrictions: readonly ColumnRestriction[];
}

function isKey({ keys }: Holder, column: Column): boolean {
  return keys.some((key) => key.column.original === column.original);
}

/** Whether all the rows of one parent have the same value in a column. */
export function isFixed(holder: Holder, column: Column): boolean {
  const { dialect } = holder.query.context;
  return (
    isKey(holder, column) ||
    holder.restrictions.some(
      (each) =>
        restricts(each, column) &&
        (each.is === "null" ||
          (isEquality(each) && isSeekable(dialect, column.type))),
    )
  );
}

/** The holder's column that a term of the order is, if any. */
export function columnOf(
  { keys }: Holder,
  { node }: Ordering,
): Column | undefined {
  return node.is === "column" && node.join === keys[0]!.join
    ? node.column
    : undefined;
}

/** An index, cut where the columns that are fixed for one parent end. */
export interface Match {
  readonly index: IndexSpec;
  readonly fixed: readonly Column[];
  readonly rest: readonly Column[];
}

/** Whether an index was declared with the first sort column, and does not just end in the primary key. */
export function isDeclared({ index, fixed }: Match): boolean {
  return fixed.length < (index.declared ?? Infinity);
}

export function matchOf(
  holder: Holder,
  index: IndexSpec,
  first: Ordering,
): Match | undefined {
  const { table } = holder.query;
  const columns = table.columnsOf(index.columns);
  const end = columns.findIndex((column) => !isFixed(holder, column));
  const fixed = columns.slice(0, end);
  const hasAllRows = (index.where ?? []).every((wanted) => {
    const column = table.column(wanted.column);
    return (
      (wanted.is === "notNull" && isKey(holder, column)) ||
      holder.restrictions.some(
        (each) => restricts(each, column) && implies(each, wanted),
      )
    );
  });
  return end > 0 &&
    hasAllRows &&
    columns[end]!.original === columnOf(holder, first)?.original &&
    fixed.filter((column) => isKey(holder, column)).length ===
      holder.keys.length
    ? { index, fixed, rest: columns.slice(end) }
    : undefined;
}

/** The same index, for rows that tie on some more of its columns. */
function past({ index, fixed, rest }: Match, count: number): Match {
  return {
    index,
    fixed: [...fixed, ...rest.slice(0, count)],
    rest: rest.slice(count),
  };
}

/** Sorts by the fixed columns first, in the index's directions, so that no other index gives the order. SQLite needs no such help. */
export function inIndexOrder(
  { keys, query }: Holder,
  { index, fixed, rest }: Match,
  order: readonly Ordering[],
): readonly Ordering[] {
  const { dialect } = query.context;
  if (dialect.indexUse!.firstRows === "subquery") return order;
  const backward =
    rest[0] && order[0] ? isBackward(index, rest[0], order[0]) : false;
  const before = fixed.map(({ node }) =>
    heldOrder(dialect, index, { ...node, join: keys[0]!.join }, backward),
  );
  return [...before, ...order];
}

/** How many terms at the start of an order an index gives, when it is read in one direction. */
function givenTerms(
  holder: Holder,
  { index, rest }: Match,
  order: readonly Ordering[],
): number {
  const end = order.findIndex(
    (term, at) =>
      rest[at] === undefined ||
      rest[at].original !== columnOf(holder, term)?.original ||
      hasOtherNulls(holder.query.context.dialect, index, term) ||
      isBackward(index, rest[at], term) !==
        isBackward(index, rest[0]!, order[0]!),
  );
  return end < 0 ? order.length : end;
}

/** Whether an index finds the rows that tie on its first `count` columns, and has them in the order of the next term. */
function seeksTies(
  holder: Holder,
  match: Match,
  order: readonly Ordering[],
  count: number,
): boolean {
  const { dialect, settings } = holder.query.context;
  const value = sql``;
  return (
    givenTerms(holder, past(match, count), order.slice(count)) > 0 &&
    match.rest.slice(0, count).every(
      ({ type, spec }, at) =>
        !type.array &&
        !type.needsType &&
        type.kind !== "other" &&
        dialect.comparable(value, type, settings) === value &&
        // A lateral join finds ties by `=`, and only the first column's NULLs get a range.
        (at === 0 ||
          !spec.nullable ||
          dialect.indexUse!.firstRows !== "lateral"),
    )
  );
}

function isNeverNull(column: Column | undefined): boolean {
  return column !== undefined && !column.spec.nullable;
}

/** The stretches of an index that hold a parent's first `count` rows. */
export function candidatesOf(
  holder: Holder,
  match: Match,
  asked: readonly Ordering[],
  count: number,
): Candidates {
  const { dialect } = holder.query.context;
  const way = dialect.indexUse!.firstRows;
  const { index, rest } = match;
  const order = asked.map((term, at) =>
    at === 0 || isNeverNull(columnOf(holder, term))
      ? withNullsOf(dialect, index, term)
      : term,
  );
  const given = givenTerms(holder, match, order);
  // The others can sort ties as they read them, where the index does not.
  const hasTies =
    given < order.length &&
    (way === "union" || seeksTies(holder, match, order, given));
  const splitsNulls =
    rest[0]!.spec.nullable &&
    (order[0] !== asked[0] || (hasTies && way === "lateral"));
  const amongTies = (tied: number): readonly Ordering[] => {
    const [later, terms] = [past(match, tied), order.slice(tied)];
    if (way !== "union") return inIndexOrder(holder, later, terms);
    // MySQL sorts long text by its start alone, so only an index may cut its rows short.
    if (givenTerms(holder, later, terms) < terms.length) return [];
    // MariaDB sorts again if the order names a column that it finds by a plain equality.
    const fixed = match.fixed.filter((column) => !isKey(holder, column));
    return inIndexOrder(holder, { ...later, fixed }, terms);
  };
  const lead = hasTies ? order.slice(0, given) : order;
  const { node } = order[0]!;
  const values = {
    condition: splitsNulls ? booleanCall("isNotNull", node) : TRUE,
    order: inIndexOrder(holder, match, lead),
  };
  return {
    count: valueNode(BIGINT, count, "limit"),
    ranges: splitsNulls
      ? [
          values,
          { condition: booleanCall("isNull", node), order: amongTies(1) },
        ]
      : [values],
    ties: hasTies
      ? {
          nodes: lead.map((term) => term.node),
          offset: valueNode(BIGINT, Math.max(count - 1, 0), "limit"),
          order: amongTies(given),
        }
      : undefined,
  };
}
