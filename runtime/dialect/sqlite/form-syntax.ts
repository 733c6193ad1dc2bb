/**
 * The SQL for values that a SQLite column can hold in several forms. The usual form is handled in
 * SQL. Any other goes to one of the `SqlFunctions`, which is slower, and throws if it must.
 */
import { sql } from "kysely";
import { familyOf } from "../../spec/method-names.js";
import {
  isNumberFormat,
  isUniformFormat,
  isWordFormat,
} from "../../spec/stored-forms.js";
import { LAST_TIME, MS_PER_DAY } from "../../values/timestamp.js";
import { isTimestamp, type Type } from "../../values/type.js";
import type { Call, Sql } from "../dialect.js";
import type { StoredColumn, StoredForms } from "../stored-forms.js";
import type { Reading } from "./form-functions.js";
import type { SqlFunctions } from "./sql-functions.js";
import { BOOLEAN_WORDS, writeBoolean } from "./stored-values.js";
import { JULIAN_EPOCH, type TimeForm, toJulianDay } from "./times.js";

/** Text sorts after every number, and a blob after all text. */
const FIRST_TEXT = sql`''`;
const FIRST_BLOB = sql`x''`;

/** How many of a format's units make a day, and the Julian day that it counts from. */
const UNITS: Partial<Record<string, [perDay: number, start: number]>> = {
  unix: [86_400, toJulianDay(0)],
  "unix-ms": [MS_PER_DAY, toJulianDay(0)],
  julian: [1, 0],
};

/** The values of a column for which SQLite's own arithmetic agrees with the reader, and that arithmetic. */
function nativeDay(value: Sql, { format, zone }: Type): Sql | undefined {
  if (format === "unix" || format === "unix-ms") {
    const time = format === "unix" ? sql`${value} * 1000` : value;
    return sql`iif(typeof(${value}) = 'integer' and ${time} between ${sql.lit(-LAST_TIME)} and ${sql.lit(LAST_TIME)}, (${time} + ${sql.lit(JULIAN_EPOCH)}) / 86400000.0, null)`;
  }
  if (zone || format === "julian") return undefined;
  // julianday rounds microseconds, and takes a time without a day, trailing spaces and 30 February.
  const isUsual = sql`${value} glob '????-??-?????:??:??' or ${value} glob '????-??-?????:??:??.??[0-9]' or ${value} glob '????-??-?????:??:??.??[0-9]Z'`;
  const isDay = sql`substr(${value}, 9, 2) < '29' or date(${value}) = substr(${value}, 1, 10)`;
  return sql`iif((${isUsual}) and (${isDay}), julianday(${value}), null)`;
}

/** How a type is read, and the condition that a value may need reading. */
function oddValues(value: Sql, type: Type): [as: Reading, isOdd: Sql] {
  if (familyOf(type) === "Number")
    return ["number", sql`${value} >= ${FIRST_TEXT}`];
  if (type.kind === "boolean") return ["boolean", sql`${value} not in (0, 1)`];
  if (type.kind === "date") return ["day", sql`${value} not glob '????-??-??'`];
  return type.format === "blob"
    ? ["blob", sql`${value} < ${FIRST_BLOB}`]
    : ["uuid", sql`${value} >= ${FIRST_BLOB}`];
}

function spelledBoolean(value: Sql, { format }: Type): Sql {
  const [yes, no] = [true, false].map((each) => writeBoolean(each, format));
  return typeof yes === "string"
    ? sql`case ${value} when 1 then ${sql.lit(yes)} when 0 then ${sql.lit(no)} end`
    : value;
}

/** The words that are read as the same boolean as 0 or 1. */
function wordsFor(value: Sql): Sql[] {
  const [yes, no] = BOOLEAN_WORDS;
  return yes.map(
    (word, index) =>
      sql`iif(${value}, ${sql.lit(word)}, ${sql.lit(no[index])})`,
  );
}

/** The usual forms of 0 or 1. Some programs store true as -1. */
function booleanForms(value: Sql): Sql[] {
  return [value, sql`-${value}`, ...wordsFor(value)];
}

/** The ranges of the numbers other than -1, 0 and 1, which are all read as true. */
function otherNumbers(column: Sql): Sql[] {
  return [
    [sql`>= -9e999`, sql`< -1`],
    [sql`> -1`, sql`< 0`],
    [sql`> 0`, sql`< 1`],
    [sql`> 1`, sql`<= 9e999`],
  ].map(
    ([low, high]) =>
      sql`likelihood(${column} ${low}, 0.001) and ${column} ${high}`,
  );
}

/** A table to search within a statement, under a name that hides none of the statement's own. */
function searched({ table }: NonNullable<StoredColumn["leads"]>): Sql {
  return sql`${table} as qsgen_searched`;
}

