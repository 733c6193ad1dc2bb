/** The schema of one value as it is without a codec, and of the JSON that stands for it. */
import * as z from "zod";
import type { Kind } from "../../spec/spec.js";
import { WHOLE_NUMBER } from "../../values/limits/numbers.js";
import { readInstant } from "../../values/limits/times.js";
import { vectorError } from "../../values/limits/vectors.js";
import { converterFor, FLOAT_WORDS } from "../json/value-converters.js";
import { type ColumnContext, refusing } from "./column-context.js";
import { comparedSchema } from "./compared.js";
import {
  bigintSchema,
  decimalSchema,
  floatSchema,
  integerSchema,
} from "./numbers.js";
import type { ColumnRules } from "./rules.js";
import {
  binarySchema,
  bitsSchema,
  documentSchema,
  textSchema,
} from "./texts.js";
import {
  daySchema,
  intervalSchema,
  timeSchema,
  timestampSchema,
} from "./times.js";

/** `z.enum` would put labels such as `1` first, and lose one named `__proto__`. */
function labelSchema({ column: { labels = [] } }: ColumnContext): z.ZodType {
  return labels.length > 0 ? z.literal(labels) : z.never();
}

function untypedSchema(target: ColumnContext): z.ZodType {
  return z.union(
    [
      textSchema(target),
      floatSchema(target),
      bigintSchema({ ...target, purpose: "read" }),
      binarySchema(target),
    ],
    "Invalid input: expected a string, number, bigint or Buffer",
  );
}

function vectorSchema({ column }: ColumnContext): z.ZodType {
  const { length } = column;
  const schema = refusing(z.array(z.number()), (value) => {
    const expected = vectorError(value, column);
    return expected && `Invalid input: expected ${expected}`;
  });
  return length ? schema.meta({ minItems: length, maxItems: length }) : schema;
}

const SCHEMAS: Record<Kind, (target: ColumnContext) => z.ZodType> = {
  boolean: () => z.boolean(),
  integer: integerSchema,
  bigint: bigintSchema,
  real: floatSchema,
  double: floatSchema,
  decimal: decimalSchema,
  money: textSchema,
  text: textSchema,
  // A database takes any version and variant, which `z.uuid` does not.
  uuid: () => z.guid(),
  date: daySchema,
  time: timeSchema,
  interval: intervalSchema,
  timestamp: timestampSchema,
  timestamptz: timestampSchema,
  enum: labelSchema,
  set: (target) => z.array(labelSchema(target)),
  json: documentSchema,
  binary: binarySchema,
  bits: bitsSchema,
  geometry: textSchema,
  vector: vectorSchema,
  any: untypedSchema,
  other: (target) =>
    target.column.type?.endsWith("bit")
      ? bitsSchema(target)
      : textSchema(target),
};

/** The value of a column, or one element of an array column. */
export function storedSchema(target: ColumnContext): z.ZodType {
  const schemaOf = SCHEMAS[target.column.kind];
  return target.purpose === "compare"
    ? comparedSchema(target, schemaOf)
    : schemaOf(target);
}

/**
 * The schema of a value's JSON form, which `z.toJSONSchema` can describe. Undefined
 * if the value is its own JSON.
 */
function jsonInputSchema(column: ColumnRules): z.ZodType | undefined {
  const error = `Invalid input: expected ${converterFor(column).fromJson.expected}`;
  const digits = (): z.ZodType => z.string().regex(WHOLE_NUMBER, error);
  const base64 = (): z.ZodType =>
    z.string(error).meta({ contentEncoding: "base64" });
  switch (column.kind) {
    case "bigint":
      return column.int8 ? undefined : z.union([digits(), z.int()], error);
    case "real":
    case "double":
      return z.union([z.number(), z.enum(FLOAT_WORDS)], error);
    case "timestamp":
    case "timestamptz":
      return z.string(error).meta({ format: "date-time" });
    case "binary":
      return base64();
    case "any":
      return z.union(
        [
          z.string(),
          z.number(),
          z.strictObject({ bigint: digits() }),
          z.strictObject({ float: z.enum(FLOAT_WORDS) }),
          z.strictObject({ base64: base64() }),
        ],
        error,
      );
    default:
      return undefined;
  }
}

/** Takes the JSON of what `storedSchema` takes, and gives the value. */
export function storedJsonSchema(target: ColumnContext): z.ZodType {
  const { column, purpose } = target;
  const jsonInput = jsonInputSchema(column);
  if (!jsonInput) return storedSchema(target);
  const { toJson, fromJson } = converterFor(column);
  const isLoose = purpose === "compare" && column.kind.startsWith("timestamp");
  return z.codec(jsonInput, storedSchema(target), {
    encode: toJson.convert,
    decode(json, { issues }) {
      const value =
        fromJson.convert(json) ??
        (isLoose ? readInstant(json as string) : undefined);
      if (value === undefined) {
        const message = `Invalid input: expected ${fromJson.expected}`;
        issues.push({ code: "custom", message, input: json });
      }
      return value;
    },
  });
}
