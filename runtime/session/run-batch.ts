import type { BatchedWrite, Result } from "../driver/driver.js";
import { UnsupportedError, type DatabaseError } from "../errors.js";
import type { RunOptions } from "../options/run-options.js";
import type { Runner } from "./runner.js";

/** The batch is one request, so whatever stops one write stops all. */
function sharedRun(runs: readonly (RunOptions | undefined)[]): RunOptions {
  const signals = [...new Set(runs.flatMap((run) => run?.signal ?? []))];
  const timeouts = [...new Set(runs.flatMap((run) => run?.timeout ?? []))];
  const limits = runs.flatMap((run) => run?.timeLimit ?? []);
  return {
    ...(limits.length > 0 && { timeLimit: Math.min(...limits) }),
    ...(signals.length > 0 && { signal: AbortSignal.any(signals) }),
    ...(timeouts.length > 0 && { timeout: Math.min(...timeouts) }),
  };
}

/** Sends writes as one atomic batch. Each is reported to listeners like a statement of its own. */
export async function runBatch(
  runner: Runner,
  writes: readonly BatchedWrite[],
  runs: readonly (RunOptions | undefined)[],
): Promise<Result[]> {
  const run = sharedRun(runs);
  const connection = await runner.acquire(run);
  try {
    if (!connection.batch)
      throw new UnsupportedError(
        `${runner.driver.name} has no transactions or batches, and this write needs one, so nothing was written.`,
      );
    if (!connection.checksReads && writes.some(({ read }) => read))
      throw new UnsupportedError(
        `${runner.driver.name} cannot check a read in a batch.`,
      );
    let sent: Promise<Result[]> | undefined;
    const outcomes = await Promise.allSettled(
      writes.map(({ statement, values }, index) =>
        runner.execute(
          connection,
          statement,
          values,
          run,
          async () => (await (sent ??= connection.batch!(writes)))[index]!,
        ),
      ),
    );
    const errors = outcomes.flatMap((each) =>
      each.status === "rejected" ? (each.reason as DatabaseError) : [],
    );
    // The driver does not say which write failed. The one whose table knows the constraint tells the most.
    if (errors.length > 0)
      throw errors.find(({ columns }) => columns) ?? errors[0];
    return outcomes.map(
      (each) => (each as PromiseFulfilledResult<Result>).value,
    );
  } finally {
    connection.release();
  }
}
