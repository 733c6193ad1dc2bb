/** The functions that have a value only `over` a window. */
import { InvalidInputError } from "../errors.js";
import { ONE } from "../query/derived.js";
import { booleanCall } from "../query/node.js";
import { nodeOf } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import type {
  BooleanField,
  Condition,
  Expr,
  NumberExpr,
  NumberField,
  OrNull,
  SortTerms,
  ValueOf,
  WindowFrame,
  WindowOptions,
} from "../typings/field-types.js";
import { checkCount } from "../values/check.js";
import type { Input } from "../values/public-types.js";
import { snapshot } from "../values/snapshot.js";
import { DOUBLE, INTEGER, type Type } from "../values/type.js";
import { windowOver } from "./aggregates.js";
import { caseWhen, type greatest } from "./case.js";
import { expression } from "./expression.js";

/** A window whose rows have an order, and no frame. */
export interface SortedWindow extends WindowOptions {
  orderBy: SortTerms;
  frame?: undefined;
}

/** A function that `over` turns into a field. */
export interface WindowFunction<Result, Window = SortedWindow> {
  /** Works the function out for each row, among the rows of its partition. */
  over(window: Window): Result;
}

/** `rowNumber`, which needs no order. */
export interface RowNumber {
  /** Numbers the rows of each partition. */
  over(window?: Omit<WindowOptions, "frame">): NumberField<number>;
}

/** A function that takes a value from one row of the frame. */
export interface FrameFunction<Value> {
  /** The frame is from the partition's first row to the current one and its ties. */
  over(window: SortedWindow): Value;
  /** The value is NULL where the frame has no rows. */
  over(
    window: Omit<SortedWindow, "frame"> & { frame: WindowFrame | undefined },
  ): OrNull<Value>;
}

/** `name(value more) over (window)`, where `more` is SQL text. */
function windowCall(
  name: string,
  type: Type,
  window: WindowOptions | undefined,
  value?: Node,
  more = "",
): Node {
  if (name !== "rowNumber" && [window?.orderBy ?? []].flat().length === 0)
    throw new InvalidInputError(`The window of ${name} needs an orderBy.`);
  if (window?.frame && !name.endsWith("Value"))
    throw new InvalidInputError(`The window of ${name} takes no frame.`);
  const start = `${name.replace(/[A-Z]/, "_$&").toLowerCase()}(`;
  const parts = value ? [start, `${more})`] : [`${start}${more})`];
  return windowOver(
    { is: "sql", type, parts, args: value ? [value] : [] },
    window,
  );
}

function ranking(name: string, more?: string): RowNumber {
  return {
    over: (window) =>
      expression(windowCall(name, INTEGER, window, undefined, more)),
  };
}

function fraction(name: string): WindowFunction<NumberField<number>> {
  return {
    over: (window) =>
      expression({
        is: "sql",
        type: DOUBLE,
        // MariaDB would round it to ten digits.
        parts: ["", " + 0e0"],
        args: [windowCall(name, DOUBLE, window)],
      }),
  };
}

/**
 * The row's position in its partition, from 1. Rows that tie are numbered in any order.
 *
 * @example
 * await db.posts.pluck((p) => rowNumber().over({ orderBy: p.id }));
 * // select row_number() over (order by posts.id) from posts
 */
export function rowNumber(): RowNumber {
  return ranking("rowNumber");
}

/**
 * The row's rank, from 1. Rows that tie share a rank, and leave a gap after it.
 *
 * @example
 * await db.posts.pluck((p) =>
 *   rank().over({ partitionBy: p.userId, orderBy: p.views.desc() }),
 * );
 * // select rank() over (partition by posts.user_id order by posts.views desc) from
 * //   posts
 */
export function rank(): WindowFunction<NumberField<number>> {
  return ranking("rank");
}

/** The row's rank, from 1. Rows that tie share a rank, and leave no gap. */
export function denseRank(): WindowFunction<NumberField<number>> {
  return ranking("denseRank");
}

/** The share of the partition's other rows that rank before this one, from 0 to 1. */
export function percentRank(): WindowFunction<NumberField<number>> {
  return fraction("percentRank");
}

/** The share of the partition's rows that rank before this one or tie with it, up to 1. */
export function cumeDist(): WindowFunction<NumberField<number>> {
  return fraction("cumeDist");
}

/** Splits the partition into `buckets` parts of nearly equal size, and gives the row's part, from 1. */
export function ntile(buckets: number): WindowFunction<NumberField<number>> {
  return ranking("ntile", String(checkCount(buckets, "ntile", 1)));
}

