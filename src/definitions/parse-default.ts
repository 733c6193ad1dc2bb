import type { DefaultValue } from "./definition.js";

const NOW =
  /^(?:(?:now|getdate|getutcdate|sysdatetime|curdate|curtime)\(\d?\)|(?:current_(?:timestamp|date|time)|localtimestamp|sysdate)(?:\(\d?\))?|date(?:time)?\('now'\))$/i;
const RANDOM_UUID =
  /^(?:\w+\.)?(?:uuid|gen_random_uuid|uuid_generate_v4|newid)\(\)$/i;

/** A decimal number, with or without an exponent. */
export const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

/** Whether SQL asks for the current time, in any database's words. */
export function isNow(sql: string): boolean {
  return NOW.test(sql);
}

/** Reads a default that is given as SQL. What every dialect can say is recognised, and the rest is kept as it is. */
export function parseDefault(written: string): DefaultValue | undefined {
  const sql = written.trim();
  // PostgreSQL prints a constant with a cast to its column's type.
  const constant = sql.replace(/::[\w ."]+(?:\([\d,]+\))?(?:\[\])*$/, "");
  const text = /^'((?:[^'\\]|'')*)'$/.exec(constant)?.[1];
  if (text !== undefined)
    return { kind: "text", value: text.replaceAll("''", "'") };
  if (/^null$/i.test(constant)) return undefined;
  if (/^(?:true|false)$/i.test(constant))
    return { kind: "text", value: constant.toLowerCase() };
  if (NUMBER.test(constant)) return { kind: "number", value: constant };
  if (isNow(sql)) return { kind: "now" };
  // MySQL's diagrams put this clause in the default, for want of a setting.
  const times = sql.split(/\s+on\s+update\s+/i);
  if (times.length === 2 && times.every(isNow))
    return { kind: "now", onUpdate: true };
  return RANDOM_UUID.test(sql) ? { kind: "uuid" } : { kind: "sql", value: sql };
}
