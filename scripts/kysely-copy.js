// Copies of kysely in one file each, for the runtime to compile its own queries with.
// The installed package is some 250 files, and is loaded only for `$kysely`.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { modulesIn, packagePath, writeText } from "./chunks.js";
import { pairsIn } from "./import-lists.js";

/** The modules behind `$kysely`. They need the whole of kysely, and the others less than half. */
export const NEEDS_WHOLE = /client[\\/]kysely(-forms)?\.js$/;

/** The names that some modules import from kysely. */
function importedNames(files) {
  const pairs = files.flatMap((file) =>
    [
      ...readFileSync(file, "utf8").matchAll(
        /^import \{([^}]*)\} from "kysely"/gm,
      ),
    ].flatMap(([, list]) => pairsIn(list)),
  );
  return [...new Set(pairs.map(([name]) => name))].sort();
}

/**
 * Writes what the runtime in `from` uses of kysely: in the modules that need the `whole`, or in
 * the others. `load` is code that returns the package itself, for runtime/client/installed-kysely.ts.
 */
export function writeKyselyCopy(from, outfile, { whole, format, load }) {
  const names = importedNames(
    modulesIn(from)
      .filter((name) => NEEDS_WHOLE.test(name) === whole)
      .map((name) => join(from, name)),
  ).join();
  const [{ text }] = buildSync({
    stdin: {
      contents: `
        import { ${names} } from "kysely-newest";
        export { ${names} };
        function loadInstalled() {
          try {
            ${load}
          } catch {
            // Jest cannot require an ES module, and Node cannot while an import() of it is under way.
            return {};
          }
        }
        let installed;
        for (const [name, own] of Object.entries({ ${names} }))
          if (/^[A-Z]/.test(name) && typeof own === "function")
            own.findInstalled = () => (installed ??= loadInstalled())[name];`,
      resolveDir: import.meta.dirname,
    },
    write: false,
    format,
    bundle: true,
    external: ["kysely"],
    platform: "node",
    target: "node20",
    tsconfigRaw: {},
    minifyWhitespace: true,
    // Node prints the line of an uncaught error.
    lineLimit: 200,
  }).outputFiles;
  writeText(outfile, text);
  copyFileSync(
    packagePath("kysely-newest/LICENSE"),
    join(outfile, "../LICENSE"),
  );
}
