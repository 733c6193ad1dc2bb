/** The conditions for the rows that follow a position in an order, in forms that an index can start from. */
import { sql } from "kysely";
import {
  hasNullsLast,
  hasOtherNulls,
  withNullsOf,
} from "../query/index-order.js";
import {
  allOf,
  anyOf,
  booleanCall,
  call,
  FALSE,
  keyword,
  valueNode,
} from "../query/node.js";
import { isDescending, nullsOf } from "../query/ordering.js";
import {
  isEquality,
  restrictionsOf,
  restricts,
} from "../query/restrictions.js";
import { cloneWith, isGrouped, withClauses } from "../query/state.js";
import {
  type Node,
  Ordering,
  type QueryState,
  type Range,
  type ValueNode,
} from "../query/tree.js";
import type { Column } from "../schema/table.js";
import type { IndexSpec } from "../spec/index-specs.js";
import { BOOLEAN, INTEGER, isFloat, isTimestamp } from "../values/type.js";

/** How one term of the order compares with its value at a position. */
export interface Comparison {
  readonly tied: Node;
  /** Later, and not NULL. */
  readonly beyond: Node;
  /** The NULLs, if they come later. */
  readonly nulls?: Node | undefined;
  /** Tied or later, where an index can serve that. */
  readonly bound?: Node | undefined;
  /** Absent for a NULL. */
  readonly value?: Node;
}

/** A list of an enum's numbers goes on this far, for labels that were added since the code was generated. */
const SPARE_LABELS = 64;

/** MySQL sorts an enum or a boolean by its number. Its index finds numbers too, but those of an enum only one by one. */
function byNumber(
  { node }: Ordering,
  descending: boolean,
  wire: unknown,
): Pick<Comparison, "tied" | "beyond"> | undefined {
  const { kind, labels, format } = node.type;
  const last =
    kind === "enum" ? labels?.length : kind === "boolean" && !format && 1;
  const place = /^\d+$/.test(String(wire)) ? Number(wire) : Infinity;
  if (!last || place > last) return undefined;
  const number = keyword(String(place), INTEGER);
  const tied = booleanCall("eq", node, number);
  if (kind === "boolean")
    return {
      tied,
      beyond: booleanCall(descending ? "lt" : "gt", node, number),
    };
  const later = Array.from(
    { length: last + SPARE_LABELS },
    (_, at) => at,
  ).filter((each) => (descending ? each < place : each > place));
  const parts = ["", ` in (${later.join()})`];
  return {
    tied,
    beyond:
      later.length > 0
        ? { is: "sql", type: BOOLEAN, parts, args: [node] }
        : FALSE,
  };
}

/** NaN is the one float that does not equal itself. */
function withNanFirst(
  key: Node,
  value: ValueNode,
  descending: boolean,
): Pick<Comparison, "tied" | "beyond"> {
  const isNan = booleanCall("ne", key, key);
  if (Number.isNaN(value.value))
    return {
      tied: isNan,
      beyond: descending ? FALSE : booleanCall("eq", key, key),
    };
  return {
    tied: booleanCall("eq", key, value),
    beyond: anyOf([booleanCall("lt", key, value), isNan]),
  };
}

/** Compares each term of a query's order, whose `keys` are the values that it is sorted by. */
export function compareTerms(
  query: QueryState,
  values: readonly unknown[],
): Comparison[] {
  return values.map((wire, index): Comparison => {
    const ordering = query.order[index]!;
    const key = query.keys[index]!;
    const descending = isDescending(ordering);
    const nullsLast = hasNullsLast(query.context.dialect, ordering);
    const isRecast = key !== ordering.node && isOwnColumn(query, ordering.node);
    const node = isRecast ? ordering.node : key;
    const isNull = booleanCall("isNull", node);
    if (wire === null)
      return {
        tied: isNull,
        beyond: nullsLast ? FALSE : booleanCall("isNotNull", node),
      };
    const nullable =
      node.is !== "column" ||
      node.join !== undefined ||
      node.column.spec.nullable;
    const nulls = nullable && nullsLast ? isNull : undefined;
    const numbered = isRecast && byNumber(ordering, descending, wire);
    if (numbered) return { ...numbered, nulls };
    const value = valueNode(key.type, wire, "compare", true);
    const meetsNan =
      query.context.dialect.nanSortsFirst &&
      isFloat(key.type) &&
      !key.type.array &&
      (descending || Number.isNaN(wire));
    if (meetsNan) return { ...withNanFirst(key, value, descending), nulls };
    return {
      tied: booleanCall("eq", key, value),
      beyond: booleanCall(descending ? "lt" : "gt", key, value),
      nulls,
      bound: nulls
        ? undefined
        : booleanCall(descending ? "lte" : "gte", key, value),
      value,
    };
  });
}

