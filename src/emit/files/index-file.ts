/** `index.ts`: everything an application imports. */
import {
  type ExportDeclarationStructure,
  type StatementStructures,
  StructureKind,
} from "ts-morph";
import { label } from "../../config/lookup.js";
import { RUNTIME_MODULE } from "../../config/runtime-package.js";
import type { Model } from "../../resolve/model.js";
import {
  INDEX_NAMES,
  RUNTIME_TYPES,
  runtimeValuesOf,
} from "../../resolve/runtime-exports.js";
import type { ClientMixin } from "../client-mixin.js";
import type { FileContents } from "../layout/print-file.js";
import {
  constant,
  exportedInterface,
  exportedType,
} from "../syntax/declarations.js";
import { Imports, runtimeImport } from "../syntax/imports.js";
import { jsDoc } from "../syntax/js-doc.js";
import { expandedObject, memberName, quote } from "../syntax/literals.js";
import { tablePhrase } from "./descriptions.js";
import { DIALECT_OUTPUT } from "./dialects.js";

/** The version of the table descriptions. A runtime that does not support it throws on import. */
const FORMAT = 1;

/** Type-checking `index.ts` reveals a broken import, but takes too long beyond this many tables. */
const MAX_TABLES_CHECKED = 200;

/** The client's types and `connect`, or for models only, the re-exports alone. */
export function indexFile(
  model: Model,
  mixins: readonly ClientMixin[],
): FileContents {
  const imports = new Imports(model, INDEX_NAMES);
  const files = model.tables.map((table) => table.file).sort();
  if (model.enums.length > 0) files.unshift("enums");
  files.push(...mixins.map(({ file }) => file));
  const reexports = files.map((file): ExportDeclarationStructure => ({
    kind: StructureKind.ExportDeclaration,
    moduleSpecifier: imports.sibling(file),
  }));
  if (model.modelsOnly) return { statements: [reexports, JSON_VALUE] };

  const members = mixins.map(({ file, members: name }) =>
    imports.type({ name, from: imports.sibling(file) }),
  );
  const client = mixins.reduce(
    (inner, { file, runtime, install, argument }) => {
      const value = imports.value({
        name: argument,
        from: imports.sibling(file),
      });
      return `${runtime.alias}.${install}(${inner}, ${value})`;
    },
    "schema.connect(target, options)",
  );
  const { entry } = DIALECT_OUTPUT[model.dialect];
  const entries = [
    ...(entry ? [{ entry: entry.path, alias: entry.alias }] : []),
    ...mixins.map(({ runtime }) => runtime),
  ];
  const declarations = [
    ...tableInterfaces(model, imports),
    ...clientTypes(members),
    ...connection(model, imports, members, client),
  ];
  return {
    freeForm: mixins.length > 0,
    noCheck:
      model.tables.length > MAX_TABLES_CHECKED &&
      !model.tables.some((table) => table.extension),
    statements: [
      [
        runtimeImport(),
        ...entries.map((runtime) => ({
          ...runtimeImport(runtime.entry),
          namespaceImport: runtime.alias,
        })),
        ...imports.declarations(),
      ],
      reexports,
      runtimeReexport(model),
      ...dialectReexports(model),
      TYPE_NAMES_REEXPORT,
      ...declarations,
    ],
  };
}

const JSON_VALUE = exportedType(
  "JsonValue",
  "string | number | boolean | null | JsonValue[] | { [key: string]: JsonValue }",
  jsDoc("What a JSON column holds."),
);

function runtimeReexport(model: Model): ExportDeclarationStructure {
  const { lacks = [] } = DIALECT_OUTPUT[model.dialect];
  return {
    kind: StructureKind.ExportDeclaration,
    moduleSpecifier: RUNTIME_MODULE,
    namedExports: [
      ...runtimeValuesOf(model)
        .filter((name) => !lacks.includes(name))
        .map((name) => ({ name })),
      ...RUNTIME_TYPES.map((name) => ({ name, isTypeOnly: true })),
    ],
  };
}

