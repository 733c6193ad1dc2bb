/** Reads one page of a table. */
import { decoderOf } from "../../compiler/row-mapper.js";
import { DatabaseError, InvalidInputError, ValueError } from "../../errors.js";
import type { RowKey } from "../../query/row-key.js";
import { sortedStably } from "../../query/stable-order.js";
import { cloneWith, NONE } from "../../query/state.js";
import { Ordering, type QueryState } from "../../query/tree.js";
import { afterSelect } from "../../read/after-select.js";
import { decodeCursor, encodeCursor, fingerprint } from "../../read/cursor.js";
import { fetch } from "../../read/fetch.js";
import { keysetOf } from "../../read/keyset.js";
import {
  type CursorPage,
  readCursorPage,
  readPage,
} from "../../read/paging.js";
import { countNode, readCount } from "../../read/read.js";
import type { Row } from "../../schema/table.js";
import {
  ApiError,
  type FieldProblem,
  invalidField,
  invalidFields,
  UNKNOWN_FIELD,
} from "./api-error.js";
import type { ExposedTable } from "./exposed-table.js";
import { withFilter } from "./filter.js";
import {
  readShape,
  type ShapeRequest,
  toJsonRows,
  withShape,
} from "./row-shape.js";
import { type ApiLimits, isSortable } from "./spec.js";
import { toApiError } from "./translate-error.js";

/** One column of an order. */
export interface SortTerm {
  readonly column: string;
  readonly descending?: boolean | undefined;
}

/** Which rows to list. It takes one of `after`, `before` and `page` at most. */
export interface ListRequest extends ShapeRequest {
  /** Like the argument of a QuerySet's `filter`. */
  readonly filter?: unknown;
  readonly sort?: readonly SortTerm[] | undefined;
  /** It is clamped to the limit. */
  readonly size?: number | undefined;
  readonly after?: string | undefined;
  readonly before?: string | undefined;
  /** From 1. */
  readonly page?: number | undefined;
  /** Counts the rows beside a page by cursor. */
  readonly total?: boolean | undefined;
}

/** A page by cursor has `next` and `previous`, and a numbered one `total` and `pages`. */
export interface ListResult {
  rows: Row[];
  next?: string | null;
  previous?: string | null;
  total?: number;
  pages?: number;
}

function withSort(
  exposed: ExposedTable,
  state: QueryState,
  sort: readonly SortTerm[],
  { sortColumns }: ApiLimits,
): QueryState {
  if (sort.length > sortColumns)
    throw invalidField("sort", `It may hold ${sortColumns} fields at most.`);
  const problems: FieldProblem[] = [];
  const order = sort.flatMap(({ column: field, descending }, index) => {
    const found = exposed.findReadable(field);
    const isRepeat = sort.findIndex(({ column }) => column === field) < index;
    if (found && isSortable(found.rules) && !isRepeat)
      return new Ordering(found.column.node, descending ? "desc" : "asc");
    const known = isRepeat ? "It is given twice." : "It has no order.";
    problems.push({
      part: "sort",
      field,
      message: found ? known : UNKNOWN_FIELD,
    });
    return [];
  });
  if (problems.length > 0) throw invalidFields(problems);
  return cloneWith(state, { order });
}

/** What breaks ties. A cursor holds its values, so it is made of readable columns alone. */
function tieBreaker({ keyColumns, readable }: ExposedTable): RowKey {
  return keyColumns.length > 0
    ? { nodes: keyColumns.map(({ node }) => node), rest: NONE }
    : { nodes: NONE, rest: readable.map(({ column }) => column.node) };
}

function checkPositive(part: "size" | "page", value: number): number {
  // A number too large to be exact is still a whole one, and is clamped or refused later.
  if (value >= 1 && Math.floor(value) === value) return value;
  throw invalidField(part, "Expected a whole number of at least 1.");
}

function checkSkipped(
  part: FieldProblem["part"],
  skipped: number,
  { skippedRows }: ApiLimits,
): void {
  if (skipped > skippedRows)
    throw invalidField(part, `It may skip ${skippedRows} rows at most.`);
}

