import type {
  Connection,
  Cursor,
  Driver,
  Result,
  Statement,
} from "../driver/driver.js";
import { closedError } from "../driver/driver-errors.js";
import { ConnectionError, UnsupportedError } from "../errors.js";
import type { Settings } from "../options/client-options.js";
import type { RunOptions } from "../options/run-options.js";
import type { Registry } from "../schema/registry.js";
import { abortable, cancellable } from "./cancel.js";
import { isWatched, Observer } from "./observer.js";
import { translate } from "./translate-error.js";

/** Lends a connection for one step of a cursor. */
export type LendConnection = <T>(
  work: (connection: Connection) => Promise<T>,
  run?: RunOptions,
) => Promise<T>;

const UNINTERRUPTED: RunOptions = {};

/** Runs statements on one driver's connections: it cancels them when told to, reports them and translates their errors. */
export class Runner {
  readonly settings: Settings;
  readonly driver: Driver;
  readonly #registry: Registry;
  readonly #observer: Observer;

  constructor(driver: Driver, registry: Registry, settings: Settings) {
    this.settings = settings;
    this.driver = driver;
    this.#registry = registry;
    this.#observer = new Observer(settings);
  }

  /** A driver's error as one of the shared classes. Called after an await, its stack reaches the caller. */
  translate(error: unknown, statement?: Statement): Error {
    return translate(this.driver, this.#registry, error, statement);
  }

  /** `read` is that of `Driver.acquire`. */
  async acquire(run?: RunOptions, read?: Statement): Promise<Connection> {
    const { driver } = this;
    try {
      return await (run?.signal
        ? abortable(
            () => driver.acquire(),
            run.signal,
            (late) => late.release(),
          )
        : driver.acquire(read));
    } catch (error) {
      throw this.translate(error);
    }
  }

  #timeoutOf(run: RunOptions | undefined): number | undefined {
    const timeout = run?.timeout ?? this.settings.timeout;
    const limit = run?.timeLimit;
    if (timeout === undefined && limit === undefined) return undefined;
    if (this.driver.capabilities.cancel)
      return Math.min(timeout ?? Infinity, limit ?? Infinity);
    if (timeout === undefined) return undefined;
    throw new UnsupportedError(
      `${this.driver.name} cannot interrupt a statement, so it takes no timeout.`,
    );
  }

  /** Rejects with the driver's own error. */
  #perform(
    connection: Connection,
    statement: Statement,
    values: unknown[],
    run: RunOptions | undefined,
    work?: () => Promise<Result>,
  ): Promise<Result> {
    const timeout = run === UNINTERRUPTED ? undefined : this.#timeoutOf(run);
    if (statement.settings && !connection.appliesSettings) {
      throw new UnsupportedError(
        `${this.driver.name} cannot apply the settings of $withSettings.`,
      );
    }
    const signal = run?.signal;
    const watched = isWatched(this.settings);
    if (!work && timeout === undefined && !signal && !watched)
      return connection.run(statement, values);
    const start = work ?? (() => connection.run(statement, values));
    const guarded =
      timeout === undefined && !signal
        ? start
        : () =>
            cancellable(connection, start, statement.reads, timeout, signal);
    return watched
      ? this.#observer.watch(statement, values, guarded, (error) =>
          this.translate(error, statement),
        )
      : guarded();
  }

  async execute(
    connection: Connection,
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
    work?: () => Promise<Result>,
  ): Promise<Result> {
    try {
      return await this.#perform(connection, statement, values, run, work);
    } catch (error) {
      throw this.translate(error, statement);
    }
  }

  /** Runs a step such as a commit, which no timeout may cut short. */
  async control(
    connection: Connection,
    statement: Statement,
    work: () => Promise<Result>,
  ): Promise<Result> {
    return await this.execute(connection, statement, [], UNINTERRUPTED, work);
  }

  /** Runs one statement on a connection that is held for just that long. */
  async executeAlone(
    statement: Statement,
    values: unknown[],
    run: RunOptions | undefined,
  ): Promise<Result> {
    const { driver } = this;
    let connection: Connection | undefined;
    let broken = false;
    try {
      const mayBeCancelled = run?.signal ?? this.#timeoutOf(run) !== undefined;
      const read = statement.reads && !mayBeCancelled ? statement : undefined;
      connection =
        driver.tryAcquire?.(read) ??
        (await (run?.signal ? this.acquire(run) : driver.acquire(read)));
      return await this.#perform(connection, statement, values, run);
    } catch (error) {
      const failure = this.translate(error, statement);
      broken = failure instanceof ConnectionError;
      throw failure;
    } finally {
      connection?.release(broken);
    }
  }

  /** The same for a statement that is chosen only once the connection is there. It may share that as the read that it is `like` would. */
  async executeChosen(
    like: Statement,
    choose: () => readonly [Statement, unknown[]],
  ): Promise<Result> {
    const mayBeCancelled = this.#timeoutOf(undefined) !== undefined;
    const connection = await this.acquire(
      undefined,
      mayBeCancelled ? undefined : like,
    );
    let broken = false;
    try {
      return await this.execute(connection, ...choose());
    } catch (error) {
      broken = error instanceof ConnectionError;
      throw error;
    } finally {
      connection.release(broken);
    }
  }

  /** Opens a cursor whose steps are each run like a statement. `done` is called once, however it ends. */
  async openCursor(
    statement: Statement,
    values: unknown[],
    run: RunOptions | undefined,
    lend: LendConnection,
    done?: (broken: boolean) => void,
  ): Promise<Cursor> {
    let cursor: Cursor;
    const step = (
      work: (connection: Connection) => Promise<Result>,
    ): Promise<Result> =>
      lend(
        (connection) =>
          this.execute(connection, statement, values, run, () =>
            work(connection),
          ),
        run,
      );
    try {
      await step(async (connection) => {
        cursor = await connection.open(statement, values);
        return { rows: [], count: 0 };
      });
    } catch (error) {
      done?.(true);
      throw error;
    }
    let reading: Promise<unknown> | undefined;
    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      await reading?.catch(() => {});
      // The caller is done with the rows, so a failure to close is not reported. The connection is discarded instead.
      const broken = await lend(() => cursor.close()).then(
        () => false,
        () => true,
      );
      done?.(broken);
    };
    return {
      read: (size) =>
        closing
          ? Promise.reject(closedError())
          : (reading = step(() => cursor.read(size))),
      close: () => (closing ??= close()),
    };
  }
}
