import type {
  BatchedWrite,
  Cursor,
  LocalSettings,
  Result,
  Statement,
} from "../driver/driver.js";
import type { BeginOptions, RunOptions } from "../options/run-options.js";
import type { Lookups } from "./lookups.js";

/** Runs writes in order, all or none. `runs` has the options of each. */
export type ExecuteBatch = (
  writes: readonly BatchedWrite[],
  runs: readonly (RunOptions | undefined)[],
) => Promise<Result[]>;

/** Where statements go: to the pools, or into one transaction. */
export interface Session {
  readonly inTransaction: boolean;
  /** It is a savepoint, in a transaction of qsgen's or of the caller's own. */
  readonly nested?: boolean;
  /** While a transaction is open, one object for it and all its savepoints. */
  readonly openTransaction?: object | undefined;
  /** The transaction or savepoint that its statements go to, which may have ended. */
  readonly transaction?: OpenTransaction | undefined;
  /** What `$withSettings` makes its statements run with. */
  readonly localSettings?: LocalSettings | undefined;
  /** Set where the driver has no transactions. */
  readonly executeBatch?: ExecuteBatch | undefined;
  /** Set where one caller's lookup may be sent with another's. */
  readonly lookups?: Lookups | undefined;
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
  /** Starts a transaction, or a savepoint within one. It has this session's settings, and `settings` too. */
  begin(
    options: BeginOptions,
    settings?: LocalSettings,
  ): Promise<OpenTransaction>;
  insertReturning(): Promise<boolean>;
  /** The most bytes that the primary takes in one statement. */
  packetBytes(): Promise<number>;
  /** Runs a callback once what was written so far is committed. */
  afterCommit(callback: () => unknown): Promise<void>;
  close(): Promise<void>;
}

/** A transaction or savepoint that has begun. */
export interface OpenTransaction extends Session {
  readonly ended: boolean;
  /** Once the outermost transaction has committed, the time of that as a stored value, where the database tells it. */
  readonly commitTime: string | undefined;
  /** The innermost transaction of a test that this one is, or is nested in. */
  readonly enclosingTest: OpenTransaction | undefined;
  /**
   * Makes it a test's transaction, which never commits and acts like a pool to the code under test.
   * With `guardsStatements` each statement gets a savepoint, so that one may fail.
   */
  markAsTest(guardsStatements: boolean): void;
  /** Notes that the caller's own code ends it, and not a callback's return. */
  markAsManual(): void;
  /** Runs the caller's callback, within which the enclosing transactions stand for this one. */
  enclose<T>(callback: () => Promise<T> | T): Promise<T>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  savepoint(name: string): Promise<void>;
  rollbackTo(name: string): Promise<void>;
  release(name: string): Promise<void>;
}
