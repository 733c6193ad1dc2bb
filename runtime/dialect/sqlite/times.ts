/** Reads and writes the formats of `timestampFormat`. */
import type { ValueType } from "../../spec/spec.js";
import type { TimestampFormat } from "../../spec/stored-forms.js";
import { fourDigitTimestamp } from "../../values/encode.js";
import { instantIn } from "../../values/local-time.js";
import type { SqliteValue } from "../../values/public-types.js";
import { finerDigits } from "../../values/read-date.js";
import { offsetText, timeZone } from "../../values/time-zone.js";
import { LAST_TIME, MS_PER_DAY } from "../../values/timestamp.js";

/** A column's format and zone. */
export type TimeForm = Pick<ValueType, "format" | "zone">;

/** The start of 1970, in milliseconds since Julian day 0. */
export const JULIAN_EPOCH = 210_866_760_000_000;

/** To the last bit what SQLite's `julianday` gives. */
export function toJulianDay(time: number): number {
  return (time + JULIAN_EPOCH) / MS_PER_DAY;
}

export function fromJulianDay(day: number): number {
  return Math.floor(day * MS_PER_DAY + 0.5) - JULIAN_EPOCH;
}

/** Go adds the zone's name, and may add the reading of a monotonic clock. */
const ZONE_NAME = /(?<= [+-]\d{4}) [\w+-]+(?: m=[+-][\d.]+)?$/;

function timeOfText(text: string, zone: string | undefined): number {
  const plain =
    text.length > 22 && text.includes(" ", 16)
      ? text.replace(ZONE_NAME, "").replace(/ (?:UTC|GMT)$/, "Z")
      : text;
  return instantIn(zone, plain);
}

/** Where the format does not say, the size of a number tells its unit. */
function unitOf(value: number, format: TimeForm["format"]): TimeForm["format"] {
  if (format === "unix" || format === "unix-ms" || format === "julian")
    return format;
  if (value >= 0 && value < 5_373_484.5) return "julian";
  return value >= -210_866_760_000 && value <= 253_402_300_799
    ? "unix"
    : "unix-ms";
}

/** A stored time in milliseconds since 1970. Every format reads text, which is what a column's default may be. */
export function readTime(
  wire: SqliteValue,
  { format, zone }: TimeForm,
): number {
  if (typeof wire === "string") return timeOfText(wire, zone);
  if (typeof wire === "object")
    throw new TypeError(
      "it holds a blob where its declared type promises a time",
    );
  const value = Number(wire);
  const unit = unitOf(value, format);
  const time =
    unit === "julian"
      ? fromJulianDay(value)
      : Math.round(unit === "unix" ? value * 1000 : value);
  if (Math.abs(time) <= LAST_TIME) return time;
  throw new RangeError(`${value} is not a time that a Date can hold`);
}

/** `2024-03-10 12:30:00` and the digits after the point, at an offset from UTC. */
function partsOf(date: Date, offset = 0): [clock: string, fraction: string] {
  const text = fourDigitTimestamp(
    offset === 0 ? date : new Date(date.getTime() + offset),
    "SQLite",
  );
  return [text.slice(0, 19), text.slice(20) + finerDigits(date)];
}

/** Whole seconds look like CURRENT_TIMESTAMP's, so that equal times are equal text. */
function pointed(fraction: string): string {
  return Number(fraction) === 0 ? "" : `.${fraction}`;
}

function localText(
  date: Date,
  name: string | undefined,
  spell: (fraction: string) => string,
): string {
  const zone = name === undefined ? undefined : timeZone(name);
  const time = date.getTime();
  const offset = zone?.offsetAt(time) ?? 0;
  const [clock, fraction] = partsOf(date, offset);
  // Such a time is never stored, but it can be compared with.
  const isRepeated = zone !== undefined && zone.readBack(time) !== time;
  return (
    clock + pointed(spell(fraction)) + (isRepeated ? offsetText(offset) : "")
  );
}

function isoText(date: Date): string {
  const [clock, fraction] = partsOf(date);
  return `${clock.replace(" ", "T")}.${fraction}`;
}

function goText(date: Date, offset: number): string {
  const [clock, fraction] = partsOf(date, offset);
  return clock + pointed(fraction.replace(/0+$/, ""));
}

type Writer = (
  date: Date,
  zone: string | undefined,
) => string | number | bigint;

/** The programs that these are for compare times as text, so each character counts. */
const WRITERS: Record<TimestampFormat, Writer> = {
  text: (date, zone) => localText(date, zone, (fraction) => fraction),
  "text-micros": (date, zone) =>
    localText(date, zone, (fraction) => fraction.padEnd(6, "0")),
  iso: (date) => `${isoText(date)}Z`,
  "iso-offset": (date) => `${isoText(date)}+00:00`,
  sequelize: (date) => `${partsOf(date).join(".")} +00:00`,
  go(date, zone) {
    const exact = zone ? timeZone(zone).offsetAt(date.getTime()) : 0;
    // The format has no room for the seconds of an old local mean time.
    const offset = exact - (exact % 60_000);
    return goText(date, offset) + offsetText(offset);
  },
  "go-string": (date) => `${goText(date, 0)} +0000 UTC`,
  unix(date) {
    const seconds = date.getTime() / 1000;
    return Number.isInteger(seconds) ? BigInt(seconds) : seconds;
  },
  "unix-ms": (date) => BigInt(date.getTime()),
  julian: (date) => toJulianDay(date.getTime()),
};

/** The offsets from UTC that clocks have had in recent decades, in hours. */
export const OFFSETS = [
  -12, -11, -10, -9.5, -9, -8, -7, -6, -5, -4.5, -4, -3.5, -3, -2.5, -2, -1, 0,
  1, 2, 3, 3.5, 4, 4.5, 5, 5.5, 5.75, 6, 6.5, 7, 8, 8.5, 8.75, 9, 9.5, 10, 10.5,
  11, 11.5, 12, 12.75, 13, 13.75, 14,
];

/** The numbers that may be read as a time, and how each text that may be starts. */
export function spellingsOf(time: number): (string | number)[] {
  const spellings: (string | number)[] = [time, time / 1000, toJulianDay(time)];
  for (const offset of OFFSETS) {
    const clock = time + offset * 3_600_000;
    const text = new Date(clock).toJSON() ?? "";
    // Seconds of zero may be left out, and so may midnight.
    const start = text.slice(0, clock % 60_000 === 0 ? 16 : 19);
    spellings.push(start, start.replace("T", " "));
    if (clock % MS_PER_DAY === 0) spellings.push(text.slice(0, 10));
  }
  return spellings;
}

export function writeTime(
  date: Date,
  { format = "text", zone }: TimeForm,
): string | number | bigint {
  return WRITERS[format as TimestampFormat](date, zone);
}
