import type { ImportDeclarationStructure } from "ts-morph";
import { RUNTIME_IMPORT, RUNTIME_MODULE } from "../syntax/imports.js";

/** `import * as qsq from "qsgen/runtime/queries"`. */
export const QUERIES_IMPORT: ImportDeclarationStructure = {
  ...RUNTIME_IMPORT,
  namespaceImport: "qsq",
  moduleSpecifier: `${RUNTIME_MODULE}/queries`,
};
