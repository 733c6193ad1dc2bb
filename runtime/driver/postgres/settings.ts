/** The settings of a PostgreSQL session that change how values are printed or parsed. */
import type { RunSql } from "../../dialect/dialect.js";
import { OUTSIDE_PATH, searchPath } from "./search-path.js";

/** For each setting, the values that serve as they are, and the one to use in place of any other. */
const SETTINGS = {
  array_nulls: { serves: /^on$/, value: "on" },
  datestyle: { serves: /^ISO/, value: "ISO" },
  extra_float_digits: { serves: /^[1-3]$/, value: "1" },
  intervalstyle: { serves: /^postgres$/, value: "postgres" },
  lc_monetary: { serves: /^(C|POSIX|en_US)\b/, value: "C" },
} as const;

type Setting = keyof typeof SETTINGS;

/** The settings to change, each with the SQL for its value. */
export type Overrides = ReadonlyMap<string, string>;

/** A statement that runs before or after another, and whose result nobody reads. */
export interface Step {
  readonly sql: string;
  readonly values?: string[];
}

export type Steps = [before: Step[], after: Step[]];

const NAMES = Object.keys(SETTINGS) as Setting[];

const READ = `select pg_catalog.pg_backend_pid(), pg_catalog.current_setting('timezone'), exists (${OUTSIDE_PATH}), ${NAMES.map((name) => `pg_catalog.current_setting('${name}', true)`).join(", ")}`;

/**
 * Many servers have a national locale and few have money, so the others are spared the cost. A
 * currency without cents keeps its locale, since any other would read its amounts 100 times too small.
 */
const HAS_CENTS = `select pg_catalog.scale(1::money::numeric) = 2 and exists (
  select from pg_catalog.pg_attribute where atttypid in (
    select oid from pg_catalog.pg_type where 'money'::regtype in (oid, typbasetype, typelem)))`;

/** Asks a session for its server process, its time zone, and the settings that must be overridden. `listed` is the URL's search path. */
export async function inspectSession(
  run: RunSql,
  listed: readonly string[],
): Promise<{ pid: number; zone: string; overrides: Overrides }> {
  const [pid, zone, outside, ...values] = (await run(READ, []))[0] as (
    string | null
  )[];
  let names = NAMES.filter((name, index) => {
    const value = values[index];
    return typeof value === "string" && !SETTINGS[name].serves.test(value);
  });
  if (
    names.includes("lc_monetary") &&
    (await run(HAS_CENTS, []))[0]![0] !== "t"
  )
    names = names.filter((name) => name !== "lc_monetary");
  const overrides = new Map(names.map(overrideOf));
  const path = await searchPath(run, listed, outside === "t");
  if (path) overrides.set("search_path", path);
  return { pid: Number(pid), zone: zone!, overrides };
}

/** Whether a change that the server reports is to a value that does not serve. */
export function needsOverride(
  overrides: Overrides,
  reported: string,
  value: string,
): boolean {
  const name = NAMES.find((each) => each === reported.toLowerCase());
  return (
    name !== undefined &&
    !overrides.has(name) &&
    !SETTINGS[name].serves.test(value)
  );
}

/** The override for a setting of which `needsOverride` holds. */
export function overrideOf(reported: string): [name: string, value: string] {
  const name = reported.toLowerCase() as Setting;
  return [name, `'${SETTINGS[name].value}'`];
}

/** Whether results can still be read once a setting, named in lower case, has a value. */
export function keepsValuesReadable(name: string, value: string): boolean {
  if (!Object.hasOwn(SETTINGS, name)) return true;
  return new RegExp(SETTINGS[name as Setting].serves, "i").test(value);
}

function setConfig(name: string, value: string, local: boolean): string {
  return `pg_catalog.set_config('${name}', ${value}, ${local})`;
}

function copy(from: string, to: string): string {
  return setConfig(to, `pg_catalog.current_setting('${from}')`, true);
}

/** SQL that overrides settings, for the rest of the transaction if `local` and else of the session. */
export function overriding(overrides: Overrides, local: boolean): string {
  return `select ${[...overrides].map(([name, value]) => setConfig(name, value, local)).join(", ")}`;
}

/** SQL to run before and after a statement in the caller's transaction, which goes on with its own settings. */
export function overridingBriefly(overrides: Overrides): Steps {
  const names = [...overrides.keys()];
  const save = names.map((name) => copy(name, `qsgen.${name}`));
  const restore = names.map((name) => copy(`qsgen.${name}`, name));
  return [
    [
      { sql: `select ${save.join(", ")}` },
      { sql: overriding(overrides, true) },
    ],
    [{ sql: `select ${restore.join(", ")}` }],
  ];
}

/** SQL that sets the time zone for one statement. The session's is kept in `qsgen.timezone`, for defaults to read and to be put back in a transaction. */
export function overridingZone(zone: string, inTransaction: boolean): Steps {
  const set = setConfig("timezone", `'${zone.replace(/[^\w/+-]/g, "")}'`, true);
  return [
    [{ sql: `select ${copy("timezone", "qsgen.timezone")}, ${set}` }],
    inTransaction
      ? [{ sql: `select ${copy("qsgen.timezone", "timezone")}` }]
      : [],
  ];
}

const SKIPPED = /\s+|\(|--.*|\/\*[^]*?\*\//y;
const WORD = /\w*/y;

/** The first word of a statement, in lower case. */
export function commandOf(sql: string): string {
  let start = 0;
  for (SKIPPED.lastIndex = 0; SKIPPED.test(sql);) start = SKIPPED.lastIndex;
  WORD.lastIndex = start;
  return WORD.exec(sql)![0].toLowerCase();
}

/** Whether a command may take or give values. Some of the others run only alone, outside a transaction. */
export function carriesValues(command: string): boolean {
  return /^(select|with|insert|update|delete|merge|values|table|call|declare|fetch|explain)$/.test(
    command,
  );
}
