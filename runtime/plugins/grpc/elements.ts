/** Converts single values between the service's JSON form and protobuf's. */
import { type DescField, ScalarType } from "@bufbuild/protobuf";
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import type { ApiColumn } from "../service/spec.js";
import { BadValue, checkNumbers } from "../service/values.js";
import type { FileSpec } from "./spec.js";
import { fromTimestamp, toTimestamp } from "./timestamps.js";

/** Converts one value of a column, or one element of its list. Neither side is null. */
export interface ElementConverter {
  toProto(json: never): unknown;
  /** Throws `BadValue`. Gives `undefined` for a zero value that is no value of the column, such as an empty date. */
  fromProto(value: never): unknown;
  /** What protobuf takes for an element that says nothing. */
  readonly zero: unknown;
}

const same = (value: unknown): unknown => value;

const TIMESTAMP: ElementConverter = {
  toProto: toTimestamp,
  fromProto: (value: Timestamp) => fromTimestamp(value),
  zero: { seconds: 0n, nanos: 0 },
};

const BYTES: ElementConverter = {
  toProto: (text: string) => Buffer.from(text, "base64"),
  fromProto: (bytes: Uint8Array) => Buffer.from(bytes).toString("base64"),
  zero: new Uint8Array(),
};

function jsonConverter(column: ApiColumn): ElementConverter {
  return {
    toProto: (json) => JSON.stringify(json),
    fromProto(text: string) {
      if (text === "") return undefined;
      let json: unknown;
      try {
        json = JSON.parse(text);
      } catch {
        throw new BadValue("Expected JSON text.");
      }
      checkNumbers(column, text);
      return json;
    },
    zero: "",
  };
}

function enumConverter(values: FileSpec["enums"][string]): ElementConverter {
  const labels = new Map(Object.values(values).map(([n, label]) => [n, label]));
  const numbers = new Map([...labels].map(([n, label]) => [label, n]));
  return {
    // A label that a later migration added must not fail the response.
    toProto: (label: string) => numbers.get(label) ?? 0,
    fromProto(number: number) {
      if (!labels.has(number))
        throw new BadValue("Expected one of the enum's values.");
      return labels.get(number);
    },
    zero: 0,
  };
}

/** A field may be wider than its column, which was once wider too. */
function integerConverter(
  { kind, int8 }: ApiColumn,
  isWide: boolean,
): ElementConverter {
  return {
    toProto: isWide ? BigInt : Number,
    fromProto: kind === "bigint" && int8 !== "number" ? String : Number,
    zero: isWide ? 0n : 0,
  };
}

function stringConverter(column: ApiColumn): ElementConverter {
  const { kind } = column;
  if (kind === "json" || kind === "any" || kind === "vector")
    return jsonConverter(column);
  const canBeEmpty = kind === "text" || kind === "other";
  return {
    toProto: same,
    fromProto: canBeEmpty ? same : (text: string) => text || undefined,
    zero: "",
  };
}

export function elementConverter(
  column: ApiColumn,
  field: DescField,
  { enums }: FileSpec,
): ElementConverter {
  if (field.enum) return enumConverter(enums[field.enum.name]!);
  switch (field.scalar) {
    case undefined:
      return TIMESTAMP;
    case ScalarType.STRING:
      return stringConverter(column);
    case ScalarType.BYTES:
      return BYTES;
    case ScalarType.BOOL:
      return { toProto: same, fromProto: same, zero: false };
    case ScalarType.DOUBLE:
      // The JSON form has words for NaN and the infinities, and the service also takes the numbers.
      return { toProto: Number, fromProto: same, zero: 0 };
    case ScalarType.INT64:
    case ScalarType.UINT64:
      return integerConverter(column, true);
    default:
      return integerConverter(column, false);
  }
}
