import {
  CheckViolationError,
  ConflictError,
  ConnectionError,
  DatabaseError,
  ForeignKeyViolationError,
  NotNullViolationError,
  TimeoutError,
  UniqueViolationError,
} from "../../errors.js";
import type { Failure } from "../driver.js";

const BY_CODE: readonly [RegExp, typeof DatabaseError][] = [
  [/^23505/, UniqueViolationError],
  [/^23(503|001)/, ForeignKeyViolationError],
  [/^23502/, NotNullViolationError],
  [/^23514/, CheckViolationError],
  [/^40(001|P01)/, ConflictError],
  [/^(57014|55P03)/, TimeoutError],
  [/^(08(?!P01)|28|3D000|53300|57P0|25P0[34])/, ConnectionError],
];

/** What pg and PGlite throw without a code when there is no usable connection. */
const NO_CONNECTION =
  /connection|not queryable|pool after calling end|is clos|SSL|SASL|password|read timeout/i;

/** The fields of an error, as pg names them. */
interface ServerError {
  message: string;
  code?: string | undefined;
  severity?: string | undefined;
  table?: string | undefined;
  column?: string | undefined;
  constraint?: string | undefined;
  detail?: string | undefined;
}

/** The columns in `Key (a, "B")=(1, 2) already exists.` */
function keyColumns(detail: string | undefined): string[] | undefined {
  const list = /\((.+?)\)=\(/.exec(detail ?? "")?.[1];
  return list
    ?.match(/"(?:[^"]|"")+"|[^, ]+/g)
    ?.map((name) =>
      name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name,
    );
}

export function classify({
  code,
  severity,
  message,
  table,
  column,
  constraint,
  detail,
}: ServerError): Failure {
  if (code === undefined) {
    if (message.includes("timeout exceeded when trying to connect"))
      return { errorClass: TimeoutError };
    return {
      errorClass: NO_CONNECTION.test(message) ? ConnectionError : DatabaseError,
    };
  }
  const errorClass =
    BY_CODE.find(([pattern]) => pattern.test(code))?.[1] ??
    (severity === "FATAL" ? ConnectionError : DatabaseError);
  const columns = column
    ? [column]
    : errorClass === UniqueViolationError
      ? keyColumns(detail)
      : undefined;
  return { errorClass, table, constraint, columns };
}
