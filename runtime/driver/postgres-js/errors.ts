import { ConnectionError, TimeoutError } from "../../errors.js";
import type { Failure } from "../driver.js";
import { classify as classifyServerError } from "../postgres/errors.js";

interface PostgresJsError extends Error {
  code?: string;
  severity?: string;
  detail?: string;
  table_name?: string;
  column_name?: string;
  constraint_name?: string;
}

/** Whether the connection that gave this error is gone. */
export function closesConnection({
  code = "",
  severity,
}: PostgresJsError): boolean {
  return severity === "FATAL" || /^(CONNECTION_|E[A-Z]+$)/.test(code);
}

export function classify(error: PostgresJsError): Failure {
  const { code = "" } = error;
  if (/^(CONNECT|SASL_|AUTH_)/.test(code))
    return { errorClass: ConnectionError };
  if (/^(QUEUE|QUERY)_TIMEOUT$/.test(code)) return { errorClass: TimeoutError };
  return classifyServerError({
    message: error.message,
    code: error.code,
    severity: error.severity,
    detail: error.detail,
    table: error.table_name,
    column: error.column_name,
    constraint: error.constraint_name,
  });
}
