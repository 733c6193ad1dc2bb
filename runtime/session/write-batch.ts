/**
 * Stands in for a transaction where the driver has none. The work is a tree of steps. Each may read,
 * and then waits for its one write. Once all are waiting, the writes are sent as one atomic batch.
 */
import { shareClasses } from "../copies.js";
import type { Result, Statement } from "../driver/driver.js";
import { TooFewRowsError } from "../driver/too-few-rows.js";
import { UnsupportedError } from "../errors.js";
import type { RunOptions } from "../options/run-options.js";
import { ForwardingSession } from "./forwarding-session.js";
import { runAfterCommit } from "./observer.js";
import type { Session } from "./session.js";

/** The options of a write that may be sent in a batch. */
export interface BatchRunOptions extends RunOptions {
  /** The batch is undone if the write changes fewer rows. */
  readonly leastRows?: number;
}

type Step<T> = (session: BatchSession) => Promise<T>;

interface QueuedWrite {
  readonly statement: Statement;
  readonly values: unknown[];
  readonly run: BatchRunOptions | undefined;
  readonly session: BatchSession;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** What the steps of one attempt share. */
interface Batch {
  readonly parent: Session;
  readonly writes: QueuedWrite[];
  readonly callbacks: (() => unknown)[];
  status: "collecting" | "inHook" | "undone" | "done";
}

function needsTransaction(what: string): Error {
  return new UnsupportedError(
    `${what}. That needs a transaction, which this driver does not have.`,
  );
}

function unseenWrites(): Error {
  return needsTransaction(
    "A write in $batch has to read what those before it have written",
  );
}

/** The session of one step. */
export class BatchSession extends ForwardingSession {
  readonly #batch: Batch;
  /** Its reads would have to see writes that are not sent yet. */
  readonly #followsWrites: boolean;
  #onQueued: () => void = () => {};
  #readWhileUndone = false;
  #outcome: Promise<unknown> | undefined;

  constructor(batch: Batch, followsWrites: boolean) {
    super();
    this.#batch = batch;
    this.#followsWrites = followsWrites;
  }

  protected get target(): Session {
    return this.#batch.parent;
  }

  /** Resolves once the step is waiting for its writes, or has finished without any. */
  start<T>(step: Step<T>): Promise<{ outcome: Promise<T> }> {
    return new Promise((resolve, reject) => {
      const outcome = Promise.resolve(this).then(step);
      this.#outcome = outcome;
      this.#onQueued = () => resolve({ outcome });
      outcome.then(this.#onQueued, reject);
    });
  }

  /** Adds the writes of several steps in order. A step that is `dependent` may read what those before it write. */
  async steps<T>(steps: readonly Step<T>[], dependent: boolean): Promise<T[]> {
    const batch = this.#batch;
    const before = batch.writes.length;
    const outcomes: Promise<T>[] = [];
    for (const step of steps) {
      const follows =
        this.#followsWrites || (dependent && batch.writes.length > 0);
      outcomes.push(
        (await new BatchSession(batch, follows).start(step)).outcome,
      );
    }
    if (batch.writes.length > before) this.#onQueued();
    return await Promise.all(outcomes);
  }

  /** Runs the caller's hook, which may read but not write. */
  async inHook<T>(hook: () => Promise<T> | T): Promise<T> {
    const batch = this.#batch;
    const { status } = batch;
    batch.status = "inHook";
    try {
      return await hook();
    } finally {
      batch.status = status;
    }
  }

  #refusedWrite(): Error {
    return needsTransaction(
      this.#batch.status === "inHook"
        ? "A hook or a factory makes a write of its own, or runs SQL that may"
        : "This write depends on the result of another",
    );
  }

  override async execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    const { parent, status, writes } = this.#batch;
    if (statement.reads) {
      if (
        this.#followsWrites &&
        (status === "collecting" || status === "inHook")
      )
        throw unseenWrites();
      this.#readWhileUndone ||= status === "undone";
      return await parent.execute(statement, values, { ...run, primary: true });
    }
    if (status !== "collecting") throw this.#refusedWrite();
    return await new Promise((resolve, reject) => {
      writes.push({ statement, values, run, session: this, resolve, reject });
      this.#onQueued();
    });
  }

  /** Waits for a step that was told that its write changed no row. Whether it accepts that must not rest on reads that missed earlier writes. */
  async accepts(): Promise<boolean> {
    try {
      await this.#outcome;
    } catch {
      return false;
    }
    if (this.#followsWrites && this.#readWhileUndone) throw unseenWrites();
    return true;
  }

  override async afterCommit(callback: () => unknown): Promise<void> {
    this.#batch.callbacks.push(callback);
  }
}

shareClasses({ BatchSession });

/** `accepted` holds the counts that are known to be enough, by position. */
async function send(
  { parent, writes }: Batch,
  accepted: ReadonlyMap<number, number>,
): Promise<Result[]> {
  const [first] = writes;
  if (!first) return [];
  // Where one statement changes no row, there is nothing to undo.
  if (writes.length === 1 && (first.run?.leastRows ?? 0) <= 1)
    return [await parent.execute(first.statement, first.values, first.run)];
  if (
    writes.some(
      ({ statement, run }) => run?.leastRows && statement.table?.spec.view,
    )
  )
    throw needsTransaction(
      "The rows that a write changes in a view have to be counted",
    );
  return await parent.executeBatch!(
    writes.map(({ statement, values, run }, index) => ({
      statement,
      values,
      leastRows: accepted.get(index) ?? run?.leastRows ?? 0,
    })),
    writes.map(({ run }) => run),
  );
}

/**
 * Runs work so that all of its writes happen or none. If one changes fewer rows than its `leastRows`,
 * the batch is undone and its step throws the usual error. If the step does not, the work is run again.
 */
export async function inOneBatch<T>(
  parent: Session,
  work: Step<T>,
  accepted = new Map<number, number>(),
): Promise<T> {
  const batch: Batch = {
    parent,
    writes: [],
    callbacks: [],
    status: "collecting",
  };
  const { outcome } = await new BatchSession(batch, false).start(work);
  let results: Result[];
  try {
    results = await send(batch, accepted);
  } catch (error) {
    batch.status = "undone";
    if (error instanceof TooFewRowsError) {
      const write = batch.writes[error.index]!;
      write.resolve({ rows: [], count: 0 });
      if (await write.session.accepts())
        return await inOneBatch(
          parent,
          work,
          accepted.set(error.index, error.count),
        );
    } else for (const write of batch.writes) write.reject(error);
    await outcome;
    throw error;
  }
  batch.status = "done";
  batch.writes.forEach((write, index) => write.resolve(results[index]!));
  const value = await outcome;
  for (const callback of batch.callbacks) await runAfterCommit(callback);
  return value;
}
