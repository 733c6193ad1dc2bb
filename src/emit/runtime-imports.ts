/** Points the imports of generated files at the package that holds the runtime. */
import {
  RUNTIME_MODULE,
  type RuntimeModule,
} from "../config/runtime-package.js";
import { digest } from "../util/files.js";
import type { Statement } from "./layout/print-file.js";
import type { PlannedFile } from "./plan.js";

function retargeted(statement: Statement, runtime: RuntimeModule): Statement {
  if (typeof statement === "string" || !("moduleSpecifier" in statement))
    return statement;
  const from = statement.moduleSpecifier;
  if (!from || !`${from}/`.startsWith(`${RUNTIME_MODULE}/`)) return statement;
  const moduleSpecifier = runtime + from.slice(RUNTIME_MODULE.length);
  return { ...statement, moduleSpecifier };
}

/** A file whose imports of `qsgen/runtime`, and of the entry points below it, go to `runtime`. */
export function importingRuntime(
  file: PlannedFile,
  runtime: RuntimeModule,
): PlannedFile {
  if (runtime === RUNTIME_MODULE || !("build" in file)) return file;
  return {
    ...file,
    fingerprint: digest(file.fingerprint + runtime),
    async build() {
      const contents = await file.build();
      const statements = contents.statements.map((section) =>
        [section].flat().map((statement) => retargeted(statement, runtime)),
      );
      return { ...contents, statements };
    },
  };
}
