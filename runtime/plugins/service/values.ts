/** Reads the values of a request, which are in the JSON form, and refuses those that their column cannot take. */
import { InvalidInputError } from "../../errors.js";
import { fromText, valueError } from "../../expression/filter-values.js";
import { holdsArrays, type Kind } from "../../spec/spec.js";
import { asDecimal } from "../../values/decimal.js";
import { inexactNumbers } from "../../values/json-numbers.js";
import { arrayError, MAX_DIMENSIONS } from "../../values/limits/arrays.js";
import type { DialectLimits } from "../../values/limits/dialect-limits.js";
import { decimalError } from "../../values/limits/numbers.js";
import { hasMoreBytes } from "../../values/limits/texts.js";
import { instantError } from "../../values/limits/times.js";
import { vectorError } from "../../values/limits/vectors.js";
import { markRead } from "../../values/read-date.js";
import { microsecondsIn } from "../../values/timestamp.js";
import { converterFor } from "../json/value-converters.js";
import type { ExposedColumn } from "./exposed-table.js";
import { type ApiColumn, holdsFloats } from "./spec.js";

/** Text from a path or a query, which is read as the type of the column that it is for. */
export class Unparsed {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** Its message says what is wrong with a value, and is safe to show. */
export class BadValue extends InvalidInputError {}

/** What is said of a number that parsing would change. */
export const INEXACT_NUMBER =
  "A number has more digits than can be kept. Send it as a string.";

const NUMBER = /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** The kinds whose text is JSON. */
const STRUCTURED: readonly Kind[] = ["json", "set", "vector", "any"];

/** Types that take values, though they cannot be compared with one. */
const INCOMPARABLE: readonly unknown[] = ["xml", "point", "polygon"];

/** Whether a column's values are written as JSON in a path or a query. */
export function isStructured({ kind, dimensions }: ApiColumn): boolean {
  return dimensions !== undefined || STRUCTURED.includes(kind);
}

/** Whether text is the word null, for a column in which that cannot be a value. */
export function meansNull(
  { kind, dimensions, labels }: ApiColumn,
  { text }: Unparsed,
): boolean {
  const takesWords = kind === "text" || kind === "other" || kind === "binary";
  return (
    text === "null" &&
    (dimensions !== undefined || !(takesWords || labels?.includes(text)))
  );
}

/** Refuses JSON text with a number that parsing would change, unless it is for a float. */
export function checkNumbers(rules: ApiColumn, json: string): void {
  if (!holdsFloats(rules) && inexactNumbers(json).length > 0)
    throw new BadValue(INEXACT_NUMBER);
}

/** The JSON form that some text stands for. Text that is no such value is left for the next check to refuse. */
function parse(rules: ApiColumn, given: Unparsed): unknown {
  if (meansNull(rules, given)) return null;
  const { text } = given;
  if (isStructured(rules)) {
    let json: unknown;
    try {
      json = JSON.parse(text);
    } catch {
      return text;
    }
    checkNumbers(rules, text);
    return json;
  }
  const { kind, int8 } = rules;
  if (kind === "boolean")
    return text === "true" || text === "false" ? text === "true" : text;
  const isNumber =
    kind === "integer" ||
    kind === "real" ||
    kind === "double" ||
    int8 === "number";
  return isNumber && NUMBER.test(text) ? Number(text) : text;
}

function refuseIf(problem: string | undefined): void {
  if (problem) throw new BadValue(`${problem}.`);
}

function tooLong(most: number, unit: string): string {
  return `Too long: expected at most ${most} ${unit}`;
}

/** Why a value is too large for its column, if it is. */
function sizeError(
  rules: ApiColumn,
  limits: DialectLimits,
  value: unknown,
): string | undefined {
  const { kind, length, bytes } = rules;
  if (kind === "json") return undefined;
  if (kind === "vector") {
    const expected = vectorError(value, rules);
    return expected && `Expected ${expected}`;
  }
  if (value instanceof Date) {
    const span = kind === "timestamptz" ? limits.timestamptz : limits.timestamp;
    return instantError(value, span, limits);
  }
  if (value instanceof Uint8Array)
    return bytes && value.length > bytes ? tooLong(bytes, "bytes") : undefined;
  if (typeof value !== "string") return undefined;
  if (kind === "decimal") return decimalError(value, limits, rules);
  if (length && value.length > length && [...value].length > length)
    return tooLong(length, "characters");
  return bytes && hasMoreBytes(value, bytes)
    ? tooLong(bytes, "bytes")
    : undefined;
}

/** What a value is for. A `bound` is compared by `lt` or its like, and need not be one that the column could hold. */
export type ValueUse = "store" | "compare" | "bound";

/**
 * Gives a Date the microseconds of its text. Outside a key, a time is shown without them, so text
 * without any may stand for the stored time and is left unmarked.
 */
function keepMicroseconds(
  { column, isKeyTime }: ExposedColumn,
  { enforcesTypes }: DialectLimits,
  date: Date,
  text: string,
): void {
  const digits = /\.(\d+)/.exec(text)?.[1]!.length ?? 0;
  const { format } = column.type;
  // SQLite can hold finer times than these, whose keys are found by their millisecond.
  const mayBeFiner =
    !enforcesTypes && (digits > 6 || format === "julian" || format === "unix");
  if (isKeyTime ? !mayBeFiner : digits > 3)
    markRead(date, microsecondsIn(text));
}

/** One value, or one element of an array. */
function readElement(
  exposed: ExposedColumn,
  limits: DialectLimits,
  json: unknown,
  use: ValueUse,
): unknown {
  const { rules, column } = exposed;
  const { fromJson } = converterFor(rules);
  const stores = use === "store";
  const given = rules.kind === "decimal" ? asDecimal(json) : json;
  // A filter also takes a day for a time.
  const loose = stores ? given : fromText(rules, limits, given);
  const value =
    loose instanceof Date || typeof loose === "bigint"
      ? loose
      : fromJson.convert(loose);
  if (value === undefined) throw new BadValue(`Expected ${fromJson.expected}.`);
  if (value instanceof Date && typeof json === "string")
    keepMicroseconds(exposed, limits, value, json);
  const checked =
    stores && INCOMPARABLE.includes(rules.type) ? { kind: rules.kind } : rules;
  refuseIf(valueError(checked, limits, value, use === "bound"));
  if (stores) refuseIf(sizeError(rules, limits, value));
  const { codec } = column.spec;
  try {
    return codec ? codec.decode(value) : value;
  } catch {
    // The codec's own message may say more than a caller should learn.
    throw new BadValue("Expected a value of the column's type.");
  }
}

/** A value as the client takes it. Throws `BadValue` if the column cannot take it. */
export function readValue(
  exposed: ExposedColumn,
  limits: DialectLimits,
  given: unknown,
  use: ValueUse,
): unknown {
  const { rules } = exposed;
  const json = given instanceof Unparsed ? parse(rules, given) : given;
  if (json === null) {
    if (use !== "store")
      throw new BadValue("Expected a value. To find null, use isNull.");
    // In a JSON column that cannot be NULL, it is JSON's own.
    if (rules.nullable || (rules.kind === "json" && !rules.dimensions))
      return null;
    throw new BadValue("Expected a value that is not null.");
  }
  if (!rules.dimensions) return readElement(exposed, limits, json, use);
  // Only without a codec can the client write an array of other dimensions.
  const isFree = exposed.hasAnyDimensions && !exposed.column.spec.codec;
  const declared = holdsArrays(rules.kind) ? 1 : rules.dimensions;
  const readList = (list: unknown, depth: number): unknown[] => {
    if (!Array.isArray(list)) throw new BadValue("Expected an array.");
    return list.map((each: unknown) => {
      const nests = isFree
        ? Array.isArray(each) && depth < MAX_DIMENSIONS
        : depth < declared;
      if (nests) return readList(each, depth + 1);
      return each === null ? null : readElement(exposed, limits, each, use);
    });
  };
  const array = readList(json, 1);
  refuseIf(arrayError(json as unknown[], isFree ? Infinity : rules.dimensions));
  return array;
}

/** The message of a `BadValue`. Any other error is thrown again. */
export function problemIn(error: unknown): string {
  if (error instanceof BadValue) return error.message;
  throw error;
}
