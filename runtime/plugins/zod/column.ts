/** Builds a column's schema from the schema of its stored value, adding any codec and array dimensions. */
import * as z from "zod";
import { fromText } from "../../expression/filter-values.js";
import { type Codec, holdsArrays } from "../../spec/spec.js";
import { arrayError, MAX_DIMENSIONS } from "../../values/limits/arrays.js";
import { type ColumnContext, refusing } from "./column-context.js";
import { storedJsonSchema, storedSchema } from "./stored.js";

/** Whether a schema takes values as the client has them, or their JSON. */
export type InputFormat = "values" | "json";

/** Calls `convert`. If that throws, it adds a Zod issue instead. */
function convertOrAddIssue(
  convert: (value: unknown) => unknown,
  input: unknown,
  { issues }: z.core.ParsePayload,
): unknown {
  try {
    // A codec is never called for NULL.
    if (input !== null && input !== undefined) return convert(input);
  } catch {
    // Its own message may quote the value, or say more than a caller should learn.
  }
  const message = "Invalid input: not a value of the column's type";
  issues.push({ code: "custom", message, input });
  return z.NEVER;
}

/** A value of a custom type is valid if its encoded form is valid. */
function encodedSchema(
  stored: z.ZodType,
  codec: Codec<unknown, unknown>,
): z.ZodType {
  return z.unknown().superRefine((value, context) => {
    const encoded = convertOrAddIssue(
      (each) => codec.encode(each),
      value,
      context,
    );
    if (context.issues.length > 0) return;
    for (const issue of stored.safeParse(encoded).error?.issues ?? []) {
      context.addIssue({ ...issue });
    }
  });
}

function elementSchema(target: ColumnContext, format: InputFormat): z.ZodType {
  const { codec } = target.column;
  if (format === "values") {
    if (codec) return encodedSchema(storedSchema(target), codec);
    const { purpose, column, limits } = target;
    if (purpose !== "compare" || column.dimensions) return storedSchema(target);
    return z.preprocess(
      // Zod would wait for a promise that a transform returns.
      (value) =>
        value instanceof Promise ? undefined : fromText(column, limits, value),
      storedSchema(target),
    );
  }
  if (!codec) return storedJsonSchema(target);
  return z.codec(storedJsonSchema(target), z.unknown(), {
    decode: (stored, payload) =>
      convertOrAddIssue((each) => codec.decode(each), stored, payload),
    encode: (value, payload) =>
      convertOrAddIssue((each) => codec.encode(each), value, payload),
  });
}

/** PostgreSQL lets any array hold NULLs, and have other dimensions than it declares. */
function readArraySchema(element: z.ZodType): z.ZodType<unknown[]> {
  let schema = z.array(element.nullable());
  for (let n = 1; n < MAX_DIMENSIONS; n++) {
    schema = z.array(z.union([element, schema]).nullable());
  }
  return schema;
}

/** A column's value other than NULL. */
export function valueSchema(
  target: ColumnContext,
  format: InputFormat,
): z.ZodType {
  const { kind, codec, dimensions } = target.column;
  const element = elementSchema(target, format);
  if (!dimensions) return element;
  if (target.purpose === "read") return readArraySchema(element);
  if (target.purpose === "compare") {
    return holdsArrays(kind) || codec
      ? z.array(element.nullable())
      : refusing(readArraySchema(element), arrayError);
  }
  let schema = z.array(element);
  if (dimensions === 1) return schema;
  for (let n = 1; n < dimensions; n++) schema = z.array(schema);
  return refusing(schema, (array) => arrayError(array, dimensions));
}

/** A column's value, or NULL where it may be. */
export function columnSchema(
  target: ColumnContext,
  format: InputFormat,
): z.ZodType {
  const schema = valueSchema(target, format);
  return target.column.nullable ? schema.nullable() : schema;
}
