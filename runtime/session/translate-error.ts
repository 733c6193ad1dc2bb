import { captureDeepStack } from "../deep-stack.js";
import { raisedError } from "../dialect/sqlite/raise.js";
import type { Driver, Failure, Statement } from "../driver/driver.js";
import {
  AMBIGUOUS_KEY,
  ambiguousKey,
  CheckViolationError,
  ConnectionError,
  DatabaseError,
  NotNullViolationError,
  QsgenError,
  UniqueViolationError,
  UnsupportedError,
} from "../errors.js";
import type { Registry } from "../schema/registry.js";
import type { TableSpec } from "../spec/spec.js";

const SOCKET_CODE =
  /^E(CONN|PIPE|NOTFOUND|AI_AGAIN|HOST|NET|TIMEDOUT|ADDR|NOENT$|ACCES$)|CERT|^ERR_(SSL|TLS)/;

function constraintsOf({
  constraints = {},
  columns,
}: TableSpec): [name: string, columns: string[]][] {
  return Object.entries(constraints).map(([name, properties]) => [
    name,
    properties.map((property) => columns[property]?.name ?? property),
  ]);
}

/** Fills in from the schema what the database's error left out: a constraint's columns, or the columns' constraint. */
function withSchemaDetails(
  failure: Failure,
  registry: Registry,
  current: Statement["table"],
): Failure {
  const { errorClass, constraint, columns } = failure;
  const ownRow = [
    UniqueViolationError,
    NotNullViolationError,
    CheckViolationError,
  ].includes(errorClass);
  const name = failure.table ?? (ownRow ? current?.spec.name : undefined);
  if (name === undefined) return failure;
  const named =
    current?.spec.name === name
      ? current.spec
      : registry.specs().find(([, spec]) => spec.name === name)?.[1];
  // A partition has its own name, and so have its indexes.
  const spec = named ?? (ownRow ? current?.spec : undefined);
  if (!spec) return failure;
  const known = constraintsOf(spec);
  const match =
    // MySQL puts the table before a key's name, and MariaDB before a column's check.
    known.find(
      ([each]) => each === constraint || `${spec.name}.${each}` === constraint,
    ) ??
    (errorClass === UniqueViolationError
      ? known.find(([, own]) => own.join() === columns?.join())
      : undefined);
  const matchedColumns = match?.[1].length ? match[1] : columns;
  return {
    ...failure,
    table: spec.name,
    constraint: match?.[0] ?? constraint,
    columns: matchedColumns,
  };
}

/** Any failure of a statement as one of the shared classes, with a stack that reaches the caller. */
export function translate(
  driver: Driver,
  registry: Registry,
  error: unknown,
  statement: Statement | undefined,
): Error {
  if (error instanceof QsgenError) {
    captureDeepStack(error, translate);
    return error;
  }
  const cause =
    typeof error === "object" && error !== null
      ? (error as Error & { code?: unknown })
      : new Error(String(error));
  if (String(cause.message).includes(AMBIGUOUS_KEY))
    return ambiguousKey({ cause });
  const raised = raisedError(cause);
  if (raised) return raised;
  const code =
    "code" in cause && typeof cause.code === "string" ? cause.code : undefined;
  // MySQL 8 runs such a statement, and only the server knows which it is.
  if (code === "ER_BAD_FIELD_ERROR" && statement?.correlatesInFrom)
    return new UnsupportedError(
      "MariaDB and MySQL before 8.0.14 allow no field of an outer query in a subquery in FROM, " +
        "which is where a union, asTable, and an aggregate or in() after a limit or distinct put it. " +
        `The server said: ${cause.message}`,
      { cause },
    );
  if (code === "ER_FT_MATCHING_KEY_NOT_FOUND")
    return new DatabaseError(
      `${cause.message}. A full-text search on MySQL needs a FULLTEXT index on exactly the columns that it searches.`,
      { code, cause },
    );
  const failure: Failure =
    code && SOCKET_CODE.test(code)
      ? { errorClass: ConnectionError }
      : driver.classify(cause);
  const { errorClass, ...details } = withSchemaDetails(
    failure,
    registry,
    statement?.table,
  );
  // Node reports a refusal on several addresses as an AggregateError without a message.
  return new errorClass(cause.message || `Could not connect (${code}).`, {
    ...details,
    code: details.code ?? code,
    cause,
  });
}
