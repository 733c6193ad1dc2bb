/** PostgreSQL's SQL. */
import { PostgresQueryCompiler, sql } from "kysely";
import type { Kind } from "../../spec/spec.js";
import { isFloat, isWhole, TEXT, type Type } from "../../values/type.js";
import { fn, infix } from "../common-operators.js";
import type { Role, SortKey, Spelling, Sql } from "../dialect.js";
import { jsonSet } from "../json-set.js";
import type { DialectOperator } from "../operator.js";
import { Slot } from "../slot.js";
import { scalars } from "./scalars.js";
import { convert, inUtc } from "./zones.js";

/** Gives a value that appears twice one placeholder, which GROUP BY and DISTINCT need to see. */
export class Compiler extends PostgresQueryCompiler {
  readonly #numbers = new Map<number, number>();

  protected override appendValue(parameter: unknown): void {
    const slot = parameter instanceof Slot ? parameter.index : undefined;
    const earlier = slot === undefined ? undefined : this.#numbers.get(slot);
    if (earlier !== undefined) return this.append(`$${earlier}`);
    super.appendValue(parameter);
    if (slot !== undefined) this.#numbers.set(slot, this.numParameters);
  }
}

/** The other kinds are left to the server, which takes a type from what stands beside them, or else text. */
export const CASTS: Partial<Record<Kind, string>> = {
  boolean: "boolean",
  integer: "bigint",
  bigint: "bigint",
  real: "real",
  double: "float8",
  decimal: "numeric",
  date: "date",
  timestamp: "timestamp",
  timestamptz: "timestamptz",
  binary: "bytea",
};

export function param(
  placeholder: Sql,
  { kind, array }: Type,
  role: Role,
): Sql {
  // A number too large for its column then matches nothing, where it would fail.
  const cast =
    role === "alone" ||
    role === "limit" ||
    (role === "compare" && kind === "integer")
      ? CASTS[kind]
      : undefined;
  return cast && !array ? sql`${placeholder}::${sql.raw(cast)}` : placeholder;
}

export function comparable(value: Sql, { kind, array, comparedAs }: Type): Sql {
  const cast = kind === "json" ? "jsonb" : comparedAs;
  return cast ? sql`${value}::${sql.raw(array ? `${cast}[]` : cast)}` : value;
}

/** Equal values of these can read differently, as `1.0` and `1.00` do, or text whose collation ignores case. */
const MANY_SPELLINGS: ReadonlySet<Kind> = new Set([
  "text",
  "real",
  "double",
  "decimal",
  "interval",
  "json",
  "other",
]);

export function tieBreaker(
  { kind }: Type,
  keyed: boolean,
): SortKey | undefined {
  return !keyed && MANY_SPELLINGS.has(kind)
    ? { type: TEXT, parts: ["", '::text collate "C"'] }
    : undefined;
}

/** Arithmetic on 32-bit columns would overflow where the other databases go on. */
function wide(value: Sql, type: Type): Sql {
  return isWhole(type)
    ? sql`${value}::bigint`
    : type.kind === "real"
      ? sql`${value}::float8`
      : value;
}

function bitwise(sign: string, rightType = "bigint"): Spelling {
  return ([a, b]) =>
    sql`(${a}::bigint ${sql.raw(sign)} ${b}::${sql.raw(rightType)})`;
}

function jsonScalar(jsonType: string, cast: string): Spelling {
  return ([a]) =>
    sql`(case when jsonb_typeof(${a}::jsonb) = ${sql.lit(jsonType)} then (${a}::jsonb #>> '{}')::${sql.raw(cast)} end)`;
}

const WITHOUT_MIN: ReadonlySet<Kind> = new Set([
  "boolean",
  "binary",
  "json",
  "vector",
  "other",
]);

