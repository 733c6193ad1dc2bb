import { channel, tracingChannel } from "node:diagnostics_channel";
import type { Result, Statement } from "../driver/driver.js";
import type { QueryEvent, Settings } from "../options/client-options.js";

const CHANNEL = "qsgen:query";
const tracing = tracingChannel(CHANNEL);
const channels = ["start", "end", "asyncStart", "asyncEnd", "error"].map(
  (event) => channel(`tracing:${CHANNEL}:${event}`),
);

/** Reports a failure in the caller's own callback that must not fail what was already done. */
function warnOf(source: string, error: unknown): void {
  process.emitWarning(
    `${source} threw: ${error instanceof Error ? error.stack : String(error)}`,
    "QsgenWarning",
  );
}

/** The data is committed, so a failure here must not look like a failed transaction, which callers retry. */
export async function runAfterCommit(callback: () => unknown): Promise<void> {
  try {
    await callback();
  } catch (error) {
    warnOf("An afterCommit callback", error);
  }
}

/** Whether a listener or a tracer is to be told of statements. */
export function isWatched({ onQuery }: Settings): boolean {
  return onQuery !== undefined || channels.some((each) => each.hasSubscribers);
}

/** Tells the query listener and the tracing channel about statements. */
export class Observer {
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  async watch(
    statement: Statement,
    values: unknown[],
    run: () => Promise<Result>,
    translate: (error: unknown) => Error,
  ): Promise<Result> {
    const { onQuery, logValues } = this.#settings;
    const event: { -readonly [K in keyof QueryEvent]: QueryEvent[K] } = {
      sql: statement.sql,
      ...(logValues && { values }),
      table: statement.table?.spec.name,
      durationMs: 0,
      rowCount: 0,
    };
    let result: Result;
    // The channel publishes what the traced function returns, and rows are not for tracers.
    const timed = async (): Promise<void> => {
      const start = performance.now();
      try {
        result = await run();
        event.rowCount = result.count;
      } catch (error) {
        throw (event.error = translate(error));
      } finally {
        event.durationMs = performance.now() - start;
      }
    };
    try {
      await tracing.tracePromise(timed, event);
      return result!;
    } finally {
      try {
        onQuery?.(event);
      } catch (error) {
        warnOf("onQuery", error);
      }
    }
  }
}
