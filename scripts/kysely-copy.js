// A copy of kysely in one file, for the runtime to compile its own queries with.
// The installed package is some 250 files, and is loaded only for `$kysely`.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { modulesIn, packagePath, writeText } from "./chunks.js";

/** The names that the modules in a folder import from kysely. */
function importedNames(folder) {
  const lists = modulesIn(folder).flatMap((name) =>
    [
      ...readFileSync(join(folder, name), "utf8").matchAll(
        /^import \{([^}]*)\} from "kysely"/gm,
      ),
    ].flatMap(([, list]) => list.split(",")),
  );
  const names = lists.map((item) => item.trim().split(" ")[0]);
  return [...new Set(names)].filter(Boolean).sort();
}

/** Writes what the runtime in `from` uses of kysely. `load` is code that declares `installed`, the package itself, for runtime/client/installed-kysely.ts. */
export function writeKyselyCopy(from, outfile, format, load) {
  const names = importedNames(from).join();
  const [{ text }] = buildSync({
    stdin: {
      contents: `
        import { ${names} } from "kysely-newest";
        export { ${names} };
        Kysely.loadInstalled = () => {
          ${load}
          return new Map(Object.entries({ ${names} }).map(([name, own]) => [own, installed[name]]));
        };`,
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
