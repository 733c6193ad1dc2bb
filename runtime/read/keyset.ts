/** Reads the rows that follow a position in a query's order, for `paginate` and `batches`. */
import { isDeepStrictEqual } from "node:util";
import { InvalidInputError } from "../errors.js";
import { allOf, FALSE } from "../query/node.js";
import { reversed } from "../query/ordering.js";
import { outerQuery } from "../query/outer-query.js";
import type { MappedRows } from "../query/plan.js";
import { rowKey } from "../query/row-key.js";
import { asSorted, orderWithKey, sortedFully } from "../query/stable-order.js";
import { cloneWith, filtered, NONE, withClauses } from "../query/state.js";
import type { Node, Ordering, QueryState, Range } from "../query/tree.js";
import { usesWindow } from "../query/windows.js";
import type { Position } from "./cursor.js";
import { withPreloadKeys } from "./fetch.js";
import { readSorted } from "./long-sorts.js";
import {
  alongIndex,
  afterTerms,
  compareTerms,
  firstRanges,
  rowsAfter,
  withoutFixedTerms,
} from "./positions.js";
import { countNode, readCount } from "./read.js";

/** A query that can be read from any position. */
export interface Keyset {
  /** Its order is complete, and its `keys` are the values that it is sorted by. */
  readonly query: QueryState;
  /** The caller's order and the key, with which the complete order begins. */
  readonly named: readonly Ordering[];
  /** Several rows can have the same values, as in a join with a table that has no key. */
  readonly repeats: boolean;
}

/** Some rows that are next to each other, not yet completed by `finishRows`. */
export interface Slice extends MappedRows {
  /** Undefined if there are no rows. */
  readonly start: Position | undefined;
  readonly end: Position | undefined;
  /** Whether a row was seen beyond the end. */
  readonly more: boolean;
}

export function keysetOf(
  state: QueryState,
  method: string,
  key = rowKey(state),
): Keyset {
  if (!key?.nodes.length)
    throw new InvalidInputError(
      `${method} needs a key to tell rows apart, and this query on ${state.table.property} has none. Use stream() or page().`,
    );
  const named = orderWithKey(state, key);
  const query = sortedFully(state, named, key, method);
  const keys = query.order.map(({ node }) => asSorted(query, node));
  return {
    query: cloneWith(query, { keys }),
    named,
    repeats: key.rest.length > 0,
  };
}

/** The same position, as the reversed order sees it. */
export function mirrored({ values, split }: Position): Position {
  return { values, split: -split };
}

export function reversedKeyset(keyset: Keyset): Keyset {
  const { query } = keyset;
  const order = query.order.map(reversed);
  return { ...keyset, query: cloneWith(query, { order }) };
}

function narrowed(query: QueryState, condition: Node): QueryState {
  return query.clauses?.groupBy
    ? withClauses(query, {
        having: [...(query.clauses.having ?? []), condition],
      })
    : filtered(query, condition);
}

function withinRanges(
  query: QueryState,
  ranges: readonly Range[] | undefined,
): QueryState {
  if (!ranges) return query;
  if (ranges.length > 1) return withClauses(query, { ranges });
  const { condition = FALSE, order = query.order } = ranges[0] ?? {};
  return cloneWith(filtered(query, condition), { order });
}

/** The query for the rows after a position, and how many rows that equal the position's it skips. */
async function following(
  query: QueryState,
  { values, split }: Position,
): Promise<[QueryState, number]> {
  if (split === 0) {
    const [free, position] = withoutFixedTerms(query, values);
    const rows = rowsAfter(free, compareTerms(free, position));
    return [
      Array.isArray(rows) ? withinRanges(query, rows) : narrowed(query, rows),
      0,
    ];
  }
  const terms = compareTerms(query, values);
  // Counted afresh, since an offset would skip other rows once these have been deleted.
  const tied = narrowed(query, allOf(terms.map((term) => term.tied)));
  const same = await readCount(
    cloneWith(tied, { keys: NONE, limit: undefined }),
  );
  const skipped = split > 0 ? Math.min(split, same) : Math.max(same + split, 0);
  const offset = skipped > 0 ? countNode(skipped, "offset") : undefined;
  return [
    cloneWith(narrowed(query, afterTerms(terms, true)), { offset }),
    skipped,
  ];
}

/** Reads up to `size` rows after a position, or from the start. To `peek` reads one more, and leaves it out. */
export async function readSlice(
  keyset: Keyset,
  from: Position | undefined,
  size: number,
  peek: boolean,
): Promise<Slice> {
  // A window must also see the rows before the position.
  const whole = usesWindow(keyset.query)
    ? outerQuery(withPreloadKeys(keyset.query))
    : keyset.query;
  const [query, skipped] = from
    ? await following(cloneWith(whole, { offset: undefined }), from)
    : [withinRanges(whole, firstRanges(withoutFixedTerms(whole)[0])), 0];
  const limit = countNode(peek ? size + 1 : size, "size");
  const found = await readSorted(
    withPreloadKeys(alongIndex(cloneWith(query, { limit }))),
  );
  const rows = found.rows.slice(0, size);
  const keys = found.keys.slice(0, size);
  const more = found.rows.length > size;
  if (rows.length === 0)
    return { rows, keys, more, start: undefined, end: undefined };

  // A row shares its Buffers with its keys, and the caller may write to them.
  const valuesAt = (index: number): unknown[] =>
    found.keys[index]!.slice(0, keyset.query.keys.length).map((value) =>
      Buffer.isBuffer(value) ? Buffer.from(value) : value,
    );
  const [first, last] = [valuesAt(0), valuesAt(rows.length - 1)];
  const isLast = (index: number): boolean =>
    isDeepStrictEqual(valuesAt(index), last);
  const before =
    skipped > 0 && isDeepStrictEqual(first, from!.values) ? skipped : 0;
  let split = 0;
  if (more && isLast(size)) {
    while (split < size && isLast(size - 1 - split)) split++;
    if (split === size) split += before;
  }
  return {
    rows,
    keys,
    more,
    start: { values: first, split: before },
    end: { values: last, split },
  };
}
