/** The bodies of the methods that generated code declares. */
import type { Method, NamedMethod } from "../expression/define-methods.js";
import { relatedTo } from "../query/association.js";
import { stateFor } from "../query/finishers.js";
import { negate } from "../query/node.js";
import { PREDICATES } from "../query/predicates.js";
import { hasRelated, joinRelated } from "../query/relations.js";
import { filtered, querySetFor, STATE, thenSortedBy } from "../query/state.js";
import { type Direction, Ordering, type QueryState } from "../query/tree.js";
import { readByKey } from "../read/read.js";
import type { Relation } from "../schema/registry.js";
import type { Row } from "../schema/table.js";
import {
  type ColumnAction,
  columnMethods,
  type PolymorphicAction,
  polymorphicMethods,
  type RelationAction,
  type UpdaterAction,
  relationMethods,
  uniqueKeyMethods,
  updaterMethods,
} from "../spec/method-names.js";
import type { TableSpec } from "../spec/spec.js";
import { takeRow } from "../write/take-arguments.js";
import { applyPolymorphic } from "./polymorphic-methods.js";
import { derive } from "./query-builder.js";
import { addCount, addPreload, type Scope, applyScope } from "./reshape.js";
import { addToColumn, setColumn } from "./updater.js";

interface HasState {
  readonly [STATE]: QueryState;
}

const RELATION_ACTIONS: Record<
  Exclude<RelationAction, "of">,
  (
    state: QueryState,
    relation: Relation,
    scope: Scope | undefined,
  ) => QueryState
> = {
  preload: (state, { name }, scope) => addPreload(state, name, scope),
  has: (state, relation, scope) =>
    filtered(
      state,
      hasRelated(state, applyScope(state, relation, scope), relation),
    ),
  hasNo: (state, relation, scope) =>
    filtered(
      state,
      negate(hasRelated(state, applyScope(state, relation, scope), relation)),
    ),
  count: addCount,
  join: (state, relation, scope) =>
    joinRelated(state, relation, applyScope(state, relation, scope), false),
  leftJoin: (state, relation, scope) =>
    joinRelated(state, relation, applyScope(state, relation, scope), true),
};

function columnMethod(index: number, action: ColumnAction): Method {
  if (action === "orderBy") {
    return function (this: HasState, direction: Direction = "asc") {
      const state = this[STATE];
      return derive(
        this,
        thenSortedBy(
          state,
          new Ordering(state.table.columns[index]!.node, direction),
        ),
      );
    };
  }
  const build = PREDICATES[action];
  return function (this: HasState, first: unknown, second: unknown) {
    const state = this[STATE];
    return derive(
      this,
      filtered(state, build(state.table.columns[index]!.node, first, second)),
    );
  };
}

function relationMethod(name: string, action: RelationAction): Method {
  return function (this: HasState, argument: unknown) {
    const state = action === "of" ? stateFor(this, "<rel>Of") : this[STATE];
    const relation = state.context.registry.relation(state.table, name);
    if (action === "of")
      return querySetFor(
        relatedTo(state, relation, takeRow(state.table, argument as Row)),
      );
    return derive(
      this,
      RELATION_ACTIONS[action](state, relation, argument as Scope | undefined),
    );
  };
}

function polymorphicMethod(name: string, action: PolymorphicAction): Method {
  return function (this: HasState, scopes: unknown) {
    return derive(
      this,
      applyPolymorphic(this[STATE], name, action, scopes as never),
    );
  };
}

function lookupMethod(
  properties: readonly string[],
  required: boolean,
): Method {
  // Awaiting keeps the method's name in the stack of a rejection.
  return async function (this: HasState, key: unknown) {
    const state = stateFor(this, required ? "getBy" : "findBy");
    const columns = state.table.columnsOf(properties);
    return await readByKey(state, columns, key, required);
  };
}

function updaterMethod(index: number, action: UpdaterAction): Method {
  const change = action === "set" ? setColumn : addToColumn;
  return function (this: Parameters<typeof change>[0], value: unknown) {
    return change(this, this[STATE].table.columns[index]!, value);
  };
}

/** The generated methods of a table's QuerySet. */
export function* querySetMethodsOf({
  columns,
  relations = {},
  uniqueKeys = {},
}: TableSpec): Iterable<NamedMethod> {
  for (const [index, [property, column]] of Object.entries(columns).entries()) {
    for (const [name, action] of columnMethods(property, column))
      yield [name, columnMethod(index, action)];
  }
  for (const [relation, { kind }] of Object.entries(relations)) {
    for (const [name, action] of relationMethods(relation, kind))
      yield [name, relationMethod(relation, action)];
  }
  const keys = Object.values(relations).flatMap(
    ({ polymorphic }) => polymorphic?.name ?? [],
  );
  for (const key of new Set(keys)) {
    for (const [name, action] of polymorphicMethods(key))
      yield [name, polymorphicMethod(key, action)];
  }
  for (const [key, properties] of Object.entries(uniqueKeys)) {
    const [find, get] = uniqueKeyMethods(key);
    yield [find, lookupMethod(properties, false)];
    yield [get, lookupMethod(properties, true)];
  }
}

/** The generated methods of a table's Updater. */
export function* updaterMethodsOf({
  columns,
}: TableSpec): Iterable<NamedMethod> {
  for (const [index, [property, column]] of Object.entries(columns).entries()) {
    for (const [name, action] of updaterMethods(property, column))
      yield [name, updaterMethod(index, action)];
  }
}
