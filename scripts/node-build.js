// The runtime as Node imports it.
import { join } from "node:path";
import { writeRuntime } from "./chunks.js";
import { NEEDS_WHOLE, writeKyselyCopy } from "./kysely-copy.js";

/**
 * Runs an ES module that imports kysely, which gives the instance that the user's own imports get.
 * That is what `require` would do, but tsx and its like hook into it and make a second instance.
 */
const loadInstalled = (ownPath) => `
  const Module = process.getBuiltinModule("node:module");
  const file = process.getBuiltinModule("node:path").join(${ownPath}, "../installed.js");
  const module = new Module(file);
  module._compile('export * from "kysely";', file, "module");
  return module.exports;`;

const ESM_PATH =
  'process.getBuiltinModule("node:url").fileURLToPath(import.meta.url)';

const BUILT_IN_IMPORT = /^import (\{[^}]*\}) from ("node:[^"]+");$/gm;

/** Importing one of Node's modules reads all its exports, and so loads the parts that it puts off. */
const lazyBuiltIns = {
  name: "lazy-built-ins",
  generateBundle: {
    order: "post",
    handler(_, files) {
      for (const chunk of Object.values(files))
        if (chunk.type === "chunk")
          chunk.code = chunk.code.replace(
            BUILT_IN_IMPORT,
            (_, names, module) =>
              `const ${names.replaceAll(" as ", ": ")} = process.getBuiltinModule(${module});`,
          );
    },
  },
};

const WHOLE_KYSELY = "../../kysely/whole.cjs";

/** Writes the runtime in `from` into the folder `to`. */
export async function bundleForNode(from, to, entries) {
  // It goes into `core`, from where the parts get it too.
  const inlined = join(from, "../kysely/copy.js");
  writeKyselyCopy(from, inlined, {
    whole: false,
    format: "esm",
    load: loadInstalled(ESM_PATH),
  });
  writeKyselyCopy(from, join(to, "kysely/whole.cjs"), {
    whole: true,
    format: "cjs",
    load: loadInstalled("__filename"),
  });
  await writeRuntime(from, entries, join(to, "runtime"), {
    kyselyFor: (importer) =>
      NEEDS_WHOLE.test(importer)
        ? { id: join(from, "../kysely/whole.cjs"), external: true }
        : inlined,
    plugins: [lazyBuiltIns],
    extension: ".cjs",
    wholeKysely: { imported: WHOLE_KYSELY, read: WHOLE_KYSELY },
  });
}
