import type { Kind } from "../../spec/spec.js";

/** The declared type of a text column that the generator takes for an enum, if a check lists its labels. */
export const ENUM_TYPE = "enum_text";

/** The first match wins. Well-known names come first, then SQLite's own rules of affinity. */
const KINDS: [RegExp, Kind][] = [
  [/^(?:any)?$/, "any"],
  [/\b(?:big ?int|int8|int64)\b/, "bigint"],
  [/^bool(?:ean)?\b/, "boolean"],
  [/^(?:datetime|timestamp)/, "timestamp"],
  [/^date\b/, "date"],
  [/^time\b/, "time"],
  [/^jsonb?\b/, "json"],
  [/^(?:numeric|decimal)\b/, "decimal"],
  [/^(?:uuid|guid)\b/, "text"],
  [/^(?:interval|(?:multi)?point)\b/, "other"],
  [/int/, "integer"],
  [/char|clob|text|^string\b/, "text"],
  [/blob|binary|^bytea\b/, "binary"],
  [/real|floa|doub|^number\b/, "double"],
  // What `create table ... as select` declares for a column of numeric affinity, dates included.
  [/^num$/, "any"],
];

/** The kind of a column's declared type, which in SQLite may be any words or none. */
export function kindOf(declaredType: string): Kind {
  const type = declaredType.trim().toLowerCase();
  return KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? "other";
}
