/** GoogleSQL, as Spanner has it. */
import { sql } from "kysely";
import { UnsupportedError } from "../../errors.js";
import { isFloat, isTimestamp, isWhole, type Type } from "../../values/type.js";
import { COMMON_OPERATORS, fn, infix, namedFn } from "../common-operators.js";
import type { FirstRows, IndexHint, Spelling, Sql } from "../dialect.js";
import {
  type CommonOperator,
  type DialectOperator,
  NUMBER_PATTERN,
} from "../operator.js";
import { json, jsonTextOf } from "./json.js";
import { typeSuffix } from "./parameters.js";
import { typeNameOf } from "./sql-types.js";
import { comparisons, inColumn, instant, times } from "./times.js";

export function param(placeholder: Sql, type: Type): Sql {
  return sql`${placeholder}${sql.raw(typeSuffix(type))}`;
}

export function lacksEquality({ kind, array }: Type): boolean {
  return array === true || kind === "json";
}

export function comparable(value: Sql, type: Type): Sql {
  return lacksEquality(type)
    ? sql`if(${value} is null, null, ${jsonTextOf(value)})`
    : value;
}

export function orderNulls(value: Sql, nulls: string): Sql {
  return sql`(${value} is null) ${sql.raw(nulls === "first" ? "desc" : "asc")}`;
}

export function indexHint({ verb, indexes }: IndexHint): Sql {
  if (verb !== "ignore" && indexes.length === 1)
    return sql`@{force_index=${sql.id(indexes[0]!)}}`;
  throw new UnsupportedError(
    "Spanner can only be told the one index to use: call forceIndex with one name.",
  );
}

/** An array keeps the order and the limit of its subquery. */
export function firstRows({ rows, columns, order, slice }: FirstRows): Sql {
  const first = sql`array(select as struct ${sql.join(columns)} from ${rows} as qsgen_child where qsgen_child.parent = qsgen_parent.parent${order} ${slice})`;
  return sql`(select qsgen_first.*, place from (select distinct parent from ${rows}) as qsgen_parent, unnest(${first}) as qsgen_first with offset as place)`;
}

function castTo(value: Sql, name: string): Sql {
  return sql`cast(${value} as ${sql.raw(name)})`;
}

/** Integers would be divided and averaged as floats. */
function fractional(value: Sql, type: Type): Sql {
  return castTo(value, isFloat(type) ? "float64" : "numeric");
}

/** Of an integer, the function would give a float. */
function unlessWhole(name: string): Spelling {
  return (args, call) =>
    isWhole(call.args[0]!.type) ? args[0] : fn(name)(args, call);
}

/** The usual spellings that Spanner refuses, or gives another meaning. */
export const overrides: Partial<Record<CommonOperator, Spelling>> = {
  ...comparisons,
  // No operator takes a bare NULL, and a subquery makes an integer of it. An untyped fragment counts as a boolean.
  keyword(args, call) {
    const { kind, array } = call.type;
    const name =
      call.detail === "null" && kind !== "boolean" && typeNameOf(kind);
    return name
      ? castTo(sql`null`, array ? `array<${name}>` : name)
      : COMMON_OPERATORS.keyword(args, call);
  },
  // Without the second argument, tabs and line breaks go too.
  function: (args, call) =>
    /^[lr]trim$/.test(call.detail)
      ? sql`${sql.raw(call.detail)}(${args[0]}, ' ')`
      : namedFn(args, call),
  trim: ([a]) => sql`trim(${a}, ' ')`,
  inQuery: (args, call) =>
    args.length > 2
      ? sql`((${sql.join(args.slice(1))}) in (select as struct * from ${args[0]}))`
      : inColumn(args, call),
  floor: unlessWhole("floor"),
  ceil: unlessWhole("ceil"),
};

/** The elements of an array, in a form that has equality. */
function elements(array: Sql, { kind }: Type): Sql {
  return kind === "json"
    ? sql`if(${array} is null, null, array(select to_json_string(qsgen_item) from unnest(${array}) as qsgen_item))`
    : array;
}