function dialectReexports({ dialect }: Model): ExportDeclarationStructure[] {
  const { entry } = DIALECT_OUTPUT[dialect];
  if (!entry) return [];
  return [
    {
      kind: StructureKind.ExportDeclaration,
      moduleSpecifier: `${RUNTIME_MODULE}/${entry.path}`,
      namedExports: entry.reexports.map((name) => ({ name })),
    },
  ];
}

const TYPE_NAMES_REEXPORT: ExportDeclarationStructure = {
  kind: StructureKind.ExportDeclaration,
  leadingTrivia:
    "// Lets the compiler name these types in other packages' declaration files.\n",
  isTypeOnly: true,
  moduleSpecifier: `${RUNTIME_MODULE}/types`,
};

/** The type arguments of a client. `members` are the interfaces that plug-ins add to it. */
function clientArguments(members: string[]): string {
  return `<${["Tables", ...members].join(" & ")}, KyselyTables>`;
}

function clientTypes(members: string[]): StatementStructures[] {
  const args = clientArguments(members);
  return [
    exportedInterface({
      name: "Db",
      extends: [`qs.Client${args}`, "Tables", ...members],
      docs: jsDoc("The client. A transaction is accepted wherever it is."),
    }),
    exportedType(
      "Tx",
      `qs.Transaction${args}`,
      jsDoc("The client within a transaction."),
    ),
    exportedType(
      "ConnectOptions",
      `qs.ConnectOptions${args}`,
      jsDoc("The options of `connect`."),
    ),
  ];
}

function tableInterfaces(
  model: Model,
  imports: Imports,
): StatementStructures[] {
  // A table named `a.b` and the table `b` of schema `a` are one name to kysely.
  const byKyselyName = new Map(
    model.tables.map((table) => [
      label(table.source, model.defaultSchema),
      table,
    ]),
  );
  return [
    exportedInterface({
      name: "Tables",
      docs: jsDoc("A QuerySet for each table and view."),
      properties: model.tables.map((table) => ({
        name: table.property,
        type: imports.value(imports.querySetOf(table)),
        isReadonly: true,
        docs: jsDoc(
          table.source.comment ?? `The ${tablePhrase(model, table)}.`,
        ),
      })),
    }),
    exportedInterface({
      name: "KyselyTables",
      docs: jsDoc("The schema as `db.$kysely` sees it."),
      properties: [...byKyselyName].map(([name, table]) => ({
        name: memberName(name),
        type: imports.type({
          name: table.names.columns,
          from: imports.sibling(table.file),
        }),
      })),
    }),
  ];
}

function connection(
  model: Model,
  imports: Imports,
  members: string[],
  client: string,
): StatementStructures[] {
  const { dialect, defaultSchema, int8 } = model;
  const { target, entry } = DIALECT_OUTPUT[dialect];
  const namespace = entry?.alias ?? "qs";
  const tables = model.tables.map((table): [string, string] => [
    table.property,
    imports.value(imports.querySetOf(table)),
  ]);
  const definition = expandedObject([
    ["format", String(FORMAT)],
    ["dialect", `${namespace}.${dialect}`],
    ["defaultSchema", defaultSchema === "" ? undefined : quote(defaultSchema)],
    ["int8", int8 === "bigint" ? undefined : quote(int8)],
    ["tables", expandedObject(tables)],
  ]);
  return [
    constant(
      {
        name: "schema",
        initializer: `qs.defineSchema${clientArguments(members)}(${definition})`,
      },
      { isExported: false },
    ),
    {
      kind: StructureKind.Function,
      isExported: true,
      name: "connect",
      parameters: [
        { name: "target", type: `${namespace}.${target}` },
        { name: "options", type: "ConnectOptions", hasQuestionToken: true },
      ],
      returnType: "Db",
      statements: [`return ${client};`],
      docs: jsDoc(
        "A client for a URL, or for a pool or database of your own. Nothing connects until the first query.",
      ),
    },
    constant(
      {
        name: "isViolation",
        type: "qs.ViolationGuard<Tables>",
        initializer: "schema.isViolation",
      },
      {
        docs: jsDoc(
          "Whether an error is a violation of the given table's named constraint.",
        ),
      },
    ),
  ];
}
