/** Spanner's functions of time. Each names UTC, since a database has a default zone of its own. */
import { sql } from "kysely";
import { isTimestamp, type Type } from "../../values/type.js";
import { COMMON_OPERATORS } from "../common-operators.js";
import type { Spelling, Sql } from "../dialect.js";
import { type CommonOperator, SECONDS } from "../operator.js";

/** A day or a timestamp as a timestamp. */
export function instant(value: Sql, { kind }: Type): Sql {
  return kind === "date" ? sql`timestamp(${value}, 'UTC')` : value;
}

/** Spanner compares no day with a timestamp, so there the day stands for its midnight. */
function comparing(operator: CommonOperator): Spelling {
  return (values, call) => {
    const hasTime = call.args.some(({ type }) => isTimestamp(type));
    const operands = values.map((value, at) =>
      hasTime ? instant(value, call.args[at]!.type) : value,
    );
    return COMMON_OPERATORS[operator](operands as typeof values, call);
  };
}

export const comparisons = {
  eq: comparing("eq"),
  ne: comparing("ne"),
  lt: comparing("lt"),
  lte: comparing("lte"),
  gt: comparing("gt"),
  gte: comparing("gte"),
  between: comparing("between"),
  coalesce: comparing("coalesce"),
};

/** `in`, with a subquery of one column. */
export const inColumn: Spelling = (values, call) => {
  const [column, operand] = call.args;
  return column!.type.kind === "date" && isTimestamp(operand!.type)
    ? sql`(${values[1]} in (select ${instant(sql`qsgen_day`, column!.type)} from unnest(array${values[0]}) as qsgen_day))`
    : comparing("inQuery")(values, call);
};

function dayOf(time: Sql): Sql {
  return sql`date(${time}, 'UTC')`;
}

function asType(time: Sql, { kind }: Type): Sql {
  return kind === "date" ? dayOf(time) : time;
}

const PARTS: Partial<Record<string, string>> = {
  week: "isoweek",
  doy: "dayofyear",
  weekday: "dayofweek",
};

const extract: Spelling = ([a], { detail, args }) => {
  const part = sql`extract(${sql.raw(PARTS[detail] ?? detail)} from ${instant(a, args[0]!.type)} at time zone 'UTC')`;
  return detail === "weekday" ? sql`(${part} - 1)` : part;
};

/** The months that have passed in full. `date_diff` counts those that have begun. */
function wholeMonths(end: Sql, start: Sql): Sql {
  const intoMonth = (time: Sql): Sql =>
    sql`timestamp_diff(${time}, timestamp_trunc(${time}, month, 'UTC'), nanosecond)`;
  const begun = sql`date_diff(${dayOf(end)}, ${dayOf(start)}, month)`;
  const lead = sql`${intoMonth(end)} - ${intoMonth(start)}`;
  return sql`(${begun} + if(${end} > ${start}, if(${lead} < 0, -1, 0), if(${lead} > 0, 1, 0)))`;
}

export const times = {
  datePart: extract,
  calendarPart: extract,
  day: ([a], { args }) => (args[0]!.type.kind === "date" ? a : dayOf(a)),
  truncateTime: ([a], { type, detail, args }) =>
    asType(
      sql`timestamp_trunc(${instant(a, args[0]!.type)}, ${sql.raw(PARTS[detail] ?? detail)}, 'UTC')`,
      type,
    ),
  addTime([a, amount], { type, detail, args }) {
    const time = instant(a, args[0]!.type);
    const seconds = SECONDS[detail];
    // A timestamp takes no months, so it moves by as many days as its day does.
    const interval = seconds
      ? sql`cast(${amount} * ${sql.lit(seconds * 1000)} as int64) millisecond`
      : sql`date_diff(date_add(${dayOf(time)}, interval cast(${amount} as int64) ${sql.raw(detail.slice(0, -1))}), ${dayOf(time)}, day) day`;
    return asType(sql`timestamp_add(${time}, interval ${interval})`, type);
  },
  timeDiff([a, b], { detail, args }) {
    const [end, start] = [instant(a, args[0]!.type), instant(b, args[1]!.type)];
    const seconds = SECONDS[detail];
    if (seconds)
      return sql`div(timestamp_diff(${end}, ${start}, second), ${sql.lit(seconds)})`;
    const months = wholeMonths(end, start);
    return detail === "years" ? sql`div(${months}, 12)` : months;
  },
  sameMillisecond: ([a, b]) =>
    sql`(${a} between ${b} and timestamp_add(${b}, interval 999999 nanosecond))`,
} satisfies Record<string, Spelling>;
