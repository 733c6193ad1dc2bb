// The runtime as CommonJS, fitted to Jest's loader and to bundlers as well as to Node.
import { cpSync } from "node:fs";
import { join } from "node:path";
import {
  asciiOnly,
  isPackage,
  modulesIn,
  writeChunks,
  writeRuntime,
  writeText,
} from "./chunks.js";
import { NEEDS_WHOLE, writeKyselyCopy } from "./kysely-copy.js";

const kyselyLoader = (
  copy,
) => `// Bundlers do not follow the first of these, and so take the installed kysely and leave the copy out.
try {
  const { createRequire } = require("node:module");
  module.exports = createRequire(__filename)("./${copy}");
} catch {
  module.exports = require("kysely");
}
`;

/** A bundler lets a package be missing only if its `require` stands directly in a `try`. */
const withDirectRequires = (code) =>
  code.replace(
    /\(await import\(("[^"]+")\)\)\.default|await import\(("[^"]+")\)/g,
    "require($1$2)",
  );

const isPart = (name) => /(-part|\/parts)\.js$/.test(name);

const isKyselyLoader = (id) => /[\\/]kysely[\\/](index|whole)\.js$/.test(id);

/** Writes the runtime in `from` into the folder `to`. */
export async function bundleCommonJs(from, to, entries) {
  writeText(
    join(to, "package.json"),
    '{ "type": "commonjs", "sideEffects": false }\n',
  );
  for (const name of ["index", "whole"]) {
    const copy = `qsgen-${name}-copy.js`;
    writeKyselyCopy(from, join(to, "kysely", copy), {
      whole: name === "whole",
      format: "cjs",
      load: 'return require("kysely");',
    });
    writeText(join(to, `kysely/${name}.js`), kyselyLoader(copy));
  }
  // The parts are cut from ES modules, so the other files are converted afterwards.
  const staged = join(from, "../staged");
  await writeRuntime(from, entries, staged, {
    kyselyFor: (importer) => ({
      id: join(
        from,
        `../kysely/${NEEDS_WHOLE.test(importer) ? "whole" : "index"}.js`,
      ),
      external: true,
    }),
    extension: ".js",
    wholeKysely: {
      imported: "../../kysely/whole.js",
      read: "../../kysely/qsgen-whole-copy.js",
    },
    finishPart: withDirectRequires,
  });
  const files = modulesIn(staged);
  const dir = join(to, "runtime");
  await writeChunks(
    staged,
    files.filter((name) => !isPart(name)),
    {
      external: (id) => isPackage(id) || isPart(id) || isKyselyLoader(id),
      makeAbsoluteExternalsRelative: true,
      plugins: [
        { name: "direct-requires", transform: withDirectRequires },
        asciiOnly,
      ],
    },
    {
      dir,
      format: "cjs",
      strict: true,
      esModule: true,
      comments: { legal: true, jsdoc: false, annotation: false },
    },
  );
  for (const name of files.filter(isPart))
    cpSync(join(staged, name), join(dir, name));
}
