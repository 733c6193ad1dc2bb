/** SQLite's casts, and its functions of text and time. */
import { sql } from "kysely";
import { isNumber } from "../../values/mixed-numbers.js";
import { isFloat, isTimestamp, isWhole } from "../../values/type.js";
import { fn } from "../common-operators.js";
import type { Argument, Spelling, Sql } from "../dialect.js";
import { type ScalarOperator, SECONDS } from "../operator.js";
import { digitsOf } from "./decimals.js";
import type { FormSyntax } from "./form-syntax.js";
import { raise } from "./raise.js";

const STARTS: Partial<Record<string, string>> = {
  year: "%Y-01-01 00:00:00",
  month: "%Y-%m-01 00:00:00",
  day: "%Y-%m-%d 00:00:00",
  hour: "%Y-%m-%d %H:00:00",
  minute: "%Y-%m-%d %H:%M:00",
  second: "%Y-%m-%d %H:%M:%S",
};

function part(format: string, day: Sql): Sql {
  return sql`cast(strftime(${sql.lit(format)}, ${day}) as integer)`;
}

function startOf(day: Sql, unit: string): Sql {
  const format = STARTS[unit];
  if (format) return sql`strftime(${sql.lit(format)}, ${day})`;
  return unit === "week"
    ? sql`datetime(${day}, 'start of day', '-6 days', 'weekday 1')`
    : sql`datetime(${day}, 'start of month', -((${part("%m", day)} - 1) % 3) || ' months')`;
}

/** A time as its number of months, followed by eleven digits for the rest. */
function inMonths(day: Sql): Sql {
  return sql`(${part("%Y", day)} * 1200000000000 + cast(replace(strftime('%m%d%H%M%f', ${day}), '.', '') as integer))`;
}

/** A cast would end a whole float in `.0`, and drop the zeros at the end of a decimal. */
function numberText(value: Sql, number: Argument): Sql {
  const digits = digitsOf(number);
  const zeros = digits > 0 ? `.${"0".repeat(digits)}` : "";
  const format = sql.lit(digits >= 0 ? `%.${digits}f` : "%.15g");
  return sql`iif(typeof(${value}) = 'real', printf(${format}, ${value}), ${value} || ${sql.lit(zeros)})`;
}

export function createScalars(
  forms: FormSyntax,
): Record<ScalarOperator, Spelling> {
  const dayOf = (value: Sql, { type, column }: Argument): Sql =>
    forms.instant(value, type, column?.label);
  return {
    cast([a], { type, args }) {
      const from = args[0]!;
      if (isTimestamp(type)) return forms.storedInstant(dayOf(a, from), type);
      if (isTimestamp(from.type))
        return sql`strftime('%Y-%m-%dT%H:%M:%fZ', ${dayOf(a, from)})`;
      if (type.kind === "text")
        return isNumber(from.type) && !isWhole(from.type)
          ? numberText(a, from)
          : sql`cast(${a} as text)`;
      if (isFloat(type)) return sql`cast(${a} as real)`;
      // A cast would give the nearest integer that fits.
      if (type.kind === "bigint" && !isWhole(from.type))
        return sql`iif(${a} between 1 << 63 and ~(1 << 63), cast(${a} as integer), ${raise(a, "value", "bigint out of range.")})`;
      return isWhole(type) ? sql`cast(${a} as integer)` : a;
    },
    parse([a], { type }) {
      // Comparing with a number applies numeric affinity, which converts only text that is a number as a whole.
      if (type.kind !== "date")
        return sql`iif(${a} = cast(${a} as numeric), cast(${a} as numeric), null)`;
      const day = sql`substr(${a}, 1, 10)`;
      return sql`iif(date(${day}, '+0 days') = ${day}, ${day}, null)`;
    },
    pad([a, length, fill], { detail }) {
      const filler = sql`substr(replace(hex(zeroblob(${length})), '00', ${fill}), 1, max(0, ${length} - length(${a})))`;
      return detail === "lpad"
        ? sql`(${filler} || ${a})`
        : sql`(${a} || ${filler})`;
    },
    position: fn("instr"),
    textIndex: ([a]) => a,
    calendarPart([a], { detail, args }) {
      const day = dayOf(a, args[0]!);
      if (detail === "doy") return part("%j", day);
      // A week belongs to the year of its Thursday.
      return detail === "week"
        ? sql`((${part("%j", sql`${day}, '-3 days', 'weekday 4'`)} + 6) / 7)`
        : sql`((${part("%m", day)} + 2) / 3)`;
    },
    truncateTime([a], { type, detail, args }) {
      const start = startOf(dayOf(a, args[0]!), detail);
      return type.kind === "date" ? sql`date(${start})` : start;
    },
    timeDiff([a, b], { detail, args }) {
      const [end, start] = [dayOf(a, args[0]!), dayOf(b, args[1]!)];
      const seconds = SECONDS[detail];
      return seconds
        ? sql`(cast(round((${end} - ${start}) * 86400000) as integer) / ${sql.lit(seconds * 1000)})`
        : sql`((${inMonths(end)} - ${inMonths(start)}) / ${sql.lit(detail === "years" ? 12e11 : 1e11)})`;
    },
    ordering: ([a], { detail }) => sql`${a} ${sql.raw(detail)}`,
    emptyList: (_, { detail }) => sql`${sql.raw(detail)} ()`,
  };
}
