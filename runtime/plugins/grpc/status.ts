/** Turns failures into gRPC statuses, with the details of Google's AIP-193. */
import type { Message } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import type {
  ApiError,
  ApiErrorCode,
  FieldProblem,
} from "../service/api-error.js";
import { defineFile } from "./descriptors.js";
import type { Resource } from "./resource.js";

/** What is wrong with one field of a request. */
export interface FieldViolation {
  /** Its path in the request, such as `post.title` or `filter`. */
  field: string;
  description: string;
}

type BadRequest = Message<"google.rpc.BadRequest"> & {
  fieldViolations: FieldViolation[];
};

/** The parts of `google/rpc/error_details.proto` that are sent. */
const DETAILS = /* @__PURE__ */ defineFile({
  package: "google.rpc",
  services: {},
  messages: {
    ErrorInfo: { reason: [1, "string"], domain: [2, "string"] },
    BadRequest: { field_violations: [1, "FieldViolation", "repeated"] },
    FieldViolation: { field: [1, "string"], description: [2, "string"] },
  },
  enums: {},
});

const STATUSES: Record<ApiErrorCode, readonly [Code, reason: string]> = {
  invalid: [Code.InvalidArgument, "INVALID_REQUEST"],
  unauthenticated: [Code.Unauthenticated, "UNAUTHENTICATED"],
  forbidden: [Code.PermissionDenied, "FORBIDDEN"],
  notFound: [Code.NotFound, "NOT_FOUND"],
  notAllowed: [Code.Unimplemented, "NOT_EXPOSED"],
  alreadyExists: [Code.AlreadyExists, "UNIQUE_VIOLATION"],
  conflict: [Code.FailedPrecondition, "CONSTRAINT_VIOLATION"],
  stale: [Code.Aborted, "STALE_VERSION"],
  retry: [Code.Aborted, "TRANSACTION_CONFLICT"],
  timeout: [Code.DeadlineExceeded, "TIMEOUT"],
  aborted: [Code.Canceled, "CANCELLED"],
  unavailable: [Code.Unavailable, "DATABASE_UNAVAILABLE"],
  internal: [Code.Internal, "INTERNAL"],
};

/** The fields of a request that are not the row's. An update's mask selects fields. */
const REQUEST_FIELDS: Partial<Record<FieldProblem["part"], string>> = {
  filter: "filter",
  sort: "order_by",
  size: "page_size",
  after: "page_token",
  select: "update_mask",
};

/** A status travels in a trailer, and many clients take at most 8 KB of those. */
const MAX_MESSAGE_BYTES = 400;
const MAX_VIOLATIONS_BYTES = 3000;

function cut(text: string, bytes: number): string {
  const buffer = new Uint8Array(bytes);
  const { written } = new TextEncoder().encodeInto(text, buffer);
  return new TextDecoder().decode(buffer.subarray(0, written));
}

function violation(
  { part, field, message }: FieldProblem,
  resource: Resource,
  rowField: string | undefined,
): FieldViolation {
  const requestField = REQUEST_FIELDS[part];
  // The path of a condition leads through the groups of the parsed filter.
  const property = field.replace(/^(?:\$(?:and|or)\.\d+\.|\$not\.)+/, "");
  const name = resource.byProperty(property)?.field.name ?? property;
  if (requestField) {
    const description = field === part ? message : `${name}: ${message}`;
    return { field: requestField, description };
  }
  const isOfRow = part !== "request" && rowField !== undefined;
  return {
    field: isOfRow ? `${rowField}.${name}` : name,
    description: message,
  };
}

/** `rowField` is the field of the request that holds a row, if one does. */
export function toConnectError(
  error: ApiError,
  resource: Resource,
  rowField: string | undefined,
): ConnectError {
  const [code, reason] = STATUSES[error.code];
  let room = MAX_VIOLATIONS_BYTES;
  const violations = error.problems
    .map((problem) => violation(problem, resource, rowField))
    .filter(
      ({ field, description }) =>
        (room -= Buffer.byteLength(field + description) + 8) >= 0,
    );
  const listed = violations.map((v) => `${v.field}: ${v.description}`);
  // @grpc/grpc-js would show each colon as %3A.
  const message =
    (error.code === "invalid" && listed.join(" ").replaceAll(": ", " - ")) ||
    error.message;
  const info = {
    desc: DETAILS.message("ErrorInfo"),
    value: { reason, domain: resource.file.spec.package },
  };
  const badRequest = {
    desc: DETAILS.message("BadRequest"),
    value: { fieldViolations: violations },
  };
  return new ConnectError(
    cut(message, MAX_MESSAGE_BYTES),
    code,
    undefined,
    violations.length > 0 ? [info, badRequest] : [info],
    error.cause,
  );
}

/**
 * The fields that a failed call of a Connect client was refused for.
 *
 * @example
 * await posts.createPost({ post }).catch((error) => fieldViolations(error));
 * // [{ field: "post.title", description: "Too long: expected at most 80 characters." }]
 */
export function fieldViolations(error: unknown): FieldViolation[] {
  return ConnectError.from(error)
    .findDetails(DETAILS.message<BadRequest>("BadRequest"))
    .flatMap((details) => details.fieldViolations)
    .map(({ field, description }) => ({ field, description }));
}
