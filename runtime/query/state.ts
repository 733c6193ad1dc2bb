import type { Context } from "../client/context.js";
import { InvalidInputError } from "../errors.js";
import { type ListNode, type Node, TRUE } from "../expression/node.js";
import type { AnyQuerySet } from "../queryset/shape.js";
import type { Relation } from "../schema/registry.js";
import type { Table } from "../schema/table.js";
import { describeValue } from "../values/check.js";
import type { Ordering } from "./ordering.js";

/** A row as the runtime handles it. */
export type Row = Record<string, unknown>;

/** A named column of a result. */
export interface Output {
  readonly name: string;
  readonly node: Node;
  /** The join whose object in the row holds it. */
  readonly group?: string;
}

export interface Join {
  readonly name: string;
  readonly left: boolean;
  /** Has a source and conditions, and nothing else. */
  readonly query: QueryState;
  readonly on: Node;
  /** Whether its row is part of the result. A join table's is not. */
  readonly selected: boolean;
}

export interface Preload {
  readonly relation: Relation;
  readonly query: QueryState;
}

/** The parts that few queries have, kept apart so that the others are cheap to copy and to key. */
export interface Clauses {
  /** Subqueries, joined by UNION, that stand in for the table. Their outputs are its columns. */
  readonly from?: {
    readonly queries: readonly QueryState[];
    readonly all: boolean;
  };
  readonly omitted?: readonly string[];
  /** Outputs beside whatever is selected. */
  readonly extras?: readonly Output[];
  readonly distinct?: boolean;
  readonly groupBy?: readonly Node[];
  readonly having?: readonly Node[];
  readonly lock?: Lock;
  readonly hints?: readonly string[];
  readonly indexHints?: readonly IndexHint[];
  /** Keys to join with, so that the database says which key each row matched. */
  readonly matching?: ListNode;
  /** Makes the limit and offset count for each value of this. */
  readonly partition?: Node;
  /** Keys whose rows are chosen through an index, with the limit and offset counting for each. */
  readonly seeking?: ListNode;
}

export interface Lock {
  readonly strength: "update" | "share";
  readonly wait: "" | "nowait" | "skip locked";
}

export interface IndexHint {
  readonly verb: "use" | "force" | "ignore";
  readonly indexes: readonly string[];
}

/** How a statement is run, which has no bearing on its SQL. */
export interface RunOptions {
  readonly primary?: boolean;
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  /** The rows are for the runtime alone, so `afterSelect` is not run. */
  readonly withoutHooks?: boolean;
}

/** Everything that a QuerySet has recorded. It is never changed, only copied. */
export interface QueryState {
  readonly context: Context;
  readonly table: Table;
  /** The fields objects that stand for this query. */
  readonly owned: readonly object[];
  readonly where: readonly Node[];
  readonly order: readonly Ordering[];
  readonly limit: Node | undefined;
  readonly offset: Node | undefined;
  /** What `select` chose; undefined for the whole row. */
  readonly picked: readonly Output[] | undefined;
  /** Values that the runtime needs back as the driver gives them, selected or not. */
  readonly keys: readonly Node[];
  readonly joins: readonly Join[];
  readonly preloads: readonly Preload[];
  readonly deleted: "without" | "with" | "only";
  readonly clauses: Clauses | undefined;
  readonly run: RunOptions | undefined;
  readonly allRows: boolean;
  /** Set by `<rel>Of(row)`. */
  readonly association:
    | {
        readonly relation: Relation;
        readonly owner: Row;
        readonly table: Table;
      }
    | undefined;
}

export const NONE: readonly never[] = [];

/** The state of a whole table. */
export function initialState(
  context: Context,
  table: Table,
  run?: RunOptions,
): QueryState {
  return {
    context,
    table,
    owned: NONE,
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

/** The state of a whole table, run the way that `state` is. */
export function stateBeside(
  state: QueryState,
  table: Table = state.table,
): QueryState {
  return initialState(state.context, table, state.run);
}

/** A state with some changes. Spelled out, the copy takes a tenth of the time that V8 takes to spread it. */
export function amended(
  state: QueryState,
  changes: Partial<QueryState>,
): QueryState {
  const copy: QueryState = {
    context: state.context,
    table: state.table,
    owned: state.owned,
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
  return Object.assign(copy, changes);
}

/** Adds a condition. One that is always true does not count as a filter. */
export function filtered(state: QueryState, condition: Node): QueryState {
  return condition === TRUE
    ? state
    : amended(state, { where: [...state.where, condition] });
}

export function withClauses(state: QueryState, clauses: Clauses): QueryState {
  return amended(state, { clauses: { ...state.clauses, ...clauses } });
}

export function withRun(state: QueryState, run: RunOptions): QueryState {
  return amended(state, { run: { ...state.run, ...run } });
}

/** Whether a row of the result may stand for several rows of the table. */
export function isGrouped({ clauses }: QueryState): boolean {
  return Boolean(
    clauses && (clauses.distinct || clauses.groupBy || clauses.having),
  );
}

/** The key under which a QuerySet holds its state, out of the way of generated and custom methods. */
export const STATE = Symbol("state");

/** The state of something that must be a QuerySet, such as what a scope returned. */
export function stateOf(querySet: unknown): QueryState {
  const state = (querySet as { [STATE]?: QueryState } | undefined)?.[STATE];
  if (state) return state;
  throw new InvalidInputError(
    `Expected a QuerySet, but got ${describeValue(querySet)}. A scope must return one.`,
  );
}

/** The QuerySet for a state, of the class that its table has. */
export function querySetFor(state: QueryState): AnyQuerySet {
  return new state.context.registry.classes[state.table.property]!(state);
}
