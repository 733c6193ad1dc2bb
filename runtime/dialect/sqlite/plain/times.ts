/** What ../times.ts does, in SQL. It nests as little as it can, since libSQL's parser has a small stack. */
import { sql } from "kysely";
import {
  isLocalFormat,
  type TimestampFormat,
} from "../../../spec/stored-forms.js";
import { LAST_TIME, MS_PER_DAY } from "../../../values/timestamp.js";
import type { Type } from "../../../values/type.js";
import type { Sql } from "../../dialect.js";
import { JULIAN_EPOCH, OFFSETS, type TimeForm } from "../times.js";
import { needsFunctions, raise, unreadable } from "../raise.js";
import { repeating } from "./repeating.js";

/** The Julian day of each time that `storedTime` wrote, which need not be parsed again. */
const days = new WeakMap<Sql, Sql>();

/** The milliseconds since 1970 that `julianDay` made each of its days from. */
const instants = new WeakMap<Sql, Sql>();

function unknownZone({ zone }: TimeForm): Error {
  return needsFunctions(
    `Comparing, sorting or calculating with a time in the timestampZone ${zone}`,
  );
}

/** The branches of a `case` for text. `julianday` would round microseconds, take 30 February, and refuse some offsets and a leap second. */
function textBranches(text: Sql, hasZone: boolean): Sql {
  const day = sql`substr(${text}, 1, 10)`;
  const clock = sql`substr(${text}, 12, 2) || ' hours', substr(${text}, 15, 2) || ' minutes', substr(${text}, 18, 2) || ' seconds'`;
  const fraction = sql`round(('0' || substr(${text}, 20, 4)) * 1000)`;
  const offset = sql`ltrim(substr(${text}, 20), '.0123456789 ')`;
  const local = sql`unixepoch(${day}, ${clock}) * 1000 + ${fraction}`;
  // Without an offset, a time in a zone would be a local one.
  const isLocal = hasZone ? sql` or ${offset} = ''` : sql``;
  return sql.join(
    [
      sql`when typeof(${text}) <> 'text' or date(${day}, '+0 days') is not ${day} or ${text} glob '*  '${isLocal} then null`,
      sql`when substr(${text}, 11, 9) not glob '[ Tt][0-9][0-9]:[0-9][0-9]:[0-9][0-9]' then unixepoch(upper(${text})) * 1000`,
      // Arithmetic reads `+0530 IST` as 530.
      sql`when ${offset} glob '[+-][0-9][0-9][0-9][0-9]*' then ${local} - ${offset} / 100 * 3600000 - ${offset} % 100 * 60000`,
      sql`when ${offset} glob '[+-][0-9][0-9]' or ${offset} in ('UTC', 'GMT') then ${local} - ${offset} * 3600000`,
      sql`else unixepoch(${day} || ' 00:00' || ${offset}, ${clock}) * 1000 + ${fraction}`,
    ],
    sql` `,
  );
}

/** The branches for a number. Where the format does not say, its size tells its unit. The plus keeps text from being taken for one. */
function numberBranches(value: Sql, { format }: TimeForm): Sql {
  const julian = sql`round(${value} * 86400000.0) - ${sql.lit(JULIAN_EPOCH)}`;
  const seconds = sql`round(${value} * 1000.0)`;
  const within = (limit: number): Sql =>
    sql`+${value} between ${sql.lit(-limit)} and ${sql.lit(limit)}`;
  if (format === "julian")
    return sql`when ${within(LAST_TIME / MS_PER_DAY)} then ${julian}`;
  if (format === "unix")
    return sql`when ${within(LAST_TIME / 1000)} then ${seconds}`;
  const last = sql`when ${within(LAST_TIME)} then round(${value})`;
  return format === "unix-ms"
    ? last
    : sql`when +${value} >= 0 and +${value} < 5373484.5 then ${julian} when +${value} between -210866760000 and 253402300799 then ${seconds} ${last}`;
}

/** A stored time in milliseconds since 1970. */
function readTime(time: Sql, form: TimeForm, label: string): Sql {
  if (form.zone && isLocalFormat(form.format)) throw unknownZone(form);
  const day = days.get(time);
  if (day) return milliseconds(day);
  return repeating(
    [time],
    (value) =>
      sql`coalesce(case ${numberBranches(value, form)} ${textBranches(value, form.zone !== undefined)} end, ${unreadable(value, label, "a time")})`,
  );
}

export function julianDay(time: Sql, form: TimeForm, label: string): Sql {
  const known = days.get(time);
  if (known) return known;
  const instant = readTime(time, form, label);
  const day = sql`((${instant} + ${sql.lit(JULIAN_EPOCH)}) / 86400000.0)`;
  instants.set(day, instant);
  return day;
}

