/**
 * Writes for a driver that has atomic batches in place of transactions. Work is batchable if it
 * makes one write, or several through `inSteps`, and if nothing after a write can call for undoing
 * it, but a count below what `expectingRows` says.
 */
import type { Context } from "../query/context.js";
import { cloneWith, withRun } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import {
  type BatchRunOptions,
  BatchSession,
  inOneBatch,
} from "../session/write-batch.js";

export function lacksTransactions({ session }: Context): boolean {
  return session.executeBatch !== undefined;
}

/** Runs batchable work in a batch of its own, or in the one that is being collected. */
export function batched<T>(
  context: Context,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  // Within a hook an ambient session stands for the batch, so the batch must not go through it.
  const session =
    context.session === context.ambient
      ? context.ambient.target
      : context.session;
  return session instanceof BatchSession
    ? work(context.on(session))
    : inOneBatch(session, (own) => work(context.on(own)));
}

/** Runs steps in order. In a batch no step sees what those before it write, so one that is `dependent` may then not read. */
export async function inContextSteps<T>(
  context: Context,
  steps: readonly ((context: Context) => Promise<T>)[],
  dependent: boolean,
): Promise<T[]> {
  const { session } = context;
  if (session instanceof BatchSession)
    return await session.steps(
      steps.map((step) => (own: BatchSession) => step(context.on(own))),
      dependent,
    );
  const results: T[] = [];
  for (const step of steps) results.push(await step(context));
  return results;
}

/** Runs the steps of one write in order. None may need to read what another writes. */
export function inSteps<T>(
  state: QueryState,
  steps: readonly ((state: QueryState) => Promise<T>)[],
): Promise<T[]> {
  const stateIn = (context: Context): QueryState =>
    context === state.context ? state : cloneWith(state, { context });
  return inContextSteps(
    state.context,
    steps.map((step) => (context: Context) => step(stateIn(context))),
    false,
  );
}

/** Has a batch undone if the state's write changes fewer rows, for a caller that then throws. */
export function expectingRows(
  state: QueryState,
  leastRows: number,
): QueryState {
  const run: BatchRunOptions = { leastRows };
  return lacksTransactions(state.context) ? withRun(state, run) : state;
}

/** A hook that runs before a write. In a batch it may not write, since it would wait for the result. */
export function withoutWrites<Hook>(
  { session, ambient }: Context,
  hook: Hook,
): Hook {
  if (typeof hook !== "function" || !(session instanceof BatchSession))
    return hook;
  return ((...args: unknown[]) => {
    const call = (): unknown => hook(...args);
    return session.inHook(ambient ? () => ambient.enter(session, call) : call);
  }) as Hook;
}
