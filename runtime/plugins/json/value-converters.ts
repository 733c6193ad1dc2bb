/** How each kind of value is written in JSON. Nothing here needs Node but `Buffer`. */
import { WHOLE_NUMBER } from "../../values/limits/numbers.js";
import { isPlainObject } from "../../values/plain-object.js";
import type { Kind, ValueType } from "../../spec/spec.js";

/** One direction of a conversion. */
export interface Conversion {
  /** What it takes, for error messages. */
  readonly expected: string;
  /** Gives `undefined` for a value that it does not take. */
  convert(value: unknown): unknown;
}

/** Converts one value to and from JSON. NULLs and arrays are handled by the caller. */
export interface JsonConverter {
  readonly toJson: Conversion;
  readonly fromJson: Conversion;
}

/** The floats that JSON has no number for. */
export const FLOAT_WORDS = ["NaN", "Infinity", "-Infinity", "-0"] as const;

const INSTANT =
  /^((?:\d{4}|[+-]\d{6})-\d\d-(\d\d))T\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?(?:Z|[+-]\d\d:\d\d)$/;

function unchanged(
  expected: string,
  accepts: (value: unknown) => boolean,
): JsonConverter {
  const both: Conversion = {
    expected,
    convert: (value) => (accepts(value) ? value : undefined),
  };
  return { toJson: both, fromJson: both };
}

const STRING = unchanged("a string", (value) => typeof value === "string");
const LIST = unchanged("an array", Array.isArray);
const INTEGER = unchanged("a safe integer", Number.isSafeInteger);
const DIGITS = unchanged(
  "a whole number in a string",
  (value) => typeof value === "string" && WHOLE_NUMBER.test(value),
);

const FLOAT: JsonConverter = {
  toJson: {
    expected: "a number",
    convert(value) {
      if (typeof value !== "number") return undefined;
      if (Object.is(value, -0)) return "-0";
      return Number.isFinite(value) ? value : String(value);
    },
  },
  fromJson: {
    expected: `a number or one of ${FLOAT_WORDS.map((word) => `"${word}"`).join(", ")}`,
    convert: (json) =>
      typeof json === "number" || FLOAT_WORDS.some((word) => word === json)
        ? Number(json)
        : undefined,
  },
};

const BIGINT: JsonConverter = {
  toJson: {
    expected: "a bigint or a safe integer",
    convert: (value) =>
      typeof value === "bigint" || Number.isSafeInteger(value)
        ? String(value)
        : undefined,
  },
  fromJson: {
    expected: "a whole number in a string, or a safe integer",
    convert: (json) =>
      Number.isSafeInteger(json) || DIGITS.fromJson.convert(json)
        ? BigInt(json as string | number)
        : undefined,
  },
};

const TIMESTAMP: JsonConverter = {
  toJson: {
    expected: "a valid Date",
    convert: (value) =>
      value instanceof Date ? (value.toJSON() ?? undefined) : undefined,
  },
  fromJson: {
    expected: "a time with a zone, such as 2024-03-10T12:30:00Z",
    convert(json) {
      const match = typeof json === "string" && INSTANT.exec(json);
      if (!match) return undefined;
      // `Date` takes February 30 for a day in March.
      const day = new Date(`${match[1]}T00:00Z`).getUTCDate();
      const date = new Date(json);
      return day === Number(match[2]) && !Number.isNaN(date.getTime())
        ? date
        : undefined;
    },
  },
};

const BINARY: JsonConverter = {
  toJson: {
    expected: "a Buffer",
    convert: (value) =>
      value instanceof Uint8Array
        ? Buffer.from(value.buffer, value.byteOffset, value.length).toString(
            "base64",
          )
        : undefined,
  },
  fromJson: {
    expected: "base64 text",
    convert(json) {
      if (typeof json !== "string") return undefined;
      // `Buffer` skips whatever is not base64.
      const bytes = Buffer.from(json, "base64");
      return bytes.toString("base64") === json ? bytes : undefined;
    },
  },
};

const TAGGED = new Map([
  ["bigint", BIGINT],
  ["float", FLOAT],
  ["base64", BINARY],
]);

/**
 * For a SQLite column without a type. Values that JSON would write as strings are
 * tagged, to tell them from real strings.
 */
const UNTYPED: JsonConverter = {
  toJson: {
    expected: "a string, number, bigint or Buffer",
    convert(value) {
      if (typeof value === "string") return value;
      if (typeof value === "bigint") return { bigint: String(value) };
      const float = FLOAT.toJson.convert(value);
      if (float !== undefined) return float === value ? value : { float };
      const base64 = BINARY.toJson.convert(value);
      return base64 === undefined ? undefined : { base64 };
    },
  },
  fromJson: {
    expected: "a string, a number, { bigint }, { float } or { base64 }",
    convert(json) {
      if (typeof json === "string" || typeof json === "number") return json;
      const [only, another] = isPlainObject(json) ? Object.entries(json) : [];
      if (!only || another) return undefined;
      return TAGGED.get(only[0])?.fromJson.convert(only[1]);
    },
  },
};

/** Kinds that are absent here are strings. */
const CONVERTERS: Partial<Record<Kind, JsonConverter>> = {
  boolean: unchanged("a boolean", (value) => typeof value === "boolean"),
  integer: INTEGER,
  real: FLOAT,
  double: FLOAT,
  timestamp: TIMESTAMP,
  timestamptz: TIMESTAMP,
  binary: BINARY,
  vector: unchanged(
    "an array of finite numbers",
    (value) => Array.isArray(value) && value.every(Number.isFinite),
  ),
  any: UNTYPED,
  json: unchanged(
    "a JSON value",
    (value) => !["function", "symbol", "bigint"].includes(typeof value),
  ),
};

/** `toJson` accepts any string, so that a label added by a later migration does not fail a response. */
function labelConverter(
  kind: "enum" | "set",
  labels: readonly string[],
): JsonConverter {
  const isLabel = (value: unknown): boolean => labels.includes(value as string);
  const { fromJson } =
    kind === "enum"
      ? unchanged("one of its labels", isLabel)
      : unchanged(
          "an array of its labels",
          (value) => Array.isArray(value) && value.every(isLabel),
        );
  return { toJson: (kind === "enum" ? STRING : LIST).toJson, fromJson };
}

/** The converter for a type's values, or for an array's elements, before any codec is applied. */
export function converterFor({
  kind,
  int8,
  labels = [],
}: ValueType): JsonConverter {
  if (kind === "bigint") {
    return int8 === "number" ? INTEGER : int8 === "string" ? DIGITS : BIGINT;
  }
  if (kind === "enum" || kind === "set") return labelConverter(kind, labels);
  return CONVERTERS[kind] ?? STRING;
}

/** The JSON of a value that has no column, such as a selected expression. */
export function untypedToJson(value: unknown): unknown {
  if (typeof value === "number") return FLOAT.toJson.convert(value);
  if (typeof value === "bigint") return String(value);
  if (value instanceof Uint8Array) return BINARY.toJson.convert(value);
  if (Array.isArray(value)) return value.map(untypedToJson);
  if (isPlainObject(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, part]) => [key, untypedToJson(part)]),
    );
  }
  const { toJSON } = Object(value) as { toJSON?: () => unknown };
  return typeof toJSON === "function" ? toJSON.call(value) : value;
}
