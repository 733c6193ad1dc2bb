/** Answers lookups that are made at the same moment with one statement. */
import { type BoundPlan, bindSelect } from "../compiler/compile.js";
import { KEYS_ALIAS } from "../compiler/renderer.js";
import {
  ConnectionError,
  type DatabaseError,
  TimeoutError,
} from "../errors.js";
import { TWO } from "../query/derived.js";
import { asKey, listNode } from "../query/node.js";
import type { Plan } from "../query/plan.js";
import { cloneWith, withClauses } from "../query/state.js";
import { Ordering, type QueryState } from "../query/tree.js";
import type { Column, Row } from "../schema/table.js";
import { isWatched } from "../session/observer.js";
import type { Lookups } from "../session/lookups.js";
import type { Kind } from "../spec/spec.js";
import { joinWithKeys, KEY_NUMBER } from "./fetch.js";

const KINDS: ReadonlySet<Kind> = new Set(["integer", "bigint", "uuid", "text"]);

/** More keys than this make another group, so that several connections share the work. */
const MOST_KEYS = 100;

/**
 * Gives the row for the key at a position, or undefined if that must be looked up alone. Each
 * caller calls it for itself, since a codec may depend on who asks.
 */
type Answer = (position: number) => Row | null | undefined;

interface Group {
  /** As the driver takes them. */
  readonly keys: unknown[];
  readonly answer: Promise<Answer>;
}

/** The groups that still take keys, by the plan of a single lookup. */
const gathering = new WeakMap<Lookups, Map<Plan, Group>>();

/** The rows of some keys, each with its key's position. */
function queryFor(
  state: QueryState,
  { node }: Column,
  keys: readonly unknown[],
): QueryState {
  const operands = [asKey(node)];
  if (state.context.dialect.indexUse?.firstRows !== "lateral")
    return joinWithKeys(state, operands, [keys], true);
  // PostgreSQL may read the whole table for a plain join. A limit makes it look each key up.
  const order = [new Ordering(node, "asc")];
  return withClauses(
    cloneWith(state, { keys: [KEY_NUMBER], order, limit: TWO }),
    {
      firstRows: { keys: listNode(operands, [keys], true), order },
    },
  );
}

/** `wire` has the position of each row's key in its last cell, counting from 1. */
function answerFrom(plan: Plan, wire: readonly unknown[][]): Answer {
  const found: unknown[][][] = [];
  for (const row of wire) (found[Number(row.at(-1)) - 1] ??= []).push(row);
  return (position) => {
    const rows = found[position];
    if (!rows) return null;
    // Where a key is not unique after all, the database's choice of a row depends on the statement.
    return rows.length === 1 ? plan.map({ rows, count: 1 }).rows[0] : undefined;
  };
}

async function readGroup(
  lookups: Lookups,
  first: BoundPlan,
  keys: readonly unknown[],
  bindAll: () => BoundPlan,
): Promise<Answer> {
  let bound = first;
  let isConnected = false;
  try {
    const result = await lookups.execute(first.plan, () => {
      isConnected = true;
      if (keys.length > 1) bound = bindAll();
      return [bound.plan, bound.values];
    });
    return keys.length > 1
      ? answerFrom(bound.plan, result.rows)
      : () => first.plan.map(result).rows[0] ?? null;
  } catch (error) {
    if (keys.length === 1) throw error;
    // Asking again would double the wait. Any other failure may be due to one row, or to one connection.
    const isFinal =
      error instanceof TimeoutError ||
      (error instanceof ConnectionError && !isConnected);
    if (!isFinal) return () => undefined;
    const Class = error.constructor as typeof DatabaseError;
    return () => {
      throw new Class(error.message, error);
    };
  }
}

/** Whether nothing but its key sets a lookup apart from others with its plan. */
function mayJoin(
  {
    context,
    table,
    where,
    order,
    picked,
    limit,
    offset,
    run,
    clauses,
  }: QueryState,
  columns: readonly Column[],
  { plan, values }: BoundPlan,
): boolean {
  const { settings, scopes } = context;
  return (
    plan.isLookup === true &&
    // One statement would lock every partition, or read a table without an index once for each key.
    !table.spec.partitioned &&
    table.spec.locator !== "none" &&
    table.spec.name !== KEYS_ALIAS &&
    values.length === 1 &&
    columns.length === 1 &&
    KINDS.has(columns[0]!.type.kind) &&
    where.length + order.length === 0 &&
    !(picked ?? limit ?? offset ?? run ?? clauses ?? scopes) &&
    !isWatched(settings)
  );
}

/** Adds a lookup to a group, if it may be in one. `bound` is the lookup by itself. */
export function joinLookups(
  lookups: Lookups,
  state: QueryState,
  columns: readonly Column[],
  bound: BoundPlan,
): Promise<Row | null | undefined> | undefined {
  if (!mayJoin(state, columns, bound)) return undefined;
  let groups = gathering.get(lookups);
  if (!groups) gathering.set(lookups, (groups = new Map()));
  let group = groups.get(bound.plan);
  if (!group || group.keys.length === MOST_KEYS) {
    // Callers that are already running, or that the same result has woken, come before this.
    void Promise.resolve().then(() => groups.delete(bound.plan));
    const keys: unknown[] = [];
    const answer = readGroup(lookups, bound, keys, () =>
      bindSelect(queryFor(state, columns[0]!, keys)),
    );
    groups.set(bound.plan, (group = { keys, answer }));
  }
  const position = group.keys.push(bound.values[0]) - 1;
  return group.answer.then((answer) => answer(position));
}
