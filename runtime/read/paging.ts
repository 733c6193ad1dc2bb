/** Reading a result in parts: by page number, by cursor and in batches. */
import { InvalidInputError } from "../errors.js";
import { rowKey } from "../query/row-key.js";
import { sortedStably } from "../query/stable-order.js";
import { cloneWith } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Row } from "../schema/table.js";
import { checkCount } from "../values/check.js";
import { afterSelect } from "./after-select.js";
import {
  decodeCursor,
  encodeCursor,
  fingerprint,
  type Position,
} from "./cursor.js";
import { fetch, finishRows } from "./fetch.js";
import { keysetOf, mirrored, readSlice, reversedKeyset } from "./keyset.js";
import { countIn, countNode, readCount } from "./read.js";

/** Which page to read. */
export interface PageOptions {
  /** From 1, which is the default. */
  page?: number | undefined;
  size: number;
}

/** A numbered page. */
export interface Page<Row> {
  rows: Row[];
  /** The rows on all pages together. */
  total: number;
  page: number;
  size: number;
  /** How many pages there are. */
  pages: number;
}

/** Where to read from. With neither cursor, it is the first page. */
export interface PaginateOptions {
  size: number;
  /** A page's `next`. */
  after?: string | null | undefined;
  /** A page's `previous`. */
  before?: string | null | undefined;
}

/** A page with the cursors of its neighbours, each null where there is none. */
export interface CursorPage<Row> {
  rows: Row[];
  next: string | null;
  previous: string | null;
}

export async function readPage(
  state: QueryState,
  { page = 1, size }: PageOptions,
  key = rowKey(state),
): Promise<Page<Row>> {
  const skipped =
    (checkCount(page, "page", 1) - 1) * checkCount(size, "size", 1);
  const found = await fetch(
    cloneWith(sortedStably(state, key, "page"), {
      limit: countNode(size, "size"),
      offset: countNode(skipped, "page"),
    }),
  );
  const { length } = found.rows;
  const rows = await afterSelect(state, found.rows);
  const isLast = length < size && (length > 0 || page === 1);
  const total = isLast ? skipped + length : await readCount(state);
  return { rows, total, page, size, pages: Math.ceil(total / size) };
}

/** A forged cursor may hold numbers where PostgreSQL gave text. pg would throw halfway through a message, and the connection would hang. */
function sendable({ context }: QueryState, position: Position): Position {
  if (context.dialect.name !== "postgres") return position;
  const values = position.values.map((value) =>
    typeof value === "number" || typeof value === "bigint"
      ? String(value)
      : value,
  );
  return { ...position, values };
}

export async function readCursorPage(
  state: QueryState,
  { size, after, before }: PaginateOptions,
  key = rowKey(state),
): Promise<CursorPage<Row>> {
  checkCount(size, "size", 1);
  if (after && before)
    throw new InvalidInputError("paginate takes after or before, not both.");
  const keyset = keysetOf(state, "paginate", key);
  const { query, named } = keyset;
  const name = fingerprint(state, named);
  const cursor = after || before;
  const from = cursor
    ? sendable(
        state,
        decodeCursor(cursor, name, named.length, query.keys.length),
      )
    : undefined;
  // A page before a cursor is read backwards, while a cursor always counts forwards.
  const turned = (position: Position): Position =>
    before ? mirrored(position) : position;
  const slice = await readSlice(
    before ? reversedKeyset(keyset) : keyset,
    from && turned(from),
    size,
    true,
  );
  const onward = slice.more ? encodeCursor(name, turned(slice.end!)) : null;
  const back =
    from && slice.start ? encodeCursor(name, turned(slice.start)) : null;
  if (!before)
    return {
      rows: await finishRows(query, slice),
      next: onward,
      previous: back,
    };
  const forwards = {
    rows: slice.rows.toReversed(),
    keys: slice.keys.toReversed(),
  };
  return {
    rows: await finishRows(query, forwards),
    next: back,
    previous: onward,
  };
}

export async function* readBatches(
  state: QueryState,
  size: number,
): AsyncGenerator<Row[], void, undefined> {
  checkCount(size, "batches", 1);
  const keyset = keysetOf(state, "batches");
  let left = countIn(state.limit) ?? Infinity;
  let from: Position | undefined;
  while (left > 0) {
    const slice = await readSlice(
      keyset,
      from,
      Math.min(size, left),
      keyset.repeats,
    );
    const { length } = slice.rows;
    if (length === 0) return;
    from = slice.end;
    left = length < size ? 0 : left - length;
    const rows = await finishRows(keyset.query, slice);
    if (rows.length > 0) yield rows;
  }
}
