import type {
  BeginOptions,
  Cursor,
  Driver,
  Result,
  Statement,
} from "../dialects/driver.js";
import type { RunOptions } from "../query/state.js";
import type { Runner } from "./runner.js";
import { TransactionSession } from "./transaction-session.js";

/** Where statements go: to the pools, or into one transaction. */
export interface Session {
  readonly inTransaction: boolean;
  execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result>;
  open(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Cursor>;
  /** Starts a transaction, or a savepoint within one. */
  begin(options: BeginOptions): Promise<TransactionSession>;
  insertReturning(): Promise<boolean>;
  /** Runs a callback once what was written so far is committed. */
  afterCommit(callback: () => unknown): Promise<void>;
  close(): Promise<void>;
}

/** Runs each statement on a connection of its own, from the primary or a replica. */
export class PoolSession implements Session {
  readonly inTransaction = false;
  readonly #runner: Runner;
  readonly #primary: Driver;
  readonly #replicas: readonly Driver[];
  #turn = 0;

  constructor(runner: Runner, primary: Driver, replicas: readonly Driver[]) {
    this.#runner = runner;
    this.#primary = primary;
    this.#replicas = replicas;
  }

  #driverFor(statement: Statement, run: RunOptions | undefined): Driver {
    const replicas = this.#replicas;
    return replicas.length === 0 || !statement.reads || run?.primary
      ? this.#primary
      : replicas[this.#turn++ % replicas.length]!;
  }

  execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    return this.#runner.executeAlone(
      this.#driverFor(statement, run),
      statement,
      values,
      run,
    );
  }

  async open(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Cursor> {
    const runner = this.#runner;
    const driver = this.#driverFor(statement, run);
    if (driver.single) {
      // Holding the only connection would block every query made while the stream is read.
      return await runner.openCursor(
        statement,
        values,
        run,
        async (work, options) => {
          const connection = await runner.acquire(driver, options);
          try {
            return await work(connection);
          } finally {
            connection.release();
          }
        },
      );
    }
    const connection = await runner.acquire(driver, run);
    return await runner.openCursor(
      statement,
      values,
      run,
      (work) => work(connection),
      (broken) => connection.release(broken),
    );
  }

  async begin(options: BeginOptions): Promise<TransactionSession> {
    return await TransactionSession.begin(this.#runner, this.#primary, options);
  }

  async insertReturning(): Promise<boolean> {
    if (this.#primary.insertReturning === undefined)
      (await this.#runner.acquire(this.#primary)).release();
    return this.#primary.insertReturning!;
  }

  async afterCommit(callback: () => unknown): Promise<void> {
    await callback();
  }

  async close(): Promise<void> {
    await Promise.all(
      [this.#primary, ...this.#replicas].map((driver) => driver.close()),
    );
  }
}
