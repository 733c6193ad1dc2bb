/** Checks the argument of `$scoped`, and keeps scoped clients from running SQL that no scope can filter. */
import { CacheKeyBuilder } from "../compiler/cache-key.js";
import { InvalidInputError, ScopeError } from "../errors.js";
import type { Context, TableScope } from "../query/context.js";
import { chainedParts } from "../query/finishers.js";
import { booleanCall } from "../query/node.js";
import { filtered, initialState, querySetFor, STATE } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { AnyQuerySet } from "../typings/result-types.js";
import { describeValue } from "../values/check.js";
import { isPlainObject } from "../values/plain-object.js";

/**
 * What `$scoped` takes: for any table, a function that adds filters to its QuerySet.
 * Name it as `Scopes<Db>`.
 *
 * @example
 * await db.$scoped({ posts: (posts) => posts.userIdEq(1) }).posts.count();
 * // select count(*) from posts where (posts.user_id = $1)
 */
export type Scopes<Tables> = {
  readonly [K in keyof Tables]?: Tables[K] extends AnyQuerySet
    ? (query: Tables[K]) => Tables[K]
    : never;
};

/** Calls a scope, and gives the query that holds its conditions. */
function evaluate(start: QueryState, scope: unknown): QueryState {
  const subject = `The scope of ${start.table.property}`;
  if (typeof scope !== "function")
    throw new InvalidInputError(
      `${subject} must be a function, but is ${describeValue(scope)}.`,
    );
  const result: unknown = scope(querySetFor(start));
  const query = (result as { [STATE]?: QueryState } | undefined)?.[STATE];
  if (query?.context !== start.context || query.table !== start.table)
    throw new InvalidInputError(
      `${subject} must return the QuerySet that it is given, with filters added.`,
    );
  const [extra] = chainedParts(query, ["context", "where", "deleted"]);
  if (extra)
    throw new InvalidInputError(
      `${subject} can only filter, but has ${extra}.`,
    );
  // This throws for a field of another query, which would mean something else in each statement.
  new CacheKeyBuilder(query, "").query(query);
  return query.deleted === "only"
    ? filtered(query, booleanCall("isNotNull", query.table.softDelete!.node))
    : query;
}

/** A copy of a context with more scopes. Each function is called once, now. */
export function addScopes(context: Context, given: unknown): Context {
  // A Map or a class may hold its scopes where they would be missed.
  if (!isPlainObject(given))
    throw new InvalidInputError(
      `$scoped takes a plain object with a function for each table, but got ${describeValue(given)}.`,
    );
  // A context of their own tells the scopes' relation filters from subqueries that a client made.
  const own = context.scoped(context.scopes);
  const peers: TableScope[] = [...(context.scopes ?? [])];
  for (const [property, scope] of Object.entries(given as object)) {
    const table = context.registry.table(property);
    const query = evaluate(initialState(own, table), scope);
    if (query.where.length > 0)
      peers.push({ table, querySet: querySetFor(query), peers });
  }
  return context.scoped(peers);
}

/** Throws on a scoped client. `what` names something that runs SQL as it is written. */
export function refuseIfScoped({ scopes }: Context, what: string): void {
  if (scopes)
    throw new ScopeError(
      `${what} runs SQL that no scope can filter, so a client from $scoped refuses it.`,
    );
}
