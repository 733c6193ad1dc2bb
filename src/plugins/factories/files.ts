/** The files of `factories/`. */
import { StructureKind } from "ts-morph";
import type { FileContents } from "../../emit/layout/print-file.js";
import { constant, exportedType } from "../../emit/syntax/declarations.js";
import { Imports, runtimeImport } from "../../emit/syntax/imports.js";
import { jsDoc } from "../../emit/syntax/js-doc.js";
import {
  expandedObject,
  literal,
  quote,
  stringList,
  union,
} from "../../emit/syntax/literals.js";
import type { Model, TableModel } from "../../resolve/model.js";
import { tableRules } from "./rules.js";

function rulesLiteral(model: Model, table: TableModel): string {
  const { columns, anyOf } = tableRules(model.dialect, table);
  const entries = [...columns].map(
    ([{ property }, rules]) => [property, literal(rules)] as const,
  );
  return expandedObject([
    ["columns", entries.length > 0 ? expandedObject(entries) : undefined],
    [
      "anyOf",
      anyOf.length > 0
        ? literal(anyOf.map((group) => group.map(({ property }) => property)))
        : undefined,
    ],
  ]);
}

/** `createFactories`, and the rules of every table. */
export function indexFile(
  model: Model,
  tables: readonly TableModel[],
): FileContents {
  const imports = new Imports(model, []);
  const from = `.${imports.sibling("index")}`;
  const [db, all] = ["Db", "Tables"].map((name) =>
    imports.type({ name, from }),
  );
  const rules = expandedObject(
    tables.map((table) => [table.property, rulesLiteral(model, table)]),
  );
  return {
    statements: [
      [runtimeImport("factories"), ...imports.declarations()],
      {
        kind: StructureKind.ExportDeclaration,
        moduleSpecifier: runtimeImport("factories").moduleSpecifier,
        namedExports: ["FactoryError"],
      },
      exportedType(
        "Factories",
        `qs.Factories<${all}, ${union(tables.map(({ property }) => quote(property)))}>`,
        jsDoc("A factory for each table."),
      ),
      {
        kind: StructureKind.Function,
        isExported: true,
        name: "createFactories",
        parameters: [
          { name: "db", type: db! },
          {
            name: "options",
            type: "qs.FactoryOptions",
            hasQuestionToken: true,
          },
        ],
        returnType: "Factories",
        statements: ["return qs.defineFactories(db, rules, options);"],
        docs: jsDoc("Factories that write through a client or a transaction."),
      },
      constant(
        {
          name: "rules",
          initializer: `${rules} satisfies Record<string, qs.TableRules>`,
        },
        {
          isExported: false,
          docs: jsDoc(
            "What the types and checks of the columns ask of made-up values.",
          ),
        },
      ),
    ],
    freeForm: true,
  };
}

const SUITE = `afterAll(() => db.$close());

test.each(tables)("%s takes, gives, changes and loses a row", async (table) => {
  const tx = await db.$begin();
  try {
    const row = await createFactories(tx)[table].create();
    const { read, ...later } = await qs.tryTable(tx, table, row);
    expect(read).toBeGreaterThan(0);
    expect(later).toEqual({ updated: read, deleted: read, left: 0 });
  } finally {
    await tx.$rollback();
  }
});`;

/** A vitest suite that tries every table in a transaction that is rolled back. */
export function testFile(
  model: Model,
  tables: readonly TableModel[],
): FileContents {
  const imports = new Imports(model, []);
  for (const name of ["afterAll", "expect", "test"])
    imports.value({ name, from: "vitest" });
  imports.value({ name: "connect", from: `.${imports.sibling("index")}` });
  imports.value({ name: "createFactories", from: imports.sibling("index") });
  const local = { isExported: false };
  return {
    statements: [
      [runtimeImport("factories"), ...imports.declarations()],
      constant(
        { name: "db", initializer: "connect(process.env.DATABASE_URL!)" },
        local,
      ),
      constant(
        {
          name: "tables",
          initializer: `${stringList(tables.map(({ property }) => property))} as const`,
        },
        local,
      ),
      SUITE,
    ],
    freeForm: true,
  };
}
