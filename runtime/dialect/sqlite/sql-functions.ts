/** What the dialect needs beyond the SQL that every SQLite has, and how it is spelled where JavaScript functions can be called. */
import { sql } from "kysely";
import type { Kind } from "../../spec/spec.js";
import type { Type } from "../../values/type.js";
import { fn } from "../common-operators.js";
import type { Spelling, Sql } from "../dialect.js";
import type { Reading } from "./form-functions.js";
import type { TimeForm } from "./times.js";

/** Each gives NULL for NULL, and fails the statement for a value that cannot be read. A `label` names a column, or is empty. */
export interface SqlFunctions {
  /** A stored value as its decoder reads it. */
  read(value: Sql, label: string, as: Reading): Sql;
  /** A stored time as a Julian day. */
  julianDay(value: Sql, form: TimeForm, label: string): Sql;
  /** A stored time as text that sorts by it, down to the nanosecond. */
  nanoseconds(value: Sql, form: TimeForm, label: string): Sql;
  /** A Julian day as a stored time. */
  storedTime(day: Sql, form: TimeForm): Sql;
  /** What `spellingsOf` gives for a stored time, as JSON. */
  spellings(value: Sql, form: TimeForm): Sql;
  /** A Julian day, moved by an amount of a unit, as a day or a time in UTC. A month's last day is never passed. */
  addTime(day: Sql, amount: Sql, unit: string, type: Type): Sql;
  /** The value, unless it is text that numeric affinity would change. */
  storable(value: Sql, kind: Kind): Sql;
  /** A document as text that is the same for equal documents. */
  json(value: Sql): Sql;
  /** A float without its fraction. */
  trunc(value: Sql): Sql;
  /** The selects that give a row for each value, to be joined with `union all`. */
  rowsOf(values: readonly Sql[]): Sql[];
  /** `\` escapes. `variant` is that of the pattern, if it is a bound value. */
  like(text: Sql, pattern: Sql, variant: string): Sql;
  lower(text: Sql): Sql;
  upper(text: Sql): Sql;
  regexp(text: Sql, pattern: Sql, flags: "s" | "is"): Sql;
  readonly jsonContains: Spelling;
}

function formArguments({ format, zone }: TimeForm): Sql[] {
  const words = zone ? [format ?? "text", zone] : format ? [format] : [];
  return words.map((word) => sql.lit(word));
}

function timeArguments(value: Sql, form: TimeForm, label: string): Sql {
  const words = formArguments(form);
  const named = label || words.length > 0 ? [sql.lit(label), ...words] : [];
  return sql.join([value, ...named]);
}

/** Calls the functions of `functions.ts`, which the driver adds to its connection. */
export const REGISTERED_FUNCTIONS: SqlFunctions = {
  read: (value, label, as) =>
    sql`qsgen_read(${value}, ${sql.lit(label)}, ${sql.lit(as)})`,
  julianDay: (...time) => sql`qsgen_julianday(${timeArguments(...time)})`,
  nanoseconds: (...time) => sql`qsgen_nanoseconds(${timeArguments(...time)})`,
  storedTime: (day, form) =>
    sql`qsgen_time(${sql.join([day, ...formArguments(form)])})`,
  spellings: (value, form) =>
    sql`qsgen_spellings(${timeArguments(value, form, "")})`,
  addTime(day, amount, unit, { kind }) {
    const sum = sql`${day}, ${amount} || ${sql.lit(` ${unit}`)}, 'floor'`;
    return kind === "date"
      ? sql`date(${sum})`
      : sql`replace(datetime(${sum}, 'subsec'), '.000', '')`;
  },
  storable: (value, kind) => sql`qsgen_storable(${value}, ${sql.lit(kind)})`,
  json: (value) => sql`qsgen_json(${value})`,
  trunc: (value) => sql`trunc(${value})`,
  rowsOf: (values) => values.map((value) => sql`select ${value}`),
  like: (text, pattern) => sql`(${text} like ${pattern} escape '\\')`,
  lower: (text) => sql`qsgen_lower(${text})`,
  upper: (text) => sql`qsgen_upper(${text})`,
  regexp: (text, pattern, flags) =>
    sql`qsgen_regexp(${text}, ${pattern}, ${sql.lit(flags)})`,
  jsonContains: fn("qsgen_json_contains"),
};
