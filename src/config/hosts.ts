/** What relative imports must end in for the program that loads them, where no tsconfig says so. */
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { ifPresent, readText, upFrom } from "../util/files.js";
import { dependsOn, type Manifest, manifestsAbove } from "./manifests.js";

const DENO_FILES = ["deno.json", "deno.jsonc", "deno.lock"];

/** Tools that run or compile TypeScript, and find `x.ts` when asked for `x.js`. */
const COMPILERS = ["typescript", "tsx", "ts-node", "esbuild", "vite", "vitest"];

/** `node main.ts` or `deno run main.ts`. With a loader such as tsx, Node strips no types itself. */
const RUNS_TYPESCRIPT =
  /(?:^|[\s;&|])(?:node|deno)\s(?![^;&|]*\b(?:tsx|ts-node|loader)\b)[^;&|]*\.m?ts\b/;

const IMPORTS_TYPESCRIPT = /\bfrom\s*["']\.\.?\/[^"'\n]*\.m?ts["']/;

/** Whether `out` is in a Deno project that lies below the folder of `tsconfig`, if there is one. */
export function isInDenoProject(
  out: string,
  tsconfig: string | undefined,
): boolean {
  const folders = upFrom(out);
  const end = tsconfig ? folders.indexOf(path.dirname(tsconfig)) : undefined;
  return folders
    .slice(0, end === -1 ? 0 : end)
    .some((folder) =>
      DENO_FILES.some((name) => existsSync(path.join(folder, name))),
    );
}

/** Whether the package that holds `out` is a Next.js app. */
export function isInNextApp(out: string): boolean {
  return dependsOn(manifestsAbove(out)[0], "next");
}

function importsTypeScript(file: string): boolean {
  return IMPORTS_TYPESCRIPT.test(readText(file) ?? "");
}

/** The user's own TypeScript files in the folders from that above `out` up to the package's. */
function sourcesAround(out: string, manifest: Manifest | undefined): string[] {
  const above = upFrom(path.dirname(out));
  const count = manifest ? above.indexOf(manifest.folder) + 1 : 1;
  return above.slice(0, count).flatMap((folder) =>
    (
      ifPresent(folder, () => readdirSync(folder, { withFileTypes: true })) ??
      []
    )
      .filter((entry) => entry.isFile() && /\.m?ts$/.test(entry.name))
      .filter((entry) => !entry.name.startsWith("qsgen.config."))
      .map((entry) => path.join(folder, entry.name)),
  );
}

/** Whether this process could run the package's TypeScript as it is, and the package has no other way to. */
function hasOnlyTypeStripping(manifest: Manifest | undefined): boolean {
  if ("deno" in process.versions) return true;
  return (
    Boolean(Reflect.get(process.features, "typescript")) &&
    manifest?.type === "module" &&
    !COMPILERS.some((name) => dependsOn(manifest, name))
  );
}

/**
 * Whether a project without a tsconfig runs its TypeScript as it is, so that imports must name
 * the `.ts` files.
 */
export function stripsTypes(out: string): boolean {
  const [manifest] = manifestsAbove(out);
  const scripts = Object.values(manifest?.scripts ?? {}).map(String);
  if (scripts.some((script) => RUNS_TYPESCRIPT.test(script))) return true;
  if (sourcesAround(out, manifest).some(importsTypeScript)) return true;
  // Only the first run goes by its own process, so that `--check` agrees on every machine.
  const index = path.join(out, "index.ts");
  return existsSync(index)
    ? importsTypeScript(index)
    : hasOnlyTypeStripping(manifest);
}
