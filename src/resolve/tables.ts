/** Builds each table's model, all but its names and relations. */
import type { DialectName } from "../../runtime/spec/spec.js";
import { isTinyNumber } from "../../runtime/values/type.js";
import type { TableConfig } from "../config/config.js";
import { columnConfig, sameColumns } from "../config/lookup.js";
import { isView, type Table } from "../schema/schema.js";
import { UserError } from "../util/user-error.js";
import { clockOf } from "./clock.js";
import type { ResolveContext } from "./context.js";
import { applyConventions } from "./conventions.js";
import { customTypeOf } from "./custom-types.js";
import type { ColumnModel, TableModel, TableNames } from "./model.js";
import { withStoredForm } from "./stored-forms.js";
import { withVectors } from "./vectors.js";
import { hasZeroDefault } from "./zero-date.js";

const WRITES_VIEWS: Record<DialectName, boolean> = {
  postgres: true,
  mysql: true,
  sqlite: true,
  spanner: false,
};

/** The exported names that follow from a row type's. */
export function tableNames(row: string): TableNames {
  return {
    row,
    insert: `New${row}`,
    changes: `${row}Changes`,
    fields: `${row}Fields`,
    columns: `${row}Columns`,
    types: `${row}Types`,
    querySet: `${row}QuerySet`,
    updater: `${row}Updater`,
  };
}

/** The named columns in the order given, or nothing if the table lacks one. */
export function columnsNamed(
  columns: readonly ColumnModel[],
  names: readonly string[],
): ColumnModel[] | undefined {
  const found = names.flatMap(
    (name) => columns.find((column) => column.source.name === name) ?? [],
  );
  return found.length === names.length ? found : undefined;
}

/** The database's names of some columns. */
export function sourceNames(columns: readonly ColumnModel[]): string[] {
  return columns.map((column) => column.source.name);
}

/** The primary key, if there is one, and then the unique keys. */
export function keysOf(table: TableModel): ColumnModel[][] {
  return [table.primaryKey, ...table.uniqueKeys.map((k) => k.columns)].filter(
    (key) => key.length > 0,
  );
}

function buildColumn(
  { source, stored }: Pick<ColumnModel, "source" | "stored">,
  tableIsReadOnly: boolean,
  settings: TableConfig,
  context: ResolveContext,
): ColumnModel {
  const config = columnConfig(settings, source.name);
  const nullable =
    config.nullable ??
    (source.nullable && !settings.primaryKey?.includes(source.name));
  const isZero = hasZeroDefault(source);
  const defaulted =
    (source.default !== undefined && !isZero) ||
    source.identity !== undefined ||
    Boolean(source.generated ?? source.keptOnInsert ?? config.optional);
  // The catalog does not know the defaults behind a view.
  const mayHaveDefault = settings.writable === true && source.nullable;
  const { type, custom } = withVectors(
    context.dialect,
    source.type,
    customTypeOf(source.type, config.type, context.namer.config.types),
  );
  // The setting has made an integer of the column, and has no more to say.
  const isPlainNumber =
    isTinyNumber(source.type) && custom?.type === "number" && !custom.codec;
  return {
    source: type === source.type ? source : { ...source, type },
    property: "",
    nullable,
    defaulted,
    optional:
      config.optional ?? ((nullable && !isZero) || defaulted || mayHaveDefault),
    readOnly:
      tableIsReadOnly ||
      source.generated === true ||
      source.identity === "always" ||
      (config.readOnly ?? source.notUpdatable ?? false),
    hidden: config.hidden ?? source.hidden ?? false,
    ...(config.int8 && type.kind === "bigint" && { int8: config.int8 }),
    ...((nullable !== source.nullable || config.optional !== undefined) && {
      overridden: true,
    }),
    ...(custom && !isPlainNumber && { custom }),
    ...(stored && { stored }),
  };
}

/** A table's model, with every name still empty. */
export function buildTable(source: Table, context: ResolveContext): TableModel {
  const settings = context.namer.settings(source);
  if (settings.writable !== undefined && source.kind !== "view")
    throw new UserError(
      `tables.${context.label(source)}.writable is only for views that are not materialized.`,
    );
  if (settings.writable && !WRITES_VIEWS[context.dialect])
    throw new UserError(
      `tables.${context.label(source)} cannot be writable: this database writes to no view.`,
    );
  const readOnly = isView(source) && !settings.writable;
  const rowSecurity =
    settings.rowSecurity ??
    (source.rowSecurity && context.namer.config.rowSecurity !== false);
  const columns = source.columns.map((column) =>
    buildColumn(
      withStoredForm(source, column, context),
      readOnly,
      settings,
      context,
    ),
  );
  const keyNames = settings.primaryKey ?? source.primaryKey?.columns ?? [];
  const clock = clockOf(source, columns, context);
  const table: TableModel = {
    source,
    property: "",
    file: "",
    names: tableNames(""),
    readOnly,
    ...(rowSecurity && { rowSecurity: true }),
    ...(clock && { clock }),
    columns,
    primaryKey: columnsNamed(columns, keyNames) ?? [],
    uniqueKeys: [],
    relations: [],
    enums: [],
  };
  const hiddenKey = table.primaryKey.find((column) => column.hidden);
  if (hiddenKey) {
    throw new UserError(
      `${context.label(source)}.${hiddenKey.source.name} cannot be hidden: rows are told apart by their primary key.`,
    );
  }
  for (const key of source.uniqueKeys.concat(source.primaryKey ?? [])) {
    const keyColumns = columnsNamed(columns, key.columns);
    const repeats = keysOf(table).some((known) =>
      sameColumns(sourceNames(known), key.columns),
    );
    if (keyColumns && !repeats) {
      table.uniqueKeys.push({ name: "", columns: keyColumns });
    }
  }
  applyConventions(table, context);
  return table;
}

/** The properties of some columns. */
export function properties(columns: readonly ColumnModel[]): string[] {
  return columns.map((column) => column.property);
}
