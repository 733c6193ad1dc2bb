/** The ways in which a `client` function refuses a request, so that one function serves both protocols. */

/** The gRPC codes that refuse a caller, and their HTTP statuses. The first for a status is its code. */
const STATUSES: readonly (readonly [code: number, status: number])[] = [
  [3, 400], // InvalidArgument
  [11, 400], // OutOfRange
  [9, 400], // FailedPrecondition
  [16, 401], // Unauthenticated
  [7, 403], // PermissionDenied
  [5, 404], // NotFound
  [10, 409], // Aborted
  [6, 409], // AlreadyExists
  [8, 429], // ResourceExhausted
  [14, 503], // Unavailable
];

const UNAUTHENTICATED = 16;
const PERMISSION_DENIED = 7;

/** What the caller is told of a refusal whose own message may not be meant for them. */
export const REFUSED = "The request was refused.";

/** The 4xx `status` of an error, such as libraries for authentication throw. */
export function statusOfError(error: unknown): number | undefined {
  const { status } = Object(error) as { status?: unknown };
  const isRefusal =
    error instanceof Error &&
    Number.isInteger(status) &&
    Number(status) >= 400 &&
    Number(status) < 500;
  return isRefusal ? Number(status) : undefined;
}

/** The HTTP status for a `ConnectError`, which is known by its name so that REST need not load Connect. */
export function statusOfConnectError(error: unknown): number | undefined {
  if (!(error instanceof Error) || error.name !== "ConnectError")
    return undefined;
  const { code } = error as { code?: unknown };
  return STATUSES.find(([each]) => each === code)?.[1];
}

/** The gRPC code for an HTTP status, unless that is the server's failure. A redirect leads to signing in. */
export function codeOfStatus(status: number): number | undefined {
  const known = STATUSES.find(([, each]) => each === status);
  if (known) return known[0];
  if (status >= 500) return undefined;
  return status >= 300 && status < 400 ? UNAUTHENTICATED : PERMISSION_DENIED;
}
