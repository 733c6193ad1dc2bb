/**
 * Stands in for the parts of mysql2 before 3.25 that give wrong results, since the caller's
 * pool may come from a copy of their own. Some or all of those releases read the time `.000001` as `.1` and a zero date as
 * `undefined`, convert values whatever a statement's options say, and close a stream too early.
 */
import type { EventEmitter } from "node:events";
import { Readable } from "node:stream";
import type { Connection } from "mysql2";

/** The protocol's numbers for the types that are not sent as plain text or bytes. */
const TINY = 1;
const SHORT = 2;
const LONG = 3;
const FLOAT = 4;
const DOUBLE = 5;
const TIMESTAMP = 7;
const LONGLONG = 8;
const INT24 = 9;
const DATE = 10;
const TIME = 11;
const DATETIME = 12;
const YEAR = 13;
const JSON_TEXT = 245;
const DECIMAL = 246;

const UNSIGNED_FLAG = 32;
const BINARY_CHARSET = 63;

interface Field {
  readonly columnType: number;
  readonly flags: number;
  readonly decimals: number;
  readonly characterSet: number;
  readonly encoding: string;
  readonly extendedFormat?: string;
}

interface Packet {
  readBuffer(length: number): Buffer;
  readLengthCodedBuffer(): Buffer;
  readLengthCodedString(encoding: string): string;
}

const padded = (value: number, digits = 2): string =>
  String(value).padStart(digits, "0");

/** The parts of a date or time. The server leaves out those at the end that are zero. */
const partsOf = (packet: Packet): Buffer =>
  Buffer.concat([packet.readLengthCodedBuffer()], 12);

/** The text of the minutes, seconds and microseconds that start at `at`, after the `hours`. */
function clock(
  hours: number,
  parts: Buffer,
  at: number,
  decimals: number,
): string {
  const micros = parts.readUInt32LE(at + 2);
  // More than 6 decimals means that the server does not know how many there are.
  const digits = decimals <= 6 ? decimals : micros && 6;
  const fraction = digits ? `.${padded(micros, 6).slice(0, digits)}` : "";
  return `${padded(hours)}:${padded(parts[at]!)}:${padded(parts[at + 1]!)}${fraction}`;
}

function readInteger(packet: Packet, bytes: number, { flags }: Field): number {
  const buffer = packet.readBuffer(bytes);
  return flags & UNSIGNED_FLAG
    ? buffer.readUIntLE(0, bytes)
    : buffer.readIntLE(0, bytes);
}

/** A value as today's mysql2 gives it with qsgen's options. */
function readValue(packet: Packet, field: Field): unknown {
  const { columnType, flags, decimals } = field;
  switch (columnType) {
    case TINY:
      return readInteger(packet, 1, field);
    case SHORT:
    case YEAR:
      return readInteger(packet, 2, field);
    case LONG:
    case INT24:
      return readInteger(packet, 4, field);
    case LONGLONG: {
      const value = packet.readBuffer(8).readBigInt64LE();
      return String(flags & UNSIGNED_FLAG ? BigInt.asUintN(64, value) : value);
    }
    case FLOAT:
      return packet.readBuffer(4).readFloatLE();
    case DOUBLE:
      return packet.readBuffer(8).readDoubleLE();
    case DATE:
    case DATETIME:
    case TIMESTAMP: {
      const parts = partsOf(packet);
      const day = `${padded(parts.readUInt16LE(), 4)}-${padded(parts[2]!)}-${padded(parts[3]!)}`;
      return columnType === DATE
        ? day
        : `${day} ${clock(parts[4]!, parts, 5, decimals)}`;
    }
    case TIME: {
      const parts = partsOf(packet);
      const hours = parts.readUInt32LE(1) * 24 + parts[5]!;
      return (parts[0] ? "-" : "") + clock(hours, parts, 6, decimals);
    }
    case JSON_TEXT:
    case DECIMAL:
      return packet.readLengthCodedString("utf8");
    default:
      if (field.extendedFormat === "json")
        return packet.readLengthCodedString("utf8");
      return field.characterSet === BINARY_CHARSET
        ? packet.readLengthCodedBuffer()
        : packet.readLengthCodedString(field.encoding);
  }
}

class RowParser {
  /** A row is a status byte, a bit for each null from the third bit on, and the other values. */
  next(packet: Packet, fields: readonly Field[]): unknown[] {
    const nulls = packet.readBuffer(1 + ((fields.length + 9) >> 3)).subarray(1);
    return fields.map((field, index) =>
      nulls[(index + 2) >> 3]! & (1 << ((index + 2) & 7))
        ? null
        : readValue(packet, field),
    );
  }
}

/** Has qsgen's own parser read the rows of an execution that has not yet started. */
export function parseRowsOf(execution: object): void {
  Object.assign(execution, { buildParserFromFields: () => RowParser });
}

/** The rows of an execution, which pauses the connection while they are not being read. */
export function streamRowsOf(
  execution: EventEmitter,
  connection: Connection,
  highWaterMark: number,
): Readable {
  parseRowsOf(execution);
  const stream = new Readable({
    objectMode: true,
    highWaterMark,
    read: () => connection.resume(),
    destroy(error, done) {
      connection.resume();
      done(error);
    },
  });
  execution
    .on("result", (row) => {
      if (!stream.destroyed && !stream.push(row)) connection.pause();
    })
    .on("error", (error: Error) => stream.destroy(error))
    .on("end", () => stream.push(null));
  return stream;
}
