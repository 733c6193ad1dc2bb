/** The changes of state that alter what a row holds. */
import { InvalidInputError } from "../errors.js";
import { withFields } from "../expression/fields.js";
import { checkSelfJoin } from "../query/binding.js";
import { relationAcrossSchemas } from "../query/derived.js";
import { nodeOf } from "../query/operand.js";
import { asJoinSide } from "../query/outer-joins.js";
import { checkOutputName, namedNode } from "../query/outputs.js";
import { checkFreeName, countRelated, joinable } from "../query/relations.js";
import {
  cloneWith,
  initialState,
  NONE,
  querySetFor,
  stateOf,
  withClauses,
} from "../query/state.js";
import type { Node, Output, QueryState } from "../query/tree.js";
import type { Relation } from "../schema/registry.js";
import { countProperty } from "../spec/method-names.js";

/** A caller's function from one QuerySet to another. */
export type Scope = (querySet: unknown) => unknown;

/** Calls a callback that gives named expressions. */
export function namedOutputs(
  from: QueryState,
  build: unknown,
  method: string,
): [QueryState, Output[]] {
  const [state, named] = withFields(from, build);
  const outputs = Object.entries(named ?? {}).map(([name, value]) => ({
    name: checkOutputName(name),
    node: nodeOf(value, `${method} of ${name}`),
  }));
  if (outputs.length > 0) return [state, outputs];
  throw new InvalidInputError(
    `${method} takes a callback that returns an object of expressions.`,
  );
}

/** The nodes for some names or fields, or for what a callback gives. */
export function namedTerms(
  from: QueryState,
  terms: readonly unknown[],
  method: string,
): [QueryState, Node[]] {
  const [state, first] = withFields(from, terms[0]);
  const nodes = [first, ...terms.slice(1)]
    .flat()
    .map((term) =>
      typeof term === "string"
        ? namedNode(state, term, true)
        : nodeOf(term, method),
    );
  return [state, nodes];
}

function replacing(
  outputs: readonly Output[] | undefined,
  more: readonly Output[],
): Output[] {
  return outputs
    ? [
        ...outputs.filter(
          ({ name }) => !more.some((output) => output.name === name),
        ),
        ...more,
      ]
    : [...more];
}

export function addOutputs(
  state: QueryState,
  outputs: readonly Output[],
): QueryState {
  return cloneWith(state, { picked: replacing(state.picked, outputs) });
}

export function addJoin(
  from: QueryState,
  name: string,
  far: QueryState,
  on: unknown,
  left: boolean,
): QueryState {
  const join = { name: checkFreeName(from, name), query: joinable(far) };
  const [state, test] = withFields(from, on, [...from.joins, join]);
  const added = { ...join, left, on: nodeOf(test, "join"), selected: true };
  if (added.query.table.original === state.table.original)
    checkSelfJoin(state, added);
  return cloneWith(state, { joins: [...state.joins, added] });
}

/** The left join of two queries as subqueries, from which a right or full join is made. */
export function joinSides(
  from: QueryState,
  name: string,
  far: QueryState,
  on: unknown,
): QueryState {
  // This throws for the queries that no join takes.
  joinable(far);
  const side = cloneWith(asJoinSide(far), { order: NONE });
  return addJoin(asJoinSide(from), name, side, on, true);
}

/** The far table of a relation, after a caller's scope. */
export function applyScope(
  state: QueryState,
  { far, name }: Relation,
  scope: Scope | undefined,
  start = initialState(state.context, far),
): QueryState {
  if (state.clauses?.mixedSchemas) throw relationAcrossSchemas(name);
  if (scope === undefined) return start;
  const result = stateOf(scope(querySetFor(start)));
  if (result.table.original === far.original) return result;
  throw new InvalidInputError(
    `The scope of ${name} must return a QuerySet of ${far.property}.`,
  );
}

/** A second preload of one relation goes on from the first. */
export function addPreload(
  state: QueryState,
  name: string,
  scope?: Scope,
): QueryState {
  const relation = state.context.registry.relation(state.table, name);
  const earlier = state.preloads.find(
    (preload) => preload.relation.name === name,
  );
  if (!earlier && state.joins.length > 0) checkFreeName(state, name);
  const preload = {
    relation,
    query: applyScope(state, relation, scope, earlier?.query),
  };
  return cloneWith(state, {
    preloads: earlier
      ? state.preloads.with(state.preloads.indexOf(earlier), preload)
      : [...state.preloads, preload],
  });
}

export function addCount(
  state: QueryState,
  relation: Relation,
  scope: Scope | undefined,
): QueryState {
  const count = {
    name:
      state.table.findRelation(relation.name)!.count ??
      countProperty(relation.name),
    node: countRelated(state, applyScope(state, relation, scope), relation),
  };
  return withClauses(state, {
    extras: replacing(state.clauses?.extras, [count]),
  });
}
