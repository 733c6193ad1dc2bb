/** Errors as RFC 9457 problems. */
import type { ApiError, ApiErrorCode, FieldProblem } from "../service/index.js";

export const PROBLEM_TYPE = "application/problem+json";

export const STATUSES: Record<ApiErrorCode, number> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  notFound: 404,
  notAllowed: 405,
  alreadyExists: 409,
  conflict: 409,
  retry: 409,
  stale: 412,
  aborted: 499,
  internal: 500,
  unavailable: 503,
  timeout: 504,
};

const TITLES: Partial<Record<number, string>> = {
  400: "Bad Request",
  401: "Unauthorized",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  409: "Conflict",
  412: "Precondition Failed",
  413: "Content Too Large",
  415: "Unsupported Media Type",
  429: "Too Many Requests",
  499: "Client Closed Request",
  500: "Internal Server Error",
  503: "Service Unavailable",
  504: "Gateway Timeout",
};

/** A problem. Its `members` go into the body. */
export function problem(
  status: number,
  detail: string,
  members?: object,
  headers?: Record<string, string>,
): Response {
  const title = TITLES[status] ?? "Request Refused";
  return new Response(
    JSON.stringify({ type: "about:blank", title, status, detail, ...members }),
    { status, headers: { "content-type": PROBLEM_TYPE, ...headers } },
  );
}

function describeField({ part, field, message }: FieldProblem): object {
  if (part !== "values") {
    const parameter = part === "key" || part === "request" ? field : part;
    return { field, parameter, detail: message };
  }
  const pointer = `/${field.replaceAll("~", "~0").replaceAll("/", "~1")}`;
  return { field, pointer, detail: message };
}

export function problemFor({ code, message, problems }: ApiError): Response {
  const errors = problems.length > 0 ? problems.map(describeField) : undefined;
  return problem(STATUSES[code], message, { code, errors });
}

export function methodNotAllowed(allowed: readonly string[]): Response {
  const methods = allowed.includes("GET") ? [...allowed, "HEAD"] : allowed;
  return problem(
    405,
    "This method is not exposed here.",
    { code: "notAllowed" },
    { allow: methods.join(", ") },
  );
}
