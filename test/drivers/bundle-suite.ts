import { join } from "node:path";
import { build, type BuildOptions } from "esbuild";

/**
 * Bundles a program with the driver suite and the runtime's source, for a host that vitest does not run on.
 * The program imports the suite as `suite`, and the generated code in `folder` as `./db/index.js`.
 * Drivers stay outside, so they are found from wherever the bundle is put.
 */
export async function bundleSuite(
  folder: string,
  program: string,
  options: BuildOptions = {},
): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents: program, resolveDir: folder, loader: "ts" },
    tsconfig: join(import.meta.dirname, "../../tsconfig.json"),
    alias: { suite: join(import.meta.dirname, "suite/index.ts") },
    external: ["pg", "mysql2", "postgres", "better-sqlite3", "bun:sqlite"],
    bundle: true,
    format: "esm",
    platform: "node",
    ...options,
    write: false,
  });
  return outputFiles[0]!.text;
}