/** Numeric affinity keeps numbers before all text, and would make a number of a bound that looks like one. */
function textRange(
  column: Sql,
  low: Sql | undefined,
  high: Sql | undefined,
): Sql {
  const below = high && sql`${column} <= ${high} || '~'`;
  if (!low) return below!;
  return sql`(${column} >= ${low}${below ? sql` and ${below}` : sql``} or likelihood(${column} < ${FIRST_TEXT}, 0.001))`;
}

function withTime(column: Sql, day: Sql): Sql {
  return sql`${column} > ${day} and ${column} < ${day} || '~'`;
}

function dayRange(
  { sql: column, leads }: StoredColumn,
  low: Sql | undefined,
  high: Sql | undefined,
): Sql {
  // A range would keep the rest of the key from being used.
  if (leads && low && low === high)
    return sql`${column} in (select ${low} union all select ${leads.column} from ${searched(leads)} where ${withTime(leads.column, low)})`;
  return sql.join(
    [
      ...(low ? [sql`${column} >= ${low}`] : []),
      ...(high ? [sql`${column} < ${high} || '~'`] : []),
    ],
    sql` and `,
  );
}

export class FormSyntax implements StoredForms {
  readonly #functions: SqlFunctions;

  constructor(functions: SqlFunctions) {
    this.#functions = functions;
  }

  /** A time as a Julian day. `label` names it if it is a column. */
  instant(value: Sql, type: Type, label = ""): Sql {
    if (type.kind === "date") return sql`julianday(${value})`;
    const day = this.#functions.julianDay(value, type, label);
    const native = label && nativeDay(value, type);
    return native
      ? sql`iif(${value} is null, null, coalesce(${native}, ${day}))`
      : day;
  }

  /** A time as text that sorts by it, down to the nanosecond. */
  exactInstant(value: Sql, type: Type, label = ""): Sql {
    return this.#functions.nanoseconds(value, type, label);
  }

  /** An index finds the candidates: text that starts with the same second, and the number of each format. */
  sameMillisecond(
    [a, b]: readonly [Sql, Sql, ...Sql[]],
    { args: [first, other] }: Call,
  ): Sql {
    const { type } = first!;
    const day = this.instant(b, other!.type);
    const isSame = sql`${this.instant(a, type, first!.column?.label)} = ${day}`;
    // Go writes each time with the offset that it happens to have.
    if (type.format === "go" || type.format === "go-string")
      return sql`(${this.#timeRange({ sql: a, type }, b, b)} and ${isSame})`;
    const second = isNumberFormat(type.format)
      ? sql`datetime(${day})`
      : sql`substr(${b}, 1, 19)`;
    const texts = [sql`'T', ' '`, sql`' ', 'T'`].map((separators) => {
      const start = sql`replace(${second}, ${separators})`;
      return sql`${a} between ${start} and ${start} || '~'`;
    });
    const numbers = Object.keys(UNITS).map((format) =>
      this.#functions.storedTime(day, { format } as TimeForm),
    );
    return sql`((${sql.join(texts, sql` or `)} or ${a} in (${sql.join(numbers)})) and ${isSame})`;
  }

  /** A boolean as 0 or 1, a day without its time, text as text, and a number only if it is one. */
  canonical(value: Sql, type: Type, label: string): Sql {
    if (type.kind === "text") return sql`cast(${value} as text)`;
    const [as, isOdd] = oddValues(value, type);
    // An expression is not repeated.
    return label
      ? sql`iif(${isOdd}, ${this.#functions.read(value, label, as)}, ${value})`
      : this.#functions.read(value, label, as);
  }

  convert([value]: Sql[], { type, args, detail }: Call): Sql {
    const from = args[0]!.type;
    if (detail === "affinity")
      return this.#functions.storable(value!, type.kind);
    if (type.kind === "boolean")
      return spelledBoolean(this.canonical(value!, from, ""), type);
    if (type.format === "blob") return sql`unhex(${value}, '-')`;
    if (from.format === "blob") return this.#functions.read(value!, "", "blob");
    if (!isTimestamp(type)) return value!;
    const time = this.storedInstant(this.instant(value!, from), type);
    return detail === "store" && type.format === "unix"
      ? sql`cast(floor(${time}) as integer)`
      : time;
  }

