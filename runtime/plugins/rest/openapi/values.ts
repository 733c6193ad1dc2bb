/** The JSON Schema of a column's values in the JSON form. */
import type { DialectName } from "../../../spec/spec.js";
import { DIALECT_LIMITS } from "../../../values/limits/dialect-limits.js";
import { rangeOf, WHOLE_NUMBER } from "../../../values/limits/numbers.js";
import { FLOAT_WORDS } from "../../json/value-converters.js";
import type { ApiColumn } from "../../service/index.js";
import { hasAnyDimensions } from "../../service/spec.js";
import type { OpenApiObject } from "../options.js";

/** A `read` value may be anything that the database holds. Only one to `write` must fit the declared size. */
export type SchemaUse = "read" | "write" | "compare";

const TEXT = { type: "string" };
const DIGITS = { ...TEXT, pattern: WHOLE_NUMBER.source, examples: ["1"] };
const FLOAT_WORD = { ...TEXT, enum: FLOAT_WORDS };
const BASE64 = { ...TEXT, contentEncoding: "base64" };

/** An object with just these properties. */
export function objectSchema(
  properties: readonly (readonly [string, OpenApiObject])[],
  required: readonly string[] = [],
): OpenApiObject {
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    ...(required.length > 0 && { required }),
    additionalProperties: false,
  };
}

export function arrayOf(items: OpenApiObject): OpenApiObject {
  return { type: "array", items };
}

export function orNull(schema: OpenApiObject): OpenApiObject {
  const { type, anyOf, enum: labels, $ref } = schema;
  const none = { type: "null" };
  if ($ref) return { anyOf: [schema, none] };
  if (Array.isArray(anyOf)) return { ...schema, anyOf: [...anyOf, none] };
  if (type === undefined) return schema;
  return {
    ...schema,
    type: [type, "null"],
    ...(Array.isArray(labels) && { enum: [...labels, null] }),
  };
}

function integerSchema(column: ApiColumn, use: SchemaUse): OpenApiObject {
  if (use !== "write" || (column.bits ?? 64) > 32) return { type: "integer" };
  const [minimum, maximum] = rangeOf(column).map(Number);
  return { type: "integer", minimum, maximum };
}

/** A format, or for a value that is read also the stored values that are beyond it. */
function formatted(
  format: string,
  use: SchemaUse,
  beyond: string | undefined,
): OpenApiObject {
  const schema = { ...TEXT, format };
  return use === "read" && beyond
    ? { anyOf: [schema, { ...TEXT, pattern: beyond }] }
    : schema;
}

function elementSchema(
  column: ApiColumn,
  dialect: DialectName,
  use: SchemaUse,
): OpenApiObject {
  const { kind, int8, labels = [], length } = column;
  const { enforcesTypes, wideCalendar } = DIALECT_LIMITS[dialect];
  switch (kind) {
    case "boolean":
      return { type: "boolean" };
    case "integer":
      return integerSchema(column, use);
    case "bigint":
      return int8 === "number" ? { type: "integer" } : DIGITS;
    case "real":
    case "double":
      return { anyOf: [{ type: "number" }, FLOAT_WORD] };
    case "decimal":
      return { ...TEXT, examples: ["1"] };
    case "uuid":
      return { ...TEXT, format: "uuid" };
    case "date":
      if (use === "read" && !enforcesTypes) return TEXT;
      return formatted(
        "date",
        use,
        String.raw`^(\d{4,}-\d\d-\d\d( BC)?|-?infinity)$`,
      );
    case "timestamp":
    case "timestamptz":
      return formatted(
        "date-time",
        use,
        wideCalendar ? String.raw`^[+-]\d{6}-` : undefined,
      );
    case "time":
      return { ...TEXT, examples: ["12:30:00"] };
    case "interval":
      return { ...TEXT, examples: ["3 days"] };
    case "enum":
      return { ...TEXT, enum: labels };
    case "set":
      return arrayOf({ ...TEXT, enum: labels });
    case "json":
      return {};
    case "binary":
      return { ...BASE64, examples: ["AQID"] };
    case "vector":
      return arrayOf({ type: "number" });
    case "any":
      return {
        anyOf: [
          TEXT,
          { type: "number" },
          objectSchema([["bigint", DIGITS]], ["bigint"]),
          objectSchema([["float", FLOAT_WORD]], ["float"]),
          objectSchema([["base64", BASE64]], ["base64"]),
        ],
      };
    default:
      return use === "write" && length ? { ...TEXT, maxLength: length } : TEXT;
  }
}

/** Each level lists what the column declares first, since tools make their examples from that. */
function arrayOfAnyDimensions(
  element: OpenApiObject,
  declared: number,
): OpenApiObject {
  const deeper = {
    ...arrayOf({}),
    description: "A further dimension, which PostgreSQL allows in any array.",
  };
  let schema = arrayOf({ anyOf: [orNull(element), deeper] });
  for (let n = 1; n < declared; n++)
    schema = arrayOf({ anyOf: [schema, orNull(element)] });
  return schema;
}

/** A value other than null. */
export function valueSchema(
  column: ApiColumn,
  dialect: DialectName,
  use: SchemaUse,
): OpenApiObject {
  const { dimensions = 0 } = column;
  let schema = elementSchema(column, dialect, use);
  if (use !== "compare" && hasAnyDimensions(column, dialect))
    return arrayOfAnyDimensions(schema, dimensions);
  for (let n = 0; n < dimensions; n++)
    schema = arrayOf(n === 0 ? orNull(schema) : schema);
  return schema;
}

/** A column as a property, with its comment. */
export function columnSchema(
  column: ApiColumn,
  dialect: DialectName,
  use: SchemaUse,
): OpenApiObject {
  const { nullable, description } = column;
  const schema = valueSchema(column, dialect, use);
  return {
    ...(nullable ? orNull(schema) : schema),
    ...(description && { description }),
  };
}
