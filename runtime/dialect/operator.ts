/** Operators that every dialect spells the same way. */
export type CommonOperator =
  | "keyword"
  /** The function that its detail names. */
  | "function"
  | "and"
  | "or"
  | "not"
  | "exists"
  | "inQuery"
  | "eq"
  | "ne"
  | "lt"
  | "lte"
  | "gt"
  | "gte"
  | "between"
  /** The first half of its arguments as a row, the sign in its detail, and the second half. */
  | "compareRows"
  | "isNull"
  | "isNotNull"
  | "coalesce"
  | "case"
  | "grouping"
  | "countAll"
  | "count"
  | "countDistinct"
  | "sum"
  | "min"
  | "max"
  | "abs"
  | "floor"
  | "ceil"
  | "trim"
  | "replace"
  | "substring";

/** The operators in each dialect's `scalars.ts`. */
export type ScalarOperator =
  /** A number as another, a day as a timestamp, or anything as text. A number that becomes whole is rounded already. */
  | "cast"
  /** Text as a decimal or a day, or NULL if it is none. */
  | "parse"
  /** `lpad` or `rpad`, as its detail says, but it never shortens the text. */
  | "pad"
  | "position"
  /** An integer as `substring` takes it. */
  | "textIndex"
  | "calendarPart"
  | "truncateTime"
  | "timeDiff"
  /** Within a `sql` fragment, its argument and the direction in its detail. */
  | "ordering"
  /** Within a `sql` fragment, `in` or `not in` with a list that is empty. */
  | "emptyList";

/** Operators that each dialect spells for itself, to the same effect. */
export type DialectOperator =
  | ScalarOperator
  | "arithmetic"
  | "div"
  | "idiv"
  | "mod"
  | "round"
  | "avg"
  /** `min` or `max`, as its detail says, for a value of any type that can be sorted. */
  | "extreme"
  | "bitAnd"
  | "bitOr"
  | "bitXor"
  | "shiftLeft"
  | "shiftRight"
  | "like"
  | "ilike"
  | "regexp"
  | "iregexp"
  | "lower"
  | "upper"
  | "length"
  | "concat"
  | "datePart"
  | "day"
  | "addTime"
  /** Whether a stored time is read as a Date that has no microseconds. */
  | "sameMillisecond"
  /** Its argument in the format and zone of the call's type. With the detail `store`, just as a column would hold it. */
  | "convert"
  /** SQLite: a boolean as 0 or 1, a day without its time, or text as text. */
  | "canonical"
  /** True, or fails the statement with an error whose message holds the call's detail. */
  | "assert"
  | "jsonGet"
  /** An object or array, as its detail says, with members set. After the document come the key, path and value of each. */
  | "jsonSet"
  | "jsonText"
  | "jsonNumber"
  | "jsonBoolean"
  | "jsonHasKey"
  | "jsonContains"
  | "arrayContains"
  | "arrayOverlaps"
  | "arrayLength";

/** Operators that the compiler takes apart: a window function, and `arrayAgg` or `stringAgg`. */
type CompoundOperator = "window" | "collect";

export type Operator = CommonOperator | DialectOperator | CompoundOperator;

/** The parts of a date that can be read. `weekday` counts from 0 for Sunday. */
export type DatePart =
  "year" | "month" | "day" | "hour" | "minute" | "second" | "weekday";

export const TIME_UNITS = [
  "seconds",
  "minutes",
  "hours",
  "days",
  "months",
  "years",
] as const;

/** A unit of date arithmetic. */
export type TimeUnit = (typeof TIME_UNITS)[number];

/** The length of each unit that has a fixed one. */
export const SECONDS: Partial<Record<string, number>> = {
  seconds: 1,
  minutes: 60,
  hours: 3600,
  days: 86_400,
  weeks: 604_800,
};

/** A date's place in its year. `week` is that of ISO 8601, and `doy` the day. */
export type CalendarPart = "quarter" | "week" | "doy";

export const TRUNCATE_UNITS = [
  "second",
  "minute",
  "hour",
  "day",
  "week",
  "month",
  "quarter",
  "year",
] as const;

/** A unit that a time can be cut back to the start of. A week starts on Monday. */
export type TruncateUnit = (typeof TRUNCATE_UNITS)[number];

/** Text that is a number. It has no backslash or question mark, which a server or driver might take for its own. */
export const NUMBER_PATTERN =
  "^ *[+-]{0,1}([0-9]+[.]{0,1}[0-9]*|[.][0-9]+)([eE][+-]{0,1}[0-9]+){0,1} *$";