function neighbour(
  name: string,
  value: Expr,
  offset = 1,
  fallback?: unknown,
): WindowFunction<unknown> {
  const node = nodeOf(value, name);
  const more = `, ${checkCount(offset, name)}`;
  const otherwise = snapshot(fallback) as never;
  return {
    over(window) {
      const found = expression<Expr>(
        windowCall(name, node.type, window, node, more),
      );
      if (fallback === undefined) return found;
      // MariaDB takes no default, and `coalesce` would also replace a NULL that the row holds.
      const isBeyond = expression<Condition>(
        booleanCall("isNull", windowCall(name, INTEGER, window, ONE, more)),
      );
      return caseWhen(isBeyond, otherwise).else(found);
    },
  };
}

/** What `lag` and `lead` give for a field `E` where there is no such row. */
export type Fallback<E> =
  Input<NonNullable<ValueOf<E>>> | Expr<ValueOf<E> | null>;

/**
 * The value in the row that is `offset` rows earlier, by default 1, or NULL if there is none.
 *
 * @example
 * await db.posts.pluck((p) => lag(p.views).over({ orderBy: p.id }));
 * // select lag(posts.views, 1) over (order by posts.id) from posts
 */
export function lag<E extends Expr>(
  value: E,
  offset?: number,
): WindowFunction<OrNull<E>>;
/** The value in the row that is `offset` rows earlier, or `fallback` if there is none. */
export function lag<E extends Expr, F extends Fallback<E>>(
  value: E,
  offset: number,
  fallback: F,
): WindowFunction<null extends ValueOf<F> ? OrNull<E> : E>;
/** The same for numbers of different kinds, which mix as in `caseWhen`. */
export function lag<E extends NumberExpr, F extends number | NumberExpr>(
  value: E,
  offset: number,
  fallback: F,
): WindowFunction<ReturnType<typeof greatest<[E, F]>>>;
export function lag(value: Expr, offset?: number, fallback?: unknown): unknown {
  return neighbour("lag", value, offset, fallback);
}

/** The value in the row that is `offset` rows later, by default 1, or NULL if there is none. */
export function lead<E extends Expr>(
  value: E,
  offset?: number,
): WindowFunction<OrNull<E>>;
/** The value in the row that is `offset` rows later, or `fallback` if there is none. */
export function lead<E extends Expr, F extends Fallback<E>>(
  value: E,
  offset: number,
  fallback: F,
): WindowFunction<null extends ValueOf<F> ? OrNull<E> : E>;
/** The same for numbers of different kinds, which mix as in `caseWhen`. */
export function lead<E extends NumberExpr, F extends number | NumberExpr>(
  value: E,
  offset: number,
  fallback: F,
): WindowFunction<ReturnType<typeof greatest<[E, F]>>>;
export function lead(
  value: Expr,
  offset?: number,
  fallback?: unknown,
): unknown {
  return neighbour("lead", value, offset, fallback);
}

function ofFrame<E>(name: string, value: Expr): FrameFunction<E> {
  const node = nodeOf(value, name);
  return {
    over: (window: WindowOptions): never =>
      expression<never>(windowCall(name, node.type, window, node)),
  };
}

/** The value in the first row of the frame. */
export function firstValue<E extends Expr>(value: E): FrameFunction<E> {
  return ofFrame("firstValue", value);
}

/**
 * The value in the last row of the frame. As in SQL, the frame ends at the current row and its
 * ties, unless you give it one such as `{ rows: [0, "unbounded"] }`.
 */
export function lastValue<E extends Expr>(value: E): FrameFunction<E> {
  return ofFrame("lastValue", value);
}

/**
 * True in the rows of a `rollup` that total all values of this key. There the key is NULL, which
 * it may also be in an ordinary group.
 *
 * @example
 * await db.posts
 *   .select((p) => ({ status: p.status, isTotal: grouping(p.status), posts: countAll() }))
 *   .rollup("status")
 *   .all();
 * // select posts.c0, posts.c1, posts.c2 from (select posts.status as c0, false as c1,
 * //   count(*) as c2 from posts group by posts.status union all select null as c0, true
 * //   as c1, count(*) as c2 from posts) as posts
 */
export function grouping(key: Expr): BooleanField<boolean> {
  return expression(booleanCall("grouping", nodeOf(key, "grouping")));
}
