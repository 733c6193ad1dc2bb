/** Runs callbacks in transactions. */
import { setTimeout as pause } from "node:timers/promises";
import {
  ConflictError,
  InvalidInputError,
  TransactionError,
} from "../errors.js";
import type {
  BeginOptions,
  TransactionOptions,
} from "../options/run-options.js";
import type { Context } from "../query/context.js";
import { cloneWith } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { hasCalledHook } from "../session/hook-calls.js";
import type { OpenTransaction } from "../session/session.js";
import { checkCount } from "../values/check.js";
import { batched, lacksTransactions } from "./batchable.js";

const LONGEST_PAUSE = 1000;
const ONCE = { attempts: 1 };
/** Where conflicts are routine, a write keeps trying for most of a minute. */
const PERSISTENT = { attempts: 100 };

/** Runs the caller's callback in a context's transaction, which the enclosing ones and an ambient client then stand for. */
export function enclose<T>(
  { session, ambient }: Context,
  callback: () => Promise<T> | T,
): Promise<T> {
  return session.transaction!.enclose(
    ambient ? () => ambient.enter(session, callback) : callback,
  );
}

/** Whether a context is a test's transaction, in which those of the code under test count as outermost. */
function isTest({ session: { transaction } }: Context): boolean {
  return transaction !== undefined && transaction.enclosingTest === transaction;
}

async function runIn<T>(
  session: OpenTransaction,
  context: Context,
  work: (context: Context) => Promise<T> | T,
  callsUser: boolean,
): Promise<T> {
  let result: T;
  try {
    const inner = context.on(session);
    result = await (callsUser
      ? enclose(inner, () => work(inner))
      : work(inner));
  } catch (error) {
    if (!session.ended) await session.rollback();
    throw error;
  }
  await session.commit();
  return result;
}

function isConflict(error: unknown): boolean {
  return (
    error instanceof ConflictError ||
    (error instanceof TransactionError && error.cause instanceof ConflictError)
  );
}

/**
 * Runs work in a transaction, and again after a conflict. A savepoint is never retried: the conflict
 * is its whole transaction's. Nor is work that has called a hook, unless the caller asked for that.
 */
async function retrying<T>(
  context: Context,
  options: BeginOptions,
  { attempts = 10, delayMs = 5 },
  work: (session: OpenTransaction) => Promise<T>,
  repeatsHooks: boolean,
): Promise<T> {
  checkCount(attempts, "retry.attempts", 1);
  checkCount(delayMs, "retry.delayMs");
  for (let count = 1; ; count++) {
    let session: OpenTransaction | undefined;
    let transaction: object | undefined;
    try {
      session = await context.session.begin(options);
      transaction = session.openTransaction;
      return await work(session);
    } catch (error) {
      const isNested = session?.nested && !isTest(context);
      if (count >= attempts || isNested || !isConflict(error)) throw error;
      if (!repeatsHooks && hasCalledHook(transaction)) throw error;
    }
    // A random delay makes the same two transactions less likely to conflict again.
    await pause(
      Math.random() *
        Math.min(delayMs * 2 ** (count - 1), Math.max(delayMs, LONGEST_PAUSE)),
    );
  }
}

/** Commits if the caller's `work` resolves, and rolls back if it throws. */
export async function transact<T>(
  context: Context,
  work: (context: Context) => Promise<T> | T,
  options: TransactionOptions = {},
): Promise<T> {
  const { retry } = options;
  if (retry && context.session.inTransaction && !isTest(context))
    throw new InvalidInputError("Only the outermost transaction can retry.");
  return await retrying(
    context,
    options,
    retry === true ? {} : retry || ONCE,
    (session) => runIn(session, context, work, true),
    true,
  );
}

/** Like `transact`, for work that is batchable. A batch is serializable and never conflicts, but cannot be read-only. */
export async function transactOrBatch<T>(
  context: Context,
  work: (context: Context) => Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  if (
    lacksTransactions(context) &&
    !options.readOnly &&
    options.staleness === undefined
  )
    return await batched(context, work);
  const isRetried =
    options.retry === undefined &&
    context.dialect.alwaysSerializable &&
    !context.session.inTransaction;
  if (!isRetried) return await transact(context, work, options);
  return await retrying(
    context,
    options,
    PERSISTENT,
    (session) => runIn(session, context, work, true),
    false,
  );
}

/**
 * Runs a write of several statements so that all of it happens or none, inside a transaction too.
 * A driver without transactions refuses it, unless it is `batchable`, as `batchable.ts` defines that.
 */
export function atomically<T>(
  state: QueryState,
  work: (state: QueryState) => Promise<T>,
  batchable = false,
): Promise<T> {
  const { context } = state;
  if (batchable && lacksTransactions(context))
    return batched(context, (inner) =>
      work(cloneWith(state, { context: inner })),
    );
  const callsUser = context.settings.hooks !== undefined;
  const attempts = context.dialect.alwaysSerializable
    ? PERSISTENT
    : { attempts: 5 };
  const retry = context.session.inTransaction ? ONCE : attempts;
  return retrying(
    context,
    {},
    retry,
    (session) =>
      runIn(
        session,
        context,
        (inner) => work(cloneWith(state, { context: inner })),
        callsUser,
      ),
    false,
  );
}
