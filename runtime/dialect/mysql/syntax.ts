/**
 * The SQL of MySQL and MariaDB. Where they differ, each gets its own words in a
 * comment that only it executes: `/*M!` for MariaDB, and `/*!50700` or a later
 * version for MySQL.
 */
import { sql } from "kysely";
import {
  DECIMAL,
  isFloat,
  isWhole,
  TEXT,
  type Type,
} from "../../values/type.js";
import { fn, namedFn } from "../common-operators.js";
import type { Lock, SortKey, Spelling, Sql } from "../dialect.js";
import { jsonSet } from "../json-set.js";
import type { DialectOperator } from "../operator.js";
import { LONGITUDE_FIRST } from "./params.js";
import { scalars } from "./scalars.js";
import { fromUtc, toUtc } from "./zones.js";

export function read(value: Sql, { kind }: Type): Sql {
  if (kind !== "geometry") return value;
  return sql`concat(if(st_srid(${value}) = 0, '', concat('SRID=', st_srid(${value}), ';')), st_astext(${value}${LONGITUDE_FIRST}))`;
}

/** MariaDB's JSON is text, in which spaces and the order of keys would count. */
export function comparable(value: Sql, { kind }: Type): Sql {
  return kind === "json" ? sql`/*M! json_normalize*/(${value})` : value;
}

/** MySQL sorts these types by their number but compares them as text, so paging uses the number for both. */
export function sortKey({ kind, format }: Type): SortKey | undefined {
  if (kind === "boolean" && format)
    return { type: DECIMAL, parts: ["cast(", " <> 0 as unsigned)"] };
  return ["enum", "set", "bits", "boolean"].includes(kind)
    ? { type: DECIMAL, parts: ["cast(", " + 0 as unsigned)"] }
    : undefined;
}

/** A collation may ignore case and trailing spaces. MariaDB sorts JSON by its meaning, but takes it for text in DISTINCT. A hash is short to sort. */
export function tieBreaker(
  { kind }: Type,
  keyed: boolean,
): SortKey | undefined {
  return kind === "json" || (!keyed && (kind === "text" || kind === "other"))
    ? { type: TEXT, parts: ["sha2(", ", 224)"] }
    : undefined;
}

/** `usual` is the server's default for `max_sort_length`, and `most` the highest that it takes. */
export const SORTED_BYTES = { usual: 1024, most: 8_388_608 };

const NO_LIMIT = "limit 18446744073709551615";

/** MySQL computes a subquery that has a limit by itself. MariaDB needs no such help. */
export const unmerged = sql.raw(` /*!50700 ${NO_LIMIT}*/`);

export function copyOf(table: Sql): Sql {
  return sql`/*!50700 (select * from */ ${table} /*!50700 ${sql.raw(NO_LIMIT)})*/`;
}

export function lock({ strength, wait }: Lock): Sql {
  if (strength !== "share") return sql.raw(`for update ${wait}`.trim());
  // MySQL 8 takes the older words too, but nothing after them.
  return sql.raw(
    wait
      ? `/*!80000 for share*/ /*M! lock in share mode*/ ${wait}`
      : "lock in share mode",
  );
}

/** Arithmetic on an unsigned column fails as soon as its result is negative. */
function signed(value: Sql, { kind }: Type): Sql {
  return kind === "integer"
    ? sql`cast(${value} as signed)`
    : kind === "bigint"
      ? sql`cast(${value} as decimal(65, 0))`
      : value;
}

/** MySQL 5.7 has no cast to `double`. */
function asDouble(value: Sql): Sql {
  return sql`(${value} + 0e0)`;
}

function bitwise(sign: string): Spelling {
  return ([a, b]) => sql`cast(${a} ${sql.raw(sign)} ${b} as signed)`;
}

function jsonScalar(
  types: readonly string[],
  convert: (text: Sql) => Sql,
): Spelling {
  return ([a]) =>
    sql`(case when json_type(${a}) in (${sql.join(types.map((type) => sql.lit(type)))}) then ${convert(sql`json_unquote(${a})`)} end)`;
}

function setTest(junction: "and" | "or"): Spelling {
  return ([set, ...labels]) => {
    const tests = [
      sql`length(${set}) ${sql.raw(junction === "and" ? ">=" : "<")} 0`,
      ...labels.map((label) => sql`find_in_set(${label}, ${set}) > 0`),
    ];
    return sql`(${sql.join(tests, sql.raw(` ${junction} `))})`;
  };
}

