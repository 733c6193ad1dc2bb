/** The files of `json/`. */
import { type ExportDeclarationStructure, StructureKind } from "ts-morph";
import type { Kind } from "../../../runtime/spec/spec.js";
import { tablePhrase } from "../../emit/files/descriptions.js";
import { orNull } from "../../emit/files/table-scope.js";
import type { FileContents, Statement } from "../../emit/layout/print-file.js";
import { constant, exportedInterface } from "../../emit/syntax/declarations.js";
import { Imports, runtimeImport } from "../../emit/syntax/imports.js";
import { jsDoc } from "../../emit/syntax/js-doc.js";
import {
  braced,
  expandedObject,
  quote,
  stringList,
  union,
} from "../../emit/syntax/literals.js";
import type { ColumnModel, Model, TableModel } from "../../resolve/model.js";
import { SubfolderScope } from "./subfolder-scope.js";

const jsonName = (table: TableModel): string => `${table.names.row}Json`;
const typesName = (table: TableModel): string => `${jsonName(table)}Types`;
const specName = (table: TableModel): string => `${table.property}Table`;

/** The kinds whose JSON is not the value itself. */
const CONVERTED: Partial<Record<Kind, string>> = {
  real: "qs.FloatJson",
  double: "qs.FloatJson",
  timestamp: "string",
  timestamptz: "string",
  binary: "string",
  vector: "number[]",
  any: "qs.SqliteJson",
};

/** The type of every column, of which rows without a client have no hidden ones. */
function valuesType(scope: SubfolderScope): string {
  const { columns, names } = scope.table;
  return columns.some(({ hidden }) => hidden) && !scope.model.modelsOnly
    ? `qs.Values<${scope.tableType(names.fields)}>`
    : scope.tableType(names.row);
}

function unconvertedType(scope: SubfolderScope, column: ColumnModel): string {
  const { kind } = column.source.type;
  if (kind === "boolean") return "boolean";
  if (kind === "json") return "qs.JsonValue";
  if (kind === "integer") return "number";
  if (kind === "bigint") return column.int8 ?? scope.model.int8;
  const label = column.enum ? scope.enumType(column.enum) : "string";
  return kind === "set" ? `${label}[]` : label;
}

function columnType(scope: SubfolderScope, column: ColumnModel): string {
  const { kind, dimensions = 0 } = column.source.type;
  const isBigint =
    kind === "bigint" && (column.int8 ?? scope.model.int8) === "bigint";
  const converted = isBigint ? "string" : CONVERTED[kind];
  if (!converted && column.custom && !column.custom.codec) {
    return `${valuesType(scope)}[${quote(column.property)}]`;
  }
  const element = converted ?? unconvertedType(scope, column);
  return orNull(element + "[]".repeat(dimensions), column);
}

function rowInterface(scope: SubfolderScope): Statement {
  const { model, table } = scope;
  return exportedInterface({
    name: jsonName(table),
    docs: jsDoc(`A row of the ${tablePhrase(model, table)}, as JSON.`),
    properties: table.columns
      .filter(({ hidden }) => !(hidden && model.modelsOnly))
      .map((column) => ({
        name: column.property,
        hasQuestionToken: column.hidden,
        type: columnType(scope, column),
        docs: jsDoc(column.source.comment),
      })),
  });
}

function typeBundle(scope: SubfolderScope, counts: string[]): Statement {
  const { table, imports } = scope;
  const relations = table.relations.map(({ name, target }) => {
    const far = { name: typesName(target), from: imports.sibling(target.file) };
    return `${name}: ${target === table ? far.name : imports.type(far)};`;
  });
  const members = {
    row: scope.tableType(table.names.row),
    values: valuesType(scope),
    json: jsonName(table),
    relations: relations.length > 0 ? braced(relations) : "object",
    count: union(counts.map(quote)),
  };
  return exportedInterface({
    name: typesName(table),
    docs: jsDoc("What the converters know about the table."),
    properties: Object.entries(members).map(([name, type]) => ({ name, type })),
  });
}

/** The JSON type of one table's rows, and what the converters need to know. */
export function tableFile(model: Model, table: TableModel): FileContents {
  const scope = new SubfolderScope(model, table, [
    jsonName(table),
    typesName(table),
    specName(table),
  ]);
  const counts = table.relations.flatMap(({ count }) => count ?? []);
  const relations = table.relations.map(
    ({ name, target }) => [name, quote(target.property)] as const,
  );
  const spec = expandedObject([
    [
      "columns",
      scope.columnsLiteral(({ source }) => ({
        array: Boolean(source.type.dimensions),
      })),
    ],
    ["relations", relations.length > 0 ? expandedObject(relations) : undefined],
    ["counts", counts.length > 0 ? stringList(counts) : undefined],
  ]);
  const statements = [
    rowInterface(scope),
    typeBundle(scope, counts),
    constant({
      name: specName(table),
      type: "qs.JsonTable",
      initializer: spec,
    }),
  ];
  const imports = [
    runtimeImport("json", true),
    ...scope.imports.declarations(),
  ];
  return { statements: [imports, ...statements] };
}

/** Exported for declaration files, under a name that `export *` of the whole output cannot clash with. */
const TABLES = "qs$JsonOfTables";

/** `json`, which has each table under its name on the client. */
export function indexFile(model: Model): FileContents {
  const imports = new Imports(model, ["json", TABLES]);
  const properties = model.tables.map((table) => ({
    name: table.property,
    type: imports.type({
      name: typesName(table),
      from: imports.sibling(table.file),
    }),
  }));
  const specs = expandedObject(
    model.tables.map((table) => [
      table.property,
      imports.value({
        name: specName(table),
        from: imports.sibling(table.file),
      }),
    ]),
  );
  const reexports = model.tables.map((table): ExportDeclarationStructure => ({
    kind: StructureKind.ExportDeclaration,
    isTypeOnly: true,
    namedExports: [jsonName(table)],
    moduleSpecifier: imports.sibling(table.file),
  }));
  return {
    statements: [
      [runtimeImport("json"), ...imports.declarations()],
      reexports,
      {
        kind: StructureKind.Interface,
        name: TABLES,
        isExported: true,
        properties,
      },
      constant(
        {
          name: "json",
          type: `qs.JsonTables<${TABLES}>`,
          initializer: `qs.defineJson<${TABLES}>(${specs})`,
        },
        { docs: jsDoc("Converts each table's rows to JSON and back.") },
      ),
    ],
  };
}
