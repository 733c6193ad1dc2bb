import { AsyncLocalStorage } from "node:async_hooks";
import type {
  Connection,
  Cursor,
  LocalSettings,
  Result,
  Statement,
} from "../driver/driver.js";
import { Mutex } from "../driver/mutex.js";
import { requireCursors } from "../driver/require-capabilities.js";
import {
  DatabaseError,
  InvalidInputError,
  TransactionError,
  UnsupportedError,
} from "../errors.js";
import { DEFAULT_CONNECT_TIMEOUT } from "../options/client-options.js";
import {
  type BeginOptions,
  ISOLATION_LEVELS,
  type RunOptions,
} from "../options/run-options.js";
import { checkChoice } from "../values/check.js";
import { runAfterCommit } from "./observer.js";
import type { OpenTransaction } from "./session.js";
import { mergeSettings, statementWith } from "./settings-session.js";
import {
  type TransactionConnection,
  unseenCommit,
} from "./transaction-connection.js";

/**
 * The nested transaction whose callback is running. It is switched on only
 * while there is one, since before Node 24 it slows every promise in the process.
 */
const running = new AsyncLocalStorage<TransactionSession>();
let runningCount = 0;

function switchOffTracking(): void {
  try {
    running.disable();
  } catch {
    // Cloudflare Workers refuse this, and tracking costs them nothing.
  }
}

const WRITES = /^\s*(insert|update|delete|replace|merge|truncate)\b/i;

/**
 * One transaction, or one savepoint within another. While a nested one is open,
 * its parent's statements wait: a rollback to the savepoint would undo them too.
 */
export class TransactionSession implements OpenTransaction {
  readonly inTransaction = true;
  readonly #connection: TransactionConnection;
  /** Releases the connection, or unblocks the parent transaction. */
  readonly #onEnd: (broken: boolean) => void;
  readonly #nesting:
    | { readonly parent: TransactionSession; readonly savepoint: string }
    | undefined;
  readonly #settings: LocalSettings | undefined;
  /** Set if it is a test's transaction. */
  #test: { readonly guardsStatements: boolean } | undefined;
  #isManual = false;
  /** The caller's own code runs in it. */
  #isCallers = false;
  /** Code under test asked for `readOnly`, which not every database lets a savepoint be. */
  #refusesWrites = false;
  /** Held by a nested transaction for its whole life. */
  readonly #gate = new Mutex();
  #child: TransactionSession | undefined;
  /** `ending` takes no new work; `over` has nothing left to undo. */
  #status: "open" | "ending" | "over" = "open";
  #callbacks: (() => unknown)[] = [];
  /** The savepoints that the caller named, oldest first, and how many callbacks there were at each. */
  #named: { name: string; savepoint: string; callbacks: number }[] = [];

  constructor(
    connection: TransactionConnection,
    onEnd: (broken: boolean) => void,
    settings: LocalSettings | undefined,
    nesting?: { parent: TransactionSession; savepoint: string },
  ) {
    this.#connection = connection;
    this.#onEnd = onEnd;
    this.#settings = settings;
    this.#nesting = nesting;
  }

  get ended(): boolean {
    return this.#status !== "open";
  }

  get nested(): boolean {
    return this.#nesting !== undefined || this.#connection.inCallersTransaction;
  }

  get openTransaction(): object | undefined {
    return this.ended ? undefined : this.#connection;
  }

  get commitTime(): string | undefined {
    return this.#connection.commitTime;
  }

  get transaction(): this {
    return this;
  }

  get localSettings(): LocalSettings | undefined {
    return this.#settings;
  }

  get enclosingTest(): TransactionSession | undefined {
    return this.#test ? this : this.#nesting?.parent.enclosingTest;
  }

  markAsTest(guardsStatements: boolean): void {
    this.#test = { guardsStatements };
  }

  markAsManual(): void {
    this.#isManual = this.#isCallers = true;
  }

