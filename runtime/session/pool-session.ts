import type {
  Cursor,
  Driver,
  LocalSettings,
  Result,
  Statement,
} from "../driver/driver.js";
import { closedError } from "../driver/driver-errors.js";
import {
  requireCursors,
  requireTransactions,
} from "../driver/require-capabilities.js";
import { DEFAULT_CONNECT_TIMEOUT } from "../options/client-options.js";
import type { BeginOptions, RunOptions } from "../options/run-options.js";
import { Lookups } from "./lookups.js";
import { runBatch } from "./run-batch.js";
import type { LendConnection, Runner } from "./runner.js";
import type { ExecuteBatch, Session } from "./session.js";
import {
  TransactionConnection,
  unseenCommit,
} from "./transaction-connection.js";
import { TransactionSession } from "./transaction-session.js";

/** Runs each statement on a connection of its own, from the primary or a replica. */
export class PoolSession implements Session {
  readonly inTransaction = false;
  readonly executeBatch: ExecuteBatch | undefined;
  readonly #lookups: Lookups | undefined;
  readonly #primary: Runner;
  readonly #replicas: readonly Runner[];
  readonly #cursors = new Set<Cursor>();
  readonly #transactions = new Set<TransactionSession>();
  #turn = 0;
  /** What a `close` that is under way has ended. One of those that opens later would keep it waiting. */
  readonly #ended = new Set<"cursors" | "transactions">();

  constructor(primary: Runner, replicas: readonly Runner[]) {
    this.#primary = primary;
    this.#replicas = replicas;
    this.executeBatch = primary.driver.capabilities.transactions
      ? undefined
      : (writes, runs) => runBatch(primary, writes, runs);
    // One connection keeps the order of calls, and a lent pool may choose a connection or a role by who asks.
    const mayJoin = ({ driver, settings }: Runner): boolean =>
      driver.borrowed
        ? driver.treatsCallersAlike === true
        : !driver.single && settings.poolSize !== 1;
    if ([primary, ...replicas].every(mayJoin))
      this.#lookups = new Lookups(() => this.#nextReader());
  }

  /** Lookups that come while it closes are not waited for. */
  get lookups(): Lookups | undefined {
    return this.#ended.size === 0 ? this.#lookups : undefined;
  }

  #nextReader(): Runner {
    const replicas = this.#replicas;
    return replicas.length === 0
      ? this.#primary
      : replicas[this.#turn++ % replicas.length]!;
  }

  #readsReplica(statement: Statement, run: RunOptions | undefined): boolean {
    return this.#replicas.length > 0 && statement.reads && !run?.primary;
  }

  /** The next replica, unless the caller's transaction may hold writes that the read must see. */
  async #runnerForRead(): Promise<Runner> {
    return (await this.#inCallersTransaction())
      ? this.#primary
      : this.#nextReader();
  }

  /** Whether the caller lent one connection, and has a transaction of their own open on it. */
  async #inCallersTransaction(): Promise<boolean> {
    const { single, borrowed } = this.#primary.driver;
    if (!single || !borrowed || this.#transactions.size > 0) return false;
    const connection = await this.#primary.acquire();
    try {
      return await connection.inCallersTransaction();
    } catch (error) {
      throw this.#primary.translate(error);
    } finally {
      connection.release();
    }
  }

  execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    if (!this.#readsReplica(statement, run))
      return this.#primary.executeAlone(statement, values, run);
    // A read that asked for its connection after an await would be too late for a `close` that follows it.
    return this.#primary.driver.borrowed
      ? this.#executeRead(statement, values, run)
      : this.#nextReader().executeAlone(statement, values, run);
  }

  async #executeRead(
    statement: Statement,
    values: unknown[],
    run: RunOptions | undefined,
  ): Promise<Result> {
    const runner = await this.#runnerForRead();
    return await runner.executeAlone(statement, values, run);
  }

  async open(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Cursor> {
    const runner = this.#readsReplica(statement, run)
      ? await this.#runnerForRead()
      : this.#primary;
    requireCursors(runner.driver);
    // Holding the only connection would block every query made while the stream is read.
    const held = runner.driver.single ? undefined : await runner.acquire(run);
    const lend: LendConnection = async (work, options) => {
      const connection = held ?? (await runner.acquire(options));
      try {
        return await work(connection);
      } finally {
        if (!held) connection.release();
      }
    };
    let cursor: Cursor | undefined = undefined;
    cursor = await runner.openCursor(statement, values, run, lend, (broken) => {
      this.#cursors.delete(cursor!);
      held?.release(broken);
    });
    this.#cursors.add(cursor);
    if (!this.#ended.has("cursors")) return cursor;
    await cursor.close();
    throw closedError();
  }

  async begin(
    options: BeginOptions,
    settings?: LocalSettings,
  ): Promise<TransactionSession> {
    requireTransactions(this.#primary.driver);
    const connection = await TransactionConnection.open(
      this.#primary,
      options,
      settings,
    );
    const session: TransactionSession = new TransactionSession(
      connection,
      (broken) => {
        this.#transactions.delete(session);
        connection.release(broken);
      },
      settings,
    );
    this.#transactions.add(session);
    if (!this.#ended.has("transactions")) return session;
    await session.rollback();
    throw closedError();
  }

  /** The primary, once a connection has told it what the server can do. */
  async #knownPrimary(): Promise<Driver> {
    const { driver } = this.#primary;
    if (driver.insertReturning === undefined)
      (await this.#primary.acquire()).release();
    return driver;
  }

  async insertReturning(): Promise<boolean> {
    return (await this.#knownPrimary()).insertReturning!;
  }

  async packetBytes(): Promise<number> {
    return (await this.#knownPrimary()).packetBytes ?? Infinity;
  }

  async afterCommit(callback: () => unknown): Promise<void> {
    if (await this.#inCallersTransaction()) throw unseenCommit();
    await callback();
  }

  /** Waits for running work. Transactions still open after `connectTimeout` are rolled back, or the pools would never close. */
  async close(): Promise<void> {
    this.#ended.add("cursors");
    const rollBack = (): void => {
      this.#ended.add("transactions");
      for (const session of this.#transactions)
        if (!session.ended) void session.rollback();
    };
    const timer = setTimeout(
      rollBack,
      this.#primary.settings.connectTimeout ?? DEFAULT_CONNECT_TIMEOUT,
    );
    try {
      await Promise.all([
        ...[...this.#cursors].map((cursor) => cursor.close()),
        this.#lookups?.ended(),
      ]);
      await Promise.all(
        [this.#primary, ...this.#replicas].map(({ driver }) => driver.close()),
      );
    } finally {
      clearTimeout(timer);
      this.#ended.clear();
    }
  }
}
