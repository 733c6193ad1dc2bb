/** Decides how a column's values are stored, from its type and the config's formats and zones. */
import type { DialectName } from "../../runtime/spec/spec.js";
import {
  isNumberFormat,
  isWordFormat,
} from "../../runtime/spec/stored-forms.js";
import { isUtc } from "../../runtime/values/time-zone.js";
import type { ColumnConfig, StorageConfig } from "../config/config.js";
import { columnConfig } from "../config/lookup.js";
import type { Column, ColumnType, Table } from "../schema/schema.js";
import { UserError } from "../util/user-error.js";
import type { ResolveContext } from "./context.js";
import type { StoredForm } from "./model.js";
import { asConfigured, mysqlForm } from "./mysql-forms.js";

interface Traits {
  /** Any column can hold any value, so formats have a meaning. */
  formats: boolean;
  /** What else the runtime must know of a column. */
  formOf?: typeof mysqlForm;
  /** A default that is the current time, and no more. */
  now: RegExp;
  /** Whether the database's own clock would fill a column of this form wrongly. */
  clockDiffers(form: StoredForm, general: StoredForm): boolean;
}

const NOW =
  /^\(*(?:current_timestamp|localtimestamp|localtime|now|sysdate|(?:transaction|statement|clock)_timestamp)(?:\(\d?\))?\)*(?:::timestamp[\w ()]*)?$/i;

