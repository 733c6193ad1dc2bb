/**
 * Remembers the plans of the commonest calls: a lookup or an update by one column, and the insert
 * of one row. Such a call is built and checked in full once. Later ones check only their values.
 */
import type { Column, Table } from "../schema/table.js";
import type { Kind } from "../spec/spec.js";
import type { Plan, Shortcut } from "./plan.js";
import type { QueryState } from "./tree.js";

/** For one column or table. The oldest makes way. */
const MOST_SHORTCUTS = 8;

const KINDS: ReadonlySet<Kind> = new Set(["integer", "bigint", "uuid", "text"]);

/** Whether nothing is chained but conditions, `withDeleted` or `onlyDeleted`, and no scope or hook applies. */
export function isPlainQuery(state: QueryState): boolean {
  const { context, table, order, keys, joins, preloads } = state;
  return (
    order.length + keys.length + joins.length + preloads.length === 0 &&
    !(state.limit ?? state.offset ?? state.picked ?? state.clauses) &&
    !(state.run ?? state.association ?? context.scopes) &&
    !context.settings.hooks?.[table.property]
  );
}

/** Whether `column = value` is the same SQL for every value that has no `variant`. */
export function isComparedAlike({ type, spec }: Column): boolean {
  return (
    KINDS.has(type.kind) &&
    !(type.array ?? type.codec ?? type.charset ?? spec.indexing) &&
    !spec.anyNumber
  );
}

function areSame(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** `subject` is the column that a plain query compares, or the table of an insert. */
export function findShortcut(
  { context, deleted }: QueryState,
  subject: Column | Table,
  properties: readonly string[],
): Shortcut | undefined {
  const known = context.shortcuts.get(subject);
  if (!known) return undefined;
  for (const each of known)
    if (
      each.keyPrefix === context.keyPrefix &&
      each.deleted === deleted &&
      areSame(each.properties, properties)
    )
      return each;
  return undefined;
}

export function addShortcut(
  { context: { shortcuts, keyPrefix }, deleted }: QueryState,
  subject: Column | Table,
  properties: readonly string[],
  plan: Plan,
  columns: readonly Column[],
  slots: readonly number[],
): void {
  shortcuts.set(subject, [
    { keyPrefix, deleted, properties, plan, columns, slots },
    ...(shortcuts.get(subject) ?? []).slice(0, MOST_SHORTCUTS - 1),
  ]);
}
