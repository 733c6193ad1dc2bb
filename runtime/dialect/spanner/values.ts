/**
 * Values as the Spanner driver takes and gives them: INT64 as a bigint, floats as numbers, BOOL as
 * a boolean, BYTES as a Buffer, an array as one of those, and everything else as Spanner's text.
 */
import { UnsupportedError } from "../../errors.js";
import type { Kind } from "../../spec/spec.js";
import {
  type Decoder,
  int8Decoder,
  mapElements,
  toSafeInteger,
} from "../../values/decode.js";
import { finite, jsonText, toBuffer } from "../../values/encode.js";
import { readFloat32 } from "../../values/float32.js";
import {
  finerDigits,
  markStored,
  storedTimeOf,
} from "../../values/read-date.js";
import { parseTimestamp } from "../../values/timestamp.js";
import type { Type } from "../../values/type.js";
import { WireValue } from "../../values/wire-value.js";

/** What Spanner takes, in a mutation, for the time of the commit. */
export const PENDING_COMMIT_TIME = "spanner.commit_timestamp()";

/** A copy that has lost its mark is a time in the future, which Spanner refuses for such a column. */
export function pendingCommitTime(): Date {
  return markStored(new Date("9999-12-31T23:59:59.999Z"), PENDING_COMMIT_TIME);
}

function timestampText(date: Date): string {
  if (storedTimeOf(date) === PENDING_COMMIT_TIME) return PENDING_COMMIT_TIME;
  const year = date.getUTCFullYear();
  if (year < 1 || year > 9999)
    throw new UnsupportedError(
      `Spanner holds the years 1 to 9999, not ${year}.`,
    );
  const text = date.toISOString().slice(0, -1) + finerDigits(date).slice(0, 6);
  return `${text.replace(/\.?0*$/, "")}Z`;
}

const [WHOLE_DIGITS, FRACTION_DIGITS] = [29, 9];

/** A decimal as Spanner prints it, so that equal values have one text. */
function numericText(text: string): string {
  const [, sign, whole = "", fraction = "", exponent = "0"] =
    /^([+-]?)(\d*)\.?(\d*)(?:e(.+))?$/i.exec(finite(text, "Spanner"))!;
  const significant = (whole + fraction).replace(/^0+/, "");
  if (significant === "") return "0";
  const point = significant.length - fraction.length + Number(exponent);
  const digits = significant.replace(/0+$/, "");
  if (point > WHOLE_DIGITS || digits.length - point > FRACTION_DIGITS)
    throw new UnsupportedError(
      `Spanner's NUMERIC holds ${WHOLE_DIGITS} digits before the point and ${FRACTION_DIGITS} after it. Round the value first.`,
    );
  const plain =
    point <= 0
      ? `0.${"0".repeat(-point)}${digits}`
      : point >= digits.length
        ? digits.padEnd(point, "0")
        : `${digits.slice(0, point)}.${digits.slice(point)}`;
  return sign === "-" ? `-${plain}` : plain;
}

function float32(value: number): number {
  const rounded = Math.fround(value);
  if (Number.isFinite(rounded) || !Number.isFinite(value)) return rounded;
  throw new UnsupportedError("The value is too large for Spanner's FLOAT32.");
}

function encodeScalar(kind: Kind, value: unknown): unknown {
  switch (kind) {
    case "integer":
    case "bigint":
      return BigInt(value as string | number | bigint);
    case "real":
      return float32(value as number);
    case "decimal":
      return numericText(value as string);
    case "timestamp":
    case "timestamptz":
      return timestampText(value as Date);
    case "json":
      return jsonText(value);
    case "binary":
      return toBuffer(value as Uint8Array);
    default:
      return value;
  }
}

export function encode({ kind, array }: Type, value: unknown): unknown {
  if (value instanceof WireValue) return value.wire;
  if (!array) return encodeScalar(kind, value);
  return mapElements(value as unknown[], false, (element) => {
    if (kind !== "json" && Array.isArray(element))
      throw new UnsupportedError("Spanner has no arrays of arrays.");
    return encodeScalar(kind, element);
  });
}

/** The Date keeps the text, and with it the nanoseconds. */
function readTimestamp(text: string): Date {
  return text === PENDING_COMMIT_TIME
    ? pendingCommitTime()
    : markStored(parseTimestamp(text), text);
}

/** An expression's number may be of another of Spanner's types than its kind says. */
const DECODERS: Partial<Record<Kind, Decoder>> = {
  integer: toSafeInteger,
  real: readFloat32,
  double: Number,
  decimal: String,
  timestamp: readTimestamp,
  timestamptz: readTimestamp,
  json: (text: string) => JSON.parse(text),
};

export function decoder(type: Type): Decoder | undefined {
  const scalar =
    type.kind === "bigint" ? int8Decoder(type) : DECODERS[type.kind];
  return type.array
    ? (wire: unknown[]) => mapElements(wire, false, scalar ?? ((each) => each))
    : scalar;
}

/** An array's times and documents may lose digits, as single ones do. */
export function isLossy({ kind, array }: Type): boolean {
  return array === true && (kind === "json" || kind.startsWith("timestamp"));
}
