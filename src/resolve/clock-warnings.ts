/** Warns where the database's clock fills a timestamp in another zone than the one it is read in. */
import { isUtc } from "../../runtime/values/time-zone.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { ModelConfig } from "../config/config.js";
import { columnConfig, configLine, entryFor, label } from "../config/lookup.js";
import type { Column } from "../schema/schema.js";
import type { ColumnModel, Model } from "./model.js";

const READS_CLOCK = /\bnow\b|current_timestamp|localtime|_timestamp\(|sysdate/i;

/** A default that gives UTC whatever the session's zone. */
const NAMES_UTC = /'utc'|\butc_timestamp/i;

function isClocked(column: Column): boolean {
  return (
    column.type.kind === "timestamp" &&
    (READS_CLOCK.test(column.default ?? "") ||
      Boolean(column.keptOnInsert ?? column.keptOnUpdate))
  );
}

const byTrigger = (column: Column): boolean =>
  Boolean(column.keptOnInsert ?? (column.keptOnUpdate && !column.onUpdate));

/** Whether a column that the runtime does not stamp gets UTC when qsgen writes its row. */
const GETS_UTC: Record<DialectName, (column: ColumnModel) => boolean> = {
  postgres: ({ source }) => NAMES_UTC.test(source.default ?? ""),
  mysql: ({ source, stored }) => byTrigger(source) || !stored?.stamped,
  sqlite: ({ source, stored }) =>
    byTrigger(source) ||
    (!stored?.stamped && !/localtime/i.test(source.default ?? "")),
  // Its timestamps are instants.
  spanner: () => true,
};

/** `serverZone` is the zone that a new session of the database has, if it has one. */
export function clockWarnings(
  { tables, dialect, defaultSchema }: Model,
  config: ModelConfig,
  serverZone: string | undefined,
): string[] {
  const clocked = tables.flatMap(({ source, columns }) => {
    const table = label(source, defaultSchema);
    const settings = entryFor(config.tables, source, defaultSchema) ?? {};
    return columns
      .filter((column) => isClocked(column.source))
      .map((column) => {
        const { name } = column.source;
        const own = columnConfig(settings, name).timestampZone;
        return { column, table, name, own };
      });
  });
  const warnings = clocked
    .filter(
      ({ column, own }) =>
        own === undefined && column.stored?.zone && GETS_UTC[dialect](column),
    )
    .map(
      ({ column, table, name }) =>
        `${table}.${name} is read in ${column.stored!.zone}, but its default or trigger may fill it in UTC. ` +
        `If it holds UTC, add to the config: ${configLine(["tables", table, "columns", name, "timestampZone"], "UTC")}`,
    );
  const open = clocked.find(
    ({ column, own }) =>
      (own ?? config.timestampZone) === undefined &&
      !NAMES_UTC.test(column.source.default ?? ""),
  );
  if (!open || serverZone === undefined || isUtc(serverZone)) return warnings;
  const zone = /^[a-z]+\/[\w/+-]+$/i.test(serverZone)
    ? serverZone
    : "Area/City";
  return [
    ...warnings,
    `The database's time zone is ${serverZone}, so it fills timestamps such as ${open.table}.${open.name} with local time for other programs. qsgen reads and writes them as UTC. ` +
      `If they hold local time, add to the config: ${configLine(["timestampZone"], zone)} ("UTC" says that they do not).`,
  ];
}
