/** Runs callbacks in transactions. */
import { setTimeout as pause } from "node:timers/promises";
import {
  ConflictError,
  InvalidInputError,
  TransactionError,
} from "../errors.js";
import type { QueryState } from "../query/state.js";
import { checkCount } from "../values/check.js";
import type { Context } from "./context.js";
import type { TransactionOptions } from "./options.js";

const LONGEST_PAUSE = 1000;

async function once<T>(
  context: Context,
  work: (context: Context) => Promise<T> | T,
  options: TransactionOptions,
  callsUser: boolean,
): Promise<T> {
  const session = await context.session.begin(options);
  let result: T;
  try {
    const inner = context.on(session);
    result = await (callsUser
      ? session.enclose(() => work(inner))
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

/** Commits if the caller's `work` resolves, and rolls back if it throws. */
export async function transact<T>(
  context: Context,
  work: (context: Context) => Promise<T> | T,
  options: TransactionOptions = {},
): Promise<T> {
  const { retry } = options;
  if (!retry) return await once(context, work, options, true);
  if (context.session.inTransaction)
    throw new InvalidInputError("Only the outermost transaction can retry.");
  const { attempts = 10, delayMs = 5 } = retry === true ? {} : retry;
  checkCount(attempts, "retry.attempts", 1);
  checkCount(delayMs, "retry.delayMs");
  for (let attempt = 1; ; attempt++) {
    try {
      return await once(context, work, options, true);
    } catch (error) {
      if (attempt >= attempts || !isConflict(error)) throw error;
    }
    // A random share of the pause keeps rivals from meeting again.
    await pause(
      Math.random() *
        Math.min(
          delayMs * 2 ** (attempt - 1),
          Math.max(delayMs, LONGEST_PAUSE),
        ),
    );
  }
}

/** Runs a write of several statements so that all of it happens or none, inside a transaction too. */
export function atomically<T>(
  state: QueryState,
  work: (state: QueryState) => Promise<T>,
): Promise<T> {
  const { context } = state;
  return once(
    context,
    (inner) => work({ ...state, context: inner }),
    {},
    context.settings.hooks !== undefined,
  );
}
