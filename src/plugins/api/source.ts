/** An API's description as generated code. */
import type { ApiSpec } from "../../../runtime/plugins/service/spec.js";
import type { Statement } from "../../emit/layout/print-file.js";
import { constant } from "../../emit/syntax/declarations.js";
import { jsDoc } from "../../emit/syntax/js-doc.js";
import { literal } from "../../emit/syntax/literals.js";

/** `const api: qs.ApiSpec = …`. It is on one line, so its file must be `freeForm`. */
export function apiConstant(api: ApiSpec): Statement {
  return constant(
    { name: "api", type: "qs.ApiSpec", initializer: literal(api) },
    { isExported: false, docs: jsDoc("What the config's `api` exposes.") },
  );
}
