/** What the runtime asks of a database driver. */
import type { Dialect } from "../dialect/dialect.js";
import type { DatabaseError, ErrorDetails } from "../errors.js";
import type { ClientOptions, Settings } from "../options/client-options.js";
import type { BeginOptions, LongSort } from "../options/run-options.js";
import type { TableSpec, ValueType } from "../spec/spec.js";

/** The properties of a flat row, one for each column of the result. The runtime needs a key's value undecoded too. */
export type RowLayout = readonly {
  readonly name: string;
  /** With an `element`, the value is a list of those. */
  readonly type: ValueType & { readonly element?: ValueType };
  readonly isKey: boolean;
}[];

/** PostgreSQL: the settings of `$withSettings` as text, by their names in lower case. They may be secret. */
export type LocalSettings = ReadonlyMap<string, string>;

/** New rows as the driver takes them, for a table that is named with its schema. */
export interface InsertMutation {
  readonly table: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly unknown[])[];
}

/** SQL with placeholders. Drivers use the object as the key of their prepared statement. */
export interface Statement {
  readonly sql: string;
  /** It changes nothing, so a replica can run it. */
  readonly reads: boolean;
  /** Its result may hold numbers that a driver's defaults would round. */
  readonly wide: boolean;
  /** The caller knows nothing of the result's columns and needs them described. */
  readonly describe?: boolean;
  /** The table that it is mainly about. */
  readonly table?: { readonly spec: TableSpec; readonly property?: string };
  /** It only fetches a row by a unique key, so no run takes much longer than another. */
  readonly isLookup?: boolean;
  /** Lets a driver that is quicker at it build the rows. */
  readonly layout?: RowLayout | undefined;
  readonly sort?: LongSort | undefined;
  /** MySQL: it gives 0 to an auto-increment column, and means that number. */
  readonly keepsZero?: boolean;
  /** PostgreSQL: the time zone that it must run in, whatever the session's is. */
  readonly zone?: string | undefined;
  /** The settings that it must run with, and that must not outlast it. See `Connection.appliesSettings`. */
  readonly settings?: LocalSettings | undefined;
  /** A subquery in FROM reads a field of an outer query, which some MySQL servers cannot do. */
  readonly correlatesInFrom?: boolean;
  /** Spanner: what an insert stores. The driver may send these with the commit in its place, if no statement follows. */
  readonly mutations?: readonly InsertMutation[];
  /** How often it has run; one that runs once is not worth preparing. */
  runs: number;
}

/** A column of a result, as the database describes it. */
export interface ResultColumn {
  readonly name: string;
  readonly type: ValueType;
  /** The database tells no types, so a column of the schema with this name may. */
  readonly untyped?: boolean;
}

/** Rows that a driver built to a statement's layout. */
export interface BuiltRows {
  readonly rows: Record<string, unknown>[];
  /** The columns that still need their decoders. */
  readonly undecoded: readonly number[];
  /** The driver takes integers as text, though it may have built them as numbers. */
  readonly keysAreText?: boolean;
}

/** What a statement, or one read of a cursor, gave. */
export interface Result {
  /** Arrays of values as the driver gives them; none if they are `built`. */
  readonly rows: unknown[][];
  readonly built?: BuiltRows;
  /** The rows returned or, for a write, matched. */
  readonly count: number;
  /** MySQL: the auto-increment value of the first row inserted. */
  readonly insertId?: string | number | bigint | undefined;
  /** Needed for a statement that has `describe`. */
  readonly columns?: readonly ResultColumn[] | undefined;
  /** Needed for a `read` of a batch: text that is the same only for the same rows. */
  readonly digest?: string;
}

/** One statement of an atomic batch. */
export interface BatchedWrite {
  readonly statement: Statement;
  readonly values: unknown[];
  /** If it changes fewer rows, the batch must be undone, with `TooFewRowsError`. */
  readonly leastRows: number;
  /**
   * Set for a select, on a connection that `checksReads`. With `"digest"` the result has one, and
   * with `"thenUndo"` the batch is also undone. With a digest that the rows no longer have, the
   * batch must be undone, with `TooFewRowsError`.
   */
  readonly read?: "digest" | "thenUndo" | { readonly digest: string };
}

/** An open result that is read a piece at a time. */
export interface Cursor {
  /** Fewer rows than `size` means that there are no more. */
  read(size: number): Promise<Result>;
  close(): Promise<void>;
}

/** The state of a transaction after a statement in it failed. An `aborted` one takes only a rollback. */
export type TransactionStatus = "usable" | "aborted" | "rolledBack";