function arrayTest(name: string): Spelling {
  return ([a, b], { args }) =>
    sql`${sql.raw(name)}(${elements(a, args[0]!.type)}, ${elements(b, args[0]!.type)})`;
}

export const operators: Record<DialectOperator, Spelling> = {
  ...times,
  ...json,
  cast([a], { type, args }) {
    const from = args[0]!.type;
    if (isTimestamp(type)) return instant(a, from);
    return isTimestamp(from)
      ? sql`format_timestamp('%E4Y-%m-%dT%H:%M:%E3SZ', ${a}, 'UTC')`
      : castTo(a, typeNameOf(type.kind)!);
  },
  parse: ([a], { type }) =>
    type.kind === "date"
      ? sql`safe_cast(regexp_extract(${a}, '^[0-9]{4}-[0-9]{2}-[0-9]{2}') as date)`
      : sql`if(regexp_contains(${a}, ${sql.lit(NUMBER_PATTERN)}), cast(trim(${a}) as numeric), null)`,
  pad: ([a, length, fill], { detail }) =>
    sql`${sql.raw(detail)}(${a}, greatest(${length}, char_length(${a})), ${fill})`,
  position: fn("strpos"),
  textIndex: ([a]) => a,
  ordering([a], { detail }) {
    const [direction, , nulls] = detail.split(" ");
    const term = sql`${a} ${sql.raw(direction!)}`;
    return nulls ? sql`${orderNulls(a, nulls)}, ${term}` : term;
  },
  emptyList: (_, { detail }) => sql`${sql.raw(detail)} unnest([])`,
  arithmetic: (args, call) => infix(call.detail)(args, call),
  div: ([a, b], { type }) => sql`(${fractional(a, type)} / nullif(${b}, 0))`,
  idiv: ([a, b], { args }) =>
    args.some(({ type }) => isFloat(type))
      ? sql`trunc(${a} / nullif(${b}, 0))`
      : sql`div(${a}, nullif(${b}, 0))`,
  mod: ([a, b], { args }) =>
    args.some(({ type }) => isFloat(type))
      ? sql`mod(${castTo(a, "numeric")}, nullif(${castTo(b, "numeric")}, 0))`
      : sql`mod(${a}, nullif(${b}, 0))`,
  round([a], { type, detail }) {
    const rounded = (value: Sql): Sql =>
      sql`round(${value}, ${sql.raw(detail)})`;
    // As a float, 1.005 is a little less than that, and would be rounded down.
    return isFloat(type)
      ? sql`coalesce(${castTo(rounded(sql`safe_cast(${a} as numeric)`), "float64")}, ${rounded(a)})`
      : rounded(castTo(a, "numeric"));
  },
  avg: ([a], { type }) => sql`avg(${fractional(a, type)})`,
  extreme: namedFn,
  bitAnd: infix("&"),
  bitOr: infix("|"),
  bitXor: infix("^"),
  shiftLeft: infix("<<"),
  // Spanner shifts in zeros, whatever the sign.
  shiftRight: ([a, b]) => sql`if(${a} < 0, ~(~${a} >> ${b}), ${a} >> ${b})`,
  like: infix("like"),
  ilike: ([a, b]) => sql`(lower(${a}) like lower(${b}))`,
  regexp: fn("regexp_contains"),
  iregexp: ([a, b]) => sql`regexp_contains(${a}, concat('(?i)', ${b}))`,
  lower: fn("lower"),
  upper: fn("upper"),
  length: fn("char_length"),
  concat: fn("concat"),
  convert: ([a]) => a,
  canonical: ([a]) => a,
  assert: ([a], { detail }) => sql`if(${a}, true, error(${sql.lit(detail)}))`,
  arrayContains: arrayTest("array_includes_all"),
  arrayOverlaps: arrayTest("array_includes_any"),
  arrayLength: fn("array_length"),
};
