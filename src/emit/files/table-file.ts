/** The file of one table or view. */
import type { Model, TableModel } from "../../resolve/model.js";
import type { FileContents, Statement } from "../layout/print-file.js";
import { runtimeImport } from "../syntax/imports.js";
import { enumDeclarations } from "./enums-file.js";
import { querySetDeclarations } from "./query-set.js";
import { rowTypes } from "./row-types.js";
import { TableScope } from "./table-scope.js";
import { supportTypes } from "./support-types.js";
import { updaterDeclarations } from "./updater.js";

/** What a reader looks for comes first, and what only the runtime's generics need comes last. */
export function tableFile(model: Model, table: TableModel): FileContents {
  const scope = new TableScope(model, table);
  const statements: Statement[] = [
    ...table.enums.flatMap(enumDeclarations),
    ...rowTypes(scope),
  ];
  if (!model.modelsOnly) {
    statements.push(
      ...querySetDeclarations(scope),
      ...(table.readOnly ? [] : updaterDeclarations(scope)),
      ...supportTypes(scope),
    );
  }
  const imports = scope.imports.declarations();
  if (!model.modelsOnly) imports.unshift(runtimeImport());
  return {
    statements: [imports, ...statements],
    // A mistake in the user's own types or imports must not turn silently into `any`.
    noCheck: !table.columns.some((column) => column.custom),
    freeForm: scope.freeForm,
  };
}
