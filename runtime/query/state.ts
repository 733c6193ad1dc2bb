import { shared, SHARED } from "../copies.js";
import { InvalidInputError } from "../errors.js";
import type { RunOptions } from "../options/run-options.js";
import type { Table } from "../schema/table.js";
import { describeValue } from "../values/check.js";
import type { Context } from "./context.js";
import { TRUE } from "./node.js";
import type { Clauses, Node, Ordering, QueryState } from "./tree.js";

export const NONE: readonly never[] = shared("none", () => []);

/** The state of a whole table. */
export function initialState(
  context: Context,
  table: Table,
  run?: RunOptions,
): QueryState {
  return {
    context,
    table,
    ownFields: NONE,
    where: NONE,
    order: NONE,
    limit: undefined,
    offset: undefined,
    picked: undefined,
    keys: NONE,
    joins: NONE,
    preloads: NONE,
    deleted: "without",
    clauses: undefined,
    run,
    allRows: false,
    association: undefined,
  };
}

/** A query for a whole table, with the context and run options of `state`. */
export function createState(
  state: QueryState,
  table: Table = state.table,
): QueryState {
  return initialState(state.context, table, state.run);
}

type Draft = { -readonly [Part in keyof QueryState]: QueryState[Part] };

/** Listing the properties is ten times as fast as spreading them. */
function copyOf(state: QueryState): Draft {
  return {
    context: state.context,
    table: state.table,
    ownFields: state.ownFields,
    where: state.where,
    order: state.order,
    limit: state.limit,
    offset: state.offset,
    picked: state.picked,
    keys: state.keys,
    joins: state.joins,
    preloads: state.preloads,
    deleted: state.deleted,
    clauses: state.clauses,
    run: state.run,
    allRows: state.allRows,
    association: state.association,
  };
}

/** Copies a state with some changes. The commonest have functions of their own, which are quicker. */
export function cloneWith(
  state: QueryState,
  changes: Partial<QueryState>,
): QueryState {
  return Object.assign(copyOf(state), changes);
}

function appended<T>(list: readonly T[], item: T): T[] {
  return list.length === 0 ? [item] : [...list, item];
}

/** Adds a condition. One that is always true does not count as a filter. */
export function filtered(state: QueryState, condition: Node): QueryState {
  if (condition === TRUE) return state;
  const copy = copyOf(state);
  copy.where = appended(state.where, condition);
  return copy;
}

/** Adds a term to the end of the order. */
export function thenSortedBy(state: QueryState, term: Ordering): QueryState {
  const copy = copyOf(state);
  copy.order = appended(state.order, term);
  return copy;
}

export function withLimit(state: QueryState, limit: Node): QueryState {
  const copy = copyOf(state);
  copy.limit = limit;
  return copy;
}

export function withClauses(state: QueryState, clauses: Clauses): QueryState {
  return cloneWith(state, { clauses: { ...state.clauses, ...clauses } });
}

export function withRun(state: QueryState, run: RunOptions): QueryState {
  return cloneWith(state, { run: { ...state.run, ...run } });
}

/** Whether a row of the result may stand for several rows of the table. */
export function isGrouped({ clauses }: QueryState): boolean {
  return Boolean(
    clauses && (clauses.distinct || clauses.groupBy || clauses.having),
  );
}

/** The key under which a QuerySet holds its state, out of the way of generated and custom methods. */
export const STATE = Symbol.for(`${SHARED} state`);

/** The state of something that must be a QuerySet, such as what a scope returned. */
export function stateOf(querySet: unknown): QueryState {
  const state = (querySet as { [STATE]?: QueryState } | undefined)?.[STATE];
  if (state) return state;
  throw new InvalidInputError(
    `Expected a QuerySet, but got ${describeValue(querySet)}. A scope must return one.`,
  );
}

/** The QuerySet for a state, of the class that its table has. */
export function querySetFor<QuerySet = object>(state: QueryState): QuerySet {
  const { classes } = state.context.registry;
  return new classes[state.table.property]!(state as never) as QuerySet;
}
