// What the builds have in common.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join, sep } from "node:path";
import { build } from "rolldown";
import { lazyParts } from "./lazy-parts.js";
import { assignChunks } from "./parts.js";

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

export function writeText(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** A comment with the licence of an installed package. */
const licenseOf = (name, file) =>
  `/*! ${name}\n\n${readFileSync(packagePath(name, file), "utf8")}*/`;

const escaped = (unit) =>
  `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** One other character in a file makes Node decode and hold all of it at two bytes a character, and Deno takes U+0000 for its end. */
export const asciiOnly = {
  name: "ascii-only",
  generateBundle(_, chunks) {
    for (const chunk of Object.values(chunks))
      chunk.code = chunk.code.replace(/[^\t\n -~]/g, escaped);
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

/** The package declares no side effects, so such an import only fixes an order. A bundler ignores it, and esbuild warns of it. */
export const withoutBareImports = {
  name: "without-bare-imports",
  generateBundle(_, chunks) {
    for (const chunk of Object.values(chunks))
      chunk.code = chunk.code.replace(/^import "\.[^"]+";\n/gm, "");
  },
};

/**
 * Writes the runtime as ES modules, with what its main entry point needs in the chunk `core` and
 * in parts that load on use. `kyselyFor` resolves that package for a module.
 */
export async function writeRuntime(from, entries, dir, options) {
  const { kyselyFor, plugins = [], ...partOptions } = options;
  const chunks = await assignChunks(from);
  const licenses = Object.entries(INLINED).map((each) => licenseOf(...each));
  const isInlined = (id) => isAbsolute(id) && !id.startsWith(join(from, sep));
  await writeChunks(
    from,
    entries,
    {
      external: (id) => id !== "kysely" && isPackage(id) && !(id in INLINED),
      makeAbsoluteExternalsRelative: true,
      preserveEntrySignatures: "allow-extension",
      plugins: [
        {
          name: "kysely",
          resolveId: (id, importer) =>
            id === "kysely" ? kyselyFor(importer) : null,
        },
        ...plugins,
        withoutBareImports,
        asciiOnly,
        lazyParts(join(from, "index.js"), chunks, partOptions),
      ],
    },
    {
      dir,
      codeSplitting: {
        includeDependenciesRecursively: false,
        groups: [
          {
            debugName: "parts",
            name: (id) => (isInlined(id) ? "core" : (chunks.get(id) ?? null)),
          },
        ],
      },
      postFooter: ({ name }) => (name === "core" ? licenses.join("\n") : ""),
    },
  );
}
