/** Which protobuf type carries each column. */
import { TIMESTAMP } from "../../../runtime/plugins/grpc/spec.js";
import type { Kind } from "../../../runtime/spec/spec.js";
import type { ColumnModel } from "../../resolve/model.js";
import type { ColumnType } from "../../schema/schema.js";

/** Other kinds are strings. A 32-bit float is a `double` too, so that 0.1 arrives as 0.1. */
const SCALARS: Partial<Record<Kind, string>> = {
  boolean: "bool",
  real: "double",
  double: "double",
  timestamp: TIMESTAMP,
  timestamptz: TIMESTAMP,
  binary: "bytes",
};

/** The integer types that hold every value of another, and read its bytes alike. */
const WIDER: Record<string, string[]> = {
  int32: ["int64"],
  uint32: ["int64", "uint64"],
};

function integerType({ kind, bits, unsigned, name }: ColumnType): string {
  // SQLite's integers declare no width, and have 64 bits.
  const isNarrow =
    kind === "integer" && ((bits ?? 64) <= 32 || name === "year");
  return `${unsigned ? "u" : ""}int${isNarrow ? 32 : 64}`;
}

/** The type of a column's field, such as `repeated string`. */
export function fieldType(
  { source: { type } }: ColumnModel,
  enumName: string | undefined,
): string {
  const { kind, dimensions } = type;
  if (kind === "vector" && !dimensions) return "repeated double";
  const element =
    kind === "integer" || kind === "bigint"
      ? integerType(type)
      : (enumName ?? SCALARS[kind] ?? "string");
  return dimensions || kind === "set" ? `repeated ${element}` : element;
}

/** Whether a type is that of a list, and the type of one value. */
export function splitType(type: string): { isList: boolean; element: string } {
  const element = type.replace(/^repeated /, "");
  return { isList: element !== type, element };
}

/** The type with which a field can keep its number when its column wants another. Undefined if there is none. */
export function commonType(
  earlier: string,
  wanted: string,
): string | undefined {
  if (earlier === wanted) return wanted;
  const [a, b] = [splitType(earlier), splitType(wanted)];
  if (a.isList !== b.isList) return undefined;
  if (WIDER[a.element]?.includes(b.element)) return wanted;
  return WIDER[b.element]?.includes(a.element) ? earlier : undefined;
}
