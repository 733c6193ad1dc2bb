/** SQLite's SQL. */
import { sql } from "kysely";
import { InvalidInputError, UnsupportedError } from "../../errors.js";
import { familyOf } from "../../spec/method-names.js";
import { isTimestamp, isWhole, TEXT, type Type } from "../../values/type.js";
import { fn, infix, namedFn } from "../common-operators.js";
import type {
  Call,
  Dialect,
  Lists,
  Role,
  SortKey,
  Spelling,
  Sql,
} from "../dialect.js";
import { jsonSet } from "../json-set.js";
import type { DatePart, DialectOperator } from "../operator.js";
import { arithmetic, inWholeUnits, round } from "./decimals.js";
import type { FormSyntax } from "./form-syntax.js";
import { createScalars } from "./scalars.js";
import type { SqlFunctions } from "./sql-functions.js";

/** A bare placeholder as a limit makes SQLite compile the statement again for each run. */
export function param(placeholder: Sql, _: Type, role: Role): Sql {
  return role === "limit" ? sql`cast(${placeholder} as integer)` : placeholder;
}

export function createComparable(
  functions: SqlFunctions,
  forms: FormSyntax,
): Dialect["comparable"] {
  return (value, type, { uniformTimestamps }, label) => {
    if (type.kind === "json") return functions.json(value);
    if (!isTimestamp(type) || (uniformTimestamps && !type.zone)) return value;
    return type.match
      ? forms.exactInstant(value, type, label)
      : forms.instant(value, type, label);
  };
}

/** Times and JSON sort by their meaning, whatever their text, and a collation may ignore case. */
export function tieBreaker(type: Type, keyed: boolean): SortKey | undefined {
  const isConverted = type.kind === "json" || isTimestamp(type);
  const isNumber = familyOf(type) === "Number" || type.kind === "boolean";
  return isConverted || (!keyed && !isNumber && type.kind !== "binary")
    ? { type: TEXT, parts: ["quote(", ")"] }
    : undefined;
}

/** A cursor sees what its own connection writes, and there is only one. This copies the rows to a temporary file first. */
export function snapshot(query: string): string {
  return `with qsgen_snapshot as materialized (${query}) select * from qsgen_snapshot`;
}

function jsonOf(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (Buffer.isBuffer(value)) return `"${value.toString("hex")}"`;
  return String(value).replace("Infinity", "9e999");
}

/** `b` for blobs, which travel as hex, and `v` for any other values. */
function storageOf(values: readonly unknown[]): string {
  const blobs = Buffer.isBuffer(values[0]);
  if (values.every((value) => Buffer.isBuffer(value) === blobs))
    return blobs ? "b" : "v";
  throw new UnsupportedError(
    "A key cannot be a blob in some rows and not in others.",
  );
}

/** One JSON document, so that any length is one statement. */
export const lists: Lists = {
  bind(_, columns, __, values) {
    const first = columns[0]!;
    const rows =
      columns.length === 1
        ? first.map(jsonOf)
        : first.map(
            (_, row) =>
              `[${columns.map((column) => jsonOf(column[row])).join()}]`,
          );
    values.push(`[${rows.join()}]`);
    return columns.map(storageOf).join("");
  },
  table({ variant, slot }) {
    const columns = [...variant].map((letter, index) => {
      // The plus takes the value's affinity away, so that the column's own applies.
      const value =
        variant.length === 1 ? sql`+value` : sql`value ->> ${sql.lit(index)}`;
      return sql`${letter === "b" ? sql`unhex(${value})` : value} as ${sql.id(`k${index}`)}`;
    });
    return sql`select key + 1 as i, ${sql.join(columns)} from json_each(${slot(0)})`;
  },
};

const FORMATS: Record<DatePart, string> = {
  year: "%Y",
  month: "%m",
  day: "%d",
  hour: "%H",
  minute: "%M",
  second: "%S",
  weekday: "%w",
};

function jsonScalar(...types: string[]): Spelling {
  return ([a]) =>
    sql`(case when json_type(${a}) in (${sql.join(types.map((type) => sql.lit(type)))}) then ${a} ->> '$' end)`;
}

