/**
 * A rollup as a union of one grouped query for each level. SQLite has no ROLLUP, MariaDB cannot
 * tell its total rows from the others, and MySQL gives no grand total of no rows.
 */
import { InvalidInputError } from "../errors.js";
import { derivedFrom } from "./derived.js";
import { isAmong, isDetermined } from "./grouping.js";
import { FALSE, keyword, TRUE } from "./node.js";
import { hasAggregate, namedNode, outputsOf, selecting } from "./outputs.js";
import { columnFor } from "./row-key.js";
import { cloneWith, NONE, withClauses } from "./state.js";
import { type Node, Ordering, type QueryState } from "./tree.js";
import { replacing } from "./walk.js";
import { refuseWindows } from "./windows.js";

function refuse(reason: string): never {
  throw new InvalidInputError(`rollup ${reason}.`);
}

/** With no names, it rolls up the keys of `groupBy`. With some, the other keys of `groupBy` stay in every level. */
export function rolledUp(
  state: QueryState,
  names: readonly string[],
): QueryState {
  const { groupBy = NONE, having, distinct = false } = state.clauses ?? {};
  const outputs = outputsOf(state);
  const selected = outputs.map(({ node }) => node);
  const isNamed = names.length > 0;
  const keys = isNamed
    ? names.map((name) => namedNode(state, name, true))
    : groupBy;
  const fixed = groupBy.filter((node) => !isAmong(node, keys));
  refuseWindows(selected, "rollup");
  if (keys.length === 0 || !selected.some(hasAggregate))
    refuse("needs a key, and a select with an aggregate");

  const level = (count: number): QueryState => {
    const groups = [...fixed, ...keys.slice(0, count)];
    const atLevel = (root: Node, label: string): Node => {
      const node = replacing(root, (each) => {
        if (each.is !== "call" || each.operator !== "grouping")
          return undefined;
        const key = each.args[0]!;
        if (isAmong(key, groups)) return FALSE;
        return isAmong(key, keys) ? TRUE : undefined;
      });
      return isDetermined(state, groups, node, true)
        ? node
        : refuse(`has no value for ${label} in a total. Put it after rollup`);
    };
    const picked = outputs.map(({ name, node }) => ({
      name,
      node:
        (isNamed ? names.includes(name) : isAmong(node, keys)) &&
        !isAmong(node, groups)
          ? keyword("null", node.type)
          : atLevel(node, name),
    }));
    const rows = cloneWith(selecting(state, picked), {
      order: NONE,
      limit: undefined,
      offset: undefined,
    });
    return withClauses(rows, {
      groupBy: groups.length > 0 ? groups : undefined,
      having: having?.map((node) => atLevel(node, "having")),
    });
  };
  const levels = [...keys, undefined].map((_, count) => level(count));
  const union = derivedFrom(levels.reverse(), true);
  return cloneWith(withClauses(union, { distinct }), {
    order: state.order.map(
      ({ node, direction }) =>
        new Ordering(
          columnFor(union, state, node)?.node ??
            refuse("sorts only by what it selects"),
          direction,
        ),
    ),
    limit: state.limit,
    offset: state.offset,
  });
}
