/** Operators that every dialect spells the same way. */
export type CommonOperator =
  | "keyword"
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

/** Operators that each dialect spells for itself, to the same effect. */
export type DialectOperator =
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
