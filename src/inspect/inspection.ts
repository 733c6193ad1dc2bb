/**
 * The document that `qsgen inspect --json` prints. Other tools read it, so each
 * field is spelled out here, and none may change its meaning within a version.
 */
import type {
  DialectName,
  Kind,
  RelationKind,
} from "../../runtime/spec/spec.js";
import { qualified } from "../config/lookup.js";
import { keyColumnsOf } from "../resolve/link.js";
import type {
  ColumnModel,
  Model,
  RelationModel,
  TableModel,
} from "../resolve/model.js";
import { keysOf, sourceNames } from "../resolve/tables.js";
import type { TableDetails } from "../schema/details.js";
import type {
  Check,
  ForeignKey,
  Key,
  QualifiedName,
  TableKind,
} from "../schema/schema.js";
import {
  Details,
  type InspectedColumnDetails,
  type InspectedDeferral,
  type InspectedTableDetails,
} from "./details.js";

/** A schema with its generated names. Columns are referred to by their names in the database. */
export interface Inspection {
  version: 1;
  dialect: DialectName;
  defaultSchema: string;
  tables: InspectedTable[];
  enums: (QualifiedName & { labels: string[]; comment: string | null })[];
}

type Deferrable<Constraint> = Omit<Constraint, "deferrable"> &
  InspectedDeferral;

/** A table or view. */
export interface InspectedTable extends QualifiedName, InspectedTableDetails {
  kind: TableKind;
  property: string;
  typeName: string;
  comment: string | null;
  columns: (InspectedColumn & InspectedColumnDetails)[];
  /** Its `name` is null where only the config declares the key. */
  primaryKey: Deferrable<{ name: string | null; columns: string[] }> | null;
  uniqueKeys: Deferrable<Key>[];
  foreignKeys: Deferrable<ForeignKey>[];
  checks: Check[];
  indexes: Deferrable<
    Key & { unique: boolean; partial: boolean; nullFiltered?: true }
  >[];
  relations: InspectedRelation[];
  conventions: Record<
    "softDelete" | "createdAt" | "updatedAt" | "version",
    string | null
  >;
}

/** A column. */
export interface InspectedColumn {
  name: string;
  property: string;
  type: string;
  kind: Kind;
  dimensions: number;
  labels: string[] | null;
  nullable: boolean;
  default: string | null;
  identity: "always" | "byDefault" | null;
  generated: boolean;
  optional: boolean;
  hidden: boolean;
  commitTimestamp?: true;
  comment: string | null;
}

/** Columns of one table that pair with columns of another. */
interface ColumnMapping {
  target: QualifiedName;
  columns: string[];
  targetColumns: string[];
}

/** One direction of a relation. */
export interface InspectedRelation extends ColumnMapping {
  name: string;
  kind: RelationKind;
  cardinality: "one-to-one" | "many-to-one" | "one-to-many" | "many-to-many";
  origin: RelationModel["origin"];
  required: boolean;
  constraint: string | null;
  description: string | null;
  through: (QualifiedName & Omit<ColumnMapping, "target">) | null;
  /** Only on a polymorphic relation: the type column, in the table that holds the key, and its values. */
  polymorphic?: { column: string; values: (string | number)[] };
}

/** Describes a model, or only some of its tables and the enums that they use. */
export function inspectModel(
  model: Model,
  only?: TableModel[],
  details: readonly TableDetails[] = [],
): Inspection {
  const read = new Map(details.map((each) => [qualified(each), each]));
  const isUsed = ({ schema, name }: QualifiedName): boolean =>
    !only ||
    only.some((table) =>
      table.columns.some(({ source: { type } }) => {
        return type.enum?.schema === schema && type.enum.name === name;
      }),
    );
  return {
    version: 1,
    dialect: model.dialect,
    defaultSchema: model.defaultSchema,
    tables: (only ?? model.tables).map((table) =>
      inspectTable(
        table,
        new Details(model, table, read.get(qualified(table.source))),
      ),
    ),
    enums: model.schema.enums.filter(isUsed).map((each) => ({
      ...nameOf(each),
      labels: each.labels,
      comment: each.comment ?? null,
    })),
  };
}

