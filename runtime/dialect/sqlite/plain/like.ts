/** D1 refuses a long LIKE pattern. Those of `contains`, `startsWith` and `endsWith` are therefore searched for as plain text. */
import { sql } from "kysely";
import type { Type } from "../../../values/type.js";
import type { Sql } from "../../dialect.js";
import { REGISTERED_FUNCTIONS } from "../sql-functions.js";

const MAX_PATTERN_BYTES = 50;

/** For a long pattern with no wildcard but a `%` at its ends: `%x%`, `x%`, `%x` or `x`. */
export function patternVariant({ kind }: Type, wire: unknown): string {
  if (
    kind !== "text" ||
    typeof wire !== "string" ||
    Buffer.byteLength(wire) <= MAX_PATTERN_BYTES ||
    wire.includes("\u0001")
  )
    return "";
  const shape = wire.replace(/\\./gs, "x").replace(/[^%_]+/g, "x");
  return /^%?x%?$/.test(shape) ? shape : "";
}

export function like(text: Sql, pattern: Sql, variant: string): Sql {
  if (variant === "") return REGISTERED_FUNCTIONS.like(text, pattern, variant);
  const [anyStart, anyEnd] = [variant.startsWith("%"), variant.endsWith("%")];
  const inner = sql`substr(${pattern}, ${sql.lit(1 + Number(anyStart))}, length(${pattern}) - ${sql.lit(variant.length - 1)})`;
  // U+0001 keeps an escaped backslash while the others are taken out.
  const literal = sql`lower(replace(replace(replace(${inner}, '\\\\', char(1)), '\\', ''), char(1), '\\'))`;
  if (anyEnd)
    return sql`(instr(lower(${text}), ${literal}) ${sql.raw(anyStart ? "> 0" : "= 1")})`;
  return anyStart
    ? sql`(substr(lower(${text}), -length(${literal})) = ${literal})`
    : sql`(lower(${text}) = ${literal})`;
}
