/** Reads a type's name as people write it, in any database's words or in none's. */
import { quoteString, stringValue } from "../introspect/mysql/strings.js";
import { tokenize } from "../sql-text/lexer.js";
import type {
  EnumDefinition,
  TypeDefinition,
  TypeFamily,
} from "./definition.js";
import { fail } from "./place.js";

const SPELLINGS: Record<Exclude<TypeFamily, "enum">, string> = {
  boolean: "boolean, bool",
  smallint: "smallint, int2, int16, short, tinyint, smallserial, serial2, year",
  integer: "integer, int, int4, int32, mediumint, serial, serial4",
  bigint: "bigint, big int, biginteger, int8, int64, long, bigserial, serial8",
  real: "real, float4, float32",
  double: "double, double precision, float, float8, float64, number",
  decimal: "decimal, numeric, dec, money, smallmoney",
  char: "char, character, nchar, bpchar",
  varchar: "varchar, character varying, nvarchar, varchar2, nvarchar2",
  text: "text, string, str, tinytext, mediumtext, longtext, ntext, clob, citext, name, xml, inet, cidr, macaddr, interval, set, email, url, uri",
  binary:
    "binary, varbinary, blob, tinyblob, mediumblob, longblob, bytea, bytes, image",
  uuid: "uuid, guid, uniqueidentifier",
  json: "json, jsonb, object, array",
  date: "date",
  time: "time, time without time zone, timetz, time with time zone",
  timestamp:
    "timestamp, timestamp without time zone, datetime, datetime2, date-time, smalldatetime",
  timestamptz:
    "timestamptz, timestampz, timestamp with time zone, datetimeoffset",
};

const FAMILIES = new Map(
  Object.entries(SPELLINGS).flatMap(([family, names]) =>
    names.split(", ").map((name) => [name, family as TypeFamily] as const),
  ),
);

/** The names that mean something in every dialect. */
export const TYPE_NAMES: readonly string[] = [...FAMILIES.keys()];

/** Words, with at most one list of sizes among them. Nothing else may go into the DDL as a type. */
const TYPE_SYNTAX =
  /^([\p{L}_][\p{L}\d_. -]*?) ?(?:\(([\w, -]*)\)([a-z ]*))?$/iu;

/** A name in quotes, such as PostgreSQL's `"char"`, which is not its `char`. */
const QUOTED_TYPE = /^(?:\w+\.)?"[\w ]+"$/;

function labelsIn(list: string): string[] {
  // The DBML parser takes the quotes off.
  if (!/^\s*['"]/.test(list))
    return list.split(",").map((label) => label.trim());
  return tokenize(list, "mysql")
    .filter(({ type }) => type === "string")
    .map(stringValue);
}

/** A type's name without its `[]`, and how many of those it had. */
export function splitDimensions(
  text: string,
): [name: string, dimensions: number] {
  const brackets = /(?:\s*\[\d*\])+$/.exec(text)?.[0] ?? "";
  return [
    text.slice(0, text.length - brackets.length),
    brackets.split("[").length - 1,
  ];
}

/** Whether a type is one of PostgreSQL's that also make the database number the column. */
export function isSerial({ written }: TypeDefinition): boolean {
  return /^(?:small|big)?serial[248]?$/.test(written?.name ?? "");
}

function familyOf(
  name: string,
  sizes: number[],
): Pick<TypeDefinition, "family" | "sizes"> {
  const [size] = sizes;
  const family = FAMILIES.get(name);
  if (
    (name === "tinyint" && size === 1) ||
    (name === "bit" && (size ?? 1) === 1)
  )
    return { family: "boolean" };
  if (name === "number" && size !== undefined)
    return { family: "decimal", sizes };
  if (name.endsWith("money")) return { family: "decimal", sizes: [19, 4] };
  if (/^str(?:ing)?$/.test(name) && size !== undefined)
    return { family: "varchar", sizes };
  return family ? { family, sizes } : {};
}

/** Reads a type. `owner` says where it stands, and names the enum of `enum('a', 'b')`. */
export function parseType(
  text: string,
  owner: Omit<EnumDefinition, "labels">,
): TypeDefinition {
  const [element, dimensions] = splitDimensions(text.trim());
  const [, listed, list = ""] = /^(enum|set)\s*\((.+)\)$/is.exec(element) ?? [];
  if (listed?.toLowerCase() === "enum") {
    return {
      family: "enum",
      enum: { ...owner, labels: labelsIn(list) },
      dimensions,
    };
  }
  if (listed) {
    const sql = `set(${labelsIn(list).map(quoteString).join(",")})`;
    return { family: "text", written: { sql, name: "set" }, dimensions };
  }

  if (QUOTED_TYPE.test(element)) {
    return { written: { sql: element, name: element }, dimensions };
  }

  const spaced = element.replace(/\s+/g, " ");
  const unsigned = /\bunsigned\b/i.test(spaced);
  const signless = spaced.replace(/ ?\b(?:un)?signed\b/i, "").trim();
  const [, before, sizeList, after = ""] = TYPE_SYNTAX.exec(signless) ?? [];
  if (before === undefined || signless.includes("--"))
    fail(owner.place, `"${text}" is not the name of a type.`);
  const name = (before + after).toLowerCase().replace(/ zerofill$/, "");
  if (/^max$/i.test(sizeList ?? "")) {
    return {
      family: FAMILIES.get(name) === "binary" ? "binary" : "text",
      dimensions,
    };
  }
  const sizes = sizeList?.trim() ? sizeList.split(",").map(Number) : [];
  const known = familyOf(name, sizes);
  if (known.family && !sizes.every(Number.isInteger)) {
    fail(owner.place, `the size in "${text}" is not a whole number.`);
  }
  return { ...known, written: { sql: signless, name }, unsigned, dimensions };
}
