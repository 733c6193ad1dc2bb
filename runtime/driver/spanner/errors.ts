/** What Spanner's errors mean. They name a constraint only in their text, which the emulator words in its own way. */
import {
  CheckViolationError,
  ConflictError,
  ConnectionError,
  DatabaseError,
  ForeignKeyViolationError,
  InvalidInputError,
  NotNullViolationError,
  TimeoutError,
  UniqueViolationError,
  UnsupportedError,
} from "../../errors.js";
import type { TableSpec } from "../../spec/spec.js";
import type { Failure, Statement } from "../driver.js";

/** gRPC's names for its codes, by number. */
const CODES =
  "OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS PERMISSION_DENIED RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL UNAVAILABLE DATA_LOSS UNAUTHENTICATED".split(
    " ",
  );

const BY_CODE: Partial<Record<string, typeof DatabaseError>> = {
  ABORTED: ConflictError,
  DEADLINE_EXCEEDED: TimeoutError,
  UNAVAILABLE: ConnectionError,
  UNAUTHENTICATED: ConnectionError,
};

function codeOf(error: unknown): string | undefined {
  return CODES[(error as { code?: number } | undefined)?.code ?? -1];
}

export function isAborted(error: unknown): boolean {
  return codeOf(error) === "ABORTED";
}

/** The tables that were being written when an error came, since its text may not say. */
const written = new WeakMap<object, readonly TableSpec[]>();

const NOT_OFFERED =
  /Function not found: json_contains|ORDER BY in aggregate function is not supported/;

export function misplacedCommitTime(): Error {
  return new InvalidInputError(
    "COMMIT_TIMESTAMP can only be stored as it is, in a column with allow_commit_timestamp. No filter or expression takes it.",
  );
}

/** Why the server cannot run a statement that is right, where its own words do not say. */
function limitBehind(
  { message }: Error,
  statements: readonly Statement[],
): string | undefined {
  if (/has a pending CommitTimestamp/i.test(message))
    return "A column that was given COMMIT_TIMESTAMP cannot be read until its transaction has committed.";
  if (/disable_query_null_filtered_index_check/.test(message))
    return "Spanner's emulator cannot force a null-filtered index.";
  const isSilent =
    /^13 INTERNAL:\s*$/.test(message) &&
    statements.some(({ sql }) => /^update\b[^]*\bselect\b/i.test(sql));
  return isSilent || /NOT_FOUND: Failed to find column: \S+#\d/.test(message)
    ? "Spanner's emulator cannot run an update whose subquery reads a table with a generated column. Select the keys first, and update by them."
    : undefined;
}

/** The error to throw for a failure of some statements, or of their commit. */
export function failureOf(
  error: unknown,
  statements: readonly Statement[],
): unknown {
  if (!(error instanceof Error)) return error;
  if (codeOf(error) === "UNIMPLEMENTED" || NOT_OFFERED.test(error.message))
    return new UnsupportedError(
      `This Spanner server cannot run the statement: ${error.message.split("\n")[0]}`,
      { cause: error },
    );
  if (/PENDING_COMMIT_TIMESTAMP\(\) .*may only be used/i.test(error.message))
    return misplacedCommitTime();
  const limit = limitBehind(error, statements);
  if (limit) return new UnsupportedError(limit, { cause: error });
  if (!written.has(error))
    written.set(
      error,
      statements.flatMap(({ table }) => table?.spec ?? []),
    );
  return error;
}

/** The name after some words, without its schema. */
function nameAfter(words: string, message: string): string | undefined {
  return new RegExp(`(?:${words}) \`?(?:\\w+\`?\\.\`?)*(\\w+)`).exec(
    message,
  )?.[1];
}

function duplicate(message: string, tables: readonly TableSpec[]): Failure {
  const errorClass = UniqueViolationError;
  const index = nameAfter("violation on index", message);
  if (index) {
    const owner = tables.find(({ constraints = {} }) =>
      Object.hasOwn(constraints, index),
    );
    return { errorClass, constraint: index, table: (owner ?? tables[0])?.name };
  }
  const names = new Set(tables.map(({ name }) => name));
  const table =
    names.size === 1 ? tables[0]!.name : nameAfter("in table|: Table", message);
  return { errorClass, table, constraint: table && `PK_${table}` };
}

function violation(message: string): Failure | undefined {
  const check =
    /^[^{[]*Check constraint `(?:\w+\.)?(\w+)`\.`(?:\w+\.)?(\w+)`/.exec(
      message,
    );
  if (check)
    return {
      errorClass: CheckViolationError,
      table: check[1],
      constraint: check[2],
    };
  if (/^[^{[]*Foreign key/.test(message))
    return {
      errorClass: ForeignKeyViolationError,
      constraint: nameAfter("Foreign key(?: constraint)?(?= `)", message),
      table: nameAfter("on table|found in table|referencing table", message),
    };
  if (
    /^[^{[]*(?:Child Table:|Parent row for row|Found child row)/.test(message)
  ) {
    const table = nameAfter("Child Table:|\\] in table", message);
    return {
      errorClass: ForeignKeyViolationError,
      table,
      constraint: `INTERLEAVE_${table}`,
    };
  }
  const column =
    nameAfter("null value for (?:NOT NULL )?column:", message) ??
    /(\w+) must not be NULL in table/.exec(message)?.[1];
  if (!column) return undefined;
  return {
    errorClass: NotNullViolationError,
    table: nameAfter("in table:?", message),
    columns: [column],
  };
}

const NO_DATABASE =
  /(?:Database|Instance) not found|Could not load the default credentials/;

export function classify(error: Error): Failure {
  const { message } = error;
  const code = codeOf(error);
  if (code === "ALREADY_EXISTS")
    return { ...duplicate(message, written.get(error) ?? []), code };
  const violated =
    /^(?:NOT_FOUND|FAILED_PRECONDITION|OUT_OF_RANGE)$/.test(code ?? "") &&
    violation(message);
  if (violated) return { ...violated, code };
  const errorClass =
    BY_CODE[code ?? ""] ??
    (NO_DATABASE.test(message) ? ConnectionError : DatabaseError);
  return { errorClass, code };
}
