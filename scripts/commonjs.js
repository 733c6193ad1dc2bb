// The runtime as CommonJS, fitted to Jest's loader and to bundlers as well as to Node.
import { join, sep } from "node:path";
import {
  DIALECT_EXPORT,
  dialectsIn,
  writeRuntime,
  writeText,
} from "./chunks.js";
import { writeKyselyCopy } from "./kysely-copy.js";

const KYSELY_LOADER = `// Bundlers do not follow the first of these, and so take the installed kysely and leave the copy out.
try {
  const { createRequire } = require("node:module");
  module.exports = createRequire(__filename)("./qsgen-copy.js");
} catch {
  module.exports = require("kysely");
}
`;

/** What rolldown makes of `await import("name")`. */
const AWAITED_IMPORT =
  /await Promise\.resolve\(\)\.then\(\(\) => (?:\/\* @__PURE__ \*\/ )?([\w$.]+\(require\("[^"]+"\)(?:, 1)?\))\)/g;

/** A bundler lets a package be missing only if its `require` stands directly in a `try`. */
const directRequires = {
  name: "direct-requires",
  renderChunk: (code) => code.replace(AWAITED_IMPORT, "$1"),
};

/** The dialect whose folders hold a module, if any. */
const dialectOf = (id, dialects) =>
  dialects.find(({ name }) =>
    ["dialect", "driver"].some((layer) => id.includes(join(layer, name, sep))),
  );

/** A chunk for each dialect. What they import from outside their folders goes in `core`, so that none needs another. */
function chunkGroups(main, dialects) {
  const core = {
    debugName: "core",
    name: (id, graph) =>
      id === main ||
      (!dialectOf(id, dialects) &&
        graph
          .getModuleInfo(id)
          .importers.some((each) => dialectOf(each, dialects)))
        ? "core"
        : null,
  };
  return [
    core,
    ...dialects.map(({ name, file }) => ({
      name,
      test: (id) => id === join(main, "..", file),
    })),
  ];
}

/** Makes each dialect of `main` a getter that requires its file, so that only the one in use is loaded. */
function lazyDialects(main, dialects) {
  const getters = dialects.map(
    ({ name, file }) =>
      `Object.defineProperty(exports, "${name}", { enumerable: true, get: () => require("./${file}").${name} });`,
  );
  return {
    name: "lazy-dialects",
    buildStart() {
      for (const { file: fileName } of dialects)
        this.emitFile({
          type: "chunk",
          id: join(main, "..", fileName),
          fileName,
        });
    },
    transform: (code, id) =>
      id === main ? code.replace(DIALECT_EXPORT, "") : null,
    renderChunk: (code, { fileName }) =>
      fileName === "index.js" ? [code, ...getters].join("\n") : null,
  };
}

/** Writes the runtime in `from` into the folder `to`. */
export async function bundleCommonJs(from, to, entries) {
  writeText(
    join(to, "package.json"),
    '{ "type": "commonjs", "sideEffects": false }\n',
  );
  const copy = join(to, "kysely/qsgen-copy.js");
  writeKyselyCopy(from, copy, "cjs", 'const installed = require("kysely");');
  writeText(join(to, "kysely/index.js"), KYSELY_LOADER);
  const main = join(from, "index.js");
  const dialects = dialectsIn(from);
  await writeRuntime(
    from,
    entries,
    {
      kysely: join(from, "../kysely/index.js"),
      plugins: [directRequires, lazyDialects(main, dialects)],
    },
    {
      dir: join(to, "runtime"),
      codeSplitting: { groups: chunkGroups(main, dialects) },
      format: "cjs",
      strict: true,
      esModule: true,
      dynamicImportInCjs: false,
    },
  );
}
