/** Which columns of a table an API shows and takes. */
import type { ApiColumn } from "../../../runtime/plugins/service/spec.js";
import type { ColumnModel, Model, TableModel } from "../../resolve/model.js";
import { didYouMean } from "../../util/nearest.js";
import { typeRules } from "../validators/column-rules.js";

/** Notes a fault in the config, at a path within the table's entry. */
export type Report = (path: string, message: string) => void;

/** The listed columns, in the table's order. */
export function listedColumns(
  { columns }: TableModel,
  names: readonly string[],
  report: (message: string) => void,
): ColumnModel[] {
  const found = names.map((name) => {
    const column =
      columns.find(({ source }) => source.name === name) ??
      columns.find(({ property }) => property === name);
    const known = columns.map(({ source }) => source.name);
    if (!column) report(`unknown column "${name}".${didYouMean(name, known)}`);
    else if (column.hidden)
      report(`"${name}" is hidden, so no API can expose it.`);
    return column;
  });
  return columns.filter((column) => found.includes(column));
}

/** The first key whose columns are all among some, and never NULL. */
export function keyWithin(
  { primaryKey, uniqueKeys }: TableModel,
  readable: readonly ColumnModel[],
): ColumnModel[] {
  const others = uniqueKeys
    .map(({ columns }) => columns)
    .filter((key) => key.every(({ nullable }) => !nullable));
  return (
    [primaryKey, ...others].find(
      (key) => key.length > 0 && key.every((each) => readable.includes(each)),
    ) ?? []
  );
}

/** Why no API can write a column, if none can. */
export function whyUnwritable(
  table: TableModel,
  column: ColumnModel,
): string | undefined {
  if (column.readOnly) return "is computed by the database";
  return column === table.version ? "is the row's version" : undefined;
}

/** Whether the database or the runtime fills a column, so that callers write it only if the config lists it. */
export function isMaintained(table: TableModel, column: ColumnModel): boolean {
  const { primaryKey, softDelete, createdAt, updatedAt } = table;
  const isOwnKey = primaryKey.length === 1 && primaryKey[0] === column;
  return Boolean(
    column.source.identity ??
    column.kept ??
    ((isOwnKey && column.defaulted) ||
      [softDelete, createdAt, updatedAt].includes(column)),
  );
}

/** What the runtime is told of an exposed column. */
export function describeColumn(
  model: Model,
  {
    property,
    source,
    nullable,
    optional,
    enum: labels,
    int8 = model.int8,
  }: ColumnModel,
  readable: boolean,
  writable: boolean,
): ApiColumn {
  const { kind } = source.type;
  const fields = {
    name: property,
    kind,
    int8: kind === "bigint" && int8 !== "bigint" && int8,
    ...typeRules(model.dialect, source.type),
    labels: labels?.labels,
    nullable,
    readable,
    writable,
    required: writable && !optional,
    description: source.comment,
  };
  return Object.fromEntries(
    Object.entries<unknown>(fields).filter(
      ([, value]) => value !== undefined && value !== false,
    ),
  ) as unknown as ApiColumn;
}
