/** Turns any failure into an `ApiError`. No text of the failure's is passed on. */
import {
  AbortError,
  CheckViolationError,
  ConflictError,
  ConnectionError,
  DatabaseError,
  ForeignKeyViolationError,
  InvalidInputError,
  NotFoundError,
  NotNullViolationError,
  ScopeError,
  StaleRowError,
  TimeoutError,
  TransactionError,
  UniqueViolationError,
} from "../../errors.js";
import { ApiError, type ApiErrorCode } from "./api-error.js";
import type { ExposedTable } from "./exposed-table.js";

type Verdict = readonly [code: ApiErrorCode, message: string];

const INVALID: Verdict = [
  "invalid",
  "The database cannot take a value, condition or order of this request.",
];
const FORBIDDEN: Verdict = ["forbidden", "This is not permitted."];
const REFUSED: Verdict = ["conflict", "A rule of the database refuses this."];
const BAD_REFERENCE: Verdict = [
  "conflict",
  "The row refers to one that does not exist, or other rows refer to it.",
];
const INTERNAL: Verdict = ["internal", "The server failed."];

// prettier-ignore
const BY_CLASS: readonly (readonly [new (...args: never[]) => Error, Verdict])[] = [
  [NotFoundError, ["notFound", "There is no such row."]],
  [StaleRowError, ["stale", "The row has another version."]],
  [UniqueViolationError, ["alreadyExists", "Another row has this value."]],
  [ForeignKeyViolationError, BAD_REFERENCE],
  [NotNullViolationError, ["conflict", "A required value is missing."]],
  [CheckViolationError, REFUSED],
  [ScopeError, FORBIDDEN],
  [ConflictError, ["retry", "Another request got in the way. Try again."]],
  [TimeoutError, ["timeout", "The database took too long."]],
  [AbortError, ["aborted", "The request was cancelled."]],
  [ConnectionError, ["unavailable", "The database cannot be reached."]],
];

/** Each pattern has SQLSTATEs, then MySQL's numbers, then SQLite's and Spanner's codes. */
const BY_CODE: readonly (readonly [RegExp, Verdict])[] = [
  [
    /^(?:42501|25006|114[23]|1290|1792|SQLITE_READONLY.*|PERMISSION_DENIED)$/,
    FORBIDDEN,
  ],
  [
    /^(?:(?:23|44|45|P0)...|1369|1644|SQLITE_CONSTRAINT(?!_DATATYPE).*)$/,
    REFUSED,
  ],
];

/** A value that does not parse or fit, a type without the operator, or a statement past a limit. */
const BAD_INPUT =
  /^(?:(?:22|54)...|42(?:601|804|883|P22)|0A000|XX000|1038|1118|126[57]|127[01]|1300|1366|1525|3854|3988|SQLITE_(?:MISMATCH|TOOBIG|CONSTRAINT_DATATYPE)|INVALID_ARGUMENT|OUT_OF_RANGE|FAILED_PRECONDITION)$/;

/** Spanner has one code for a bad value and for a table or column that is gone, which is no fault of the caller's. */
const MISSING_NAME =
  /INVALID_ARGUMENT: (?:Table not found|Unrecognized name|Name \S+ not found|Column \S+ is not present)/;

function hasCode({ code, cause }: DatabaseError, pattern: RegExp): boolean {
  const { errno, sqlState } = Object(cause) as Record<string, unknown>;
  return [code, errno, sqlState].some((each) => pattern.test(String(each)));
}

/**
 * Whether PostgreSQL could not find the object that a value names, as for a `regclass`. The codes are
 * also those of a table that is gone, but only for a value does the context end at a parameter.
 */
function namesNothing(error: DatabaseError): boolean {
  const { where } = Object(error.cause) as { where?: unknown };
  return (
    /^(?:42(?!501)|3F)/.test(error.code ?? "") &&
    /\$\d+(?: = '.*')?$/s.test(String(where))
  );
}

/** Whether PostgreSQL read a materialized view that was made `with no data`. The code alone has other causes too. */
function isUnpopulated({ code, cause }: DatabaseError): boolean {
  const { routine } = Object(cause) as { routine?: unknown };
  return code === "55000" && routine === "ExecOpenScanRelation";
}

function verdictOn(error: unknown, hasInput: boolean): Verdict {
  if (error instanceof TransactionError && error.cause)
    return verdictOn(error.cause, hasInput);
  // A parent outside the scope must look like one that does not exist.
  if (error instanceof ScopeError && error.columns) return BAD_REFERENCE;
  const known = BY_CLASS.find(([Class]) => error instanceof Class);
  if (known) return known[1];
  if (!(error instanceof DatabaseError))
    return hasInput && error instanceof InvalidInputError ? INVALID : INTERNAL;
  if (hasInput && namesNothing(error))
    return ["invalid", "A value names nothing in the database."];
  if (isUnpopulated(error))
    return ["unavailable", "A materialized view must be refreshed first."];
  return (
    BY_CODE.find(([pattern]) => hasCode(error, pattern))?.[1] ??
    (hasInput && hasCode(error, BAD_INPUT) && !MISSING_NAME.test(error.message)
      ? INVALID
      : INTERNAL)
  );
}

/** The exposed columns of a written table that a failure names. */
function fieldsIn(error: unknown, { table, columns }: ExposedTable): string[] {
  if (!(error instanceof DatabaseError || error instanceof ScopeError))
    return [];
  if (error.table !== table.spec.name) return [];
  return [...columns.values()]
    .filter(({ column }) => error.columns?.includes(column.name))
    .map(({ name }) => name);
}

/**
 * Any error as an `ApiError`. With `hasInput`, a value that the database refuses is taken to be the
 * caller's. The problems name the columns of the `written` table that broke a constraint.
 */
export function toApiError(
  error: unknown,
  hasInput = false,
  written?: ExposedTable,
): ApiError {
  if (error instanceof ApiError) return error;
  const [code, message] = verdictOn(error, hasInput);
  const problems = (written ? fieldsIn(error, written) : []).map((field) => ({
    part: "values" as const,
    field,
    message,
  }));
  return new ApiError(code, message, { problems, cause: error });
}
