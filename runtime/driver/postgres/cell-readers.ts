/** Reads integers and timestamps from the bytes of their text. Making a string of each takes longer than all the rest. */
import { shared, SHARED } from "../../copies.js";
import { markRead } from "../../values/read-date.js";
import { epochDay, MS_PER_DAY } from "../../values/timestamp.js";
import { isTimestamp } from "../../values/type.js";
import type { BuiltRows, RowLayout } from "../driver.js";
import { isBuildable } from "../row-layout.js";

export type CellReader = (bytes: Buffer, start: number, end: number) => unknown;

const ZERO = 48;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const COLON = 58;

/** Every number of this many digits is a safe integer. */
const SAFE_DIGITS = 15;

/** Counts the cells that a reader has left as text, for their columns' decoders to read or refuse. */
const unread = shared("unread cells", () => ({ count: 0 }));

function leftAsText(bytes: Buffer, start: number, end: number): string {
  unread.count++;
  return bytes.toString(undefined, start, end);
}

const readInteger: CellReader = (bytes, start, end) => {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (first >= end || end - first > SAFE_DIGITS)
    return leftAsText(bytes, start, end);
  let value = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit < 0 || digit > 9) return leftAsText(bytes, start, end);
    value = value * 10 + digit;
  }
  return first === start ? value : -value;
};

function twoDigits(bytes: Buffer, at: number): number {
  return (bytes[at]! - ZERO) * 10 + bytes[at + 1]! - ZERO;
}

/** The minutes of an offset such as `+02` or `-03:30`, or 0 without one. NaN for anything else. */
function offsetAt(bytes: Buffer, at: number, end: number): number {
  if (at === end) return 0;
  const sign = bytes[at] === PLUS ? 1 : bytes[at] === MINUS ? -1 : NaN;
  if (end - at === 3) return sign * twoDigits(bytes, at + 1) * 60;
  return end - at === 6 && bytes[at + 3] === COLON
    ? sign * (twoDigits(bytes, at + 1) * 60 + twoDigits(bytes, at + 4))
    : NaN;
}

/** Reads the usual form, `2024-03-10 12:30:00.123456+02`. */
const readTimestamp: CellReader = (bytes, start, end) => {
  let at = start + 19;
  if (at > end || bytes[start + 4] !== MINUS || bytes[start + 16] !== COLON)
    return leftAsText(bytes, start, end);
  let micros = 0;
  if (at < end && bytes[at] === POINT) {
    at++;
    for (let place = 0; place < 6; place++) {
      const isDigit = at < end && bytes[at]! >= ZERO && bytes[at]! < COLON;
      micros = micros * 10 + (isDigit ? bytes[at++]! - ZERO : 0);
    }
  }
  const day = epochDay(
    twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2),
    twoDigits(bytes, start + 5),
    twoDigits(bytes, start + 8),
  );
  const minutes =
    twoDigits(bytes, start + 11) * 60 +
    twoDigits(bytes, start + 14) -
    offsetAt(bytes, at, end);
  const time =
    day * MS_PER_DAY +
    (minutes * 60 + twoDigits(bytes, start + 17)) * 1000 +
    Math.floor(micros / 1000);
  return Number.isNaN(time)
    ? leftAsText(bytes, start, end)
    : markRead(new Date(time), micros % 1000);
};

function readerOf({ type, isKey }: RowLayout[number]): CellReader | undefined {
  if (type.codec || type.array || type.element || type.zone) return undefined;
  if (type.kind === "integer") return readInteger;
  return isTimestamp(type) && !isKey ? readTimestamp : undefined;
}

/** How the rows of one layout are built. A column without a reader is read as text. */
export class RowReading {
  readonly names: readonly string[];
  readonly readers: readonly (CellReader | undefined)[];
  /** The same for two readings only if they build the same rows. */
  readonly signature: string;
  readonly #asText: readonly number[];

  constructor(layout: RowLayout) {
    const readers = (this.readers = layout.map(readerOf));
    this.names = layout.map(({ name }) => name);
    this.#asText = [...readers.keys()].filter((index) => !readers[index]);
    const cells = layout.map(({ name, type }, index) =>
      readers[index] ? `${name}:${type.kind}` : name,
    );
    this.signature = `${SHARED} ${cells.join()}`;
  }

  /** Called before a statement is sent. It gives what `built` needs afterwards. */
  start(): number {
    return unread.count;
  }

  built(rows: BuiltRows["rows"], started: number): BuiltRows {
    // Reading a value again does no harm, so it does not matter whose cell was left.
    const undecoded =
      unread.count === started ? this.#asText : [...this.readers.keys()];
    return { rows, undecoded, keysAreText: true };
  }
}

const readings = new WeakMap<RowLayout, RowReading>();

export function readingOf(
  layout: RowLayout | undefined,
): RowReading | undefined {
  if (!layout) return undefined;
  let reading = readings.get(layout);
  if (!reading && isBuildable(layout))
    readings.set(layout, (reading = new RowReading(layout)));
  return reading;
}