function isOwnColumn(query: QueryState, node: Node): boolean {
  return (
    node.is === "column" &&
    node.join === undefined &&
    !query.clauses?.from &&
    !isGrouped(query)
  );
}

/** The condition for the rows after a position, and with `orTied` for those at it too. */
export function afterTerms(terms: readonly Comparison[], orTied = false): Node {
  const [first, ...rest] = terms;
  // Nothing follows the last value, and a planner sees one range more easily outside the OR.
  if (first?.beyond === FALSE && !first.nulls && rest.length > 1)
    return allOf([first.tied, afterTerms(rest, orTied)]);
  const ties = terms.map(({ tied }) => tied);
  const ways = terms.flatMap(({ beyond, nulls = FALSE }, index) => {
    const later = anyOf([beyond, nulls]);
    return later === FALSE ? [] : allOf([...ties.slice(0, index), later]);
  });
  if (orTied) ways.push(allOf(ties));
  // The bound is redundant, but it lets the database start from an index.
  const bound = terms.length > 1 ? terms[0]!.bound : undefined;
  return allOf([...(bound ? [bound] : []), anyOf(ways)]);
}

/** The columns at the start of a query's order that are sorted as they are stored. */
function storedColumns(query: QueryState): Column[] {
  const { dialect, settings } = query.context;
  const value = sql``;
  const end = query.order.findIndex(
    ({ node }) =>
      !isOwnColumn(query, node) ||
      (node.type.array ?? node.type.needsType) === true ||
      node.type.kind === "other" ||
      dialect.comparable(value, node.type, settings) !== value,
  );
  return query.order
    .slice(0, end < 0 ? undefined : end)
    .flatMap(({ node }) => (node.is === "column" ? node.column : []));
}

/** The index that holds most of some columns one after another, and how many. A view may have any index beneath it. */
function bestIndex(
  query: QueryState,
  columns: readonly Column[],
): { index?: IndexSpec; length: number } {
  const { spec } = query.table;
  if (spec.view && !spec.indexes) return { length: columns.length };
  const keys = [spec.primaryKey ?? []].map((key) => ({ columns: key }));
  const found = [...(spec.indexes ?? []), ...keys].map((index: IndexSpec) => {
    const start = index.columns.indexOf(columns[0]?.property ?? "");
    const end = columns.findIndex(
      ({ property }, at) => start < 0 || index.columns[start + at] !== property,
    );
    return { index, length: end < 0 ? columns.length : end };
  });
  const fits = (index: IndexSpec): number =>
    Number(!differsInNulls(query, index, 0));
  return found.sort(
    (a, b) => b.length - a.length || fits(b.index) - fits(a.index),
  )[0]!;
}

/** Whether an index has the NULLs of the term at some place in the order at the other end. */
function differsInNulls(
  { context, order }: QueryState,
  index: IndexSpec,
  at: number,
): boolean {
  return hasOtherNulls(context.dialect, index, order[at]!);
}

/** Whether a value, as the driver gave it, is the one that a column is compared with. */
function isSameValue(
  { type, spec }: Column,
  text: string,
  wire: unknown,
): boolean {
  const given = String(wire);
  if (type.kind === "boolean")
    return String(/^(?:t|true|1)$/.test(given)) === text;
  const ignoresCase = spec.indexing?.expressions?.some(
    ({ gives, sql }) => gives === "asciiLower" && sql.join("") === "",
  );
  const fold = (each: string): string =>
    ignoresCase
      ? each.replace(/[A-Z]/g, (letter) => letter.toLowerCase())
      : each;
  return fold(given) === fold(text);
}

