/**
 * What a Date that was read remembers: the digits that it cannot hold, and where it came from.
 * These are private fields of the Date itself, so no comparison, copy or log of a row shows
 * them. They count only while the Date keeps the time that it was read with.
 */
import { shared } from "../copies.js";

/** A time as SQLite stores it: text of many forms, or a number. */
export type StoredTime = string | number | bigint;

/**
 * The row that a Date was read into, and a token for its column and database. It is a class because,
 * after one large result, V8 would put every such literal in its old space, and keep the rows with it.
 */
export class DateOrigin {
  declare readonly row: Readonly<Record<string, unknown>>;
  declare readonly source: object;
  /** The row's automatic timestamps that were read as null, which cannot say so themselves. */
  declare readonly nulls: readonly object[] | undefined;

  constructor(
    row: DateOrigin["row"],
    source: object,
    nulls: DateOrigin["nulls"],
  ) {
    this.row = row;
    this.source = source;
    this.nulls = nulls;
  }
}

/** The microseconds, or else the stored form. One that is not text is wrapped, to tell it from them. */
type Detail = number | string | { readonly stored: StoredTime };

/** A subclass adds its fields to the object that is passed in, several times as fast as `defineProperty`. */
class Extension {
  constructor(target: object) {
    return target;
  }
}

/** V8 gives an object room for three more fields at a time, so a fourth would slow every read. */
const ReadDate = shared(
  "read dates",
  () =>
    class extends Extension {
      readonly #time: number;
      readonly #detail: Detail;
      #origin: DateOrigin | undefined;

      constructor(date: Date, detail: Detail) {
        super(date);
        this.#time = date.getTime();
        this.#detail = detail;
      }

      static detailOf(date: Date): Detail | undefined {
        return #time in date && date.#time === date.getTime()
          ? date.#detail
          : undefined;
      }

      static originOf(date: Date): DateOrigin | undefined {
        return #origin in date ? date.#origin : undefined;
      }

      static setOrigin(date: Date, origin: DateOrigin | undefined): void {
        if (#origin in date) date.#origin = origin;
      }
    },
);

/** Marks a new Date as read, with the microseconds after its milliseconds. */
export function markRead(date: Date, micros: number): Date {
  new ReadDate(date, micros);
  return date;
}

/** Marks a new Date as read, with the form in which it is stored. */
export function markStored(date: Date, stored: StoredTime): Date {
  new ReadDate(date, typeof stored === "string" ? stored : { stored });
  return date;
}

/** Tells a Date that was read where it came from. */
export function markOrigin(date: Date, origin: DateOrigin): void {
  ReadDate.setOrigin(date, origin);
}

/** Whether a Date was read and not changed since, so that its exact time is known. */
export function wasRead(date: Date): boolean {
  return ReadDate.detailOf(date) !== undefined;
}

export function originOf(date: Date): DateOrigin | undefined {
  return wasRead(date) ? ReadDate.originOf(date) : undefined;
}

export function storedTimeOf(date: Date): StoredTime | undefined {
  const detail = ReadDate.detailOf(date);
  if (typeof detail === "object") return detail.stored;
  return typeof detail === "string" ? detail : undefined;
}

/** The digits after the milliseconds that a Date was read with, if any. */
export function finerDigits(date: Date): string {
  const detail = ReadDate.detailOf(date);
  if (typeof detail === "string") return /\.\d{3}(\d+)/.exec(detail)?.[1] ?? "";
  return typeof detail === "number" && detail !== 0
    ? String(detail).padStart(3, "0")
    : "";
}

/** A copy that remembers all that the original does. */
export function copyDate(date: Date): Date {
  const copy = new Date(date.getTime());
  const detail = ReadDate.detailOf(date);
  if (detail === undefined) return copy;
  new ReadDate(copy, detail);
  ReadDate.setOrigin(copy, ReadDate.originOf(date));
  return copy;
}
