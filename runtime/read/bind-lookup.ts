import { type BoundPlan, bindSelect } from "../compiler/compile.js";
import { withKey } from "../query/keys.js";
import {
  addShortcut,
  findShortcut,
  isComparedAlike,
  isPlainQuery,
} from "../query/shortcuts.js";
import { NONE } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Column } from "../schema/table.js";
import { checkValue } from "../values/check.js";

/** The select of a query's row with some key. A plain one has a shortcut. */
export function bindLookup(
  state: QueryState,
  columns: readonly Column[],
  key: unknown,
): BoundPlan {
  const column = columns[0]!;
  const isPlain =
    columns.length === 1 &&
    state.where.length === 0 &&
    // A fraction is compared as a float.
    (Number.isInteger(key) ||
      typeof key === "string" ||
      typeof key === "bigint") &&
    isPlainQuery(state);
  const shortcut = isPlain && findShortcut(state, column, NONE);
  if (shortcut) {
    const { dialect } = state.context;
    const { type, label } = column;
    const wire = dialect.encode(type, checkValue(type, key, label));
    if (!dialect.variant?.(type, wire))
      return { plan: shortcut.plan, values: [wire], unlike: undefined };
  }
  const bound = bindSelect(withKey(state, columns, key));
  const { plan, values } = bound;
  if (
    isPlain &&
    isComparedAlike(column) &&
    values.length === 1 &&
    !state.context.dialect.variant?.(column.type, values[0])
  )
    addShortcut(state, column, NONE, plan, NONE, NONE);
  return bound;
}
