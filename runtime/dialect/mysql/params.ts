/** Placeholders. The server would compare a string with a large integer or a decimal as a float, so those are cast. */
import { sql } from "kysely";
import type { Kind } from "../../spec/spec.js";
import { isOutside } from "../../values/charsets.js";
import { scaleOf } from "../../values/decimal.js";
import type { Type } from "../../values/type.js";
import type { Role, Sql } from "../dialect.js";

/** The last argument of a function of well-known text. MySQL 8 alone would put the latitude first. */
export const LONGITUDE_FIRST = sql.raw(" /*!80001 , 'axis-order=long-lat'*/");

/** The variant of text that has no place in the character set of what it meets. */
export const OUTSIDE = "outside";

/**
 * For a decimal, its digits after the point, which a cast must neither cut nor pad. For a boolean
 * that may be stored as any number, its value.
 */
export function variant(
  { kind, charset, format }: Type,
  wire: unknown,
): string {
  if (kind === "decimal" && wire !== null) return String(scaleOf(String(wire)));
  if (kind === "boolean" && format) return Number(wire) ? "true" : "false";
  return isOutside(charset, wire) ? OUTSIDE : "";
}

/** False, or NULL if `value` is, as a comparison would be. The server sees that no row matches. */
export function neverEqual(value: Sql): Sql {
  return sql`(${value} is null and null)`;
}

export function equals(left: Sql, variant: string): Sql | undefined {
  if (variant === OUTSIDE) return neverEqual(left);
  if (variant === "true") return sql`(${left} <> 0)`;
  return variant === "false" ? sql`(${left} = 0)` : undefined;
}

export const CASTS: Partial<Record<Kind, string>> = {
  boolean: "signed",
  integer: "signed",
  date: "date",
  time: "time(6)",
  timestamp: "datetime(6)",
  timestamptz: "datetime(6)",
};

export function param(
  placeholder: Sql,
  { kind }: Type,
  role: Role,
  variant: string,
): Sql {
  if (kind === "geometry") {
    const srid = sql`if(${placeholder} like 'SRID=%', substring(substring_index(${placeholder}, ';', 1), 6), '0')`;
    return sql`st_geomfromtext(substring_index(${placeholder}, ';', -1), cast(${srid} as unsigned)${LONGITUDE_FIRST})`;
  }
  if (kind === "bits") return sql`cast(${placeholder} as unsigned)`;
  if (role === "store" || role === "limit") return placeholder;
  // The server then widens the other side, where it would refuse to narrow this one.
  if (variant === OUTSIDE)
    return sql`(convert(${placeholder} using utf8mb4) collate utf8mb4_bin)`;
  if (kind === "json") return sql`json_extract(${placeholder}, '$')`;
  const cast =
    kind === "bigint" || kind === "decimal"
      ? `decimal(65, ${variant || 0})`
      : role === "alone"
        ? CASTS[kind]
        : undefined;
  return cast ? sql`cast(${placeholder} as ${sql.raw(cast)})` : placeholder;
}