  /** Runs a callback so that a use of an enclosing transaction within it joins this one, and does not wait for it. */
  async enclose<T>(callback: () => Promise<T> | T): Promise<T> {
    if (!this.#nesting) return await callback();
    this.#isCallers = true;
    runningCount++;
    try {
      return await running.run(this, callback);
    } finally {
      if (--runningCount === 0) switchOffTracking();
    }
  }

  execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    if (this.#refusesWrites && WRITES.test(statement.sql))
      return Promise.reject(
        new DatabaseError("Cannot write in a read-only transaction."),
      );
    const own = statementWith(this.#settings, statement);
    return this.#use((connection) =>
      this.#connection.runner.execute(connection, own, values, run),
    );
  }

  async open(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Cursor> {
    requireCursors(this.#connection.runner.driver);
    const own = statementWith(this.#settings, statement);
    return this.#connection.runner.openCursor(own, values, run, (work) =>
      this.#use(work),
    );
  }

  async begin(
    { isolation, readOnly, staleness }: BeginOptions,
    settings?: LocalSettings,
  ): Promise<TransactionSession> {
    if (staleness !== undefined)
      throw new InvalidInputError(
        "Only the outermost transaction takes staleness.",
      );
    if (this.#test) {
      if (isolation !== undefined)
        checkChoice(isolation, ISOLATION_LEVELS, "isolation");
    } else if (isolation !== undefined || readOnly !== undefined) {
      throw new InvalidInputError(
        "Only the outermost transaction takes isolation and readOnly.",
      );
    }
    const parent = this.#current();
    const savepoint = await parent.#afterNested(
      () => this.#connection.savepoint(),
      true,
    );
    const onEnd = (): void => {
      parent.#child = undefined;
      parent.#gate.unlock();
    };
    if (parent.ended) onEnd();
    parent.#requireOpen();
    const child = new TransactionSession(
      this.#connection,
      onEnd,
      mergeSettings(this.#settings, settings),
      { parent, savepoint },
    );
    child.#refusesWrites = readOnly ?? this.#refusesWrites;
    return (parent.#child = child);
  }

  insertReturning(): Promise<boolean> {
    return Promise.resolve(this.#connection.runner.driver.insertReturning!);
  }

  packetBytes(): Promise<number> {
    return Promise.resolve(
      this.#connection.runner.driver.packetBytes ?? Infinity,
    );
  }

  async afterCommit(callback: () => unknown): Promise<void> {
    if (this.#connection.inCallersTransaction && !this.enclosingTest)
      throw unseenCommit();
    const current = this.#current();
    if (this.#test) await callback();
    else current.#callbacks.push(callback);
  }

  close(): Promise<void> {
    return Promise.reject(
      new TransactionError(
        "A transaction cannot close the client. Commit it or roll it back.",
      ),
    );
  }

  async commit(): Promise<void> {
    this.#requireOpen();
    if (this.#test)
      throw new TransactionError(
        "A test's transaction cannot commit. Roll it back.",
      );
    const nesting = this.#nesting;
    try {
      await this.#afterNested(() => {
        this.#status = "ending";
        return nesting
          ? this.#connection.releaseSavepoint(nesting.savepoint)
          : this.#connection.commit();
      });
    } catch (error) {
      await this.#undo();
      throw error;
    }
    this.#finish(false);
    for (const callback of this.#callbacks) {
      if (nesting && !nesting.parent.#test)
        nesting.parent.#callbacks.push(callback);
      else await runAfterCommit(callback);
    }
  }

  async rollback(): Promise<void> {
    this.#requireOpen();
    await this.#undo();
  }

  async savepoint(name: string): Promise<void> {
    if (!this.#connection.hasSavepoints)
      throw new UnsupportedError("This database has no savepoints.");
    const current = this.#current();
    const savepoint = await current.#afterNested(() =>
      this.#connection.savepoint(),
    );
    current.#named.push({
      name,
      savepoint,
      callbacks: current.#callbacks.length,
    });
  }

  async rollbackTo(name: string): Promise<void> {
    const current = this.#current();
    const index = current.#indexOf(name);
    const { savepoint, callbacks } = current.#named[index]!;
    await current.#afterNested(() => this.#connection.rollbackTo(savepoint));
    current.#named.length = index + 1;
    current.#callbacks.length = callbacks;
  }

  async release(name: string): Promise<void> {
    const current = this.#current();
    const index = current.#indexOf(name);
    await current.#afterNested(() =>
      this.#connection.releaseSavepoint(current.#named[index]!.savepoint),
    );
    current.#named.length = index;
  }

  #indexOf(name: string): number {
    const index = this.#named.findLastIndex((each) => each.name === name);
    if (index >= 0) return index;
    throw new InvalidInputError(
      `This transaction has no savepoint ${JSON.stringify(name)}.`,
    );
  }

  #requireOpen(): void {
    if (this.ended)
      throw new TransactionError(
        "The transaction has ended. Await its queries before it commits or rolls back.",
      );
  }

  /**
   * This transaction, or the one nested in it whose callback the caller is in. A test's also gives
   * way to a manual one, since code that uses the pool before it ends that would wait for itself.
   */
  #current(): TransactionSession {
    this.#requireOpen();
    const inner = this.#child && running.getStore();
    for (let each = inner; each; each = each.#nesting?.parent) {
      if (each === this && !inner!.ended) return inner!;
    }
    const child = this.#child;
    return this.#test && child && child.#isManual && !child.ended
      ? child.#current()
      : this;
  }

  /** Queues work on the connection once no nested transaction is open. With `keep`, the gate stays locked after a success. */
  async #afterNested<T>(queue: () => Promise<T>, keep = false): Promise<T> {
    const gate = this.#gate;
    if (!gate.tryLock()) {
      const patience =
        this.#connection.runner.settings.connectTimeout ??
        DEFAULT_CONNECT_TIMEOUT;
      await gate.lock(
        patience,
        () =>
          new TransactionError(
            `A nested transaction was still open after ${patience} ms. End it before using the outer one.`,
          ),
      );
    }
    let queued: Promise<T>;
    try {
      this.#requireOpen();
      queued = queue();
      if (keep) await queued;
    } catch (error) {
      gate.unlock();
      throw error;
    }
    if (!keep) gate.unlock();
    return await queued;
  }

  async #use<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return await this.#current().#afterNested(() =>
      this.#test?.guardsStatements
        ? this.#connection.useGuarded(work)
        : this.#connection.use(work),
    );
  }

  /** Never throws: the error that led here matters more, and closing the connection rolls back too. */
  async #undo(): Promise<void> {
    if (this.#status === "over") return;
    this.#status = "ending";
    this.#abandonChild();
    const savepoint = this.#nesting?.savepoint;
    const undoing = savepoint
      ? [
          this.#connection.hasSavepoints
            ? this.#connection.rollbackTo(savepoint)
            : this.#connection.abandon(savepoint, this.#isCallers),
          this.#connection.releaseSavepoint(savepoint),
        ]
      : [this.#connection.rollback()];
    this.#finish(
      (await Promise.allSettled(undoing)).some(
        ({ status }) => status === "rejected",
      ),
    );
  }

  /** A rollback also undoes the nested transactions, so they only need to be marked as ended. */
  #abandonChild(): void {
    const child = this.#child;
    if (!child) return;
    child.#abandonChild();
    child.#finish(false);
  }

  #finish(broken: boolean): void {
    if (this.#status === "over") return;
    this.#status = "over";
    this.#onEnd(broken);
  }
}
