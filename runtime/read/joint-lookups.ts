/** Answers lookups that are made at the same moment with one statement. */
import { type BoundPlan, bindSelect } from "../compiler/compile.js";
import { ConnectionError, DatabaseError, TimeoutError } from "../errors.js";
import { DEFAULT_CONNECT_TIMEOUT } from "../options/client-options.js";
import { amongKeys } from "../query/keys.js";
import { filtered } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Column } from "../schema/table.js";
import type { Found, LookupGroups } from "../session/lookup-groups.js";
import { isWatched } from "../session/observer.js";
import type { Kind } from "../spec/spec.js";
import { runPlan } from "./run-plan.js";

/** A row whose value of one of these is the very key that was given is the row for that key. */
const KINDS: ReadonlySet<Kind> = new Set(["integer", "bigint", "uuid", "text"]);

/** Whether asking again would keep the callers waiting for twice as long as they allow. */
function isFinal(
  error: unknown,
  waited: number,
  { context }: QueryState,
): error is DatabaseError {
  const { connectTimeout = DEFAULT_CONNECT_TIMEOUT } = context.settings;
  return (
    error instanceof TimeoutError ||
    (error instanceof ConnectionError && waited > connectTimeout / 2)
  );
}

async function readKeys(
  state: QueryState,
  column: Column,
  keys: readonly unknown[],
): Promise<Found | undefined> {
  const started = performance.now();
  try {
    const lists = keys.map((key) => [key]);
    const query = filtered(state, amongKeys([column], lists));
    const bound = bindSelect(query);
    const { rows } = bound.plan.map(await runPlan(query, bound));
    const byKey = new Map(rows.map((row) => [row[column.property], row]));
    return (key) => byKey.get(key);
  } catch (error) {
    // One row may be to blame, which must not fail the callers of the others.
    if (!isFinal(error, performance.now() - started, state)) return undefined;
    const Class = error.constructor as typeof DatabaseError;
    // Each caller gets an error of its own, with its own stack.
    return () => {
      throw new Class(error.message, error);
    };
  }
}

/** Adds a lookup to a group, unless anything but its key sets it apart. `bound` is the lookup by itself. */
export function joinLookups(
  groups: LookupGroups,
  state: QueryState,
  columns: readonly Column[],
  key: unknown,
  { plan, values }: BoundPlan,
): Promise<Found | undefined> | undefined {
  const column = columns[0]!;
  const { type, spec } = column;
  const { settings, scopes } = state.context;
  const mayJoin =
    plan.isLookup &&
    values.length === 1 &&
    columns.length === 1 &&
    typeof key !== "object" &&
    KINDS.has(type.kind) &&
    !(type.codec ?? spec.hidden) &&
    !(state.run ?? state.clauses ?? state.picked ?? scopes) &&
    !settings.warnNPlusOne &&
    !isWatched(settings);
  return mayJoin
    ? groups.join(plan, key, (keys) => readKeys(state, column, keys))
    : undefined;
}