/** A backslash, whatever `sql_mode` makes of one in a string. */
const ESCAPE = sql`escape x'5C'`;

export const operators: Record<DialectOperator, Spelling> = {
  ...scalars,
  arithmetic: ([a, b], { args, detail }) =>
    sql`(${signed(a, args[0]!.type)} ${sql.raw(detail)} ${signed(b, args[1]!.type)})`,
  div: ([a, b], { type }) =>
    sql`(${isFloat(type) ? asDouble(a) : a} / nullif(${b}, 0))`,
  idiv: ([a, b], { type, args }) =>
    isWhole(type)
      ? sql`(${signed(a, args[0]!.type)} div nullif(${signed(b, args[1]!.type)}, 0))`
      : sql`truncate(${a} / nullif(${b}, 0), 0)`,
  mod: ([a, b]) => sql`mod(${a}, nullif(${b}, 0))`,
  // MySQL would round a float that ends in .5 to the even neighbour.
  round: ([a], { type, detail }) =>
    sql`round(${isFloat(type) ? sql`cast(${a} as decimal(65, 20))` : a}, ${sql.raw(detail)})`,
  avg: ([a], { type }) =>
    isFloat(type) ? sql`avg(${asDouble(a)})` : sql`avg(${a})`,
  extreme: namedFn,
  bitAnd: bitwise("&"),
  bitOr: bitwise("|"),
  bitXor: bitwise("^"),
  shiftLeft: bitwise("<<"),
  shiftRight: ([a, b]) =>
    sql`cast(if(${a} < 0, ~(~${a} >> ${b}), ${a} >> ${b}) as signed)`,
  like: ([a, b]) => sql`(${a} like ${b} ${ESCAPE})`,
  ilike: ([a, b]) => sql`(lower(${a}) like lower(${b}) ${ESCAPE})`,
  regexp: ([a, b]) => sql`(${a} regexp concat('(?-i)', ${b}))`,
  iregexp: ([a, b]) => sql`(${a} regexp concat('(?i)', ${b}))`,
  lower: fn("lower"),
  upper: fn("upper"),
  length: fn("char_length"),
  concat: fn("concat"),
  datePart([a], { detail, args }) {
    const utc = toUtc(a, args[0]!.type);
    return detail === "weekday"
      ? sql`(dayofweek(${utc}) - 1)`
      : sql`${sql.raw(detail)}(${utc})`;
  },
  day: ([a], { args }) => sql`date(${toUtc(a, args[0]!.type)})`,
  addTime: ([a, amount], { detail, args }) =>
    sql`date_add(${toUtc(a, args[0]!.type)}, interval ${amount} ${sql.raw(detail.slice(0, -1))})`,
  convert: ([a], { type, args }) => fromUtc(toUtc(a, args[0]!.type), type),
  canonical: ([a]) => sql`(${a} <> 0)`,
  sameMillisecond: ([a, b]) =>
    sql`(${a} between ${b} and ${b} + interval 999 microsecond)`,
  // The sum overflows in every `sql_mode`, and the error quotes it.
  assert: ([a], { detail }) =>
    sql`(~0 + length(${sql.lit(detail)}) * (${a} is not true) > 0)`,
  jsonGet: fn("json_extract"),
  jsonSet: jsonSet(
    (value) => sql`json_extract(${value}, '$')`,
    (document) => sql`lower(json_type(${document}))`,
    (document, { path, value }) =>
      sql`json_set(${document}, ${path}, ${value})`,
  ),
  jsonText: jsonScalar(["STRING"], (text) => text),
  jsonNumber: jsonScalar(
    ["INTEGER", "UNSIGNED INTEGER", "DOUBLE", "DECIMAL"],
    asDouble,
  ),
  jsonBoolean: jsonScalar(["BOOLEAN"], (text) => sql`${text} = 'true'`),
  jsonHasKey: ([a, , path]) => sql`json_contains_path(${a}, 'one', ${path})`,
  jsonContains: fn("json_contains"),
  arrayContains: setTest("and"),
  arrayOverlaps: setTest("or"),
  arrayLength: ([set]) => sql`bit_count(${set} + 0)`,
};
