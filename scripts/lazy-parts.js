// A rolldown plugin that makes the parts of parts.js load at the first call into them.
//
// An ES module cannot be loaded within a call, so a part becomes CommonJS. It exports a function
// that is handed what it imports from `core`, and so never loads a second copy of that.
import { createHash } from "node:crypto";

const IMPORT = /^import (?:\{([^}]*)\} from )?"([^"]+)";\n/gm;
const EXPORT = /^export \{([^}]*)\};\n?/m;

/** A line of the runtime's main entry point that exports one dialect. */
const DIALECT_EXPORT =
  /^export \{ (\w+) \} from "(\.\/driver\/\1\/index\.js)";$/gm;

/** The items of an import or export, such as `a, b as c`, each as its two names. */
const pairsIn = (list = "") =>
  list
    .split(",")
    .filter((item) => item.trim())
    .map((item) => item.trim().split(" as "))
    .map(([first, second = first]) => [first, second]);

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

/** The paths stand in plain `require` calls, so that bundlers and tools that trace files follow them. */
function requirer(parts, extension) {
  const lines = parts.map(
    (part) => `  ${part}: () => require("./${part}-part${extension}"),\n`,
  );
  return `"use strict";\nexports.parts = {\n${lines.join("")}};\n`;
}

const loader = (shared, build) => `
const loadedParts = {};
function loadPart(name) {
  if (loadedParts[name]) return loadedParts[name];
  const part = parts[name]();
  if (part.build !== "${build}")
    throw new QsgenError("The installed qsgen was replaced while this process ran. Restart the process.");
  return (loadedParts[name] = part.create({ ${properties(shared)}, loadPart }));
}
export { loadPart };
`;

/** `chunks` is from `assignChunks`. `extension` is that of a CommonJS file in this build, and `finishPart` edits a part's code. */
export function lazyParts(main, chunks, { extension, finishPart }) {
  const parts = [...new Set(chunks.values())].filter((name) => name !== "core");
  const entry = `${main}.entry.js`;
  const partAt = (path) => parts.find((part) => path === `./${part}.js`);

  function partCode(code, build) {
    const body = code
      .replace(IMPORT, (_, list, path) => {
        if (!list) return "";
        if (partAt(path)) return standIns(partAt(path), pairsIn(list));
        const source = path === "./core.js" ? "core" : `require("${path}")`;
        return `const { ${properties(pairsIn(list))} } = ${source};\n`;
      })
      .replace(EXPORT, () => `return { ${properties(exportsOf(code))} };\n`);
    return `"use strict";\nexports.build = "${build}";\nexports.create = (core) => {\nconst { loadPart } = core;\n${finishPart(body)}};\n`;
  }

  function coreCode(code, build) {
    const body = code.replace(IMPORT, (line, list, path) =>
      partAt(path) ? standIns(partAt(path), pairsIn(list)) : line,
    );
    return `import { parts } from "./parts${extension}";\n${body}${loader(exportsOf(code), build)}`;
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
      const [core, ...lazy] = ["core", ...parts].map(
        (name) => files[`chunks/${name}.js`],
      );
      const build = createHash("sha256")
        .update([core, ...lazy].map(({ code }) => code).join())
        .digest("hex")
        .slice(0, 12);
      core.code = coreCode(core.code, build);
      emit(`parts${extension}`, requirer(parts, extension));
      for (const chunk of lazy) {
        emit(`${chunk.name}-part${extension}`, partCode(chunk.code, build));
        // The other entry points may need a part's classes, so they load it at once.
        const names = exportsOf(chunk.code).map(([name]) => name);
        chunk.code = `import { loadPart } from "./core.js";\nexport const { ${names.join(", ")} } = loadPart("${chunk.name}");\n`;
      }
    },
  };
}
