/** The files of `zod/`. */
import { StructureKind } from "ts-morph";
import { tablePhrase } from "../../emit/files/descriptions.js";
import type { FileContents } from "../../emit/layout/print-file.js";
import { constant } from "../../emit/syntax/declarations.js";
import { Imports, runtimeImport } from "../../emit/syntax/imports.js";
import { jsDoc } from "../../emit/syntax/js-doc.js";
import { expandedObject, quote } from "../../emit/syntax/literals.js";
import type { Model, TableModel } from "../../resolve/model.js";
import { typeRules } from "./column-rules.js";
import { SubfolderScope } from "./subfolder-scope.js";

const schemasName = (table: TableModel): string => `${table.property}Schemas`;

/** The schemas of one table, and the types that they give. */
export function tableFile(model: Model, table: TableModel): FileContents {
  const { dialect, modelsOnly } = model;
  const { names, readOnly } = table;
  const name = schemasName(table);
  const scope = new SubfolderScope(model, table, [name, "Types"]);
  const types = {
    row: scope.tableType(names.row),
    ...(!readOnly && {
      insert: scope.tableType(names.insert),
      update: scope.tableType(names.changes),
    }),
    ...(!modelsOnly && {
      filter: `qs.TableFilter<${scope.tableType(names.types)}>`,
    }),
  };
  const rules = expandedObject([
    ["dialect", quote(dialect)],
    ["view", readOnly ? "true" : undefined],
    ["modelsOnly", modelsOnly ? "true" : undefined],
    [
      "columns",
      scope.columnsLiteral((column) => ({
        ...typeRules(dialect, column.source.type),
        optional: column.optional && !column.readOnly,
        readOnly: column.readOnly && !readOnly,
      })),
    ],
  ]);
  return {
    statements: [
      [runtimeImport("zod"), ...scope.imports.declarations()],
      {
        kind: StructureKind.Interface,
        // A project that emits declarations must be able to name it in the index.
        isExported: true,
        name: "Types",
        properties: Object.entries(types).map(([name, type]) => ({
          name,
          type,
        })),
      },
      constant(
        {
          name,
          type: "qs.TableSchemas<Types>",
          initializer: `qs.tableSchemas<Types>(${rules})`,
        },
        { docs: jsDoc(`Zod schemas for the ${tablePhrase(model, table)}.`) },
      ),
    ],
  };
}

/** `schemas`, which has each table under its name on the client. */
export function indexFile(model: Model): FileContents {
  const imports = new Imports(model, ["schemas", "Schemas"]);
  const members = model.tables.map((table): [string, string] => [
    table.property,
    imports.value({
      name: schemasName(table),
      from: imports.sibling(table.file),
    }),
  ]);
  return {
    statements: [
      imports.declarations(),
      {
        // Lets the compiler name these types in other packages' declaration files.
        kind: StructureKind.ExportDeclaration,
        isTypeOnly: true,
        moduleSpecifier: runtimeImport("zod").moduleSpecifier,
        namedExports: ["ObjectSchema", "TableSchemas"].map((name) => ({
          name,
          alias: `qs$${name}`,
        })),
      },
      {
        kind: StructureKind.TypeAlias,
        name: "Schemas",
        type: `{\n${members.map(([name, value]) => `  ${name}: typeof ${value};\n`).join("")}}`,
      },
      constant(
        {
          name: "schemas",
          type: "Schemas",
          initializer: expandedObject(members),
        },
        { docs: jsDoc("The Zod schemas of each table and view.") },
      ),
    ],
  };
}
