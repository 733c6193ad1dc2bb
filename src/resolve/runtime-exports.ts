import type { Model } from "./model.js";

/** The runtime's values that `index.ts` passes on, so that an app needs one import. */
export const RUNTIME_VALUES: readonly string[] = [
  "AbortError",
  "CheckViolationError",
  "ConflictError",
  "ConnectionError",
  "DEFAULT",
  "DatabaseError",
  "ForeignKeyViolationError",
  "InvalidInputError",
  "NotFoundError",
  "NotNullViolationError",
  "QsgenError",
  "StaleRowError",
  "TimeoutError",
  "TooManyRowsError",
  "TransactionError",
  "UniqueViolationError",
  "UnsupportedError",
  "ValueError",
  "and",
  "caseWhen",
  "countAll",
  "exists",
  "not",
  "or",
  "sql",
  "tuple",
];

/** An earlier release left these names free, so a table or enum that has one keeps it. */
const UNRESERVED_VALUES: readonly string[] = [
  "ScopeError",
  "cumeDist",
  "denseRank",
  "firstValue",
  "fullText",
  "grouping",
  "lag",
  "lastValue",
  "lead",
  "greatest",
  "least",
  "lit",
  "xor",
  "ntile",
  "percentRank",
  "rank",
  "rowNumber",
];

/** All the values that a model's `index.ts` passes on. */
export function runtimeValuesOf({ tables, enums }: Model): string[] {
  const taken = new Set([
    ...tables.map(({ names }) => names.row),
    ...[...enums, ...tables.flatMap((table) => table.enums)].map(
      ({ typeName }) => typeName,
    ),
  ]);
  return [
    ...RUNTIME_VALUES,
    ...UNRESERVED_VALUES.filter((name) => !taken.has(name)),
  ].sort();
}

/** The runtime's types that `index.ts` passes on. */
export const RUNTIME_TYPES: readonly string[] = [
  "Condition",
  "FilterOf",
  "JsonValue",
  "RowOf",
];

/** The names that `index.ts` declares itself. */
export const INDEX_NAMES: readonly string[] = [
  "ConnectOptions",
  "Db",
  "KyselyTables",
  "Tables",
  "Tx",
  "connect",
  "isViolation",
  "qs",
  "schema",
];
