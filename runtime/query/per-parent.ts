/** Rewrites a preload's query so that its limit, offset, grouping and windows apply to each parent. */
import { withFirstRows } from "./distinct-on.js";
import { isDescending } from "./ordering.js";
import { totalOrder } from "./outputs.js";
import { rowKey } from "./row-key.js";
import { cloneWith, filtered, isGrouped, withClauses } from "./state.js";
import { type ListNode, type Node, Ordering, type QueryState } from "./tree.js";
import { usesWindow, windowsWithin } from "./windows.js";

/** Applies the limit, offset, grouping and windows to each parent. `far.keys[0]` must be the parent's key. */
export function perParent(far: QueryState, many: boolean): QueryState {
  const key = far.keys[0]!;
  // Worked out again, `distinctOn` ranks only the rows of these parents.
  const state = windowsWithin(withFirstRows(far), key);
  const identity = rowKey(state)?.nodes;
  let query =
    many && identity
      ? cloneWith(state, { order: totalOrder(state.order, identity) })
      : state;
  // An empty identity means that the query aggregates all of a parent's rows.
  if (query.clauses?.groupBy || identity?.length === 0)
    query = withClauses(query, {
      groupBy: [key, ...(query.clauses?.groupBy ?? [])],
    });
  if (query.limit || query.offset)
    return withClauses(query, { partition: key });
  const [first] = query.order;
  if (!first || key.is !== "column" || isGrouped(query)) return query;
  // Only each parent's own rows need an order, and the key's index may then give it without a sort.
  const byParent = new Ordering(key, isDescending(first) ? "desc" : "asc");
  return cloneWith(query, { order: [byParent, ...query.order] });
}

/** Whether a query's rows can be chosen first, and read afterwards. */
export function givesPlainRows(state: QueryState): boolean {
  const { picked, clauses } = state;
  return (
    !isGrouped(state) &&
    !usesWindow(state) &&
    !clauses?.distinctOn &&
    !clauses?.from &&
    !clauses?.lock &&
    !clauses?.hints &&
    !clauses?.indexHints &&
    !picked?.some(({ node }) => node.is !== "column")
  );
}

/** Whether an index can find each parent's rows, which spares reading those beyond the limit in full. */
function canSeek(state: QueryState, key: Node): boolean {
  return (
    state.limit !== undefined &&
    key.is === "column" &&
    state.table.spec.indexed?.includes(key.column.property) === true &&
    state.joins.length === 0 &&
    givesPlainRows(state)
  );
}

/** The rows whose key is in a list of integers, with the limit and offset counting for each. */
export function amongIntegers(
  far: QueryState,
  list: ListNode,
  many: boolean,
): QueryState {
  const keyed = cloneWith(far, { keys: list.operands });
  if (!canSeek(far, list.operands[0]!))
    return perParent(filtered(keyed, list), many);
  const order = totalOrder(far.order, rowKey(far)!.nodes);
  return withClauses(
    cloneWith(keyed, { order }),
    far.context.dialect.indexUse?.firstRows === "subquery"
      ? { firstRows: { keys: list, order } }
      : { seeking: list },
  );
}
