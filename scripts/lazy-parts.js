// A rolldown plugin that makes the parts of parts.js load at the first call into them.
//
// An ES module cannot be loaded within a call, so a part becomes CommonJS. It exports a function
// that gets all its imports from `core`. So it sees what it would have seen at the start, through
// the same loader, and never loads a second copy of the runtime.
import { pairsIn } from "./import-lists.js";
import { partFiles } from "./part-files.js";

const IMPORT = /^import (?:\{([^}]*)\} from )?"([^"]+)";\n/gm;
const DYNAMIC_IMPORT = /\bimport\("([^"]+)"\)/g;
const EXPORT = /^export \{([^}]*)\};\n?/m;

/** A line of the runtime's main entry point that exports one dialect. */
const DIALECT_EXPORT =
  /^export \{ (\w+) \} from "(\.\/driver\/\1\/index\.js)";$/gm;

const properties = (pairs) =>
  pairs
    .map(([key, value]) => (key === value ? key : `${key}: ${value}`))
    .join(", ");

const exportsOf = (code) =>
  pairsIn(EXPORT.exec(code)[1]).map(([local, name]) => [name, local]);

/** The main entry point with an object for each dialect that asks the real one for its properties. */
const withLazyDialects = (code) =>
  code.replace(
    DIALECT_EXPORT,
    (_, name, path) => `
      import { ${name}Database } from "${path}";
      export const ${name} = lazyDatabase(${name}Database);`,
  ) +
  `function lazyDatabase(load) {
    return {
      get dialect() { return load().dialect; },
      get dialectWithoutFunctions() { return load().dialectWithoutFunctions; },
      get readLocalSettings() { return load().readLocalSettings; },
      createDriver: (target, settings) => load().createDriver(target, settings),
    };
  }`;

/** Functions that stand in for those that a chunk imports from a part. */
const standIns = (part, pairs) =>
  [
    `let ${part}Part;\n`,
    ...pairs.map(
      ([name, local]) =>
        `function ${local}(...args) { return (${part}Part ??= loadPart("${part}")).${name}(...args); }\n`,
    ),
  ].join("");

const loader = (shared) => `
const forParts = { ${properties(shared)}, loadPart, partFiles };
const loadedParts = {};
function loadPart(name) {
  return (loadedParts[name] ??= partFiles[name]()(forParts));
}
export { loadPart };
`;

/**
 * `chunks` is from `assignChunks`, and `extension` is that of a CommonJS file in this build.
 * `wholeKysely` is the path that a part imports that by, and the file which Node then reads.
 */
export function lazyParts(
  main,
  chunks,
  { extension, wholeKysely, finishPart = (code) => code },
) {
  const parts = [...new Set(chunks.values())].filter((name) => name !== "core");
  const entry = `${main}.entry.js`;
  const partAt = (path) => parts.find((part) => path === `./${part}.js`);
  /** The lines by which `core` gets what the parts need from elsewhere. Each defines one name. */
  const borrowed = [];

  function borrow(define) {
    const name = `forParts$${borrowed.length}`;
    borrowed.push([name, define(name)]);
    return name;
  }

  function partImport(list, path) {
    const pairs = pairsIn(list);
    if (partAt(path)) return standIns(partAt(path), pairs);
    if (path === wholeKysely.imported)
      return `const { ${properties(pairs)} } = core.partFiles.wholeKysely();\n`;
    const inCore = pairs.map(([name, local]) => [
      path === "./core.js"
        ? name
        : borrow((as) => `import { ${name} as ${as} } from "${path}";\n`),
      local,
    ]);
    return `const { ${properties(inCore)} } = core;\n`;
  }

  // A bundler lets a package be missing only if its import stands directly in a `try`.
  const importer = (path) => (as) =>
    `async function ${as}() { try { return await import("${path}"); } catch (error) { throw error; } }\n`;

  function partCode(code) {
    const body = finishPart(code)
      .replace(IMPORT, (_, list, path) => (list ? partImport(list, path) : ""))
      .replace(DYNAMIC_IMPORT, (_, path) => `core.${borrow(importer(path))}()`)
      .replace(EXPORT, () => `return { ${properties(exportsOf(code))} };\n`);
    return `"use strict";\nmodule.exports = (core) => {\nconst { loadPart } = core;\n${body}};\n`;
  }

  function coreCode(code) {
    const shared = [...exportsOf(code), ...borrowed.map(([as]) => [as, as])];
    return [
      `import { partFiles } from "./parts${extension}";\n`,
      ...borrowed.map(([, line]) => line),
      code.replace(IMPORT, (line, list, path) =>
        partAt(path) ? standIns(partAt(path), pairsIn(list)) : line,
      ),
      loader(shared),
    ].join("");
  }

  return {
    name: "lazy-parts",
    // If the main module were itself an entry point, it would become `core` and export all that the parts need.
    resolveId: (id, _, { isEntry }) => (isEntry && id === main ? entry : null),
    load: (id) =>
      id === entry ? `export * from ${JSON.stringify(main)};` : null,
    transform(code, id) {
      if (id === main) return withLazyDialects(code);
      const part = chunks.get(id);
      return code.includes(`export const ${part} = `)
        ? `${code}\nexport const ${part}Database = () => ${part};`
        : null;
    },
    generateBundle(_, files) {
      const emit = (name, source) =>
        this.emitFile({ type: "asset", fileName: `chunks/${name}`, source });
      const paths = { wholeKysely };
      for (const part of parts) {
        const chunk = files[`chunks/${part}.js`];
        const name = `${part}-part${extension}`;
        emit(name, partCode(chunk.code));
        paths[part] = { imported: `./${name}`, read: name };
        // The other entry points may need a part's classes, so they load it at once.
        const names = exportsOf(chunk.code).map(([each]) => each);
        chunk.code = `import { loadPart } from "./core.js";\nexport const { ${names.join(", ")} } = loadPart("${part}");\n`;
      }
      emit(`parts${extension}`, partFiles(paths));
      const core = files["chunks/core.js"];
      core.code = coreCode(core.code);
    },
  };
}