/**
 * A query and a position without the terms that its conditions fix at the position's value. No row
 * lies beyond that value, but a planner may read them all to find that out.
 */
export function withoutFixedTerms(
  query: QueryState,
  values?: readonly unknown[],
): [QueryState, readonly unknown[]] {
  if (!query.context.dialect.indexUse?.splitsRanges)
    return [query, values ?? []];
  const equal = restrictionsOf(query).filter(isEquality);
  const fixed = storedColumns(query)
    .slice(0, (values ?? query.order).length - 1)
    .map(
      (column, at) =>
        /^(?:integer|bigint|text|uuid|enum|boolean)$/.test(column.type.kind) &&
        (column.type.format ?? "0/1") === "0/1" &&
        equal.some(
          (each) =>
            restricts(each, column) &&
            (!values ||
              (values[at] !== null &&
                isSameValue(column, each.values![0]!, values[at]))),
        ),
    );
  if (!fixed.includes(true)) return [query, values ?? []];
  const free = <Item>(items: readonly Item[]): Item[] =>
    items.filter((_, at) => !fixed[at]);
  return [
    cloneWith(query, { order: free(query.order), keys: free(query.keys) }),
    free(values ?? []),
  ];
}

/** The order for a range in which each of the first terms is NULL in all rows or in none, so that NULLs can go where the index has them. */
function orderWithin(
  query: QueryState,
  index: IndexSpec | undefined,
  settled: number,
): Ordering[] {
  return query.order.map((ordering, at) => {
    const { node } = ordering;
    const isSettled =
      at < settled ||
      (node.is === "column" &&
        node.join === undefined &&
        !node.column.spec.nullable &&
        !query.joins.some(({ right }) => right));
    return index && isSettled
      ? withNullsOf(query.context.dialect, index, ordering)
      : ordering;
  });
}

/** Whether a query's rows can be read as several selects with a limit each. A lock would reach the rows that are then left out. */
function canSplit({ clauses, offset, context }: QueryState): boolean {
  return (
    context.dialect.indexUse !== undefined &&
    !offset &&
    !clauses?.lock &&
    !clauses?.hints &&
    !clauses?.distinctOn
  );
}

/** The values and the NULLs of the first term, if its index has them in the other order. */
export function firstRanges(query: QueryState): Range[] | undefined {
  const { node } = query.order[0]!;
  if (!canSplit(query) || node.is !== "column") return undefined;
  const { index, length } = bestIndex(query, storedColumns(query));
  if (!index || length === 0 || !differsInNulls(query, index, 0))
    return undefined;
  const order = orderWithin(query, index, 1);
  return (["isNotNull", "isNull"] as const).map((test) => ({
    condition: booleanCall(test, node),
    order,
  }));
}

/** `(a, b) > (1, 2)`, if the rows after a position are one range that it describes. */
function rowComparison(
  query: QueryState,
  terms: readonly Comparison[],
  stored: number,
): Node | undefined {
  const descending = isDescending(query.order[0]!);
  const isOneRange = terms.every(
    ({ bound }, at) =>
      bound && at < stored && isDescending(query.order[at]!) === descending,
  );
  if (
    !query.context.dialect.indexUse?.comparesRows ||
    terms.length < 2 ||
    !isOneRange
  )
    return undefined;
  return call(
    "compareRows",
    BOOLEAN,
    [...query.keys.slice(0, terms.length), ...terms.map(({ value }) => value!)],
    descending ? "<" : ">",
  );
}

