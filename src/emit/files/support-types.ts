/** The types through which the runtime's generics and kysely see a table. */
import type { InterfaceDeclarationStructure } from "ts-morph";
import {
  familyOf,
  type FieldFamily,
} from "../../../runtime/spec/method-names.js";
import type { ColumnModel, RelationModel } from "../../resolve/model.js";
import { keysOf, properties } from "../../resolve/tables.js";
import { isVectorType } from "../../resolve/vectors.js";
import { exportedInterface } from "../syntax/declarations.js";
import { jsDoc } from "../syntax/js-doc.js";
import {
  braced,
  memberName,
  quote,
  stringList,
  union,
} from "../syntax/literals.js";
import { columnSpec } from "./column-spec.js";
import { constraintsOf } from "./constraints.js";
import { columnDefinition } from "./descriptions.js";
import { DIALECT_OUTPUT } from "./dialects.js";
import { polymorphicType } from "./polymorphic.js";
import {
  isPlainDecimal,
  orNull,
  type TableScope,
  type ValueTypes,
} from "./table-scope.js";
import { uniqueIndexesOf } from "./unique-indexes.js";

/** `UserFields`, `UserColumns` and `UserTypes`. */
export function supportTypes(
  scope: TableScope,
): InterfaceDeclarationStructure[] {
  const { table } = scope;
  return [
    fieldsInterface(scope),
    exportedInterface({
      name: table.names.columns,
      docs: jsDoc("The columns as `db.$kysely` sees them."),
      properties: table.columns.map((column) => ({
        name: memberName(column.source.name),
        type: kyselyColumnType(scope, column),
      })),
    }),
    typeBundle(scope),
  ];
}

/** The family of field that the runtime takes a row's property for, by its type. */
const IMPLIED_FAMILIES = new Map<string, FieldFamily>([
  ["number", "Number"],
  ["bigint", "Number"],
  ["string", "Text"],
  ["boolean", "Boolean"],
  ["Date", "Date"],
]);

/** A type that is read as text keeps the family `Plain`, so that its field is still a `PlainField`. */
function fieldType(
  { model }: TableScope,
  { source: { type } }: ColumnModel,
  family: FieldFamily,
  value: string,
): string {
  if (family === "Plain" && isVectorType(model.dialect, type))
    return `qs.VectorField<${value}, "Plain">`;
  return family === "Plain" && type.name === "tsvector"
    ? `qs.TsvectorField<${value}>`
    : `qs.${family}Field<${value}>`;
}

/** Lists only the fields that do not follow from the row's type, which spares `tsc` the lines of most. */
function fieldsInterface(scope: TableScope): InterfaceDeclarationStructure {
  const { model, table } = scope;
  const listed = table.columns.flatMap((column) => {
    const family = familyOf(columnSpec(model, column));
    const { read } = scope.typesOf(column);
    const isImplied =
      !column.hidden && !column.custom && IMPLIED_FAMILIES.get(read) === family;
    const type = fieldType(scope, column, family, orNull(read, column));
    return isImplied ? [] : [{ column, type }];
  });
  const { row } = table.names;
  const others = propertyUnion(listed.map(({ column }) => column));
  const implied = listed.length > 0 ? `Omit<${row}, ${others}>` : row;
  return exportedInterface({
    name: table.names.fields,
    extends: [`qs.RowFields<${implied}>`],
    docs: jsDoc("The columns as expressions, for `where` and its like."),
    properties: listed.map(({ column, type }) => ({
      name: column.property,
      type,
      docs: jsDoc(column.source.comment ?? columnDefinition(column)),
    })),
  });
}

/** Kysely's queries pass no codec, and their values go to the driver nearly as they are. */
function kyselyValueTypes(scope: TableScope, column: ColumnModel): ValueTypes {
  const { kind, dimensions = 0 } = column.source.type;
  if (kind === "bits" || kind === "geometry") {
    return { read: "Buffer", write: "Buffer" };
  }
  // The drivers know no parser for an array of an extension's type either.
  if (kind === "vector") return { read: "string", write: "string" };
  // A result does not say which column a 64-bit integer is from.
  const { read, write } = scope.baseTypesOf({
    ...column,
    int8: scope.model.int8,
  });
  if (kind === "json" || kind === "set") {
    return { read, write: `string${"[]".repeat(dimensions)}` };
  }
  return { read, write: kind === "bigint" ? write : read };
}

function kyselyColumnType(scope: TableScope, column: ColumnModel): string {
  const types = kyselyValueTypes(scope, column);
  const read = orNull(types.read, column);
  if (column.readOnly || scope.table.readOnly) return `qs.Computed<${read}>`;
  const write = orNull(types.write, column);
  if (column.defaulted) {
    return `qs.Defaulted<${read === write ? read : `${read}, ${write}`}>`;
  }
  return read === write ? read : `qs.Column<${read}, ${write}>`;
}

/** Writes take a number for a decimal, while a new row that is handed to the user has a string. */
function insertTypes({
  names,
  columns,
}: TableScope["table"]): Record<string, string> {
  const decimals = columns.filter(
    (column) => isPlainDecimal(column) && !column.readOnly,
  );
  if (decimals.length === 0) return { insert: names.insert };
  return {
    insert: `qs.WithNumbers<${names.insert}, ${propertyUnion(decimals)}>`,
    newRow: names.insert,
  };
}

function typeBundle(scope: TableScope): InterfaceDeclarationStructure {
  const { model, table } = scope;
  const { names, primaryKey } = table;
  const indexes = DIALECT_OUTPUT[model.dialect].hintedIndexes(table.source);
  const relations = table.relations.map(
    (relation) => `${relation.name}: ${relationType(scope, relation)};`,
  );
  const keys = [
    ...keysOf(table).map(properties),
    ...uniqueIndexesOf(table).flatMap(({ columns, spec }) =>
      spec.plain ? [] : [columns],
    ),
  ];
  const members = {
    // The name tells tables with the same columns apart, and `string` keeps them assignable to each other.
    table: `${quote(table.property)} | (string & {})`,
    row: names.row,
    fields: names.fields,
    ...(!table.readOnly && insertTypes(table)),
    key: scope.keyType(primaryKey),
    keyColumn: propertyUnion(primaryKey),
    uniqueKey: union([...new Set(keys.map((key) => stringList(key)))]),
    constraint: union(constraintsOf(table).map(({ name }) => quote(name))),
    index: union(indexes.map(quote)),
    ...(table.version && { version: quote(table.version.property) }),
    relations: relations.length > 0 ? braced(relations) : "object",
  };
  return exportedInterface({
    name: names.types,
    extends: ["qs.TableTypes"],
    docs: jsDoc("What the inherited methods know about the table."),
    properties: Object.entries(members).map(([name, type]) => ({ name, type })),
  });
}

function relationType(scope: TableScope, relation: RelationModel): string {
  const start = `${scope.querySetOf(relation.target)}, ${propertyUnion(relation.from)}`;
  const { to, polymorphic } = relation;
  const childKey = propertyUnion(
    polymorphic ? [...to, polymorphic.column] : to,
  );
  switch (relation.kind) {
    case "belongsTo":
      if (polymorphic) return polymorphicType(scope, relation);
      return `qs.BelongsTo<${start}${relation.required ? "" : ", null"}>`;
    case "hasOne":
      return `qs.HasOne<${start}, ${childKey}>`;
    case "hasMany":
      return `qs.HasMany<${start}, ${childKey}>`;
    case "manyToMany":
      return `qs.ManyToMany<${start}>`;
  }
}

function propertyUnion(columns: readonly ColumnModel[]): string {
  return union(properties(columns).map(quote));
}
