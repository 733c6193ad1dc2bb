/** The `TableSpec` that a QuerySet class hands to the runtime. */
import { countProperty } from "../../../runtime/spec/method-names.js";
import type { TableSpec } from "../../../runtime/spec/spec.js";
import { localDefaultOf } from "../../resolve/clock.js";
import type {
  ColumnModel,
  Model,
  RelationModel,
  TableModel,
} from "../../resolve/model.js";
import { properties } from "../../resolve/tables.js";
import { isView } from "../../schema/schema.js";
import { Interpolation, jsonTemplate } from "../syntax/json-template.js";
import { columnSpec } from "./column-spec.js";
import { constraintsOf } from "./constraints.js";
import { DIALECT_OUTPUT } from "./dialects.js";
import { TableIndexes } from "./index-specs.js";
import type { TableScope } from "./table-scope.js";
import { generationOf, uniqueIndexesOf } from "./unique-indexes.js";

/** The parts of a column's spec that generated code imports. */
type ImportedParts = (column: ColumnModel) => {
  labels: unknown;
  codec?: unknown;
};

/** The source text of a table's spec. */
export function tableSpecSource(scope: TableScope): string {
  const spec = specData(scope.model, scope.table, (column) => {
    const codec = column.custom?.codec;
    return {
      labels: column.enum && new Interpolation(scope.labelsOf(column.enum)),
      codec: codec && new Interpolation(scope.imports.value(codec)),
    };
  });
  return `qs.spec${jsonTemplate(spec)}`;
}

/** A table's spec for use without generated code, and so without codecs. */
export function plainTableSpec(model: Model, table: TableModel): TableSpec {
  const spec = specData(model, table, (column) => ({
    labels: column.enum?.labels,
  }));
  return JSON.parse(JSON.stringify(spec)) as TableSpec;
}

function specData(
  model: Model,
  table: TableModel,
  imported: ImportedParts,
): Record<keyof TableSpec, unknown> {
  const { name, schema } = table.source;
  const indexes = new TableIndexes(table, model.dialect);
  return {
    name,
    schema: schema === model.defaultSchema ? undefined : schema,
    view: isView(table.source) || undefined,
    writable: (isView(table.source) && !table.readOnly) || undefined,
    partitioned: table.source.kind === "partitioned" || undefined,
    rowSecurity: table.rowSecurity,
    maySkip: table.readOnly ? undefined : table.source.maySkip,
    clock: table.clock,
    columns: Object.fromEntries(
      table.columns.map((each) => [
        each.property,
        {
          ...columnData(model, table, each),
          indexing: indexes.indexingOf(each),
          ...imported(each),
        },
      ]),
    ),
    primaryKey: ifAny(table.primaryKey),
    uniqueKeys: section(table.uniqueKeys, (key) => properties(key.columns)),
    uniqueIndexes: section(uniqueIndexesOf(table), (index) => index.spec),
    deferrable: table.source.deferrable,
    constraints: section(constraintsOf(table), (each) =>
      properties(each.columns),
    ),
    indexed: ifAny(DIALECT_OUTPUT[model.dialect].indexed?.(table) ?? []),
    indexes: indexes.specs,
    locator: indexes.locator,
    fullText: table.source.fullText,
    relations: section(table.relations, relationData),
    unnamedKeys: table.unnamedKeys?.map(({ parent, from, to }) => ({
      table: parent,
      from: properties(from),
      to: properties(to),
    })),
    interleaved: interleavingOf(table),
    replaces: table.source.replaces,
    softDelete: table.softDelete?.property,
    createdAt: table.createdAt?.property,
    updatedAt: table.updatedAt?.property,
    version: table.version?.property,
    changedAfterWrite: table.source.changedAfterWrite,
  };
}

function interleavingOf({ source }: TableModel): TableSpec["interleaved"] {
  const key = source.foreignKeys.find(({ interleaved }) => interleaved);
  return (
    key && {
      parent: key.target.name,
      constraint: key.name,
      ...(key.onDelete === "cascade" && { cascade: true }),
    }
  );
}

function ifAny(columns: readonly ColumnModel[]): string[] | undefined {
  return columns.length > 0 ? properties(columns) : undefined;
}

/** An object of items by name, if there are any. */
function section<Item extends { name: string }>(
  items: readonly Item[],
  dataOf: (item: Item) => object,
): object | undefined {
  if (items.length === 0) return undefined;
  return Object.fromEntries(items.map((item) => [item.name, dataOf(item)]));
}

function columnData(
  model: Model,
  table: TableModel,
  column: ColumnModel,
): object {
  return {
    ...columnSpec(model, column),
    ...DIALECT_OUTPUT[model.dialect].comparison?.(column.source, table.source),
    refersAs: column.refersAs,
    generatedAs: generationOf(table, column),
    stamped: column.stored?.stamped,
    localDefault: table.clock && localDefaultOf(column),
    unindexed: column.stored?.unindexed,
    anyNumber: column.stored?.anyNumber,
    decimals: column.stored?.decimals,
    triggered: column.stored?.triggered,
    setByTrigger:
      column.kept || column.stored?.triggered
        ? undefined
        : (column.source.keptOnInsert ?? column.source.keptOnUpdate),
    ...(column.stored?.defaultSql && { defaultSql: column.stored.defaultSql }),
  };
}

function relationData(relation: RelationModel): object {
  const { name, count, kind, target, from, to, through, polymorphic } =
    relation;
  return {
    kind,
    ...link(target, from, to),
    count: count === countProperty(name) ? undefined : count,
    dependent: relation.dependent,
    tentative: relation.tentative,
    polymorphic: polymorphic && {
      name: kind === "belongsTo" ? polymorphic.name : undefined,
      column: polymorphic.column.property,
      values: polymorphic.values,
    },
    through: through && link(through.table, through.from, through.to),
  };
}

function link(
  table: TableModel,
  from: ColumnModel[],
  to: ColumnModel[],
): object {
  return { table: table.property, from: properties(from), to: properties(to) };
}
