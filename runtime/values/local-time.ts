/** Timestamps that a column stores as the local time of its `zone`. */
import { InvalidInputError } from "../errors.js";
import type { ValueType } from "../spec/spec.js";
import { isLocalFormat } from "../spec/stored-forms.js";
import { finerDigits, markStored, storedTimeOf } from "./read-date.js";
import { timeZone } from "./time-zone.js";
import { MS_PER_DAY, parseTime } from "./timestamp.js";

/** A time so near the present is taken for the present. */
const JUST_NOW = 60_000;

/** Whether a timestamp's text says how far it is from UTC. */
function hasOffset(text: string): boolean {
  return /[z+-]/i.test(text.slice(12));
}

/** The instant of a timestamp's text, which is in `zone` unless it has an offset. */
export function instantIn(zone: string | undefined, text: string): number {
  const time = parseTime(text);
  return zone && !hasOffset(text) ? timeZone(zone).instantOf(time) : time;
}

/** The Date remembers its text, which a time that the clocks skipped cannot be made into again. */
export function readLocalTime(zone: string, text: string): Date {
  return markStored(new Date(instantIn(zone, text)), text);
}

/** What the clocks show, as a Date in UTC, with the digits after its milliseconds and its offset. */
export interface LocalTime {
  readonly clock: Date;
  readonly finer: string;
  readonly offset: number;
}

/**
 * A Date as a local time that compares with stored ones as the Date does with what they are read
 * as. An instant in the second pass of a repeated hour thus comes just before that hour's end.
 */
export function localTimeOf(name: string, date: Date): LocalTime {
  const zone = timeZone(name);
  const time = date.getTime();
  const at = (local: number, finer = finerDigits(date)): LocalTime => ({
    clock: new Date(local),
    finer,
    offset: Math.ceil((local - time) / 1000) * 1000,
  });
  const stored = storedTimeOf(date);
  if (typeof stored === "string" && /^[\d-]{10} [\d:.]+$/.test(stored)) {
    const local = parseTime(stored);
    if (zone.instantOf(local) === time) return at(local);
  }
  if (zone.readBack(time) === time) return at(time + zone.offsetAt(time));
  const today = Math.floor(time / MS_PER_DAY) * MS_PER_DAY;
  const [change] = zone.transitions(
    today - MS_PER_DAY,
    today + MS_PER_DAY,
    MS_PER_DAY,
  );
  return at(change!.time + change!.before - 1, "999");
}

/**
 * A time that a column can hold. No local time is read as one in the second pass of a repeated
 * hour. The present is stored all the same, as the clocks show it, so that writing does not stop.
 */
export function storableLocalTime(
  { zone, format }: ValueType,
  date: Date,
  subject: string,
): Date {
  if (!zone || !isLocalFormat(format)) return date;
  const time = date.getTime();
  const read = timeZone(zone).readBack(time);
  if (read === time) return date;
  if (Math.abs(time - Date.now()) < JUST_NOW) return new Date(read);
  throw new InvalidInputError(
    `${subject} holds the local time of ${zone}, whose clocks show the same at ${date.toISOString()} as at ${new Date(read).toISOString()}. It can store only the earlier of the two.`,
  );
}
