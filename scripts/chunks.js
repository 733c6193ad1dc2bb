// What the builds have in common.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { build } from "rolldown";

/** Small enough to go into the runtime's own files, which saves Node finding them. */
const INLINED = { "lru-cache": "LICENSE.md", "postgres-array": "license" };

export const packagePath = (...parts) =>
  join(import.meta.dirname, "../node_modules", ...parts);

/** The JavaScript files below a folder, as paths within it. */
export const modulesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".js"))
    .map((name) => name.replaceAll("\\", "/"));

export const isPackage = (id) => !id.startsWith(".") && !isAbsolute(id);

/** A line of the runtime's main entry point that exports one dialect. */
export const DIALECT_EXPORT =
  /^export \{ (\w+) \} from "\.\/(driver\/\1\/index\.js)";$/gm;

/** The dialects that the runtime in a folder exports, each with its module. */
export const dialectsIn = (folder) =>
  Array.from(
    readFileSync(join(folder, "index.js"), "utf8").matchAll(DIALECT_EXPORT),
    ([, name, file]) => ({ name, file }),
  );

export function writeText(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** A comment with the licence of an installed package. */
const licenseOf = (name, file) =>
  `/*! ${name}\n\n${readFileSync(packagePath(name, file), "utf8")}*/`;

const escaped = (unit) =>
  `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** One other character in a file makes Node decode and hold all of it at two bytes a character. */
const asciiOnly = {
  name: "ascii-only",
  generateBundle(_, chunks) {
    for (const chunk of Object.values(chunks))
      chunk.code = chunk.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

/** Writes each entry at its own path, and what they share in `chunks`. Nothing is minified, so stack traces keep their names. */
export function writeChunks(from, entries, options, output) {
  return build({
    input: Object.fromEntries(
      entries.map((name) => [name.replace(/\.js$/, ""), join(from, name)]),
    ),
    cwd: from,
    platform: "node",
    tsconfig: false,
    resolve: { modules: [packagePath()] },
    experimental: { attachDebugInfo: "none" },
    ...options,
    output: {
      chunkFileNames: "chunks/[name].js",
      minifyInternalExports: false,
      comments: false,
      ...output,
    },
  });
}

/** Writes the runtime, with all that its main entry point needs as one chunk, `core`. `kysely` is the file to import in that package's place. */
export function writeRuntime(from, entries, { kysely, plugins }, output) {
  const main = join(from, "index.js");
  const licenses = Object.entries(INLINED).map((each) => licenseOf(...each));
  return writeChunks(
    from,
    entries,
    {
      external: (id) => id !== "kysely" && isPackage(id) && !(id in INLINED),
      makeAbsoluteExternalsRelative: true,
      plugins: [
        {
          name: "kysely",
          resolveId: (id) =>
            id === "kysely" ? { id: kysely, external: true } : null,
        },
        ...plugins,
        asciiOnly,
      ],
    },
    {
      codeSplitting: { groups: [{ name: "core", test: (id) => id === main }] },
      postFooter: ({ name }) => (name === "core" ? licenses.join("\n") : ""),
      ...output,
    },
  );
}
