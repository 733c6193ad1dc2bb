/** SQL functions that read a stored value with the decoder's own code, so that it compares as it is read. */
import { ValueError } from "../../errors.js";
import type { Kind } from "../../spec/spec.js";
import type { SqliteValue } from "../../values/public-types.js";
import { storable } from "../../values/storable.js";
import {
  readBlobUuid,
  readBoolean,
  readDay,
  readNumber,
  readTextUuid,
} from "./stored-values.js";
import {
  fromJulianDay,
  JULIAN_EPOCH,
  readTime,
  spellingsOf,
  type TimeForm,
  toJulianDay,
  writeTime,
} from "./times.js";

/** Any text in a `date` column can be read, but only a day has a place among days. */
function comparableDay(wire: SqliteValue): string {
  const day = readDay(wire);
  if (/^\d{4,7}-\d\d-\d\d|^-?infinity$/.test(day)) return day;
  throw new TypeError(`"${day}" is not a day as YYYY-MM-DD`);
}

const READERS = {
  boolean: (wire: SqliteValue): bigint => (readBoolean(wire) ? 1n : 0n),
  day: comparableDay,
  number: readNumber,
  uuid: readTextUuid,
  blob: readBlobUuid,
};

/** What `qsgen_read` can read a value as. */
export type Reading = keyof typeof READERS;

function unreadable(label: string, cause: unknown): ValueError {
  return new ValueError(
    `${label || "A value"} cannot be read: ${(cause as Error).message}.`,
    { cause },
  );
}

function read(wire: SqliteValue, label: string, as: Reading): unknown {
  try {
    return READERS[as](wire);
  } catch (cause) {
    throw unreadable(label, cause);
  }
}

function timeOf(
  wire: SqliteValue,
  label = "",
  format?: TimeForm["format"],
  zone?: string,
): number {
  try {
    return readTime(wire, { format, zone } as TimeForm);
  } catch (cause) {
    throw unreadable(label, cause);
  }
}

function nanoseconds(...args: Parameters<typeof timeOf>): string {
  const [wire] = args;
  const finer =
    typeof wire === "string" ? /\.\d{3}(\d+)/.exec(wire.slice(0, 29))?.[1] : "";
  const milliseconds = String(timeOf(...args) + JULIAN_EPOCH);
  return milliseconds.padStart(16, "0") + (finer ?? "").padEnd(6, "0");
}

/** A day that starts at noon is whole, and bun:sqlite makes an integer of it. */
function storedTime(
  day: number | bigint,
  format?: TimeForm["format"],
  zone?: string,
): unknown {
  return writeTime(new Date(fromJulianDay(Number(day))), {
    format,
    zone,
  } as TimeForm);
}

const IMPLEMENTATIONS: Record<string, (...args: never[]) => unknown> = {
  qsgen_read: read,
  qsgen_julianday: (...args: Parameters<typeof timeOf>) =>
    toJulianDay(timeOf(...args)),
  qsgen_nanoseconds: nanoseconds,
  qsgen_time: storedTime,
  qsgen_spellings: (...args: Parameters<typeof timeOf>) =>
    JSON.stringify(spellingsOf(timeOf(...args))),
  qsgen_storable: (wire: SqliteValue, kind: Kind) =>
    typeof wire === "string"
      ? storable({ kind, format: "numeric" }, wire, "A column of the update")
      : wire,
};

/** Each gives NULL for NULL. */
export const FORM_FUNCTIONS: readonly [
  name: string,
  run: (...args: unknown[]) => unknown,
][] = Object.entries(IMPLEMENTATIONS).map(([name, run]) => [
  name,
  (...args) => (args[0] === null ? null : run(...(args as never[]))),
]);
