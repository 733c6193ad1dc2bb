/** A table's Updater: an empty class, and the signatures of its methods. */
import { type StatementStructures, StructureKind } from "ts-morph";
import { updaterMethods } from "../../../runtime/schema/method-names.js";
import { exportedInterface } from "../syntax/declarations.js";
import { jsDoc } from "../syntax/js-doc.js";
import { columnSpec } from "./column-spec.js";
import { tablePhrase } from "./descriptions.js";
import { type TableScope, orNull } from "./table-scope.js";

/** The interface, then the class that it merges with. */
export function updaterDeclarations(scope: TableScope): StatementStructures[] {
  const { model, table } = scope;
  const { names } = table;
  const methods = table.columns.flatMap((column) =>
    updaterMethods(column.property, columnSpec(model, column)).map(
      ([name, action]) => {
        const value = scope.typesOf(column).write;
        const assigned = `qs.Assigned<Q, ${orNull(value, column)}>`;
        return {
          name,
          parameters: [
            action === "set"
              ? { name: "value", type: assigned }
              : { name: "amount", type: value },
          ],
          returnType: "this",
        };
      },
    ),
  );
  return [
    exportedInterface({
      name: names.updater,
      typeParameters: ["Q"],
      methods,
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