/** SQLite ends a pattern at U+0000, so `%\0%` would match every row. */
function wholePattern(pattern: Sql, { detail }: Call): Sql {
  if (detail !== "nul") return pattern;
  throw new InvalidInputError("On SQLite, a pattern cannot hold U+0000.");
}

const noArrays: Spelling = () => {
  throw new UnsupportedError("SQLite has no arrays.");
};

export function createOperators(
  functions: SqlFunctions,
  forms: FormSyntax,
): Record<DialectOperator, Spelling> {
  /** A call's first argument as a Julian day. */
  const firstInstant = (value: Sql, { args: [first] }: Call): Sql =>
    forms.instant(value, first!.type, first!.column?.label);
  const like = (text: Sql, pattern: Sql, call: Call): Sql =>
    functions.like(
      text,
      wholePattern(pattern, call),
      call.args[1]!.variant ?? "",
    );
  return {
    ...createScalars(forms),
    arithmetic,
    div: ([a, b]) => sql`(cast(${a} as real) / ${b})`,
    idiv(args, call) {
      const [a, b] = inWholeUnits(args, call);
      return isWhole(call.type)
        ? sql`(${a} / ${b})`
        : functions.trunc(sql`cast(${a} as real) / ${b}`);
    },
    mod(args, call) {
      const [a, b, units] = inWholeUnits(args, call);
      if (units) return sql`(mod(${a}, ${b}) / ${units})`;
      return isWhole(call.type) ? sql`(${a} % ${b})` : sql`mod(${a}, ${b})`;
    },
    round,
    avg: fn("avg"),
    extreme: namedFn,
    bitAnd: infix("&"),
    bitOr: infix("|"),
    bitXor: ([a, b]) => sql`((${a} | ${b}) & ~(${a} & ${b}))`,
    shiftLeft: infix("<<"),
    shiftRight: infix(">>"),
    like: ([a, b], call) => like(a, b, call),
    ilike: ([a, b], call) => like(functions.lower(a), functions.lower(b), call),
    regexp: ([a, b]) => functions.regexp(a, b, "s"),
    iregexp: ([a, b]) => functions.regexp(a, b, "is"),
    lower: ([a]) => functions.lower(a),
    upper: ([a]) => functions.upper(a),
    length: fn("length"),
    concat: infix("||"),
    datePart: ([a], call) =>
      sql`cast(strftime(${sql.lit(FORMATS[call.detail as DatePart])}, ${firstInstant(a, call)}) as integer)`,
    day: ([a], call) => sql`date(${firstInstant(a, call)})`,
    addTime: ([a, amount], call) =>
      functions.addTime(firstInstant(a, call), amount, call.detail, call.type),
    sameMillisecond: (args, call) => forms.sameMillisecond(args, call),
    convert: (args, call) => forms.convert(args, call),
    canonical: ([a], { args: [first] }) =>
      forms.canonical(a, first!.type, first!.column?.label ?? ""),
    // The error quotes the text that is no JSON path.
    assert: ([a], { detail }) =>
      sql`json_extract('1', iif(${a}, '$', ${sql.lit(detail)}))`,
    jsonGet: infix("->"),
    jsonSet: jsonSet(
      (value) => sql`json(${value})`,
      (document) => sql`json_type(${document})`,
      (document, { path, value, type, array }) => {
        // SQLite would ignore an index past the end, where the others append.
        const at = array
          ? sql`iif(json_type(${array}, ${path}) is null, '$[#]', ${path})`
          : path;
        // An older SQLite, such as libSQL's, would keep 15 digits of a float.
        const member = /real|double/.test(type.kind)
          ? sql`json(nullif(quote(${value}), 'NULL'))`
          : value;
        return sql`json_set(${document}, ${at}, ${member})`;
      },
    ),
    jsonText: jsonScalar("text"),
    jsonNumber: jsonScalar("integer", "real"),
    jsonBoolean: jsonScalar("true", "false"),
    jsonHasKey: ([a, , path]) =>
      sql`(case when ${a} is not null then json_type(${a}, ${path}) is not null end)`,
    jsonContains: functions.jsonContains,
    arrayContains: noArrays,
    arrayOverlaps: noArrays,
    arrayLength: noArrays,
  };
}
