/** SQLite's values. Any column can hold any of them, so a decoder refuses what does not fit its type. */
import { isUtf8 } from "node:buffer";
import { UnsupportedError } from "../../errors.js";
import type { Kind } from "../../spec/spec.js";
import {
  type Decoder,
  int8Decoder,
  toSafeInteger,
} from "../../values/decode.js";
import { jsonText, toBuffer } from "../../values/encode.js";
import type { SqliteValue } from "../../values/public-types.js";
import { markStored, type StoredTime } from "../../values/read-date.js";
import { isTimestamp, type Type } from "../../values/type.js";
import { WireValue } from "../../values/wire-value.js";
import {
  readBlobUuid,
  readBoolean,
  readDay,
  readNumber,
  readText,
  readTextUuid,
  writeBlobUuid,
  writeBoolean,
} from "./stored-values.js";
import { readTime, writeTime } from "./times.js";

/** SQLite stores a decimal as a float, which keeps only this many digits. */
const DECIMAL_DIGITS = 15;

function encodeDecimal(text: string): bigint | number {
  const whole = /^([+-]?\d{1,19})(\.0*)?$/.exec(text)?.[1];
  if (whole && BigInt.asIntN(64, BigInt(whole)) === BigInt(whole))
    return BigInt(whole);
  const digits = text.replace(/e.*|\D/gi, "").replace(/^0+|0+$/g, "");
  if (digits.length <= DECIMAL_DIGITS && Number.isFinite(Number(text)))
    return Number(text);
  throw new UnsupportedError(
    `SQLite stores a decimal as a float, which holds ${DECIMAL_DIGITS} digits. Use a TEXT column for more.`,
  );
}

export function encode(type: Type, value: unknown): unknown {
  const { kind, array, format } = type;
  if (value instanceof WireValue) return value.wire;
  if (array) throw new UnsupportedError("SQLite has no arrays.");
  switch (kind) {
    // The driver binds a number as a float, and only a bigint as an integer.
    case "boolean":
      return writeBoolean(value as boolean, format);
    case "integer":
    case "bigint":
      return BigInt(value as number);
    case "real":
    case "double":
      if (Number.isNaN(value))
        throw new UnsupportedError("SQLite cannot hold NaN.");
      return value;
    case "decimal":
      return encodeDecimal(value as string);
    case "timestamp":
    case "timestamptz":
      return writeTime(value as Date, type);
    case "json":
      return jsonText(value);
    default:
      if (format === "blob") return writeBlobUuid(value as string);
      return value instanceof Uint8Array
        ? toBuffer(value)
        : Number.isSafeInteger(value)
          ? BigInt(value as number)
          : value;
  }
}

function readDecimal(wire: SqliteValue, scale: number): string {
  const value = readNumber(wire);
  let text = String(value);
  // Arithmetic on floats leaves noise beyond the digits that they hold.
  if (
    typeof value === "number" &&
    (text.length > DECIMAL_DIGITS || text.includes("e"))
  ) {
    text = value.toLocaleString("en-US", {
      useGrouping: false,
      maximumSignificantDigits: DECIMAL_DIGITS,
    });
  }
  const point = text.indexOf(".");
  return point < 0
    ? scale > 0
      ? `${text}.${"0".repeat(scale)}`
      : text
    : text.padEnd(point + 1 + scale, "0");
}

function narrowed(wire: SqliteValue): SqliteValue {
  return typeof wire === "bigint" && Number.isSafeInteger(Number(wire))
    ? Number(wire)
    : wire;
}

const readFloat = (wire: SqliteValue): number => Number(readNumber(wire));

const DECODERS: Partial<Record<Kind, Decoder>> = {
  boolean: readBoolean,
  integer: (wire) => toSafeInteger(readNumber(wire)),
  real: readFloat,
  double: readFloat,
  date: readDay,
  // A column declared JSON has numeric affinity, which turns a bare number's text into a number.
  json: (wire: SqliteValue) => JSON.parse(String(wire)),
  binary: (wire: SqliteValue) =>
    typeof wire === "object" ? wire : Buffer.from(String(wire)),
  any: narrowed,
};

export function decoder(type: Type): Decoder | undefined {
  if (isTimestamp(type))
    return (wire: StoredTime) =>
      markStored(new Date(readTime(wire, type)), wire);
  if (type.format === "uuid") return readTextUuid;
  if (type.format === "blob") return readBlobUuid;
  if (type.kind === "decimal")
    return (wire) => readDecimal(wire, type.scale ?? 0);
  if (type.kind !== "bigint") return DECODERS[type.kind] ?? readText;
  const convert = int8Decoder(type);
  return (wire) => convert(BigInt(readNumber(wire)) as never);
}

/** Whether a value has what reading bytes as text leaves in it. */
function isGarbled(value: unknown): boolean {
  return typeof value === "string" && /[\0\uFFFD]/.test(value);
}

/** A time, a day and a boolean have many forms, a decimal is rounded, and any column may hold text or a blob. */
export function isLossy({ kind }: Type, value: unknown): boolean {
  switch (kind) {
    case "timestamp":
    case "timestamptz":
    case "date":
    case "boolean":
    case "decimal":
      return true;
    case "binary":
      return value instanceof Uint8Array && isUtf8(value);
    case "any":
      return typeof value === "number" || isGarbled(value);
    default:
      return isGarbled(value);
  }
}