export const STORAGE_TRAITS: Record<DialectName, Traits> = {
  postgres: {
    formats: false,
    now: NOW,
    // A write runs in one zone, which serves all the columns that have it.
    clockDiffers: (form, general) => form.zone !== general.zone,
  },
  mysql: {
    formats: false,
    formOf: mysqlForm,
    now: NOW,
    // The session is always in UTC.
    clockDiffers: ({ zone }) => zone !== undefined,
  },
  sqlite: {
    formats: true,
    now: /^\(*\s*(?:current_timestamp|(?:datetime\s*\(|strftime\s*\(\s*'%[YF][^']*'\s*,?)\s*(?:'now'|current_timestamp)?(?:\s*,\s*'(?:localtime|subsec\w*)')*\s*\))\s*\)*$/i,
    clockDiffers: ({ zone, format = "text" }) =>
      zone !== undefined || format !== "text",
  },
  spanner: { formats: false, now: NOW, clockDiffers: () => false },
};

const FORMAT_KEYS = [
  "timestampFormat",
  "booleanFormat",
  "dateFormat",
  "uuidFormat",
] as const;

/** The format settings that only SQLite has a use for, if this is another database. */
export function idleFormats(
  dialect: DialectName,
  settings: Pick<ColumnConfig, (typeof FORMAT_KEYS)[number]>,
): string[] {
  const { formats, formOf } = STORAGE_TRAITS[dialect];
  const { booleanFormat } = settings;
  const takesBooleans = formOf !== undefined && !isWordFormat(booleanFormat);
  return FORMAT_KEYS.filter(
    (key) =>
      settings[key] && !formats && !(key === "booleanFormat" && takesBooleans),
  );
}

/** Whether a SQLite column is declared as a uuid. */
export function isUuid({ name }: ColumnType): boolean {
  return /^(?:uuid|guid)\b/.test(name);
}

function hasTextAffinity({ name }: ColumnType): boolean {
  return !name.includes("int") && /char|clob|text/.test(name);
}

function formatOf(
  type: ColumnType,
  { timestampFormat, booleanFormat, dateFormat, uuidFormat }: ColumnConfig,
): StoredForm["format"] {
  if (type.kind === "timestamp") return timestampFormat || undefined;
  if (type.kind === "boolean")
    return booleanFormat === "integer" ? undefined : booleanFormat;
  if (type.kind === "date")
    return dateFormat === "any" ? undefined : dateFormat;
  if (isUuid(type))
    return uuidFormat ? (uuidFormat === "blob" ? "blob" : undefined) : "uuid";
  // A full-text column has no declared type.
  const isText = type.kind === "text" || type.kind === "other";
  return isText && type.name && !hasTextAffinity(type) ? "numeric" : undefined;
}

/** The format and zone of a value. A column's own settings win over the general ones. */
export function storedFormOf(
  dialect: DialectName,
  type: ColumnType,
  general: StorageConfig,
  own: ColumnConfig = {},
): StoredForm {
  const format = STORAGE_TRAITS[dialect].formats
    ? formatOf(type, {
        timestampFormat: own.timestampFormat ?? general.timestampFormat,
        booleanFormat: own.booleanFormat ?? general.booleanFormat,
        dateFormat: own.dateFormat ?? general.dateFormat,
        uuidFormat: own.uuidFormat ?? general.uuidFormat,
      })
    : undefined;
  const zone = own.timestampZone ?? general.timestampZone ?? "UTC";
  const isLocal =
    type.kind === "timestamp" && !isUtc(zone) && !isNumberFormat(format);
  return { ...(format && { format }), ...(isLocal && { zone }) };
}

/** Why one of a column's own settings does not fit it, if so. */
function misfit(
  dialect: DialectName,
  type: ColumnType,
  own: ColumnConfig,
  { format }: StoredForm,
): string | undefined {
  const [key] = idleFormats(dialect, own);
  if (key) return `${key}, which is for SQLite`;
  if (own.booleanFormat && type.kind !== "boolean")
    return "booleanFormat: it is not declared as a boolean";
  if (own.dateFormat && type.kind !== "date")
    return "dateFormat: it is not declared as a date";
  if (own.uuidFormat && !isUuid(type))
    return "uuidFormat: it is not declared as a uuid";
  if (isNumberFormat(format) && hasTextAffinity(type))
    return `timestampFormat "${format}": a ${type.sql} column stores numbers as text`;
  if (own.timestampZone === undefined || isUtc(own.timestampZone))
    return undefined;
  if (type.kind !== "timestamp")
    return "timestampZone: it is not a timestamp without a zone";
  return isNumberFormat(format)
    ? `timestampZone: its format "${format}" is always in UTC`
    : undefined;
}

function stampOf(
  dialect: DialectName,
  column: Column,
  form: StoredForm,
  general: StorageConfig,
): StoredForm["stamped"] {
  const { now, clockDiffers } = STORAGE_TRAITS[dialect];
  const { type } = column;
  if (
    type.kind !== "timestamp" ||
    type.dimensions ||
    !clockDiffers(form, storedFormOf(dialect, type, general))
  )
    return undefined;
  const onInsert = now.test(column.default ?? "");
  if (column.onUpdate) return onInsert ? "always" : "update";
  return onInsert ? "insert" : undefined;
}

/** What SQLite's indexes ask of the SQL that compares a column whose values have several forms. */
function indexUse(table: Table, column: Column, form: StoredForm): StoredForm {
  const { kind } = column.type;
  const varies =
    kind === "boolean" ||
    kind === "date" ||
    (kind === "text" && form.format === "numeric");
  if (!varies || table.kind !== "table") return {};
  const isIndexed = [...table.indexes, table.primaryKey].some((index) =>
    index?.columns.includes(column.name),
  );
  return isIndexed ? {} : { unindexed: true };
}

/** A column with its stored form. Its own `timestampFormat` makes a timestamp of any column. */
export function withStoredForm(
  table: Table,
  declared: Column,
  context: ResolveContext,
): { source: Column; stored?: StoredForm } {
  const { dialect, namer } = context;
  const settings = namer.settings(table);
  const own = columnConfig(settings, declared.name);
  const { sql, name } = declared.type;
  const source: Column = own.timestampFormat
    ? { ...declared, type: { sql, name, kind: "timestamp" } }
    : asConfigured(declared, own, namer.config);
  const form = storedFormOf(dialect, source.type, namer.config, own);
  const fault = misfit(dialect, source.type, own, form);
  if (fault)
    throw new UserError(
      `${context.label(table)}.${source.name} cannot have ${fault}.`,
    );
  const stamped = stampOf(dialect, source, form, namer.config);
  const stored = {
    ...form,
    ...(stamped && { stamped }),
    ...(STORAGE_TRAITS[dialect].formats && indexUse(table, source, form)),
    ...STORAGE_TRAITS[dialect].formOf?.(
      table,
      source,
      settings.primaryKey,
      (own.booleanFormat ?? namer.config.booleanFormat) === "0/1",
    ),
  };
  return Object.keys(stored).length > 0 ? { source, stored } : { source };
}
