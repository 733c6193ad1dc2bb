/** Structures for the exported declarations that generated files are made of. */
import {
  type OptionalKind,
  StructureKind,
  type TypeAliasDeclarationStructure,
  VariableDeclarationKind,
  type VariableDeclarationStructure,
  type VariableStatementStructure,
} from "ts-morph";
import type { InterfaceStructure } from "../layout/print-file.js";

/** `export interface …`. */
export function exportedInterface(
  structure: Omit<InterfaceStructure, "kind">,
): InterfaceStructure {
  return { ...structure, kind: StructureKind.Interface, isExported: true };
}

/** `export type name = type`. */
export function exportedType(
  name: string,
  type: string,
  docs: string[],
): TypeAliasDeclarationStructure {
  return { kind: StructureKind.TypeAlias, isExported: true, name, type, docs };
}

/** `const name = initializer`, which is exported unless `isExported` is false. */
export function constant(
  declaration: OptionalKind<VariableDeclarationStructure>,
  { docs = [] as string[], isExported = true } = {},
): VariableStatementStructure {
  return {
    kind: StructureKind.VariableStatement,
    declarationKind: VariableDeclarationKind.Const,
    declarations: [declaration],
    isExported,
    docs,
  };
}
