/** On PostgreSQL a `timestamp` meets the clock in its own zone, and the default of a date or time in the session's. */
import type { ClockSpec, DialectName } from "../../runtime/spec/spec.js";
import { isUtc } from "../../runtime/values/time-zone.js";
import { columnConfig, entryFor } from "../config/lookup.js";
import type { Table } from "../schema/schema.js";
import type { ResolveContext } from "./context.js";
import type { ColumnModel } from "./model.js";

/** Whether the runtime can run one statement in another zone than the session's. */
const SETS_ZONE: Record<DialectName, boolean> = {
  postgres: true,
  mysql: false,
  sqlite: false,
  spanner: false,
};

/** The zone that statements on a table run in, if they need one. That of its own defaults comes first. */
export function clockOf(
  { meetsClock }: Table,
  columns: readonly ColumnModel[],
  { dialect, namer: { config, defaultSchema } }: ResolveContext,
): ClockSpec | undefined {
  if (!SETS_ZONE[dialect]) return undefined;
  const filled = columns.find(
    ({ source, defaulted, kept, stored }) =>
      source.type.kind === "timestamp" &&
      (defaulted || kept) &&
      !stored?.stamped,
  );
  const own = filled && (filled.stored?.zone ?? "UTC");
  if (!meetsClock) return own ? { zone: own } : undefined;
  const settings = entryFor(config.tables, meetsClock, defaultSchema) ?? {};
  const zone =
    own ??
    columnConfig(settings, meetsClock.column).timestampZone ??
    config.timestampZone ??
    "UTC";
  return {
    zone: isUtc(zone) ? "UTC" : zone,
    deletes: true,
    ...(meetsClock.reads && { reads: true }),
  };
}

/** The driver sets `qsgen.timezone` while it overrides the zone. */
const SESSION_ZONE =
  "coalesce(nullif(current_setting('qsgen.timezone', true), ''), current_setting('timezone'))";

/** A quoted text, or a reading of the clock, as the catalog prints them. */
const CLOCK =
  /'[^']*'|"[^"]*"|(?<![\w.])(?:(CURRENT_DATE)|(CURRENT_TIME|LOCALTIME)\b(\(\d\))?|(?:CURRENT_|LOCAL)TIMESTAMP(?:\(\d\))?|(?:now|transaction_timestamp)\(\)|((?:statement|clock)_timestamp\(\)))/g;

/** The default of a date or time, made to read the clock in the session's zone. Undefined if that changes nothing. */
export function localDefaultOf({
  source,
  readOnly,
}: ColumnModel): string | undefined {
  const { type, default: given } = source;
  if (!given || readOnly || !/^(?:date|time)$/.test(type.name))
    return undefined;
  // These name their zone themselves, or need an instant.
  if (/AT TIME ZONE|timezone\(|with time zone/i.test(given)) return undefined;
  const local = given.replace(
    CLOCK,
    (text, day?: string, time?: string, digits?: string, clock?: string) => {
      if (/^['"]/.test(text)) return text;
      const cast = day ? "::date" : time ? `::time${digits ?? ""}` : "";
      return `(${clock ?? "now()"} at time zone ${SESSION_ZONE})${cast}`;
    },
  );
  return local === given ? undefined : local;
}
