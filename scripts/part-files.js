// The CommonJS module through which the core reaches the files of its parts.

const LOADER = `"use strict";
// Nothing is read after the start: by then the package may have been replaced, or the process may
// have no descriptor left. Node's own loader can put off compiling, which is most of the cost.
// Bundlers, tools that trace files, Jest and Bun take the plain require.
function later(path, plain) {
  let filename, bytes;
  try {
    if (module.constructor.prototype._compile) {
      filename = module.require("node:path").join(module.filename, "..", path);
      bytes = module.require("node:fs").readFileSync(filename);
    }
  } catch {}
  if (!bytes) {
    const loaded = plain();
    return () => loaded;
  }
  return () => {
    const part = new module.constructor(filename, module);
    part.filename = filename;
    part.paths = module.paths;
    part._compile(bytes.toString(), filename);
    return part.exports;
  };
}
`;

/** `paths` has for each name the path that is `imported`, and the file that is `read` in its place. */
export function partFiles(paths) {
  const lines = Object.entries(paths).map(
    ([name, { imported, read }]) =>
      `  ${name}: later("${read}", () => require("${imported}")),\n`,
  );
  return `${LOADER}exports.partFiles = {\n${lines.join("")}};\n`;
}
