/** PostgreSQL's text forms. Every value travels as text, so no driver setting can change it. */
import { parse as parseArray } from "postgres-array";
import { InvalidInputError } from "../../errors.js";
import { holdsArrays, type Kind } from "../../spec/spec.js";
import {
  type Decoder,
  int8Decoder,
  mapElements,
  toSafeInteger,
} from "../../values/decode.js";
import { jsonText, toBuffer } from "../../values/encode.js";
import { localTimeOf, readLocalTime } from "../../values/local-time.js";
import { markRead } from "../../values/read-date.js";
import { offsetText } from "../../values/time-zone.js";
import {
  finerDigitsFor,
  formatTimestamp,
  microsecondsIn,
  parseTimestamp,
} from "../../values/timestamp.js";
import type { Type } from "../../values/type.js";
import { WireValue } from "../../values/wire-value.js";

/** The last instant that a Date holds, which stands for `infinity`. */
const END_OF_TIME = 8.64e15;

/** A `timestamp` ignores the offset, so a local time with one suits either type. */
function timestampText(given: Date, { precision = 6, zone }: Type): string {
  const time = given.getTime();
  if (Math.abs(time) === END_OF_TIME)
    return time > 0 ? "infinity" : "-infinity";
  const local = zone && localTimeOf(zone, given);
  const date = local ? local.clock : given;
  const year = date.getUTCFullYear();
  const end = local
    ? local.finer.slice(0, Math.max(0, precision - 3)) +
      offsetText(local.offset)
    : `${finerDigitsFor(date, precision)}+00`;
  if (year >= 1 && year <= 9999) return `${formatTimestamp(date)}${end}`;
  const rest = date.toISOString().slice(-20, -1).replace("T", " ");
  return `${String(year < 1 ? 1 - year : year).padStart(4, "0")}${rest}${end}${year < 1 ? " BC" : ""}`;
}

/** The server skips every comma, and would store `12,50` as 1250. */
function moneyText(text: string): string {
  if (!/,\d\d?(?![\d,])/.test(text)) return text;
  throw new InvalidInputError(
    "An amount of money takes a point before its cents, not a comma.",
  );
}

function scalarText(type: Type, value: unknown): string {
  switch (type.kind) {
    case "json":
      return jsonText(value);
    case "timestamp":
    case "timestamptz":
      return timestampText(value as Date, type);
    case "binary":
      return `\\x${toBuffer(value as Uint8Array).toString("hex")}`;
    case "vector":
      return `[${(value as number[]).join()}]`;
    case "money":
      return moneyText(String(value));
    case "real":
    case "double":
      return Object.is(value, -0) ? "-0" : String(value);
    default:
      return String(value);
  }
}

/** An array literal of elements that are text already. */
export function arrayText(
  elements: readonly unknown[],
  delimiter = ",",
): string {
  const quoted = elements.map((element) => {
    if (element === null) return "NULL";
    if (Array.isArray(element)) return arrayText(element);
    const text = element as string;
    return `"${/["\\]/.test(text) ? text.replace(/["\\]/g, "\\$&") : text}"`;
  });
  return `{${quoted.join(delimiter)}}`;
}

export function encode(type: Type, value: unknown): unknown {
  if (value instanceof WireValue) return value.wire;
  if (!type.array) return scalarText(type, value);
  return arrayText(
    mapElements(value as unknown[], !holdsArrays(type.kind), (element) =>
      scalarText(type, element),
    ),
  );
}

/** A driver that builds rows may have read the value already. */
function readTimestamp(text: string | Date): Date {
  if (typeof text !== "string") return text;
  return text.length > 9
    ? markRead(parseTimestamp(text), microsecondsIn(text))
    : markRead(new Date(text === "infinity" ? END_OF_TIME : -END_OF_TIME), 0);
}

function readBytes(text: string): Buffer {
  if (text.startsWith("\\x")) return Buffer.from(text.slice(2), "hex");
  // The server has `bytea_output = escape`.
  const unescaped = text.replace(/\\(\\|[0-7]{3})/g, (_, code: string) =>
    code === "\\" ? code : String.fromCharCode(parseInt(code, 8)),
  );
  return Buffer.from(unescaped, "latin1");
}

const DECODERS: Partial<Record<Kind, Decoder>> = {
  boolean: (text: string) => text === "t",
  integer: toSafeInteger,
  real: Number,
  double: Number,
  timestamp: readTimestamp,
  timestamptz: readTimestamp,
  json: (text: string) => JSON.parse(text),
  vector: (text: string) => JSON.parse(text),
  binary: readBytes,
};

/** An array is read without its lower bounds. */
export function isLossy({ array }: Type): boolean {
  return array === true;
}

export function decoder(type: Type): Decoder | undefined {
  const { kind, zone } = type;
  const scalar = zone
    ? (text: string) =>
        text.length > 9 ? readLocalTime(zone, text) : readTimestamp(text)
    : kind === "bigint"
      ? int8Decoder(type)
      : DECODERS[kind];
  if (!type.array) return scalar;
  return (text: string) =>
    scalar
      ? parseArray(text, scalar as (element: string) => unknown)
      : parseArray(text);
}
