/** Converts between Dates, with the microseconds that they were read with, and protobuf's timestamps. */
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import { readInstant } from "../../values/limits/times.js";
import { finerDigits, markRead } from "../../values/read-date.js";
import { LAST_TIME, microsecondsIn } from "../../values/timestamp.js";
import { BadValue } from "../service/values.js";

type Instant = Pick<Timestamp, "seconds" | "nanos">;

/** PostgreSQL's infinities, as Dates and as the ends of a timestamp's range. No stored time has these nanoseconds. */
const INFINITIES: readonly (readonly [number, Instant])[] = [
  [LAST_TIME, { seconds: 253_402_300_799n, nanos: 999_999_999 }],
  [-LAST_TIME, { seconds: -62_135_596_800n, nanos: 1 }],
];

/** A column with a codec gives its time as text. */
export function toTimestamp(value: Date | string): Instant {
  const date = typeof value === "string" ? new Date(value) : value;
  const time = date.getTime();
  const infinity = INFINITIES.find(([each]) => each === time);
  if (infinity) return infinity[1];
  const seconds = Math.floor(time / 1000);
  const finer = Number(finerDigits(date).padEnd(6, "0").slice(0, 6));
  return {
    seconds: BigInt(seconds),
    nanos: (time - seconds * 1000) * 1e6 + finer,
  };
}

/** Nanoseconds are cut off. */
export function fromTimestamp({ seconds, nanos }: Instant): Date {
  const infinity = INFINITIES.find(
    ([, each]) => each.seconds === seconds && each.nanos === nanos,
  );
  if (infinity) return markRead(new Date(infinity[0]), 0);
  const time = Number(seconds) * 1000 + Math.floor(nanos / 1e6);
  if (nanos < 0 || nanos >= 1e9 || Math.abs(time) >= LAST_TIME)
    throw new BadValue("Expected a valid timestamp.");
  return markRead(new Date(time), Math.floor(nanos / 1000) % 1000);
}

/** A time in a filter. */
export function parseInstant(text: string): Date {
  const date = readInstant(text);
  if (!date)
    throw new BadValue('Expected a time such as "2024-03-10T12:30:00Z".');
  return markRead(date, microsecondsIn(text));
}