/** Without a readable key, a cursor holds the number of rows before it. */
async function readByOffset(
  state: QueryState,
  key: RowKey | undefined,
  { after, before }: ListRequest,
  size: number,
  limits: ApiLimits,
): Promise<CursorPage<Row>> {
  const name = fingerprint(state, state.order);
  const cursor = after || before;
  const [at] = cursor ? decodeCursor(cursor, name, 1, 1).values : [0];
  if (typeof at !== "number" || !Number.isSafeInteger(at) || at < 0)
    throw new InvalidInputError("The cursor holds no offset.");
  const [start, end] = before ? [Math.max(at - size, 0), at] : [at, at + size];
  checkSkipped(before ? "before" : "after", start, limits);
  const { rows } = await fetch(
    cloneWith(sortedStably(state, key, "page"), {
      limit: countNode(end - start + 1, "size"),
      offset: countNode(start, "cursor"),
    }),
  );
  const cursorAt = (offset: number): string =>
    encodeCursor(name, { values: [offset], split: 0 });
  return {
    rows: await afterSelect(state, rows.slice(0, end - start)),
    next: rows.length > end - start ? cursorAt(end) : null,
    previous: start > 0 ? cursorAt(start) : null,
  };
}

/** Whether a cursor holds a value that its column could not have given. SQLite may report one as if it were stored. */
function holdsForeignValue(
  state: QueryState,
  key: RowKey | undefined,
  cursor: string,
): boolean {
  const { query, named } = keysetOf(state, "paginate", key);
  const name = fingerprint(state, named);
  const { values } = decodeCursor(
    cursor,
    name,
    named.length,
    query.keys.length,
  );
  try {
    for (const [index, value] of values.entries()) {
      const node = query.keys[index]!;
      if (node.is === "column" && value !== null)
        decoderOf(state.context.dialect, node.type)?.(value as never);
    }
    return false;
  } catch {
    return true;
  }
}

/** Anyone can forge a cursor, whose values then reach the driver and the database unchecked. */
function blamingCursor(
  error: unknown,
  part: "after" | "before",
  isForeign: boolean,
): unknown {
  const { code } = toApiError(error, true);
  const isOfValues =
    isForeign ||
    error instanceof InvalidInputError ||
    error instanceof DatabaseError ||
    // SQLite fails on a bound value that is not in its stored form. A stored one is named by its column.
    (error instanceof ValueError && error.message.startsWith("A value "));
  if (!isOfValues || (code !== "invalid" && code !== "internal")) return error;
  const { message, problems } = invalidField(
    part,
    "Expected a cursor from a list with the same sort and filter.",
  );
  return new ApiError("invalid", message, { problems, cause: error });
}

export async function listRows(
  exposed: ExposedTable,
  start: QueryState,
  request: ListRequest,
  limits: ApiLimits,
): Promise<ListResult> {
  const { filter, sort, after, before, page } = request;
  if ((after && before) || ((after || before) && page !== undefined))
    throw invalidField(
      before ? "before" : "after",
      "Give only one of after, before and page.",
    );
  const size = Math.min(
    checkPositive("size", request.size ?? limits.pageSize),
    limits.maxPageSize,
  );
  const shape = readShape(exposed, request, limits);
  const matching =
    filter === undefined ? start : withFilter(exposed, start, filter, limits);
  const query = withShape(
    sort ? withSort(exposed, matching, sort, limits) : matching,
    shape,
  );
  const hasKey = exposed.key.length > 0;
  const keepsViewOrder =
    start.table.spec.view && !start.table.identity && !sort?.length;
  const key = keepsViewOrder ? undefined : tieBreaker(exposed);

  if (page !== undefined) {
    checkSkipped("page", (checkPositive("page", page) - 1) * size, limits);
    const { rows, total, pages } = await readPage(query, { page, size }, key);
    return { rows: toJsonRows(rows, shape, limits), total, pages };
  }
  let result: ListResult;
  try {
    result = await (hasKey
      ? readCursorPage(query, { size, after, before }, key)
      : readByOffset(query, key, request, size, limits));
  } catch (error) {
    const cursor = after || before;
    if (!cursor) throw error;
    const isForeign =
      hasKey &&
      error instanceof ValueError &&
      holdsForeignValue(query, key, cursor);
    throw blamingCursor(error, after ? "after" : "before", isForeign);
  }
  if (request.total) result.total = await readCount(matching);
  result.rows = toJsonRows(result.rows, shape, limits);
  return result;
}
