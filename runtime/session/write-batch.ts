/**
 * Stands in for a transaction where the driver has none. The work is a tree of steps. Each may read,
 * and then waits for its one write. Once all are waiting, the writes are sent as one atomic batch,
 * with checks that the reads still give the same rows. If one does not, the work is run again.
 */
import { shareClasses } from "../copies.js";
import type { Result, Statement } from "../driver/driver.js";
import { asCommitted, ConflictError } from "../errors.js";
import type { RunOptions } from "../options/run-options.js";
import {
  type BatchResult,
  type CheckedRead,
  needsTransaction,
  readWithDigest,
  type Request,
  sendWrites,
  type Sent,
} from "./batch-requests.js";
import { ForwardingSession } from "./forwarding-session.js";
import { runAfterCommit } from "./observer.js";
import type { Session } from "./session.js";

export type { BatchRunOptions } from "./batch-requests.js";

/** Each failed attempt means that another request has committed, so many callers all get their turn. */
const MOST_ATTEMPTS = 20;

/** A read that follows writes may never repeat, as that of a random default does not. */
const MOST_REHEARSALS = 4;

type Step<T> = (session: BatchSession) => Promise<T>;

interface QueuedWrite extends Request {
  readonly session: BatchSession;
  resolve(result: BatchResult): void;
  reject(error: unknown): void;
}

/** What the steps of one attempt share. */
interface Batch {
  readonly parent: Session;
  readonly writes: QueuedWrite[];
  readonly reads: CheckedRead[];
  readonly outcomes: Promise<unknown>[];
  readonly callbacks: (() => unknown)[];
  /** A read that follows writes has them made and undone for it. Otherwise it takes for granted that they do not affect it. */
  readonly rehearses: boolean;
  status: "collecting" | "inHook" | "undone" | "done";
}

function unseenWrites(): Error {
  return needsTransaction(
    "A write in $batch has to read what those before it have written",
  );
}

/** The session of one step. */
export class BatchSession extends ForwardingSession {
  readonly #batch: Batch;
  /** How many of the batch's writes its reads have to see. */
  readonly #position: number;
  #onQueued: () => void = () => {};
  #missedWrites = false;
  #outcome: Promise<unknown> | undefined;

  constructor(batch: Batch, position: number) {
    super();
    this.#batch = batch;
    this.#position = position;
  }

  protected get target(): Session {
    return this.#batch.parent;
  }

  /** Resolves once the step is waiting for its writes, or has finished without any. */
  start<T>(step: Step<T>): Promise<{ outcome: Promise<T> }> {
    return new Promise((resolve, reject) => {
      const outcome = Promise.resolve(this).then(step);
      this.#outcome = outcome;
      this.#batch.outcomes.push(outcome);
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
      const position = dependent ? batch.writes.length : this.#position;
      outcomes.push(
        (await new BatchSession(batch, position).start(step)).outcome,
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

  async #read(request: Request): Promise<Result> {
    const { parent, status, writes, reads, rehearses } = this.#batch;
    const position = this.#position;
    const follows = position > 0;
    // A hook may read what never repeats, such as the time.
    const isChecked =
      status === "collecting" || (status === "inHook" && follows);
    const isRehearsed =
      follows && (status === "undone" || (isChecked && rehearses));
    if (isChecked || isRehearsed) {
      const before = isRehearsed ? writes.slice(0, position) : [];
      const result = await readWithDigest(parent, before, request);
      if (result) {
        if (isChecked)
          reads.push({ ...request, position, digest: result.digest! });
        return result;
      }
      if (isChecked && follows) throw unseenWrites();
      this.#missedWrites ||= follows;
    }
    const { statement, values, run } = request;
    return await parent.execute(statement, values, { ...run, primary: true });
  }

  override async execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    if (statement.reads) return await this.#read({ statement, values, run });
    const { status, writes } = this.#batch;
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
    if (this.#missedWrites) throw unseenWrites();
    return true;
  }

  override async afterCommit(callback: () => unknown): Promise<void> {
    this.#batch.callbacks.push(callback);
  }
}

shareClasses({ BatchSession });

/** Gives the steps their results. Nothing can undo the writes now, so an error has to say so. */
async function finish<T>(
  batch: Batch,
  results: readonly BatchResult[],
  outcome: Promise<T>,
): Promise<T> {
  batch.status = "done";
  batch.writes.forEach((write, index) => write.resolve(results[index]!));
  await Promise.allSettled(batch.outcomes);
  for (const callback of batch.callbacks) await runAfterCommit(callback);
  return await outcome.catch((error: unknown) => {
    throw results.some(({ count }) => count > 0) ? asCommitted(error) : error;
  });
}

/**
 * Runs work so that all of its writes happen or none. If one changes fewer rows than its `leastRows`,
 * the batch is undone and its step throws the usual error. If the step does not, the work is run again.
 */
export async function inOneBatch<T>(
  parent: Session,
  work: Step<T>,
): Promise<T> {
  const accepted = new Map<number, number>();
  let [conflicts, rehearsals] = [0, 0];
  for (;;) {
    const batch: Batch = {
      parent,
      writes: [],
      reads: [],
      outcomes: [],
      callbacks: [],
      rehearses: rehearsals > 0,
      status: "collecting",
    };
    const { writes, reads } = batch;
    let outcome: Promise<T>;
    let sent: Sent;
    try {
      ({ outcome } = await new BatchSession(batch, 0).start(work));
    } catch (error) {
      // The error may rest on a read that missed the writes before it.
      if (batch.rehearses || !reads.some(({ position }) => position > 0))
        throw error;
      rehearsals++;
      continue;
    }
    try {
      sent = await sendWrites(parent, writes, reads, accepted);
    } catch (error) {
      batch.status = "undone";
      for (const write of writes) write.reject(error);
      await outcome;
      throw error;
    }
    if ("results" in sent) return await finish(batch, sent.results, outcome);
    batch.status = "undone";
    if ("short" in sent) {
      const write = writes[sent.short]!;
      write.resolve({ rows: [], count: 0 });
      if (!(await write.session.accepts())) {
        await outcome;
        throw sent.error;
      }
      accepted.set(sent.short, sent.error.count);
      continue;
    }
    accepted.clear();
    if (sent.changed.position > 0 && ++rehearsals > MOST_REHEARSALS)
      throw unseenWrites();
    if (++conflicts === MOST_ATTEMPTS)
      throw new ConflictError(
        "The rows that this write reads kept changing, so nothing was written.",
      );
  }
}
