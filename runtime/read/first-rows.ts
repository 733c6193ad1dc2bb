/** Finds the index that gives each parent's first rows to a preload with a limit, so that the others are not read. */
import { CacheKeyBuilder } from "../compiler/cache-key.js";
import { allEqual, valueNode } from "../query/node.js";
import { totalOrder } from "../query/outputs.js";
import { givesPlainRows } from "../query/per-parent.js";
import { restrictionsOf } from "../query/restrictions.js";
import { cloneWith, withClauses } from "../query/state.js";
import {
  type Candidates,
  type ListNode,
  type Node,
  Ordering,
  type QueryState,
} from "../query/tree.js";
import type { Relation } from "../schema/registry.js";
import type { ColumnNode } from "../schema/table.js";
import { isWhole } from "../values/type.js";
import {
  candidatesOf,
  columnOf,
  type Holder,
  inIndexOrder,
  isDeclared,
  isFixed,
  isSeekable,
  matchOf,
} from "./parent-index.js";

/** A select for each parent is worth its size up to this many, and while their values stay small. */
const MOST_SELECTS = 256;
const MOST_BYTES = 500_000;

/**
 * More selects than this are slower than ranking, if the parents have few rows each. They are used
 * where an index was declared with the order, which is done for parents that have many.
 */
const FEW_SELECTS = 16;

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

function bytesOf(value: unknown): number {
  return typeof value === "string" || value instanceof Uint8Array
    ? value.length
    : 8;
}

function selectsOf({ ranges, ties }: Candidates): number {
  return ranges.length + (ties ? 1 + ties.nodes.length : 0);
}

/** Whether a statement has room for a query's values in each of some selects, which add `more` of their own. */
function hasRoom(query: QueryState, selects: number, more: number): boolean {
  const { values } = new CacheKeyBuilder(query, "").query(query);
  const bytes = values.reduce((sum: number, each) => sum + bytesOf(each), 0);
  return (
    selects * values.length + more <= query.context.dialect.bindLimit &&
    selects * bytes <= MOST_BYTES
  );
}

/** A condition for each parent, filled up to a power of two with ones that match nothing, so that few statements are prepared. */
function selectsForEach(
  query: QueryState,
  { operands, lists }: ListNode,
  candidates: Candidates,
): Node[] | undefined {
  const size = 2 ** Math.ceil(Math.log2(lists[0]!.length));
  const selects = size * selectsOf(candidates);
  if (
    size > MOST_SELECTS ||
    !hasRoom(query, selects, selects * (operands.length + 1))
  )
    return undefined;
  return Array.from({ length: size }, (_, row): Node =>
    allEqual(
      operands,
      operands.map(({ type }, at) =>
        valueNode(type, lists[at]![row] ?? null, "compare", true),
      ),
    ),
  );
}

/**
 * The query for the first rows of each of some parents, or undefined unless an index has each
 * parent's rows in order. Without one, a search for each parent could read the table every time.
 * The query's first key must tell the row's parent.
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
  const needsDeclared =
    indexUse.firstRows === "union" && list.lists[0]!.length > FEW_SELECTS;
  if (needsDeclared && indexes.every(({ declared }) => declared === 1))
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
    .map((index) => order[0] && matchOf(holder, index, order[0]))
    .filter((each) => each !== undefined)
    .sort(
      (a, b) =>
        b.fixed.length - a.fixed.length ||
        Number(isDeclared(b)) - Number(isDeclared(a)),
    );
  if (!match || (needsDeclared && !isDeclared(match))) return undefined;
  const sorted = cloneWith(far, { order: total });
  const count = [far.limit, far.offset].reduce(
    (sum, node) => sum + (node?.is === "value" ? Number(node.value) : 0),
    0,
  );
  if (!Number.isSafeInteger(count)) return undefined;
  const candidates = candidatesOf(holder, match, order, count);
  if (indexUse.firstRows === "union") {
    const each = selectsForEach(sorted, list, candidates);
    return (
      each &&
      withClauses(sorted, {
        firstRows: { order, each, candidates },
        ranged: match.fixed,
      })
    );
  }
  const selects = selectsOf(candidates);
  const keys = list.lists.length * list.lists[0]!.length;
  return withClauses(sorted, {
    firstRows: {
      keys: list,
      order:
        selects === 1
          ? candidates.ranges[0]!.order
          : inIndexOrder(holder, match, order),
      candidates:
        selects > 1 && hasRoom(sorted, selects, selects + keys)
          ? candidates
          : undefined,
      leading: holder.keys.findIndex(
        ({ column }) => column.original === match.fixed[0]!.original,
      ),
      filtered:
        match.fixed.length > holder.keys.length ||
        match.index.where !== undefined,
    },
  });
}