/** The rows after a position, as ranges of the index that gives the order. */
function rangesOf(
  query: QueryState,
  terms: readonly Comparison[],
  index: IndexSpec | undefined,
  length: number,
): Range[] {
  const keepsOrder = query.context.dialect.indexUse!.equalInOrder;
  const range = (ties: number, condition: Node, settled: number): Range[] => {
    if (condition === FALSE) return [];
    // A closed range keeps its column in the order, as `equalInOrder` does. Only the last tie can be one, or the scan would not end.
    const tied = terms
      .slice(0, ties)
      .map(({ tied, value }, at) =>
        keepsOrder && value && at === ties - 1
          ? booleanCall("between", query.keys[at]!, value, value)
          : tied,
      );
    return [
      {
        condition: allOf([...tied, condition]),
        order: orderWithin(query, index, settled),
      },
    ];
  };
  return [
    ...range(length, afterTerms(terms.slice(length)), length),
    ...terms
      .slice(0, length)
      .map(({ beyond, nulls = FALSE }, at) => [
        ...range(at, beyond, at + 1),
        ...range(at, nulls, at + 1),
      ])
      .reverse()
      .flat(),
  ];
}

/** The rows after a position: one condition, or the ranges of an index that cannot serve them as one. */
export function rowsAfter(
  query: QueryState,
  terms: readonly Comparison[],
): Node | Range[] {
  if (terms.length === 1 && !terms[0]!.nulls && !nullsOf(query.order[0]!))
    return afterTerms(terms);
  const columns = storedColumns(query).slice(0, terms.length);
  const { index, length } = bestIndex(query, columns);
  const row = rowComparison(query, terms, columns.length);
  const whole = row ?? afterTerms(terms);
  if (length === 0 || !canSplit(query)) return whole;
  if (index && columns.some((_, at) => differsInNulls(query, index, at)))
    return rangesOf(query, terms, index, length);
  // A filter on the first column would make a row comparison start at that value's first row. Times are rarely filtered so.
  const isServed =
    !query.context.dialect.indexUse!.splitsRanges ||
    (length === 1 && !terms[0]!.nulls && terms[0]!.bound !== undefined) ||
    (row !== undefined && isTimestamp(columns[0]!.type));
  return isServed ? whole : rangesOf(query, terms, index, length);
}

/**
 * For a database that `walksEqualities`: the query sorted by all the columns of the index that gives
 * its order, from those that its conditions fix, so that it reads one range of that index.
 */
export function alongIndex(query: QueryState): QueryState {
  const { context, table, order, clauses } = query;
  if (!context.dialect.indexUse?.walksEqualities || clauses?.distinctOn)
    return query;
  const fixed = restrictionsOf(query).filter(
    (each) =>
      each.is === "null" ||
      // A boolean that may be stored as any number is no single value.
      (isEquality(each) && !each.node.type.format),
  );
  const isFixed = (column: Column): boolean =>
    fixed.some((each) => restricts(each, column));
  const columns = storedColumns(query);
  const first = columns.findIndex((column) => !isFixed(column));
  const [found] = [
    ...(table.spec.indexes ?? []),
    { columns: table.spec.primaryKey ?? [] },
  ]
    .flatMap((index: IndexSpec) => {
      const held = table.columnsOf(index.columns);
      const end = held.findIndex((column) => !isFixed(column));
      return end >= 0 && held[end]!.original === columns[first]?.original
        ? { index, held, end }
        : [];
    })
    .sort((a, b) => b.end - a.end);
  // MySQL 5.7 ignores the directions of an index, so they cannot be relied on.
  if (!found || found.index.descending || found.held.length === 1) return query;
  const direction = isDescending(order[first]!) ? "desc" : "asc";
  const inIndexOrder = (terms: readonly Ordering[]): Ordering[] => [
    ...found.held
      .slice(0, found.end)
      .map(({ node }) => new Ordering(node, direction)),
    ...terms.filter((_, at) => !columns[at] || !isFixed(columns[at])),
  ];
  const ranges = clauses?.ranges?.map((range) => ({
    ...range,
    order: inIndexOrder(range.order),
  }));
  return withClauses(
    ranges ? query : cloneWith(query, { order: inIndexOrder(order) }),
    { ranges, ranged: found.held },
  );
}
