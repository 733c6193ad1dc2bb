/** Reads the values of a request, which are in the JSON form, and refuses those that their column cannot take. */
import { InvalidInputError } from "../../errors.js";
import { fromText, valueError } from "../../expression/filter-values.js";
import { holdsArrays, type Kind } from "../../spec/spec.js";
import { arrayError } from "../../values/limits/arrays.js";
import type { DialectLimits } from "../../values/limits/dialect-limits.js";
import { decimalError } from "../../values/limits/numbers.js";
import { hasMoreBytes } from "../../values/limits/texts.js";
import { instantError } from "../../values/limits/times.js";
import { vectorError } from "../../values/limits/vectors.js";
import { converterFor } from "../json/value-converters.js";
import type { ExposedColumn } from "./exposed-table.js";
import type { ApiColumn } from "./spec.js";

/** Text from a path or a query, which is read as the type of the column that it is for. */
export class Unparsed {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** Its message says what is wrong with a value, and is safe to show. */
export class BadValue extends InvalidInputError {}

const NUMBER = /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** The kinds whose text is JSON. */
const STRUCTURED: readonly Kind[] = ["json", "set", "vector", "any"];

/** Types that take values, though they cannot be compared with one. */
const INCOMPARABLE: readonly unknown[] = ["xml", "point", "polygon"];

/** Whether a column's values are written as JSON in a path or a query. */
export function isStructured({ kind, dimensions }: ApiColumn): boolean {
  return dimensions !== undefined || STRUCTURED.includes(kind);
}

/** The JSON form that some text stands for. Text that is no such value is left for the next check to refuse. */
function parse(rules: ApiColumn, { text }: Unparsed): unknown {
  if (isStructured(rules)) {
    try {
      return JSON.parse(text);
    } catch {
      return text;
    }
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

/** One value, or one element of an array. */
function readElement(
  { rules, column }: ExposedColumn,
  limits: DialectLimits,
  json: unknown,
  use: ValueUse,
): unknown {
  const { fromJson } = converterFor(rules);
  const stores = use === "store";
  // A filter also takes a day for a time, and a number for a decimal.
  const loose = stores ? json : fromText(rules, limits, json);
  const value =
    loose instanceof Date || typeof loose === "bigint"
      ? loose
      : fromJson.convert(loose);
  if (value === undefined) throw new BadValue(`Expected ${fromJson.expected}.`);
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
  const readList = (list: unknown, dimensions: number): unknown[] => {
    if (!Array.isArray(list)) throw new BadValue("Expected an array.");
    return list.map((each: unknown) => {
      if (dimensions > 1) return readList(each, dimensions - 1);
      return each === null ? null : readElement(exposed, limits, each, use);
    });
  };
  const array = readList(json, holdsArrays(rules.kind) ? 1 : rules.dimensions);
  refuseIf(arrayError(json as unknown[], rules.dimensions));
  return array;
}

/** The message of a `BadValue`. Any other error is thrown again. */
export function problemIn(error: unknown): string {
  if (error instanceof BadValue) return error.message;
  throw error;
}