/** One connection, held by one caller until it is released. */
export interface Connection {
  /** It applies the `settings` of a statement and of `begin`. Without this, `$withSettings` is refused. */
  readonly appliesSettings?: boolean;
  /** Its `batch` honours `read`. Without this, a write in `$batch` may not read after another. */
  readonly checksReads?: boolean;
  /** Set where there are no savepoints: how many statements of its transaction have changed a row. */
  readonly changes?: number;
  /** The time of its commit as a stored value, where the database tells it. */
  readonly commitTime?: string | undefined;
  /** Rejects with the driver's own error, which `Driver.classify` then gets. */
  run(statement: Statement, values: unknown[]): Promise<Result>;
  /** Other statements may run on the connection between the cursor's reads. */
  open(statement: Statement, values: unknown[]): Promise<Cursor>;
  /** The `settings` hold until the transaction has ended, for deferred constraints too. */
  begin(options: BeginOptions, settings?: LocalSettings): Promise<void>;
  /** Also closes the cursors that were opened in the transaction. */
  end(command: "commit" | "rollback"): Promise<void>;
  /** Whether the caller who lent the connection has a transaction of their own open on it. */
  inCallersTransaction(): Promise<boolean>;
  /** Stands in for `begin` after a savepoint in that transaction. Throws for an option that cannot hold there. */
  enterSavepoint(options: BeginOptions): Promise<void>;
  /** Stands in for `end` before that savepoint is released. */
  leaveSavepoint(): Promise<void>;
  /** Asked when a statement in a transaction has failed. */
  statusAfterError(): Promise<TransactionStatus>;
  /** For a driver without transactions: runs writes in order, all or none. Without it, a write of several statements is refused. */
  batch?(writes: readonly BatchedWrite[]): Promise<Result[]>;
  /** Stops the running statement on the server. Needed with the capability `cancel`. */
  cancel?(): Promise<void>;
  /** A connection that is `broken` is closed and not used again. */
  release(broken?: boolean): void;
}

/** What a driver can do. The runtime refuses a call that needs more, with `UnsupportedError`. */
export interface Capabilities {
  /** A transaction can stay open between statements. */
  readonly transactions: boolean;
  /** A result can be read a piece at a time, as `stream` does. */
  readonly cursors: boolean;
  /** A running statement can be stopped, as a timeout needs. */
  readonly cancel: boolean;
  /** SQLite: its connections have qsgen's own SQL functions. Other dialects need none, and ignore it. */
  readonly functions: boolean;
  /** A transaction can read the rows of an earlier time, as `staleness` asks. */
  readonly staleReads?: boolean | undefined;
  /** The most values that one statement may bind, where that is less than the database takes. */
  readonly bindLimit?: number | undefined;
}

export const ALL_CAPABILITIES: Capabilities = {
  transactions: true,
  cursors: true,
  cancel: true,
  functions: true,
};

/** The options of `connect` that concern a driver. */
export type DriverSettings = Pick<
  ClientOptions<unknown>,
  "poolSize" | "connectTimeout" | "prepare" | "emulateReturning"
>;

/** A source of connections to one database. */
export interface Driver {
  /** How messages name it, such as `postgres.js`. */
  readonly name: string;
  readonly capabilities: Capabilities;
  /** There is one connection, so nobody may hold it for long. */
  readonly single: boolean;
  /** The pool or connection is the caller's. */
  readonly borrowed: boolean;
  /** Though `borrowed`, it is known to give every caller the same connections, so one's lookup may be sent with another's. */
  readonly treatsCallersAlike?: boolean;
  /** Whether inserts take `returning`; undefined until the first connection reports the server's version. */
  readonly insertReturning: boolean | undefined;
  /** The most bytes that the server takes in one statement, where it sets a limit. Known when `insertReturning` is. */
  readonly packetBytes?: number | undefined;
  /** The schema that the URL asked for. */
  readonly schema?: string | undefined;
  /** Waits for a connection that nobody else holds. Given a `read`, it is for that statement alone, which will not be cancelled. */
  acquire(read?: Statement): Promise<Connection>;
  /** A connection that can be had without waiting, if the driver can tell. */
  tryAcquire?(read?: Statement): Connection | undefined;
  /** Says what an error of this driver means. The runtime knows the errors of sockets itself. */
  classify(error: Error): Failure;
  /** Closes what the driver opened, and leaves the caller's own pool alone. */
  close(): Promise<void>;
}

/** A statement that the runtime did not compile. */
export function plainStatement(sql: string, reads = false): Statement {
  return { sql, reads, wide: true, runs: 0 };
}

/** A failure, sorted into one of the shared classes. Without a `code`, the error's own is used. */
export interface Failure extends ErrorDetails {
  errorClass: typeof DatabaseError;
}

/**
 * One kind of database: how it spells SQL, and how to reach it without an adapter.
 * `scripts/lazy-parts.js` lists its members too.
 */
export interface Database {
  readonly dialect: Dialect;
  /** The dialect for a driver that lacks the capability `functions`, where that is another. */
  dialectWithoutFunctions?(): Dialect;
  /** Checks and copies the argument of `$withSettings`, where a role and settings can hold for one transaction. */
  readonly readLocalSettings?: ((given: unknown) => LocalSettings) | undefined;
  /** Opens nothing yet. `target` is a URL or the caller's own pool or database. */
  createDriver(target: unknown, settings: Settings): Driver;
}
