/** Timeouts and abort signals. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Connection } from "../driver/driver.js";
import { AbortError, TimeoutError } from "../errors.js";

function aborted({ reason }: AbortSignal): Error {
  const timedOut = (reason as Error | undefined)?.name === "TimeoutError";
  return new (timedOut ? TimeoutError : AbortError)(
    timedOut ? "The signal timed out." : "The statement was aborted.",
    { cause: reason },
  );
}

/** Waits for `start` unless the signal comes first, and then hands what arrives late to `discard`. */
export function abortable<T>(
  start: () => Promise<T>,
  signal: AbortSignal,
  discard: (late: T) => void,
): Promise<T> {
  if (signal.aborted) return Promise.reject(aborted(signal));
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(aborted(signal));
    signal.addEventListener("abort", stop);
    start()
      .then(
        (value) => (signal.aborted ? discard(value) : resolve(value)),
        reject,
      )
      .finally(() => signal.removeEventListener("abort", stop))
      .catch(reject);
  });
}

/**
 * Runs a statement and cancels it on the server when time is up or the signal
 * fires. It waits for the server's answer: a write that got through is reported
 * as done, and a late cancellation cannot hit the connection's next statement.
 */
export async function cancellable<T>(
  connection: Connection,
  start: () => Promise<T>,
  reads: boolean,
  timeout: number | undefined,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (signal?.aborted) throw aborted(signal);
  let cancelling: Promise<void> | undefined;
  let finished = false;
  const cancelUntilFinished = async (): Promise<void> => {
    // A cancellation that reaches the server before its statement does nothing.
    for (let pause = 50; !finished; pause = Math.min(pause * 2, 1000)) {
      await connection.cancel?.();
      if (!finished)
        await Promise.race([settled, sleep(pause, undefined, { ref: false })]);
    }
  };
  const stop = (): void => void (cancelling ??= cancelUntilFinished());
  const timer = timeout === undefined ? undefined : setTimeout(stop, timeout);
  signal?.addEventListener("abort", stop);
  const settled = Promise.allSettled([start()]).finally(
    () => (finished = true),
  );
  const [outcome] = await settled;
  clearTimeout(timer);
  signal?.removeEventListener("abort", stop);
  await cancelling;
  if (outcome.status === "fulfilled" && !(cancelling && reads))
    return outcome.value;
  const cause: unknown =
    outcome.status === "rejected" ? outcome.reason : undefined;
  if (!cancelling) throw cause;
  throw signal?.aborted
    ? aborted(signal)
    : new TimeoutError(`The statement was cancelled after ${timeout} ms.`, {
        cause,
      });
}
