import { AsyncLocalStorage } from "node:async_hooks";
import {
  type BeginOptions,
  type Connection,
  type Cursor,
  type Damage,
  type Driver,
  plainStatement,
  type Result,
  type Statement,
} from "../dialects/driver.js";
import {
  ConnectionError,
  InvalidInputError,
  TransactionError,
} from "../errors.js";
import type { RunOptions } from "../query/state.js";
import { checkChoice } from "../values/check.js";
import { Mutex } from "./mutex.js";
import { warnOf } from "./observer.js";
import { DEFAULT_CONNECT_TIMEOUT } from "./options.js";
import type { Runner } from "./runner.js";
import type { Session } from "./session.js";

const ISOLATION_LEVELS = [
  "read uncommitted",
  "read committed",
  "repeatable read",
  "serializable",
];

/** What a transaction and those nested in it share. */
interface Shared {
  readonly runner: Runner;
  readonly driver: Driver;
  readonly connection: Connection;
  /** Held for each statement. */
  readonly wire: Mutex;
  /** A failure that the transaction has not got over. */
  failure: { readonly cause: unknown; readonly damage: Damage } | undefined;
  savepoints: number;
}

/**
 * The nested transaction whose callback is running. It is switched on only
 * while there is one, since before Node 24 it slows every promise in the process.
 */
const running = new AsyncLocalStorage<TransactionSession>();
let runningCount = 0;

/**
 * One transaction, or one savepoint within another. While a nested one is open,
 * its parent's statements wait: a rollback to the savepoint would undo them too.
 */
export class TransactionSession implements Session {
  readonly inTransaction = true;
  readonly #shared: Shared;
  readonly #parent: TransactionSession | undefined;
  readonly #savepoint: string | undefined;
  /** Held by a nested transaction for its whole life. */
  readonly #gate = new Mutex();
  #child: TransactionSession | undefined;
  #ended = false;
  #undone = false;
  /** Its parent is rolling back, and takes this one along. */
  #abandoned = false;
  #callbacks: (() => unknown)[] = [];
  /** The savepoints that the caller named, oldest first, and how many callbacks there were at each. */
  #named: { name: string; savepoint: string; callbacks: number }[] = [];

  private constructor(
    shared: Shared,
    parent?: TransactionSession,
    savepoint?: string,
  ) {
    this.#shared = shared;
    this.#parent = parent;
    this.#savepoint = savepoint;
  }

  static async begin(
    runner: Runner,
    driver: Driver,
    options: BeginOptions,
  ): Promise<TransactionSession> {
    if (options.isolation !== undefined)
      checkChoice(options.isolation, ISOLATION_LEVELS, "isolation");
    const connection = await runner.acquire(driver);
    const shared = {
      runner,
      driver,
      connection,
      wire: new Mutex(),
      failure: undefined,
      savepoints: 0,
    };
    const session = new TransactionSession(shared);
    try {
      await session.#control("begin", () => connection.begin(options));
    } catch (error) {
      connection.release(true);
      throw error;
    }
    return session;
  }

  get ended(): boolean {
    return this.#ended;
  }

