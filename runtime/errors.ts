import { shareClasses } from "./copies.js";
import { captureDeepStack } from "./deep-stack.js";

/** The base of every error that the runtime throws. */
export class QsgenError extends Error {
  override name = "QsgenError";
  /** Set on a driver without transactions if the error came after the commit. Everything is stored, so do not write it again. */
  declare committed?: true;

  constructor(message?: string, options?: { cause?: unknown }) {
    super(message, options);
    captureDeepStack(this, new.target);
  }
}

/** The error, saying that its write is stored all the same. */
export function asCommitted(cause: unknown): QsgenError {
  const error =
    cause instanceof QsgenError
      ? cause
      : new QsgenError(String(cause), { cause });
  if (error.committed) return error;
  const message = `${error.message} Everything was written before this error, and stays committed.`;
  error.stack &&= error.stack.replace(error.message, () => message);
  return Object.assign(error, { message, committed: true as const });
}

/** A call that makes no sense, refused before any SQL is sent. */
export class InvalidInputError extends QsgenError {
  override name = "InvalidInputError";
}

/** Names the error by which a statement refuses a Date that stands for several keys. */
export const AMBIGUOUS_KEY = "qsgen_ambiguous_key";

export function ambiguousKey(options?: { cause: unknown }): InvalidInputError {
  return new InvalidInputError(
    "A Date in a key stands for several rows, whose times differ by less than a millisecond. Pass the Date that was read, since a copy lacks its microseconds.",
    options,
  );
}

/** Something that this database or driver cannot do. */
export class UnsupportedError extends QsgenError {
  override name = "UnsupportedError";
}

/** A stored value that its TypeScript type cannot hold, such as a zero date. */
export class ValueError extends QsgenError {
  override name = "ValueError";
}

/** A transaction was used after it ended, or could not commit. */
export class TransactionError extends QsgenError {
  override name = "TransactionError";
}

/** An `AbortSignal` stopped the statement. Its reason is the `cause`. */
export class AbortError extends QsgenError {
  override name = "AbortError";
}

/** An error about the rows of one table. */
class RowError extends QsgenError {
  /** The table's name in the database. */
  readonly table: string;

  constructor(message: string, table: string) {
    super(message);
    this.table = table;
  }
}

/** A row was required and none matched. */
export class NotFoundError extends RowError {
  override name = "NotFoundError";
}

/** `one()` matched more than one row. */
export class TooManyRowsError extends RowError {
  override name = "TooManyRowsError";
}

/** The row's version is no longer the one that was read. */
export class StaleRowError extends RowError {
  override name = "StaleRowError";
}

/** A client from `$scoped` was asked for something beyond its scopes. A write that throws it has been undone. */
export class ScopeError extends QsgenError {
  override name = "ScopeError";
  /** The table's name in the database, if the error is about one. */
  readonly table: string | undefined;
  /** For a foreign key that would point outside a scope: its columns' names in the database. */
  readonly columns: readonly string[] | undefined;

  constructor(message: string, table?: string, columns?: readonly string[]) {
    super(message);
    this.table = table;
    this.columns = columns;
  }
}

/** What a database tells about a failure, in its own names. */
export interface ErrorDetails {
  code?: string | undefined;
  table?: string | undefined;
  constraint?: string | undefined;
  columns?: readonly string[] | undefined;
  cause?: unknown;
}

/** A failure reported by the database or its driver, whose own error is the `cause`. */
export class DatabaseError extends QsgenError {
  override name = "DatabaseError";
  /** The driver's code, such as `23505`, `ER_DUP_ENTRY` or `SQLITE_BUSY`. */
  readonly code: string | undefined;
  /** The table's name in the database. */
  readonly table: string | undefined;
  /** The name of the constraint or unique index. */
  readonly constraint: string | undefined;
  /** The columns' names in the database. */
  readonly columns: readonly string[] | undefined;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, "cause" in details ? { cause: details.cause } : {});
    this.code = details.code;
    this.table = details.table;
    this.constraint = details.constraint;
    this.columns = details.columns;
  }
}

/** A primary or unique key already holds the value. */
export class UniqueViolationError extends DatabaseError {
  override name = "UniqueViolationError";
}

/** The parent row is missing, or the row is still referred to. */
export class ForeignKeyViolationError extends DatabaseError {
  override name = "ForeignKeyViolationError";
}

/** A NOT NULL column got no value. */
export class NotNullViolationError extends DatabaseError {
  override name = "NotNullViolationError";
}

/** A check constraint refused the row. */
export class CheckViolationError extends DatabaseError {
  override name = "CheckViolationError";
}

/** No connection could be had, or it was lost. A write in flight may or may not have been applied. */
export class ConnectionError extends DatabaseError {
  override name = "ConnectionError";
}

/** A statement, a lock or the wait for a free connection took too long. */
export class TimeoutError extends DatabaseError {
  override name = "TimeoutError";
}

/** A deadlock or serialization failure. The transaction can be run again. */
export class ConflictError extends DatabaseError {
  override name = "ConflictError";
}

shareClasses({
  QsgenError,
  InvalidInputError,
  UnsupportedError,
  ValueError,
  TransactionError,
  AbortError,
  NotFoundError,
  TooManyRowsError,
  StaleRowError,
  ScopeError,
  DatabaseError,
  UniqueViolationError,
  ForeignKeyViolationError,
  NotNullViolationError,
  CheckViolationError,
  ConnectionError,
  TimeoutError,
  ConflictError,
});
