/** The one error that an API's callers are told of. */
import { shareClasses } from "../../copies.js";

/** Why a request failed. Each protocol has a status for each. */
export type ApiErrorCode =
  | "invalid"
  | "unauthenticated"
  | "forbidden"
  | "notFound"
  /** The table is not exposed for the operation. */
  | "notAllowed"
  /** A unique key already holds the value. */
  | "alreadyExists"
  /** Another constraint, or a trigger, refused the write. */
  | "conflict"
  /** The row has another version. */
  | "stale"
  /** A deadlock or serialization failure, after which the request can be sent again. */
  | "retry"
  | "timeout"
  | "aborted"
  | "unavailable"
  | "internal";

/** What is wrong with one field of a request. */
export interface FieldProblem {
  /** The part of the request that holds the field. `values` is the row that is written. */
  readonly part:
    | "values"
    | "key"
    | "filter"
    | "sort"
    | "select"
    | "include"
    | "size"
    | "page"
    | "after"
    | "before"
    | "request";
  /** Its name, with dots between the names of a path. */
  readonly field: string;
  readonly message: string;
}

/**
 * A failure whose message and problems are sent to the caller. Its `cause` is not.
 * Throw one from `client`, a hook or a route to refuse a request.
 *
 * @example
 * throw new ApiError("unauthenticated", "Sign in first.");
 */
export class ApiError extends Error {
  override name = "ApiError";
  readonly code: ApiErrorCode;
  readonly problems: readonly FieldProblem[];

  constructor(
    code: ApiErrorCode,
    message: string,
    options: { problems?: readonly FieldProblem[]; cause?: unknown } = {},
  ) {
    super(message, "cause" in options ? { cause: options.cause } : {});
    this.code = code;
    this.problems = options.problems ?? [];
  }
}

shareClasses({ ApiError });

/** So that an error is never much larger than a request that makes sense. */
const MAX_PROBLEMS = 100;
const MAX_NAME_LENGTH = 200;

/** The error for some bad fields. */
export function invalidFields(found: readonly FieldProblem[]): ApiError {
  const problems = found.slice(0, MAX_PROBLEMS).map((problem) => ({
    ...problem,
    field: problem.field.slice(0, MAX_NAME_LENGTH),
  }));
  const { field, message } = problems[0]!;
  const others = found.length > 1 ? ` And ${found.length - 1} more.` : "";
  return new ApiError("invalid", `${field}: ${message}${others}`, { problems });
}

/** The error for one bad field. */
export function invalidField(
  part: FieldProblem["part"],
  message: string,
  field: string = part,
): ApiError {
  return invalidFields([{ part, field, message }]);
}

/** What is said of a name that is not exposed, whether or not the database has it. */
export const UNKNOWN_FIELD = "There is no such field.";
