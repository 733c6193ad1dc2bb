/** The types of a row as it is read, inserted and changed. */
import type { StatementStructures } from "ts-morph";
import { exportedInterface, exportedType } from "../syntax/declarations.js";
import { jsDoc } from "../syntax/js-doc.js";
import { isObjectMember } from "../syntax/literals.js";
import { columnDefinition, tablePhrase } from "./descriptions.js";
import { type TableScope, orNull } from "./table-scope.js";

/** `User`, and unless the table is read-only, `NewUser` and `UserChanges`. */
export function rowTypes(scope: TableScope): StatementStructures[] {
  const { model, table } = scope;
  const { names } = table;
  const phrase = tablePhrase(model, table);
  const row = exportedInterface({
    name: names.row,
    docs: jsDoc(table.source.comment, `A row of the ${phrase}.`),
    properties: table.columns
      .filter((column) => !column.hidden)
      .map((column) => ({
        name: column.property,
        type: orNull(scope.typesOf(column).read, column),
        docs: jsDoc(column.source.comment, columnDefinition(column)),
      })),
  });
  if (table.readOnly) return [row];

  const insert = exportedInterface({
    name: names.insert,
    docs: jsDoc(`A row to insert into the ${phrase}.`),
    properties: table.columns
      .filter((column) => !column.readOnly)
      .map((column) => {
        const value = orNull(scope.typesOf(column).write, column);
        // To the compiler, an object that leaves such a column out has the inherited function.
        const type = isObjectMember(column.property)
          ? `${value} | Function`
          : value;
        return {
          name: column.property,
          hasQuestionToken: column.optional,
          type: column.optional ? `${type} | undefined` : type,
          docs: jsDoc(column.source.comment),
        };
      }),
  });
  const changes = exportedType(
    names.changes,
    `${model.modelsOnly ? "Partial" : "qs.Changes"}<${names.insert}>`,
    jsDoc("The columns to change in an update."),
  );
  return [row, insert, changes];
}
