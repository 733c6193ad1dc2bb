// The runtime as Node imports it.
import { join } from "node:path";
import { writeRuntime } from "./chunks.js";
import { writeKyselyCopy } from "./kysely-copy.js";

/**
 * Runs an ES module that imports kysely, which gives the instance that the user's own imports get.
 * That is what `require` would do, but tsx and its like hook into it and make a second instance.
 */
const LOAD_INSTALLED = `
  const Module = process.getBuiltinModule("node:module");
  const file = process.getBuiltinModule("node:url").fileURLToPath(import.meta.url + "/../installed.js");
  const module = new Module(file);
  module._compile('export * from "kysely";', file, "module");
  const installed = module.exports;`;

const BUILT_IN_IMPORT = /^import (\{[^}]*\}) from ("node:[^"]+");$/gm;

/** Importing one of Node's modules reads all its exports, and so loads the parts that it puts off. */
const lazyBuiltIns = {
  name: "lazy-built-ins",
  renderChunk: (code) =>
    code.replace(
      BUILT_IN_IMPORT,
      (_, names, module) =>
        `const ${names.replaceAll(" as ", ": ")} = process.getBuiltinModule(${module});`,
    ),
};

/** Writes the runtime in `from` into the folder `to`. */
export async function bundleForNode(from, to, entries) {
  writeKyselyCopy(from, join(to, "kysely/copy.js"), "esm", LOAD_INSTALLED);
  await writeRuntime(
    from,
    entries,
    { kysely: join(from, "../kysely/copy.js"), plugins: [lazyBuiltIns] },
    { dir: join(to, "runtime") },
  );
}
