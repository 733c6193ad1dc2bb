import type { Kind } from "../../../runtime/spec/spec.js";
import type { ColumnType } from "../../schema/schema.js";

const KINDS = new Map<string, Kind>([
  ["bool", "boolean"],
  ["int64", "bigint"],
  ["float32", "real"],
  ["float64", "double"],
  ["numeric", "decimal"],
  ["string", "text"],
  ["bytes", "binary"],
  ["date", "date"],
  ["timestamp", "timestamptz"],
  ["json", "json"],
  ["uuid", "uuid"],
]);

/** The type that Spanner spells as `STRING(20)`, `ARRAY<INT64>` or `PROTO<shop.Order>`. */
export function columnTypeOf(written: string): ColumnType {
  // The emulator gives the columns of views a length of 0.
  const sql = written.replace("(0)", "(MAX)");
  const element = /^array\s*<(.*)>(?:\s*\(.*\))?$/is.exec(sql)?.[1]?.trim();
  const sized = /^(\w+)\s*\(\s*(\w+)\s*\)$/.exec(element ?? sql);
  const name = (sized?.[1] ?? element ?? sql).toLowerCase();
  const kind = KINDS.get(name) ?? "other";
  const length = Number(sized?.[2]);
  return {
    sql,
    name,
    kind,
    ...(element && { dimensions: 1 }),
    ...(length > 0 && { length }),
    ...(kind === "decimal" && { precision: 38, scale: 9 }),
    ...(kind === "bigint" && { bits: 64 }),
  };
}