export const operators: Record<DialectOperator, Spelling> = {
  ...scalars,
  arithmetic: ([a, b], { args, detail }) =>
    sql`(${wide(a, args[0]!.type)} ${sql.raw(detail)} ${b})`,
  div: ([a, b], { type }) =>
    sql`(${a}::${sql.raw(isFloat(type) ? "float8" : "numeric")} / nullif(${b}, 0))`,
  idiv: ([a, b], { type }) =>
    isWhole(type)
      ? sql`(${a}::bigint / nullif(${b}, 0))`
      : sql`trunc(${a} / nullif(${b}, 0))`,
  mod: ([a, b], { type }) =>
    isWhole(type)
      ? sql`(${a} % nullif(${b}, 0))`
      : sql`(${a}::numeric % nullif(${b}::numeric, 0))`,
  round: ([a], { detail }) => sql`round(${a}::numeric, ${sql.raw(detail)})`,
  avg: fn("avg"),
  extreme(args, call) {
    const { kind, array, comparedAs, delimiter } = call.type;
    const of = (value: Sql): Sql => sql`${sql.raw(call.detail)}(${value})`;
    if (kind === "uuid" && !array)
      return sql`${of(sql`${args[0]}::text collate "C"`)}::uuid`;
    if (
      array ||
      delimiter === false ||
      comparedAs === "text" ||
      !WITHOUT_MIN.has(kind)
    )
      return of(comparable(args[0], call.type));
    const direction = sql.raw(call.detail === "min" ? "asc" : "desc");
    return sql`(array_agg(${args[0]} order by ${comparable(args[0], call.type)} ${direction} nulls last))[1]`;
  },
  bitAnd: bitwise("&"),
  bitOr: bitwise("|"),
  bitXor: bitwise("#"),
  shiftLeft: bitwise("<<", "int"),
  shiftRight: bitwise(">>", "int"),
  like: infix("like"),
  ilike: infix("ilike"),
  regexp: ([a, b]) => sql`(${a}::text ~ ${b})`,
  iregexp: infix("~*"),
  lower: fn("lower"),
  upper: fn("upper"),
  length: fn("char_length"),
  concat: infix("||"),
  datePart: ([a], { args, detail }) =>
    sql`floor(extract(${sql.raw(detail === "weekday" ? "dow" : detail)} from ${inUtc(a, args[0]!.type)}))::int`,
  day: ([a], { args }) => sql`${inUtc(a, args[0]!.type)}::date`,
  addTime([a, amount], { type, detail, args }) {
    const sum = sql`(${inUtc(a, args[0]!.type)} + ${amount} * interval ${sql.lit(`1 ${detail}`)})`;
    return type.kind === "timestamptz"
      ? sql`(${sum} at time zone 'UTC')`
      : type.kind === "date"
        ? sql`${sum}::date`
        : sum;
  },
  sameMillisecond: ([a, b]) =>
    sql`(${a} between ${b} and ${b} + interval '999 microseconds')`,
  convert,
  canonical: ([a]) => a,
  assert: ([a], { detail }) =>
    sql`(case when ${a} then 'true' else ${sql.lit(detail)} end)::boolean`,
  jsonGet: ([a, path]) =>
    sql`jsonb_path_query_first(${a}::jsonb, ('strict ' || ${path})::jsonpath, '{}', true)`,
  jsonSet: jsonSet(
    (value) => sql`${value}::jsonb`,
    (document) => sql`jsonb_typeof(${document})`,
    (document, { key, value, type }) =>
      sql`jsonb_set(${document}, array[${key}::text], coalesce(to_jsonb(${value}${sql.raw(type.kind === "text" ? "::text" : "")}), 'null'))`,
  ),
  jsonText: jsonScalar("string", "text"),
  jsonNumber: jsonScalar("number", "float8"),
  jsonBoolean: jsonScalar("boolean", "boolean"),
  jsonHasKey: ([a, key]) =>
    sql`(${a}::jsonb ? ${key} and jsonb_typeof(${a}::jsonb) = 'object')`,
  jsonContains: ([a, part]) => sql`(${a}::jsonb @> ${part}::jsonb)`,
  arrayContains: infix("@>"),
  arrayOverlaps: infix("&&"),
  arrayLength: fn("cardinality"),
};
