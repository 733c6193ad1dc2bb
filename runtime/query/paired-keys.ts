/** The two sides of a relation, whose columns may differ in type or collation. The parent's decide what is equal. */
import { isDate } from "node:util/types";
import { own } from "../own.js";
import type { Relation } from "../schema/registry.js";
import type { Column } from "../schema/table.js";
import { localTimeOf, readLocalTime } from "../values/local-time.js";
import { finerDigits } from "../values/read-date.js";
import { MS_PER_DAY } from "../values/timestamp.js";
import { internType, isWhole } from "../values/type.js";
import { WireValue } from "../values/wire-value.js";

/** What a key's columns are compared with. */
type Partner = "columns" | "values";

/**
 * `columns`, for comparing with the `others` that they pair with. One that refers to its partner
 * and compares in another way is replaced by a stand-in, which is good only for conditions.
 */
export function comparedWith(
  columns: readonly Column[],
  others: readonly Column[],
  partner: Partner,
): readonly Column[] {
  if (!columns.some(({ spec }) => spec.refersAs)) return columns;
  return columns.map((column, index) => {
    const keyForm = own(column.spec.refersAs, others[index]!.label);
    if (!keyForm || (keyForm.joinsOnly && partner === "values")) return column;
    const type = internType({ ...column.type, keyForm });
    return Object.create(column, {
      type: { value: type },
      node: { value: { ...column.node, type } },
    }) as Column;
  });
}

/** The columns that hold the key of a relation's owner: the far table's, or the join table's. They are for comparing with its values. */
export function ownerKeyColumns({
  from,
  to,
  through,
}: Relation): readonly Column[] {
  return comparedWith(through?.from ?? to, from, "values");
}

function areTimeAndDay({ type: time }: Column, { type: day }: Column): boolean {
  return time.kind === "timestamp" && day.kind === "date" && !time.array;
}

/** Between a `date` and a `timestamp`, a day equals its midnight. Any other time equals no day, and gives null. */
export function asDayOrTime(
  column: Column,
  other: Column,
  value: unknown,
): unknown {
  if (column.type.codec ?? other.type.codec) return value;
  if (
    typeof value === "string" &&
    /^\d{4}-\d\d-\d\d$/.test(value) &&
    areTimeAndDay(other, column)
  )
    return readLocalTime(other.type.zone ?? "UTC", `${value} 00:00:00`);
  if (
    !isDate(value) ||
    Number.isNaN(value.getTime()) ||
    !areTimeAndDay(column, other)
  )
    return value;
  const { zone } = column.type;
  const clock = zone ? localTimeOf(zone, value).clock : value;
  return clock.getTime() % MS_PER_DAY === 0 && !Number(finerDigits(value))
    ? clock.toISOString().slice(0, -14)
    : null;
}

function isHeldAsText(column: Column, other: Column): boolean {
  return own(column.spec.refersAs, other.label)?.asText === true;
}

/** Whether one side of a polymorphic key holds as text what the other has as an integer or a uuid. */
function mixesText(column: Column, other: Column): boolean {
  return isHeldAsText(column, other) || isHeldAsText(other, column);
}

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

/** A value as the text that `other` compares it by. Null unless some value of `other` is written just so. */
function asSpelledIn({ type, spec }: Column, text: string): string | null {
  if (type.kind === "text") return text;
  if (type.kind === "uuid") return UUID.test(text) ? text : null;
  if (!/^(?:0|-?[1-9]\d{0,19})$/.test(text)) return null;
  const bits = type.kind === "integer" ? 53 : spec.unsigned ? 65 : 64;
  return BigInt.asIntN(bits, BigInt(text)) === BigInt(text) ? text : null;
}

/** Whether `asPartner` can change a value. */
export function needsPairing(column: Column, other: Column): boolean {
  if (areTimeAndDay(column, other) || mixesText(column, other)) return true;
  return column.spec.padded
    ? !other.spec.padded
    : isWhole(other.type) && /^(?:decimal|real|double)$/.test(column.type.kind);
}

/** A value of `column` without what `other` would not ignore, such as padding. Null if `other` cannot hold its equal. */
export function asPartner(
  column: Column,
  other: Column,
  value: unknown,
): unknown {
  if (value !== null && mixesText(column, other)) {
    const text = String(value instanceof WireValue ? value.wire : value);
    return asSpelledIn(other, column.spec.padded ? text.trimEnd() : text);
  }
  if (typeof value === "object" || !needsPairing(column, other)) return value;
  // As a `date`, the text of any time would be cut to its day.
  if (areTimeAndDay(column, other))
    return /^[\d-]+[ T][0:.]*[1-9]/.test(String(value)) ? null : value;
  if (column.spec.padded)
    return typeof value === "string" ? value.replace(/(?<! ) +$/, "") : value;
  const whole = /^(-?\d+)(?:\.0*)?$/.exec(String(value))?.[1];
  return whole === undefined ? null : typeof value === "string" ? whole : value;
}
