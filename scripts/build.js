// Builds dist/: everything as ES modules, and the runtime as CommonJS too.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { execPath } from "node:process";
import { fitCommonJs } from "./commonjs.js";

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync("dist", { recursive: true, force: true });
for (const project of ["tsconfig.build.json", "tsconfig.cjs.json"]) {
  execFileSync(execPath, [tsc, "--project", project], { stdio: "inherit" });
}
chmodSync("dist/esm/src/cli/main.js", 0o755);
fitCommonJs("dist/cjs");

// The same declarations describe CommonJS once they stand under its package.json.
cpSync("dist/esm", "dist/cjs", {
  recursive: true,
  filter: (path) => path.endsWith(".d.ts") || statSync(path).isDirectory(),
});
writeFileSync(
  "dist/cjs/package.json",
  '{ "type": "commonjs", "sideEffects": false }\n',
);
// Every supported Node can require an ES module, so the generator is built once.
writeFileSync(
  "dist/cjs/src/index.js",
  'module.exports = require("../../esm/src/index.js");\n',
);
