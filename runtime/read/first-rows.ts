/** Finds the index that gives each parent's first rows to a preload with a limit, so that the others are not read. */
import { CacheKeyBuilder } from "../compiler/cache-key.js";
import type { Dialect } from "../dialect/dialect.js";
import { allEqual, valueNode } from "../query/node.js";
import { isDescending } from "../query/ordering.js";
import { totalOrder } from "../query/outputs.js";
import { givesPlainRows } from "../query/per-parent.js";
import {
  type ColumnRestriction,
  implies,
  isEquality,
  restrictionsOf,
  restricts,
} from "../query/restrictions.js";
import { cloneWith, withClauses } from "../query/state.js";
import {
  type FirstRows,
  type ListNode,
  type Node,
  Ordering,
  type QueryState,
} from "../query/tree.js";
import type { Relation } from "../schema/registry.js";
import type { Column, ColumnNode } from "../schema/table.js";
import type { IndexSpec } from "../spec/index-specs.js";
import { BIGINT, isWhole, type Type } from "../values/type.js";

/** A select for each parent is worth its size up to this many, and while their values stay small. */
const MOST_SELECTS = 256;
const MOST_BYTES = 500_000;

/**
 * More selects than this are slower than ranking, if the parents have few rows each. They are used
 * where an index was declared with the order, which is done for parents that have many.
 */
const FEW_SELECTS = 16;

/** Whether `=` on a column of a type finds one stretch of an index. */
function isSeekable({ forms }: Dialect, type: Type): boolean {
  const { kind, format } = type;
  if (type.array ?? type.keyForm) return false;
  if (kind === "boolean") return format === "0/1" || (!forms && !format);
  return (
    /^(?:integer|bigint|text|uuid|enum|binary)$/.test(kind) ||
    (!forms && /^(?:date|timestamp)/.test(kind))
  );
}

/** The table that holds the parent's key: the related table, or the join table. */
interface Holder {
  readonly query: QueryState;
  readonly keys: readonly ColumnNode[];
  readonly restrictions: readonly ColumnRestriction[];
}

function isKey({ keys }: Holder, column: Column): boolean {
  return keys.some((key) => key.column.original === column.original);
}