  #timeRange(
    { sql: column, type }: Pick<StoredColumn, "sql" | "type">,
    low: Sql | undefined,
    high: Sql | undefined,
  ): Sql | undefined {
    if (!type.format) return undefined;
    const [perDay, start] = UNITS[type.format] ?? [];
    // A second's margin covers rounding. Text starts with its local day, which is a day from UTC's at most.
    const bound = (value: Sql, side: "-" | "+"): Sql => {
      const day = this.instant(value, type);
      if (perDay !== undefined)
        return sql`(${day} - ${sql.lit(start)} ${sql.raw(side)} 0.00001) * ${sql.lit(perDay)}`;
      return side === "-"
        ? sql`coalesce(date(${day} - 1), '')`
        : sql`coalesce(date(${day} + 2), '~')`;
    };
    const range = sql.join(
      [
        ...(low ? [sql`${column} >= ${bound(low, "-")}`] : []),
        ...(high ? [sql`${column} <= ${bound(high, "+")}`] : []),
      ],
      sql` and `,
    );
    const isNumber = isNumberFormat(type.format);
    if (!(isNumber ? high : low)) return range;
    const others = sql`${column} ${sql.raw(isNumber ? ">=" : "<")} ${FIRST_TEXT}`;
    return sql`(${range} or likelihood(${others}, 0.001))`;
  }

  /** `low` and `high` are each 0 or 1. A list of values is better than ranges, which keep the rest of an index from being used. */
  #booleanRange(
    { sql: column, leads }: StoredColumn,
    low: Sql,
    high: Sql,
  ): Sql {
    const usual = [...new Set([low, high])].flatMap(booleanForms);
    if (!leads) {
      const others = otherNumbers(column).map(
        (each) => sql`${high} and ${each}`,
      );
      return sql`(${column} in (${sql.join(usual)}) or ${sql.join(others, sql` or `)})`;
    }
    const selects = [
      ...this.#functions.rowsOf(usual),
      ...otherNumbers(leads.column).map(
        (each) =>
          sql`select ${leads.column} from ${searched(leads)} where ${high} and ${each}`,
      ),
    ];
    return sql`${column} in (${sql.join(selects, sql` union all `)})`;
  }

  storedInstant(day: Sql, type: Type): Sql {
    return this.#functions.storedTime(day, type);
  }

  range(
    column: StoredColumn,
    low: Sql | undefined,
    high: Sql | undefined,
  ): Sql | undefined {
    const { type } = column;
    if (isTimestamp(type)) return this.#timeRange(column, low, high);
    if (type.kind === "date") return dayRange(column, low, high);
    if (!low || low !== high)
      return type.format === "numeric"
        ? textRange(column.sql, low, high)
        : undefined;
    if (type.format === "uuid")
      return sql`${column.sql} in (${low}, unhex(${low}, '-'))`;
    if (type.format === "blob")
      return sql`${column.sql} in (${low}, ${this.#functions.read(low, "", "blob")})`;
    return type.kind === "boolean"
      ? this.#booleanRange(column, low, low)
      : sql`${column.sql} = ${low}`;
  }

  among(column: StoredColumn, values: (aggregate?: string) => Sql): Sql {
    const { type, leads } = column;
    if (type.kind === "boolean") {
      const bound = (aggregate: string): Sql =>
        isWordFormat(type.format)
          ? this.canonical(values(aggregate), type, "")
          : values(aggregate);
      return this.#booleanRange(column, bound("min"), bound("max"));
    }
    if (type.kind !== "date") return sql`${column.sql} in ${values()}`;
    if (!leads) return dayRange(column, values("min"), values("max"));
    const timed = sql`select ${leads.column} from qsgen_days cross join ${searched(leads)} where ${withTime(leads.column, sql`qsgen_day`)}`;
    return sql`${column.sql} in (with qsgen_days (qsgen_day) as ${values()} select qsgen_day from qsgen_days union all ${timed})`;
  }

  sameTime(column: Sql, type: Type, value: Sql): { table: Sql; on: Sql } {
    const bound = (ofText: Sql, ofNumber: Sql): Sql =>
      sql`iif(qsgen_form.type = 'text', qsgen_form.value${ofText}, qsgen_form.value ${ofNumber})`;
    // The margin covers the rounding of a Julian day.
    const range = sql`${column} between ${bound(sql``, sql`- 1e-8`)} and ${bound(sql` || '~'`, sql`+ 1e-8`)}`;
    return {
      table: sql`json_each(${this.#functions.spellings(value, type)}) as qsgen_form`,
      on: sql`${range} and ${this.exactInstant(column, type)} = ${this.exactInstant(value, type)}`,
    };
  }

  otherForms(column: Sql, type: Type, value: Sql): Sql | undefined {
    if (isUniformFormat(type.format)) return undefined;
    if (type.kind === "date") return withTime(column, value);
    if (type.kind !== "boolean") return undefined;
    const others = isWordFormat(type.format)
      ? booleanForms(this.canonical(value, type, ""))
      : wordsFor(value);
    return sql`${column} in (${sql.join(others)})`;
  }

  check({ sql: column, type, label, leads }: StoredColumn): Sql {
    const [as, isOdd] = oddValues(column, type);
    return leads && (as === "uuid" || as === "blob")
      ? sql`not exists (select 1 from ${leads.table} where ${oddValues(leads.column, type)[1]} and ${this.#functions.read(leads.column, label, as)} is null)`
      : sql`iif(${isOdd}, ${this.#functions.read(column, label, as)} is not null, true)`;
  }
}
