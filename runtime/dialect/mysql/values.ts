/** Values as mysql2 takes and gives them, with dates, decimals, JSON and large integers as strings. */
import { UnsupportedError } from "../../errors.js";
import type { Kind } from "../../spec/spec.js";
import {
  type Decoder,
  int8Decoder,
  toSafeInteger,
} from "../../values/decode.js";
import {
  finite,
  fourDigitTimestamp,
  jsonText,
  toBuffer,
} from "../../values/encode.js";
import { readFloat32 } from "../../values/float32.js";
import { localTimeOf, readLocalTime } from "../../values/local-time.js";
import { markRead } from "../../values/read-date.js";
import {
  finerDigitsFor,
  microsecondsIn,
  parseTimestamp,
} from "../../values/timestamp.js";
import type { Type } from "../../values/type.js";
import { WireValue } from "../../values/wire-value.js";

function timestampText(date: Date, precision: number, zone?: string): string {
  if (!zone)
    return fourDigitTimestamp(date, "MySQL") + finerDigitsFor(date, precision);
  const { clock, finer } = localTimeOf(zone, date);
  return (
    fourDigitTimestamp(clock, "MySQL") +
    finer.slice(0, Math.max(0, precision - 3))
  );
}

export function encode(
  { kind, array, labels = [], precision = 6, zone }: Type,
  value: unknown,
): unknown {
  if (value instanceof WireValue) return value.wire;
  if (array) throw new UnsupportedError("MySQL has no arrays.");
  switch (kind) {
    case "boolean":
      return value ? 1 : 0;
    case "bigint":
      return String(value);
    case "real":
      // The server widens a stored float before it compares, so 0.1 must be widened the same way.
      return finite(Math.fround(value as number), "MySQL");
    case "double":
    case "decimal":
      return finite(value as number | string, "MySQL");
    case "timestamp":
    case "timestamptz":
      return timestampText(value as Date, precision, zone);
    case "json":
      return jsonText(value);
    case "binary":
      return toBuffer(value as Uint8Array);
    case "set":
      // A set is compared as text, which has the labels in the order of their definition.
      return labels
        .filter((label) => (value as string[]).includes(label))
        .join();
    case "bits":
      return String(BigInt(`0b${value as string}`));
    default:
      return value;
  }
}

function readTimestamp(text: string | Date, zone?: string): Date {
  if (typeof text !== "string") return text;
  if (text.startsWith("00", 5) || text.startsWith("00", 8))
    throw new RangeError(
      `it holds the zero date ${text}, which no Date can stand for`,
    );
  return zone
    ? readLocalTime(zone, text)
    : markRead(parseTimestamp(text), microsecondsIn(text));
}

/** A string with a binary collation, or one that a union widened, arrives as bytes. */
function readText(wire: string | Buffer): string {
  return typeof wire === "string" ? wire : String(wire);
}

const DECODERS: Partial<Record<Kind, Decoder>> = {
  boolean: (wire: number | string | Buffer) =>
    (typeof wire === "object" ? wire[0] : Number(wire)) !== 0,
  integer: toSafeInteger,
  real: readFloat32,
  double: Number,
  timestamp: readTimestamp,
  timestamptz: readTimestamp,
  json: (wire: string | Buffer) => JSON.parse(readText(wire)),
  set: (wire: string) => (wire === "" ? [] : wire.split(",")),
  binary: (wire: Buffer | string | number[]) =>
    Array.isArray(wire)
      ? Buffer.from(Float32Array.from(wire).buffer)
      : Buffer.isBuffer(wire)
        ? wire
        : Buffer.from(wire),
};

export function decoder(type: Type): Decoder | undefined {
  if (type.kind === "bigint") return int8Decoder(type);
  if (type.zone) return (text: string) => readTimestamp(text, type.zone);
  if (type.kind !== "bits") return DECODERS[type.kind] ?? readText;
  return (wire: Buffer | string | number) =>
    BigInt(typeof wire === "object" ? `0x${wire.toString("hex")}` : wire)
      .toString(2)
      .padStart(type.length ?? 0, "0");
}

/** A `tinyint(1)` is read as true whatever it holds but 0. */
export function isLossy({ kind }: Type, value: unknown): boolean {
  return kind === "boolean" && value === true;
}

/** mysql2 gives some values as bytes that it takes only as text or as a number. */
export function rebind(type: Type, wire: unknown): unknown {
  if (typeof wire !== "object") return wire;
  return type.kind === "json"
    ? readText(wire as Buffer)
    : encode(type, decoder(type)!(wire as never));
}
