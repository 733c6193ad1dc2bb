/** `rest/index.ts`. */
import { StructureKind } from "ts-morph";
import type { ApiSpec } from "../../../runtime/plugins/service/spec.js";
import type { FileContents } from "../../emit/layout/print-file.js";
import { Imports, runtimeImport } from "../../emit/syntax/imports.js";
import { jsDoc } from "../../emit/syntax/js-doc.js";
import type { Model } from "../../resolve/model.js";
import { apiConstant } from "../api/source.js";

/** `createHandler`, and the description of what it exposes. */
export function indexFile(model: Model, api: ApiSpec): FileContents {
  const imports = new Imports(model, []);
  const db = imports.type({ name: "Db", from: `.${imports.sibling("index")}` });
  imports.value({ name: "routes", from: imports.sibling("routes") });
  return {
    statements: [
      [runtimeImport("rest"), ...imports.declarations()],
      {
        kind: StructureKind.ExportDeclaration,
        moduleSpecifier: runtimeImport("rest").moduleSpecifier,
        namedExports: ["ApiError", "toNodeListener"],
      },
      {
        kind: StructureKind.Function,
        isExported: true,
        name: "createHandler",
        typeParameters: [
          { name: "Extra", constraint: "unknown[]", default: "[]" },
        ],
        parameters: [
          { name: "options", type: `qs.HandlerOptions<${db}, Extra>` },
        ],
        returnType: "qs.Handler<Extra>",
        statements: ["return qs.defineHandler(api, options, routes);"],
        docs: jsDoc(
          "The API as a function from a `Request` to a `Response`. `client` authenticates each request, and gives the client for it.",
        ),
      },
      apiConstant(api),
    ],
    freeForm: true,
  };
}
