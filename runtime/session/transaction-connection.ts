import {
  type Connection,
  type LocalSettings,
  plainStatement,
  type Result,
  type TransactionStatus,
} from "../driver/driver.js";
import { Mutex } from "../driver/mutex.js";
import {
  ConnectionError,
  TransactionError,
  UnsupportedError,
} from "../errors.js";
import { type BeginOptions, ISOLATION_LEVELS } from "../options/run-options.js";
import { checkChoice } from "../values/check.js";
import type { Runner } from "./runner.js";

/** Stands in for a transaction within the caller's own. Those nested in it count from 1. */
const OUTERMOST_SAVEPOINT = "qsgen_0";

/** Surrounds one statement of a test's transaction. */
const GUARD_SAVEPOINT = "qsgen_guard";

/** The error for a callback that would have to wait for a commit that qsgen does not make. */
export function unseenCommit(): Error {
  return new TransactionError(
    "afterCommit cannot run inside a transaction that qsgen did not begin, since it cannot tell whether that commits. Do the work after your own commit.",
  );
}

/**
 * The connection of a transaction and of those nested in it. It runs their
 * statements one at a time, in order, and refuses them after a failure that the
 * server's transaction did not survive, so that nothing is half applied.
 */
export class TransactionConnection {
  readonly runner: Runner;
  /** The caller had a transaction open on the connection, so this one is a savepoint in theirs. */
  inCallersTransaction = false;
  readonly #connection: Connection;
  readonly #lock = new Mutex();
  #failure:
    { readonly cause: unknown; readonly status: TransactionStatus } | undefined;
  #savepoints = 0;
  /** Where the database has no savepoints, the connection's `changes` when each was asked for. */
  readonly #marks = new Map<string, number>();

  private constructor(runner: Runner, connection: Connection) {
    this.runner = runner;
    this.#connection = connection;
  }

  /** Takes a connection and begins a transaction on it. */
  static async open(
    runner: Runner,
    options: BeginOptions,
    settings: LocalSettings | undefined,
  ): Promise<TransactionConnection> {
    if (options.isolation !== undefined)
      checkChoice(options.isolation, ISOLATION_LEVELS, "isolation");
    if (
      options.staleness !== undefined &&
      !runner.driver.capabilities.staleReads
    )
      throw new UnsupportedError(
        `${runner.driver.name} reads only the present rows, so it takes no staleness.`,
      );
    const connection = await runner.acquire();
    const opened = new TransactionConnection(runner, connection);
    try {
      opened.inCallersTransaction = await connection.inCallersTransaction();
      await (opened.inCallersTransaction
        ? opened.#beginWithin(options)
        : opened.#report("begin", () => connection.begin(options, settings)));
    } catch (error) {
      connection.release(!opened.inCallersTransaction);
      throw runner.translate(error);
    }
    return opened;
  }

  async #beginWithin(options: BeginOptions): Promise<void> {
    await this.#report(`savepoint ${OUTERMOST_SAVEPOINT}`);
    try {
      await this.#connection.enterSavepoint(options);
    } catch (error) {
      await this.#end("rollback").catch(() => {});
      throw error;
    }
  }

  async #end(command: "commit" | "rollback"): Promise<void> {
    if (!this.inCallersTransaction)
      return await this.#report(command, () => this.#connection.end(command));
    await this.#connection.leaveSavepoint();
    if (command === "rollback")
      await this.#report(`rollback to savepoint ${OUTERMOST_SAVEPOINT}`);
    await this.#report(`release savepoint ${OUTERMOST_SAVEPOINT}`);
  }

  /** Runs work after all that was queued before, unless an earlier failure left a status that is not `tolerated`. */
  async use<T>(
    work: (connection: Connection) => Promise<T>,
    tolerated: readonly TransactionStatus[] = [],
  ): Promise<T> {
    if (!this.#lock.tryLock()) await this.#lock.lock();
    const failure = this.#failure;
    try {
      if (failure && !tolerated.includes(failure.status)) {
        const remedy =
          failure.status === "aborted"
            ? " To go on after an error, put the statement in a nested transaction."
            : "";
        const { cause } = failure;
        throw new TransactionError(
          `The transaction cannot go on or commit, because a statement in it failed: ${(cause as Error).message}.${remedy}`,
          { cause },
        );
      }
      return await work(this.#connection);
    } catch (error) {
      if (!failure && !this.#failure) await this.#noteFailure(error);
      throw error;
    } finally {
      this.#lock.unlock();
    }
  }

  /** Like `use`, but a failure undoes only this work. Query listeners are not told of the savepoint. */
  useGuarded<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return this.use(async (connection) => {
      const send = (command: string): Promise<unknown> =>
        connection
          .run(plainStatement(`${command} ${GUARD_SAVEPOINT}`), [])
          .catch((error) => Promise.reject(this.runner.translate(error)));
      await send("savepoint");
      try {
        return await work(connection);
      } catch (error) {
        await send("rollback to savepoint");
        throw error;
      } finally {
        await send("release savepoint");
      }
    });
  }

  async #noteFailure(cause: unknown): Promise<void> {
    const status =
      cause instanceof ConnectionError
        ? "rolledBack"
        : await this.#connection
            .statusAfterError()
            .catch((): TransactionStatus => "rolledBack");
    if (status !== "usable") this.#failure = { cause, status };
  }

  /** Runs a step such as a commit, and reports it to query listeners like a statement. */
  async #report(
    sql: string,
    action = (): Promise<unknown> =>
      this.#connection.run(plainStatement(sql), []),
  ): Promise<void> {
    await this.runner.control(this.#connection, plainStatement(sql), () =>
      action().then((): Result => ({ rows: [], count: 0 })),
    );
  }

  get hasSavepoints(): boolean {
    return this.#connection.changes === undefined;
  }

  get commitTime(): string | undefined {
    return this.#connection.commitTime;
  }

  /** Makes a savepoint and gives its name. Callers' own names never reach SQL. */
  async savepoint(): Promise<string> {
    const name = `qsgen_${++this.#savepoints}`;
    await this.use(async ({ changes }) => {
      if (changes === undefined) await this.#report(`savepoint ${name}`);
      else this.#marks.set(name, changes);
    });
    return name;
  }

  releaseSavepoint(savepoint: string): Promise<void> {
    return this.use(async () => {
      if (!this.#marks.delete(savepoint))
        await this.#report(`release savepoint ${savepoint}`);
    });
  }

  /**
   * Stands in for `rollbackTo` without savepoints, by failing the whole transaction. That is not
   * needed for one of the runtime's own writes which has changed nothing.
   */
  abandon(savepoint: string, isCallers: boolean): Promise<void> {
    return this.use(async ({ changes }) => {
      if (!isCallers && changes === this.#marks.get(savepoint)) return;
      const cause = new TransactionError(
        "a nested transaction or a write of several statements was rolled back, and without savepoints it cannot be undone alone",
      );
      this.#failure = { cause, status: "rolledBack" };
    });
  }

  rollbackTo(savepoint: string): Promise<void> {
    return this.use(async () => {
      try {
        await this.#report(`rollback to savepoint ${savepoint}`);
        this.#failure = undefined;
      } catch (cause) {
        // What should have been undone is still there, so the whole must not commit.
        this.#failure = { cause, status: "rolledBack" };
        throw cause;
      }
    }, ["aborted"]);
  }

  commit(): Promise<void> {
    return this.use(() => this.#end("commit"));
  }

  rollback(): Promise<void> {
    return this.use(() => this.#end("rollback"), ["aborted", "rolledBack"]);
  }

  release(broken: boolean): void {
    this.#connection.release(broken);
  }
}
