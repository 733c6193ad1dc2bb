import {
  CheckViolationError,
  ConflictError,
  ConnectionError,
  DatabaseError,
  ForeignKeyViolationError,
  NotNullViolationError,
  TimeoutError,
  UniqueViolationError,
  UnsupportedError,
} from "../../errors.js";
import type { Failure } from "../driver.js";

const BY_CODE: readonly [RegExp, typeof DatabaseError][] = [
  [/CONSTRAINT_(UNIQUE|PRIMARYKEY|ROWID)/, UniqueViolationError],
  [/CONSTRAINT_FOREIGNKEY/, ForeignKeyViolationError],
  [/CONSTRAINT_NOTNULL/, NotNullViolationError],
  [/CONSTRAINT_CHECK/, CheckViolationError],
  [/BUSY_SNAPSHOT/, ConflictError],
  [/BUSY|LOCKED/, TimeoutError],
  [/CANTOPEN|NOTADB/, ConnectionError],
];

/** SQLite's result codes, by their number. */
const PRIMARY_CODES =
  "OK ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR CORRUPT NOTFOUND FULL CANTOPEN PROTOCOL EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS AUTH FORMAT RANGE NOTADB";

/** What the higher bits add to the codes that are told apart here, counted from 1. */
const EXTENDED_CODES: Partial<Record<string, string>> = {
  BUSY: "RECOVERY SNAPSHOT TIMEOUT",
  CONSTRAINT:
    "CHECK COMMITHOOK FOREIGNKEY FUNCTION NOTNULL PRIMARYKEY TRIGGER UNIQUE VTAB ROWID PINNED DATATYPE",
};

/** The name of a result code, such as `SQLITE_CONSTRAINT_UNIQUE` for 2067. */
export function codeOfNumber(number: number): string {
  const primary = PRIMARY_CODES.split(" ")[number & 255] ?? "ERROR";
  const extended = EXTENDED_CODES[primary]?.split(" ")[(number >> 8) - 1];
  return `SQLITE_${primary}${extended ? `_${extended}` : ""}`;
}

/** What libSQL and D1 put around SQLite's own message. */
const WRAPPED =
  /^(?:(?:D1_\w+|SQLITE_\w+|SQLite error): )*(.*?)(?:: (SQLITE_\w+)(?: \(extended: (SQLITE_\w+)\))?)?$/s;

/** A server may give only the primary code. */
const CONSTRAINTS = /^(UNIQUE|FOREIGN KEY|NOT NULL|CHECK) constraint failed/;

const CLOSED =
  /is not open|has been finalized|Database has closed|a closed database|client is closed|Network connection lost/;

type SqliteError = Error & { code?: unknown; extendedCode?: unknown };

/** SQLite's own message and code. */
function unwrapped(error: SqliteError): {
  message: string;
  code: string | undefined;
} {
  const [, message = "", primary, extended] = WRAPPED.exec(error.message)!;
  const code = [error.extendedCode, extended, primary, error.code].find(
    (each): each is string => typeof each === "string",
  );
  const kind = CONSTRAINTS.exec(message)?.[1]?.replace(" ", "");
  return {
    message,
    code:
      kind && !code?.startsWith("SQLITE_CONSTRAINT_")
        ? `SQLITE_CONSTRAINT_${kind}`
        : code,
  };
}

/** What a build of SQLite lacks, or has less of than usual. */
const LIMITS =
  /^(?:too many (?:terms|columns|SQL variables|arguments)|LIKE or GLOB pattern too complex|Expression tree is too large|statement too long|string or blob too big|parser stack overflow|not authorized|no such function: (?:mod|qsgen_\w+)\b)/;

/** An `UnsupportedError` for a statement that is beyond a limit of this database. Any other error is returned as it is. */
export function withLimitNamed(error: unknown, database: string): unknown {
  const message = error instanceof Error ? unwrapped(error).message : "";
  return LIMITS.test(message)
    ? new UnsupportedError(
        `${database} cannot run this statement: ${message}.`,
        { cause: error },
      )
    : error;
}

export function classify(error: SqliteError): Failure {
  const { message, code } = unwrapped(error);
  return { ...failureOf(message, code), code };
}

function failureOf(message: string, code = ""): Failure {
  // `on delete restrict` is reported as if a trigger had raised it.
  if (message === "FOREIGN KEY constraint failed")
    return { errorClass: ForeignKeyViolationError };
  const errorClass =
    BY_CODE.find(([pattern]) => pattern.test(code))?.[1] ??
    (CLOSED.test(message) ? ConnectionError : DatabaseError);
  const subject = /constraint failed: (.+)$/s.exec(message)?.[1];
  if (!subject) return { errorClass };
  const constraint =
    errorClass === CheckViolationError
      ? subject
      : /^index '(.+)'$/s.exec(subject)?.[1];
  if (constraint) return { errorClass, constraint };
  // `users.org_id, users.name`
  const table = subject.slice(0, subject.indexOf("."));
  return {
    errorClass,
    table,
    columns: subject.slice(table.length + 1).split(`, ${table}.`),
  };
}
