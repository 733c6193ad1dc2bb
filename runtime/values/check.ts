import { types } from "node:util";
import { InvalidInputError } from "../errors.js";
import { holdsArrays, type Kind, type ValueType } from "../spec/spec.js";
import { vectorError } from "./limits/vectors.js";
import { asDecimal } from "./decimal.js";
import { WireValue } from "./wire-value.js";

const DECIMAL =
  /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,6})?$|^NaN$|^-?Infinity$/i;
const DAY = /^\d{4,7}-\d\d-\d\d|^-?infinity$/;

type Rule = readonly [
  expected: string,
  accepts: (value: unknown, type: ValueType) => boolean,
];

const STRING: Rule = ["a string", (value) => typeof value === "string"];
const NUMBER: Rule = ["a number", (value) => typeof value === "number"];
const INSTANT: Rule = [
  "a valid Date",
  (value) => types.isDate(value) && !Number.isNaN(value.getTime()),
];

function textMatching(expected: string, pattern: RegExp): Rule {
  return [
    expected,
    (value) => typeof value === "string" && pattern.test(value),
  ];
}

function isLabel(value: unknown, { labels }: ValueType): boolean {
  return typeof value === "string" && (!labels || labels.includes(value));
}

const RULES: Record<Kind, Rule> = {
  boolean: ["a boolean", (value) => typeof value === "boolean"],
  integer: ["a safe integer", Number.isSafeInteger],
  bigint: [
    "a bigint or a safe integer",
    (value, { int8 }) =>
      typeof value === "bigint" ||
      Number.isSafeInteger(value) ||
      (int8 === "string" && typeof value === "string" && /^-?\d+$/.test(value)),
  ],
  real: NUMBER,
  double: NUMBER,
  decimal: textMatching(
    "a decimal in a string, or a number of at most 15 digits",
    DECIMAL,
  ),
  money: STRING,
  text: STRING,
  uuid: STRING,
  date: textMatching("a day as YYYY-MM-DD", DAY),
  time: STRING,
  interval: STRING,
  timestamp: INSTANT,
  timestamptz: INSTANT,
  enum: ["one of its labels", isLabel],
  set: [
    "an array of its labels",
    (value, type) =>
      Array.isArray(value) && value.every((label) => isLabel(label, type)),
  ],
  json: [
    "a JSON value",
    (value) =>
      !["undefined", "function", "symbol", "bigint"].includes(typeof value),
  ],
  binary: ["a Buffer", types.isUint8Array],
  bits: textMatching("a string of binary digits", /^[01]+$/),
  geometry: STRING,
  vector: ["an array of numbers", (value, type) => !vectorError(value, type)],
  any: [
    "a string, number, bigint or Buffer",
    (value) =>
      ["string", "number", "bigint"].includes(typeof value) ||
      types.isUint8Array(value),
  ],
  other: STRING,
};

/** Names a value's type and not the value, which may be a secret. */
export function describeValue(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return "an array";
  if (types.isDate(value))
    return Number.isNaN(value.getTime()) ? "an invalid Date" : "a Date";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

function checkOne(type: ValueType, value: unknown, subject: string): unknown {
  let stored = value;
  if (type.codec) {
    try {
      stored = type.codec.encode(value);
    } catch (cause) {
      throw new InvalidInputError(
        `The codec of ${subject} refused ${describeValue(value)}.`,
        { cause },
      );
    }
  }
  if (type.kind === "decimal") stored = asDecimal(stored);
  const rule = RULES[type.kind];
  if (rule[1](stored, type)) return stored;
  if (type.kind === "vector" && Array.isArray(stored))
    throw new InvalidInputError(
      `${subject} takes ${vectorError(stored, type)}.`,
    );
  const labels = type.labels ? ` (${type.labels.join(", ")})` : "";
  throw new InvalidInputError(
    `${subject} takes ${rule[0]}${labels}, but got ${describeValue(stored)} that is not one.`,
  );
}

function checkArray(
  type: ValueType,
  value: unknown,
  subject: string,
  nests: boolean,
): unknown[] {
  if (!Array.isArray(value)) {
    throw new InvalidInputError(
      `${subject} takes an array, but got ${describeValue(value)}.`,
    );
  }
  return Array.from(value, (element: unknown) => {
    if (element === null) return null;
    return nests && Array.isArray(element)
      ? checkArray(type, element, subject, nests)
      : checkOne(type, element, subject);
  });
}

/**
 * Applies a column's codec to a value that is not NULL and checks the result,
 * so that no database gets the chance to coerce a wrong one.
 */
export function checkValue(
  type: ValueType,
  value: unknown,
  subject: string,
): unknown {
  if (value === undefined)
    throw new InvalidInputError(
      `${subject} got undefined in place of a value.`,
    );
  if (value instanceof WireValue) return value;
  if (!type.array) return checkOne(type, value, subject);
  return checkArray(
    type,
    value,
    subject,
    !holdsArrays(type.kind) && !type.codec,
  );
}

/** Checks a size, limit or offset. */
export function checkCount(value: number, subject: string, least = 0): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  const got = typeof value === "number" ? value : describeValue(value);
  throw new InvalidInputError(
    `${subject} takes a whole number of at least ${least}, but got ${got}.`,
  );
}

/** Checks that a value is one of `choices`. It may come from a request and end up in SQL text. */
export function checkChoice<T extends string>(
  value: T,
  choices: readonly string[],
  subject: string,
): T {
  if (choices.includes(value)) return value;
  throw new InvalidInputError(
    `${subject} takes one of: ${choices.join(", ")}.`,
  );
}