/** Whether all the rows of one parent have the same value in a column. */
function isFixed(holder: Holder, column: Column): boolean {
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
function columnOf({ keys }: Holder, { node }: Ordering): Column | undefined {
  return node.is === "column" && node.join === keys[0]!.join
    ? node.column
    : undefined;
}

/** An index, cut where the columns that are fixed for one parent end. */
interface Match {
  readonly index: IndexSpec;
  readonly fixed: readonly Column[];
  readonly rest: readonly Column[];
}

/** Whether an index was declared with the first sort column, and does not just end in the primary key. */
function isDeclared({ index, fixed }: Match): boolean {
  return fixed.length < (index.declared ?? Infinity);
}

function matchOf(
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

/** The order by the join table's own copy of the related row's key, which its index holds. */
function byLinkColumns(
  order: readonly Ordering[],
  { to, through }: Relation,
  join: string | undefined,
): readonly Ordering[] {
  return order.map((ordering) => {
    const { node, direction } = ordering;
    const at = to.findIndex(
      ({ original }) =>
        node.is === "column" && node.column.original === original,
    );
    const copy = through?.to[at];
    // Text may have another collation there.
    return copy?.type.kind === node.type.kind &&
      (isWhole(node.type) || node.type.kind === "uuid")
      ? new Ordering({ ...copy.node, join }, direction)
      : ordering;
  });
}

/** Whether each related row is found by its primary key, and linked to a parent once. */
function linksOnce(holder: Holder, { far, to, through }: Relation): boolean {
  return (
    to.length === far.primaryKey.length &&
    to.every((column) => far.primaryKey.includes(column)) &&
    through!.table.uniqueKeys.some((key) =>
      key.every(
        (column) => through!.to.includes(column) || isFixed(holder, column),
      ),
    )
  );
}

function descends({ descending }: IndexSpec, { property }: Column): boolean {
  return descending?.includes(property) === true;
}

/** Sorts by the fixed columns first, in the index's directions, so that no other index gives the order. */
function inIndexOrder(
  { keys }: Holder,
  { index, fixed, rest }: Match,
  order: readonly Ordering[],
): Ordering[] {
  const isBackward = isDescending(order[0]!) !== descends(index, rest[0]!);
  const before = fixed.map(
    (column) =>
      new Ordering(
        { ...column.node, join: keys[0]!.join },
        isBackward === descends(index, column) ? "asc" : "desc",
      ),
  );
  return [...before, ...order];
}

/** Whether an index gives a whole order when it is read in one direction. */
function givesOrder(
  holder: Holder,
  { index, rest }: Match,
  order: readonly Ordering[],
): boolean {
  const isBackward = (term: Ordering, at: number): boolean =>
    isDescending(term) !== descends(index, rest[at]!);
  return order.every(
    (term, at) =>
      rest[at] !== undefined &&
      rest[at].original === columnOf(holder, term)?.original &&
      isBackward(term, at) === isBackward(order[0]!, 0),
  );
}

function bytesOf(value: unknown): number {
  return typeof value === "string" || value instanceof Uint8Array
    ? value.length
    : 8;
}

/** A condition for each parent, filled up to a power of two with ones that match nothing, so that few statements are prepared. */
function selectsForEach(
  query: QueryState,
  { operands, lists }: ListNode,
  tied: Node | undefined,
): FirstRows["each"] {
  const size = 2 ** Math.ceil(Math.log2(lists[0]!.length));
  const count = [query.limit, query.offset].reduce(
    (sum, node) => sum + (node?.is === "value" ? Number(node.value) : 0),
    0,
  );
  if (size > MOST_SELECTS || !Number.isSafeInteger(count)) return undefined;
  const { values } = new CacheKeyBuilder(query, "").query(query);
  const selects = tied ? 3 : 1;
  const bytes = values.reduce((sum: number, each) => sum + bytesOf(each), 0);
  if (
    size * selects * (values.length + operands.length + 1) >
      query.context.dialect.bindLimit ||
    size * selects * bytes > MOST_BYTES
  )
    return undefined;
  const conditions = Array.from({ length: size }, (_, row): Node =>
    allEqual(
      operands,
      operands.map(({ type }, at) =>
        valueNode(type, lists[at]![row] ?? null, "compare", true),
      ),
    ),
  );
  const offset = valueNode(BIGINT, Math.max(count - 1, 0), "limit");
  return {
    conditions,
    count: valueNode(BIGINT, count, "limit"),
    ties: tied && { node: tied, offset },
  };
}

/**
 * The query for the first rows of each of some parents, or undefined unless an index has each
 * parent's rows in order. Without one, a search for each parent could read the table every time.
 * The query's first key must be the number of the row's parent.
 */
export function firstRowsByIndex(
  far: QueryState,
  relation: Relation,
  list: ListNode,
): QueryState | undefined {
  const { table, joins, context } = far;
  const { indexUse } = context.dialect;
  const link = relation.through && joins[0];
  const query = link?.query ?? far;
  const { indexes } = query.table.spec;
  if (
    !indexUse ||
    !indexes ||
    far.limit?.is !== "value" ||
    joins.length !== (link ? 1 : 0) ||
    !givesPlainRows(far) ||
    table.primaryKey.length === 0 ||
    table.spec.locator === "none" ||
    !list.operands.every(({ type }) => isSeekable(context.dialect, type))
  )
    return undefined;
  const holder: Holder = {
    query,
    keys: list.operands as ColumnNode[],
    restrictions: restrictionsOf(query),
  };
  if (link && !linksOnce(holder, relation)) return undefined;
  const total = totalOrder(
    far.order,
    table.primaryKey.map(({ node }) => node),
  );
  // Under a collation that ignores case, the rows of one parent still tie on such a column.
  const order = byLinkColumns(total, relation, link?.name).filter((term) => {
    const column = columnOf(holder, term);
    return !column || !isFixed(holder, column);
  });
  const [match] = indexes
    .flatMap((index) => (order[0] && matchOf(holder, index, order[0])) ?? [])
    .sort(
      (a, b) =>
        b.fixed.length - a.fixed.length ||
        Number(isDeclared(b)) - Number(isDeclared(a)),
    );
  if (!match) return undefined;
  const sorted = cloneWith(far, { order: total });
  if (indexUse.firstRows === "union") {
    if (list.lists[0]!.length > FEW_SELECTS && !isDeclared(match))
      return undefined;
    const isGiven = givesOrder(holder, match, order);
    const served = isGiven ? order : order.slice(0, 1);
    const each = selectsForEach(
      sorted,
      list,
      isGiven ? undefined : order[0]!.node,
    );
    return (
      each &&
      withClauses(sorted, {
        firstRows: { order: inIndexOrder(holder, match, served), each },
        ranged: match.fixed,
      })
    );
  }
  return withClauses(sorted, {
    firstRows: {
      keys: list,
      order: indexUse.equalInOrder ? inIndexOrder(holder, match, order) : order,
      leading: holder.keys.findIndex(
        ({ column }) => column.original === match.fixed[0]!.original,
      ),
      filtered:
        match.fixed.length > holder.keys.length ||
        match.index.where !== undefined,
    },
  });
}
