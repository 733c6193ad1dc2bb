/** A table's Updater: an empty class, and the signatures of its methods. */
import { StructureKind } from "ts-morph";
import { updaterMethods } from "../../../runtime/spec/method-names.js";
import type { Statement } from "../layout/print-file.js";
import { exportedInterface } from "../syntax/declarations.js";
import { jsDoc } from "../syntax/js-doc.js";
import { columnSpec } from "./column-spec.js";
import { tablePhrase } from "./descriptions.js";
import { DIALECT_OUTPUT } from "./dialects.js";
import { commentParagraph, updaterMethodText } from "./method-docs.js";
import type { TableScope } from "./table-scope.js";

/** The interface, then the class that it merges with. */
export function updaterDeclarations(scope: TableScope): Statement[] {
  const { model, table } = scope;
  const { names } = table;
  const fixed = DIALECT_OUTPUT[model.dialect].lacksKeyUpdates
    ? table.source.primaryKey?.columns
    : [];
  const signatures = table.columns.flatMap((column) => {
    if (fixed?.includes(column.source.name)) return [];
    const types = {
      set: `Setter${scope.typeSuffix(column, column.nullable)}`,
      add: `Adder<${scope.argumentType(column)}>`,
    };
    const comment = commentParagraph(column);
    return updaterMethods(column.property, columnSpec(model, column)).map(
      ([name, action]) => ({
        doc: updaterMethodText(column, action) + comment,
        line: `${name}: ${scope.memberType(types[action])};`,
      }),
    );
  });
  return [
    exportedInterface({
      name: names.updater,
      typeParameters: ["Q"],
      signatures: [signatures],
    }),
    {
      kind: StructureKind.Class,
      isExported: true,
      name: names.updater,
      typeParameters: [{ name: "Q", default: names.querySet }],
      extends: `qs.Updater<${names.types}, Q>`,
      docs: jsDoc(
        `Changes to rows of the ${tablePhrase(model, table)}, which \`update()\` applies.`,
      ),
    },
  ];
}
