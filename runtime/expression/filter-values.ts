/**
 * Which values `filter` and its Zod schema take. A value from a request must neither fail in the
 * database nor be taken there for another. Browsers can load this file.
 */
import type { Kind, ValueType } from "../spec/spec.js";
import { asDecimal } from "../values/decimal.js";
import { syntaxError } from "../values/limits/checked-types.js";
import {
  type DialectLimits,
  ZONED_TIME,
} from "../values/limits/dialect-limits.js";
import {
  decimalError,
  type NumberSize,
  rangeOf,
  realError,
  WHOLE_NUMBER,
} from "../values/limits/numbers.js";
import { hasMoreBytes, jsonError, textError } from "../values/limits/texts.js";
import {
  dayStartingAt,
  instantError,
  INTERVAL,
  isDay,
  readInstant,
} from "../values/limits/times.js";
import { holdsProperties } from "./filter-objects.js";

/** What a column's spec and its Zod rules both say. */
interface FilteredColumn
  extends
    Pick<ValueType, "kind" | "int8">,
    Pick<NumberSize, "bits" | "unsigned"> {
  readonly type?: string;
}

const UUID = /^[\da-f]{4}(?:-?[\da-f]{4}){7}$/i;

/** Which symbols and separators PostgreSQL takes depends on its locale. */
const MONEY =
  /^[-+(]?(?:\p{L}{0,2}\p{Sc}\s?|\p{L}{1,4}\.?\s)?-?(?=\.?\d)(?:[.,\s'’]?\d){1,18}(?:\s?\p{Sc}|\s\p{L}{1,4}\.?)?[-)]?$/u;

/** A value in the form that a predicate takes. JSON has a time or a bigint as text, and may have a day as its midnight. */
export function fromText(
  { kind, int8 }: FilteredColumn,
  limits: DialectLimits,
  value: unknown,
): unknown {
  if (kind === "decimal") return asDecimal(value);
  if (typeof value !== "string") return value;
  if (kind === "bigint" && !int8 && WHOLE_NUMBER.test(value))
    return BigInt(value);
  if (kind === "timestamp" || kind === "timestamptz")
    return readInstant(value) ?? value;
  // SQLite may hold the very text, time and all.
  return kind === "date" && limits.enforcesTypes
    ? (dayStartingAt(value) ?? value)
    : value;
}

/** PostgreSQL refuses U+0000, SQLite ends a pattern at it, and MySQL's collations may ignore it. */
function requestTextError(text: string): string | undefined {
  return textError(text, false);
}

/** Why text cannot be a `like` pattern or, if `isLiteral`, be escaped into one. */
export function patternError(
  text: string,
  isLiteral: boolean,
  { patternBytes }: DialectLimits,
): string | undefined {
  if (!isLiteral && text.replace(/\\./gs, "").endsWith("\\"))
    return "Invalid pattern: it ends in a lone backslash";
  const pattern = isLiteral ? `%${text.replace(/[\\%_]/g, "\\$&")}%` : text;
  if (patternBytes && hasMoreBytes(pattern, patternBytes))
    return `Too big: expected a pattern of at most ${patternBytes} bytes`;
  return requestTextError(text);
}

/** A bound need only be a 64-bit integer, since `lt: Number.MAX_SAFE_INTEGER` has its meaning on any column. */
function integerError(
  { kind, bits, unsigned }: FilteredColumn,
  limits: DialectLimits,
  value: number | bigint,
  isBound: boolean,
): string | undefined {
  const size = {
    bits: isBound
      ? 64
      : (bits ?? (kind === "integer" ? limits.integerBits : 64)),
  };
  // Most values need no arithmetic on bigints.
  if (value >= 0 && value < 2 ** (size.bits - 1)) return undefined;
  // A spec without the width does not have the sign either.
  const eitherSign = limits.hasUnsigned && (isBound || bits === undefined);
  const [min] = rangeOf(unsigned && !eitherSign ? { ...size, unsigned } : size);
  const [, max] = rangeOf(
    unsigned || eitherSign ? { ...size, unsigned: true } : size,
  );
  return value >= min && value <= max
    ? undefined
    : `Out of range: expected ${min} to ${max}`;
}

function floatError(
  kind: Kind,
  limits: DialectLimits,
  value: number,
): string | undefined {
  if (Number.isFinite(value))
    return kind === "real" ? realError(value, limits) : undefined;
  return limits.floats.includes(value)
    ? undefined
    : "Invalid input: expected a finite number";
}

function isTime(text: string, limits: DialectLimits): boolean {
  // SQLite compares times as text, so that 9:30 would come after 10:00.
  const padded = limits.enforcesTypes ? text.replace(/^\d:/, "0$&") : text;
  return (
    limits.time.test(padded) || (limits.zonedTimes && ZONED_TIME.test(padded))
  );
}

function formatError(
  column: FilteredColumn,
  limits: DialectLimits,
  text: string,
): string | undefined {
  const unless = (isValid: boolean, expected: string): string | undefined =>
    isValid ? undefined : `Invalid ${column.kind}: expected ${expected}`;
  switch (column.kind) {
    case "decimal":
      return decimalError(text, limits);
    case "money":
      return unless(
        MONEY.test(text) && !/\d{17}/.test(text.replace(/[,\s'’]/g, "")),
        "an amount such as 12.50",
      );
    case "uuid":
      return unless(UUID.test(text), "32 hexadecimal digits");
    case "date":
      return unless(
        isDay(dayStartingAt(text) ?? text, limits),
        "a day as YYYY-MM-DD",
      );
    case "time":
      return unless(isTime(text, limits), "HH:MM:SS");
    case "interval":
      return unless(INTERVAL.test(text), "one such as 3 days or P3D");
    case "bits":
      return unless(/^[01]{1,64}$/.test(text), "up to 64 binary digits");
    default:
      // SQLite keeps the braces that some programs write around a GUID.
      if (column.type === "uuid")
        return formatError(
          { kind: "uuid" },
          limits,
          text.replace(/^\{(.*)\}$/, "$1"),
        );
      return syntaxError(column.type, text) ?? requestTextError(text);
  }
}

/** What `JSON.stringify` makes of an object. A Map or its like is left to be refused. */
function toJsonData(value: unknown): unknown {
  const { toJSON } = (value ?? {}) as { toJSON?: unknown };
  const data: unknown =
    typeof toJSON === "function" ? toJSON.call(value) : value;
  return holdsProperties(data) ? { ...data } : data;
}

/**
 * Why a column cannot be compared with a value, if it cannot. The value is a stored one, or one
 * element of an array. One of the wrong type is left for the caller to refuse.
 */
export function valueError(
  column: FilteredColumn,
  limits: DialectLimits,
  value: unknown,
  isBound: boolean,
): string | undefined {
  const { kind } = column;
  if (kind === "json") {
    return jsonError(value, {
      maxDepth: limits.jsonDepth,
      textError: requestTextError,
      toData: toJsonData,
    });
  }
  const isWhole = kind === "integer" || kind === "bigint";
  switch (typeof value) {
    case "string":
      if (kind !== "bigint") return formatError(column, limits, value);
      return WHOLE_NUMBER.test(value)
        ? integerError(column, limits, BigInt(value), isBound)
        : "Invalid input: expected a whole number of 64 bits";
    case "bigint":
      return integerError(column, limits, value, isBound);
    case "number":
      return isWhole
        ? integerError(column, limits, value, isBound)
        : floatError(kind, limits, value);
    default:
      return value instanceof Date && !Number.isNaN(value.getTime())
        ? instantError(value, limits.timestamp, limits)
        : undefined;
  }
}
