/** Spanner's types and qsgen's kinds, in both directions. */
import type { Kind, ValueType } from "../../spec/spec.js";

const KINDS = new Map<string, Kind>([
  ["BOOL", "boolean"],
  ["INT64", "bigint"],
  ["FLOAT32", "real"],
  ["FLOAT64", "double"],
  ["NUMERIC", "decimal"],
  ["STRING", "text"],
  ["BYTES", "binary"],
  ["DATE", "date"],
  ["TIMESTAMP", "timestamptz"],
  ["JSON", "json"],
  ["UUID", "uuid"],
]);

const NAMES: Partial<Record<Kind, string>> = {
  boolean: "bool",
  integer: "int64",
  bigint: "int64",
  real: "float32",
  double: "float64",
  decimal: "numeric",
  text: "string",
  enum: "string",
  binary: "bytes",
  date: "date",
  timestamp: "timestamp",
  timestamptz: "timestamp",
  json: "json",
};

/** The type that Spanner calls, say, `ARRAY<STRING(10)>`. */
export function valueTypeOf(declared: string): ValueType {
  const [, array, name = ""] = /^(ARRAY<)?(\w+)/.exec(declared) ?? [];
  return { kind: KINDS.get(name) ?? "other", ...(array && { array: true }) };
}

/** Spanner's name for a kind. Without one, the server infers the type. */
export function typeNameOf(kind: Kind): string | undefined {
  return NAMES[kind];
}
