/** Finds the scopes of `$scoped` that apply to each table of a statement. */
import type { Table } from "../schema/table.js";
import type { Context, TableScope } from "./context.js";
import { cloneWith, NONE, stateOf } from "./state.js";
import type { QueryState } from "./tree.js";

/** What holds at one place in a statement. A query passes it on to its subqueries and joins. */
export interface ScopeFrame {
  readonly scopes: readonly TableScope[];
  /** The scopes within whose conditions the place is, outermost first. */
  readonly open: readonly TableScope[];
  /** The database schema of the table that the last of those filters. */
  readonly schema: string | undefined;
}

/** The query that holds a scope's conditions. */
export function queryOf(scope: TableScope): QueryState {
  return stateOf(scope.querySet);
}

/** Both lists of scopes. It is `own` itself if that has them all. */
function together(
  own: readonly TableScope[] | undefined,
  more: readonly TableScope[],
): readonly TableScope[] {
  if (!own || own === more) return more;
  const added = more.filter((scope) => !own.includes(scope));
  return added.length > 0 ? [...own, ...added] : own;
}

/** A context that has the scopes of `other` too. */
export function withScopesOf(context: Context, other: Context): Context {
  if (!other.scopes) return context;
  const scopes = together(context.scopes, other.scopes);
  return scopes === context.scopes ? context : context.scoped(scopes);
}

/** The query with other scopes in place of its client's. Its subqueries keep theirs. */
export function withScopes(
  state: QueryState,
  scopes: Context["scopes"],
): QueryState {
  const { context } = state;
  return context.scopes === scopes
    ? state
    : cloneWith(state, { context: context.scoped(scopes) });
}

/** The query on all of its table, for checks whose rows never reach the caller. */
export function withoutScopes(state: QueryState): QueryState {
  return withScopes(state, undefined);
}

/** The frame within a query, which adds the scopes of the client that made it. */
export function frameWithin(
  outer: ScopeFrame | undefined,
  { context: { scopes } }: QueryState,
): ScopeFrame | undefined {
  if (!scopes) return outer;
  return outer
    ? { ...outer, scopes: together(outer.scopes, scopes) }
    : { scopes, open: NONE, schema: undefined };
}

/** Whether a query was made by a relation method within a scope, and so runs wherever the scoped table is read. */
export function followsScope(
  frame: ScopeFrame | undefined,
  { context }: QueryState,
): boolean {
  const scope = frame?.open.at(-1);
  return scope !== undefined && queryOf(scope).context === context;
}

/** Where a query looks for the default schema's tables. */
export function schemaIn(
  frame: ScopeFrame | undefined,
  query: QueryState,
): string | undefined {
  return followsScope(frame, query) ? frame!.schema : query.context.schema;
}

/**
 * The frame within the conditions of a scope that filters `query`. A scope does not apply within
 * itself, so scopes can refer to each other. Nor does a later one, which could widen it through a `not`.
 */
export function frameInScope(
  frame: ScopeFrame | undefined,
  scope: TableScope,
  query: QueryState,
): ScopeFrame {
  const open = [...(frame?.open ?? NONE), scope];
  return {
    scopes: scope.peers.filter((peer) => !open.includes(peer)),
    open,
    schema: schemaIn(frame, query),
  };
}

/** It goes by the names in the database, which other generated code and `$withSchema` can reach too. */
function covers(
  scope: TableScope,
  { spec }: Table,
  schema: string | undefined,
): boolean {
  const own = scope.table.spec;
  return (
    own.name === spec.name &&
    (own.schema === spec.schema ||
      (own.schema ?? queryOf(scope).context.schema) === (spec.schema ?? schema))
  );
}

/** The scopes that filter a query's own table. A union or subquery in its place has been filtered within. */
export function scopesOf(
  query: QueryState,
  outer?: ScopeFrame,
): readonly TableScope[] {
  const frame = frameWithin(outer, query);
  if (!frame || query.clauses?.from) return NONE;
  const schema = schemaIn(frame, query);
  return frame.scopes.filter((scope) => covers(scope, query.table, schema));
}

export function isScoped(query: QueryState): boolean {
  return scopesOf(query).length > 0;
}
