/** Where and how a statement runs when its subqueries come from another client or transaction, or have run options. */
import type { BoundPlan } from "../compiler/compile.js";
import type { Statement } from "../driver/driver.js";
import { InvalidInputError } from "../errors.js";
import type { RunOptions } from "../options/run-options.js";
import type { Context } from "../query/context.js";
import type { QueryState } from "../query/tree.js";
import type { Session } from "../session/session.js";
import { hasSettings, withSettings } from "../session/settings-session.js";

interface Destination {
  readonly session: Session;
  readonly run: RunOptions | undefined;
}

/** The session in which a statement for `outer` can also do the work of `inner`. */
function sharedSession(
  outer: Pick<Context, "database" | "session">,
  { context, table }: QueryState,
  reads: boolean,
): Session {
  if (context.database() !== outer.database())
    throw new InvalidInputError(
      `The query on ${table.property} comes from a client with another URL or pool, so it cannot be part of this one. Run it first, and pass its result.`,
    );
  if (!hasSettings(outer.session, context.session.localSettings))
    throw new InvalidInputError(
      `The query on ${table.property} comes from a client with settings that this statement does not run with. Start both from the client that $withSettings returned.`,
    );
  const wanted = context.session.openTransaction;
  if (!wanted || wanted === outer.session.openTransaction) return outer.session;
  // A read loses nothing by moving into the transaction. A write could be rolled back with it.
  if (reads && !outer.session.inTransaction)
    return withSettings(context.session, outer.session.localSettings);
  throw new InvalidInputError(
    `The query on ${table.property} comes from a transaction that this statement is not in. Start both from the transaction.`,
  );
}

function sharedRun(
  outer: RunOptions | undefined,
  { run, clauses }: QueryState,
): RunOptions {
  const merged = { ...run, ...outer };
  if (clauses?.lock) merged.primary = true;
  if (run?.signal && outer?.signal && run.signal !== outer.signal)
    merged.signal = AbortSignal.any([run.signal, outer.signal]);
  return merged;
}

export function destinationOf(
  query: QueryState,
  { plan, unlike = [] }: { plan: Statement } & Pick<BoundPlan, "unlike">,
): Destination {
  const { database } = query.context;
  return unlike.reduce(
    ({ session, run }: Destination, inner) => ({
      session: sharedSession({ database, session }, inner, plan.reads),
      run: sharedRun(run, inner),
    }),
    { session: query.context.session, run: query.run },
  );
}

/** Where a preload runs: with its parent, but in the schema, database and open transaction of what its scope returned. */
export function preloadContext(parent: Context, scope: Context): Context {
  if (scope === parent) return parent;
  const wanted = scope.session.openTransaction;
  const isApart =
    scope.database() !== parent.database() ||
    (wanted && wanted !== parent.session.openTransaction);
  if (!isApart) return scope.on(parent.session);
  // A transaction on the same database must not be a way around the parent's settings.
  const settings = parent.session.localSettings;
  return settings && scope.database() === parent.database()
    ? scope.on(withSettings(scope.session, settings))
    : scope;
}
