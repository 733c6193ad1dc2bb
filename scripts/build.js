// Builds dist/: the compiler writes modules and declarations, and bundle.js joins the modules.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { execPath } from "node:process";
import { bundle } from "./bundle.js";

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync("dist", { recursive: true, force: true });
execFileSync(execPath, [tsc, "--project", "tsconfig.build.json"], {
  stdio: "inherit",
});
await bundle("dist");