function nameOf({ schema, name }: QualifiedName): QualifiedName {
  return { schema, name };
}

function keyOf({ name, columns }: Key): Key {
  return { name, columns };
}

function inspectTable(table: TableModel, details: Details): InspectedTable {
  const { source, primaryKey } = table;
  return {
    ...nameOf(source),
    kind: source.kind,
    property: table.property,
    typeName: table.names.row,
    comment: source.comment ?? null,
    columns: table.columns.map((column) => ({
      ...inspectColumn(column),
      ...details.ofColumn(column.source),
    })),
    primaryKey:
      primaryKey.length > 0
        ? {
            name: source.primaryKey?.name ?? null,
            columns: sourceNames(primaryKey),
            ...details.ofKey(source.primaryKey?.name),
          }
        : null,
    uniqueKeys: source.uniqueKeys.map((key) => ({
      ...keyOf(key),
      ...details.ofKey(key.name),
    })),
    foreignKeys: source.foreignKeys.map((key) => ({
      ...keyOf(key),
      target: nameOf(key.target),
      targetColumns: key.targetColumns,
      onDelete: key.onDelete,
      onUpdate: key.onUpdate,
      ...(key.interleaved && { interleaved: true }),
      ...(key.notEnforced && { notEnforced: true }),
      ...details.ofForeignKey(key),
    })),
    checks: source.checks.map((check) => ({
      ...keyOf(check),
      expression: check.expression,
    })),
    indexes: source.indexes.map((index) => ({
      ...keyOf(index),
      unique: index.unique,
      partial: index.partial ?? false,
      ...(index.nullFiltered && { nullFiltered: true }),
      ...details.ofKey(index.name),
    })),
    relations: table.relations.map((each) => inspectRelation(table, each)),
    conventions: {
      softDelete: table.softDelete?.source.name ?? null,
      createdAt: table.createdAt?.source.name ?? null,
      updatedAt: table.updatedAt?.source.name ?? null,
      version: table.version?.source.name ?? null,
    },
    ...details.ofTable(),
  };
}

/** Describes one column. */
export function inspectColumn(column: ColumnModel): InspectedColumn {
  const { source } = column;
  return {
    name: source.name,
    property: column.property,
    type: source.type.sql,
    kind: source.type.kind,
    dimensions: source.type.dimensions ?? 0,
    labels: source.type.labels ?? null,
    nullable: column.nullable,
    default: source.default ?? null,
    identity: source.identity ?? null,
    generated: source.generated ?? false,
    optional: column.optional,
    hidden: column.hidden,
    ...(source.commitTimestamp && { commitTimestamp: true }),
    comment: source.comment ?? null,
  };
}

/** Whether no two rows of a table can agree in these columns. */
export function isUnique(table: TableModel, columns: ColumnModel[]): boolean {
  return keysOf(table).some((key) =>
    key.every((column) => columns.includes(column)),
  );
}

function inspectRelation(
  table: TableModel,
  relation: RelationModel,
): InspectedRelation {
  const { kind, from, to, through, polymorphic } = relation;
  const cardinalities = {
    belongsTo: isUnique(table, keyColumnsOf(relation))
      ? "one-to-one"
      : "many-to-one",
    hasOne: "one-to-one",
    hasMany: "one-to-many",
    manyToMany: "many-to-many",
  } as const;
  return {
    name: relation.name,
    kind,
    cardinality: cardinalities[kind],
    origin: relation.origin,
    required: relation.required,
    constraint: relation.foreignKey?.name ?? null,
    description: relation.description ?? null,
    columns: sourceNames(from),
    target: nameOf(relation.target.source),
    targetColumns: sourceNames(to),
    through: through
      ? {
          ...nameOf(through.table.source),
          columns: sourceNames(through.from),
          targetColumns: sourceNames(through.to),
        }
      : null,
    ...(polymorphic && {
      polymorphic: {
        column: polymorphic.column.source.name,
        values: polymorphic.values,
      },
    }),
  };
}