function milliseconds(day: Sql): Sql {
  const instant =
    instants.get(day) ??
    sql`round(${day} * 86400000) - ${sql.lit(JULIAN_EPOCH)}`;
  return sql`cast(${instant} as integer)`;
}

export function nanoseconds(time: Sql, form: TimeForm, label: string): Sql {
  // Counted from far back, every time has seventeen digits.
  const digits = (value: Sql): Sql =>
    sql`cast(${readTime(value, form, label)} as integer) + 20000000000000000`;
  if (days.has(time)) return sql`((${digits(time)}) || '000000')`;
  return repeating([time], (value) => {
    const finer = sql`substr(printf('%.6f', '0.' || substr(${value}, 24, 6)), 3)`;
    return sql`((${digits(value)}) || iif(substr(${value}, 20, 4) glob '.[0-9][0-9][0-9]', ${finer}, '000000'))`;
  });
}

function formatted(day: Sql, pattern: string): Sql {
  return repeating(
    [day],
    (each) =>
      sql`coalesce(strftime(${sql.lit(pattern)}, ${each}), ${raise(each, "unsupported", "SQLite holds a time as text only for the years 0 to 9999.")})`,
  );
}

const CLOCK = "%Y-%m-%d %H:%M:%f";
const ISO = "%Y-%m-%dT%H:%M:%f";

function goText(day: Sql, offset: string): Sql {
  return sql`(rtrim(rtrim(${formatted(day, CLOCK)}, '0'), '.') || ${sql.lit(offset)})`;
}

const WRITERS: Record<TimestampFormat, (day: Sql) => Sql> = {
  text: (day) => sql`replace(${formatted(day, CLOCK)}, '.000', '')`,
  "text-micros": (day) =>
    sql`replace(${formatted(day, `${CLOCK}000`)}, '.000000', '')`,
  iso: (day) => formatted(day, `${ISO}Z`),
  "iso-offset": (day) => formatted(day, `${ISO}+00:00`),
  sequelize: (day) => formatted(day, `${CLOCK} +00:00`),
  go: (day) => goText(day, "+00:00"),
  "go-string": (day) => goText(day, " +0000 UTC"),
  unix: (day) => sql`(${milliseconds(day)} / 1000.0)`,
  "unix-ms": milliseconds,
  julian: (day) => sql`(${day})`,
};

export function storedTime(day: Sql, form: TimeForm): Sql {
  const { format = "text", zone } = form;
  if (zone && (isLocalFormat(format) || format === "go"))
    throw unknownZone(form);
  const time = WRITERS[format as TimestampFormat](day);
  days.set(time, day);
  return time;
}

export function spellings(time: Sql, form: TimeForm): Sql {
  const [day, since1970] = [sql`qsgen_day`, milliseconds(sql`qsgen_day`)];
  const clock = sql`'%H:%M' || iif(${since1970} % 60000 = 0, '', ':%S')`;
  // Seconds of zero may be left out, and so may midnight.
  const text = sql`strftime('%Y-%m-%d' || iif(qsgen_gap.value = '', '', qsgen_gap.value || ${clock}), ${day}, qsgen_offset.value || ' hours')`;
  const isMidnight = sql`(${since1970} + qsgen_offset.value * 3600000) % 86400000 = 0`;
  return sql`(select json_insert(json_group_array(${text}), '$[#]', ${since1970}, '$[#]', ${since1970} / 1000.0, '$[#]', ${day}) from (select ${julianDay(time, form, "")} as ${day}), json_each(${sql.lit(JSON.stringify(OFFSETS))}) as qsgen_offset, json_each('["T"," ",""]') as qsgen_gap where qsgen_gap.value <> '' or ${isMidnight})`;
}

/** The modifier `floor` came with SQLite 3.46, which libSQL lacks. */
export function addTime(day: Sql, amount: Sql, unit: string, type: Type): Sql {
  const step = (count: Sql): Sql => sql`${count} || ${sql.lit(` ${unit}`)}`;
  const sum = /^(?:months|years)$/.test(unit)
    ? repeating([day, amount], (start, count) => {
        const reached = sql`strftime('%d', ${start}, ${step(count)})`;
        return sql`julianday(${start}, ${step(count)}, iif(${reached} = strftime('%d', ${start}), 0, -${reached}) || ' days')`;
      })
    : sql`julianday(${day}, ${step(amount)})`;
  return type.kind === "date" ? sql`date(${sum})` : storedTime(sum, {});
}
