/** Enums: a union of labels, and the list of them. */
import type { StatementStructures } from "ts-morph";
import type { EnumModel, Model } from "../../resolve/model.js";
import type { FileContents } from "../layout/print-file.js";
import { constant, exportedType } from "../syntax/declarations.js";
import { jsDoc } from "../syntax/js-doc.js";
import { quote, stringList, union } from "../syntax/literals.js";

/** `enums.ts`. */
export function enumsFile(model: Model): FileContents {
  return { statements: model.enums.flatMap(enumDeclarations) };
}

/** The type and the constant of one enum. */
export function enumDeclarations(model: EnumModel): StatementStructures[] {
  const { typeName, valuesName, labels, comment } = model;
  return [
    exportedType(typeName, union(labels.map(quote)), jsDoc(comment)),
    constant(
      { name: valuesName, initializer: `${stringList(labels)} as const` },
      { docs: jsDoc(`Every \`${typeName}\`, in the database's order.`) },
    ),
  ];
}