  /** Runs a callback so that a use of an enclosing transaction within it joins this one, and does not wait for it. */
  async enclose<T>(callback: () => Promise<T> | T): Promise<T> {
    if (!this.#parent) return await callback();
    runningCount++;
    try {
      return await running.run(this, callback);
    } finally {
      if (--runningCount === 0) running.disable();
    }
  }

  execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    const { runner } = this.#shared;
    return this.#use((connection) =>
      runner.execute(connection, statement, values, run),
    );
  }

  open(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Cursor> {
    return this.#shared.runner.openCursor(statement, values, run, (work) =>
      this.#use(work),
    );
  }

  async begin({
    isolation,
    readOnly,
  }: BeginOptions): Promise<TransactionSession> {
    if (isolation !== undefined || readOnly !== undefined) {
      throw new InvalidInputError(
        "Only the outermost transaction takes isolation and readOnly.",
      );
    }
    const parent = this.#current();
    await parent.#passGate();
    const child = new TransactionSession(
      this.#shared,
      parent,
      this.#nextSavepoint(),
    );
    parent.#child = child;
    try {
      await child.#command(`savepoint ${child.#savepoint}`);
    } catch (error) {
      child.#leave();
      throw error;
    }
    return child;
  }

  insertReturning(): Promise<boolean> {
    return Promise.resolve(this.#shared.driver.insertReturning!);
  }

  afterCommit(callback: () => unknown): Promise<void> {
    const current = this.#current();
    current.#callbacks.push(callback);
    return Promise.resolve();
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
    try {
      if (!this.#gate.tryLock()) await this.#passGate();
      this.#ended = true;
      if (this.#parent)
        await this.#command(`release savepoint ${this.#savepoint}`);
      else
        await this.#control("commit", () =>
          this.#shared.connection.end("commit"),
        );
    } catch (error) {
      if (!this.#undone) await this.#undo();
      throw error;
    }
    this.#leave();
    for (const callback of this.#callbacks) {
      if (this.#parent) this.#parent.#callbacks.push(callback);
      else await runAfterCommit(callback);
    }
  }

  async rollback(): Promise<void> {
    this.#requireOpen();
    await this.#undo();
  }

  async savepoint(name: string): Promise<void> {
    const current = this.#current();
    const savepoint = this.#nextSavepoint();
    await this.execute(plainStatement(`savepoint ${savepoint}`), []);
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
    await current.#passGate();
    try {
      await this.#recover(savepoint);
    } finally {
      current.#gate.unlock();
    }
    current.#named.length = index + 1;
    current.#callbacks.length = callbacks;
  }

  async release(name: string): Promise<void> {
    const current = this.#current();
    const index = current.#indexOf(name);
    await this.execute(
      plainStatement(`release savepoint ${current.#named[index]!.savepoint}`),
      [],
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

  /** Callers' names never reach SQL. */
  #nextSavepoint(): string {
    return `qsgen_${++this.#shared.savepoints}`;
  }

  #requireOpen(): void {
    if (this.#ended)
      throw new TransactionError(
        "The transaction has ended. Await its queries before it commits or rolls back.",
      );
  }

  /** This transaction, or the one nested in it whose callback the caller is in. */
  #current(): TransactionSession {
    this.#requireOpen();
    const inner = this.#child && running.getStore();
    for (let each = inner; each; each = each.#parent) {
      if (each === this && !inner!.#ended) return inner!;
    }
    return this;
  }

  /** Waits until no nested transaction is open, and keeps others from opening. */
  async #passGate(): Promise<void> {
    const patience =
      this.#shared.runner.settings.connectTimeout ?? DEFAULT_CONNECT_TIMEOUT;
    await this.#gate.lock(
      patience,
      () =>
        new TransactionError(
          `A nested transaction was still open after ${patience} ms. End it before using the outer one.`,
        ),
    );
    if (this.#ended) this.#gate.unlock();
    this.#requireOpen();
  }

  async #use<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const current = this.#current();
    if (!current.#gate.tryLock()) await current.#passGate();
    const result = this.#onWire(work);
    current.#gate.unlock();
    return await result;
  }

  async #onWire<T>(
    work: (connection: Connection) => Promise<T>,
    mending = false,
  ): Promise<T> {
    const shared = this.#shared;
    if (!shared.wire.tryLock()) await shared.wire.lock();
    try {
      const { failure } = shared;
      if (failure && !mending) {
        const remedy =
          failure.damage === "untilRollback"
            ? " To go on after an error, put the statement in a nested transaction."
            : "";
        throw new TransactionError(
          `The transaction cannot go on or commit, because a statement in it failed: ${(failure.cause as Error).message}.${remedy}`,
          { cause: failure.cause },
        );
      }
      return await work(shared.connection);
    } catch (error) {
      if (!shared.failure || mending) await this.#noteFailure(error, mending);
      throw error;
    } finally {
      shared.wire.unlock();
    }
  }

  async #noteFailure(cause: unknown, fatal: boolean): Promise<void> {
    const shared = this.#shared;
    const damage =
      fatal || cause instanceof ConnectionError
        ? "rolledBack"
        : await shared.connection
            .assessDamage()
            .catch((): Damage => "rolledBack");
    if (damage !== "none")
      shared.failure = { cause: shared.failure?.cause ?? cause, damage };
  }

  #control(
    sql: string,
    action: () => Promise<void>,
    mending = false,
  ): Promise<unknown> {
    const work = async (): Promise<Result> => {
      await action();
      return { rows: [], count: 0 };
    };
    return this.#onWire(
      (connection) =>
        this.#shared.runner.control(connection, plainStatement(sql), work),
      mending,
    );
  }

  #command(sql: string, mending = false): Promise<unknown> {
    return this.#control(
      sql,
      async () =>
        void (await this.#shared.connection.run(plainStatement(sql), [])),
      mending,
    );
  }

  async #recover(savepoint: string): Promise<void> {
    const shared = this.#shared;
    // Once the server has rolled everything back, the savepoint is gone, and this reports why.
    const gone = shared.failure?.damage === "rolledBack";
    await this.#control(
      `rollback to savepoint ${savepoint}`,
      async () => {
        await shared.connection.run(
          plainStatement(`rollback to savepoint ${savepoint}`),
          [],
        );
        shared.failure = undefined;
      },
      !gone,
    );
  }

  /** Never throws: the error that led here matters more, and closing the connection rolls back too. */
  async #undo(): Promise<void> {
    for (
      let each: TransactionSession | undefined = this.#child;
      each;
      each = each.#child
    )
      each.#abandon();
    this.#ended = this.#undone = true;
    let broken = false;
    try {
      if (this.#parent) {
        if (!this.#abandoned) await this.#recover(this.#savepoint!);
        if (!this.#abandoned)
          await this.#command(`release savepoint ${this.#savepoint}`);
      } else {
        await this.#control(
          "rollback",
          () => this.#shared.connection.end("rollback"),
          true,
        );
      }
    } catch {
      broken = true;
    }
    this.#leave(broken);
  }

  /** Ends a nested transaction whose parent is rolling back. */
  #abandon(): void {
    this.#ended = true;
    this.#abandoned = true;
    this.#parent!.#gate.unlock();
  }

  #leave(broken = false): void {
    this.#ended = true;
    this.#gate.unlock();
    if (!this.#parent) return this.#shared.connection.release(broken);
    if (this.#abandoned) return;
    this.#parent.#child = undefined;
    this.#parent.#gate.unlock();
  }
}

/** The data is committed, so a failure here must not look like a failed transaction, which callers retry. */
async function runAfterCommit(callback: () => unknown): Promise<void> {
  try {
    await callback();
  } catch (error) {
    warnOf("An afterCommit callback", error);
  }
}
