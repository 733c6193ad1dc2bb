// Turns the compiler's output into what is published. Node spends more time on finding and
// linking a small module than on reading it, so it gets a few large files.
import {
  chmodSync,
  cpSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, posix, resolve } from "node:path";
import { bundleCommonJs } from "./commonjs.js";
import { bundleForNode } from "./node-build.js";
import {
  isPackage,
  modulesIn,
  withoutBareImports,
  writeChunks,
  writeText,
} from "./chunks.js";

const manifest = JSON.parse(
  readFileSync(join(import.meta.dirname, "../package.json"), "utf8"),
);

/** The modules of `folder` that package.json names, as paths within that folder. */
function entriesIn(esm, folder) {
  const targets = Object.values(manifest.exports)
    .map((entry) => entry.import)
    .concat(Object.values(manifest.bin))
    .filter(Boolean)
    .map((target) => posix.relative(`dist/esm/${folder}`, target).split("*"));
  return modulesIn(join(esm, folder)).filter((name) =>
    targets.some(([start, end]) =>
      end === undefined
        ? name === start
        : name.startsWith(start) && name.endsWith(end),
    ),
  );
}

/** The generator with the parts of the runtime that it uses. What it imports on demand stays apart. */
function bundleGenerator(from, to, entries) {
  return writeChunks(from, entries, { external: isPackage }, { dir: to });
}

/** The runtime for bundlers, split by which exports need each part, so that they can leave out the rest. */
function bundleForBundlers(from, to, entries) {
  const main = readFileSync(join(from, "index.js"), "utf8");
  const exported = Array.from(
    main.matchAll(/ from "\.\/(.+)";/g),
    ([, file]) => file,
  );
  return writeChunks(
    from,
    [...entries, ...exported],
    { external: isPackage, plugins: [withoutBareImports] },
    {
      dir: join(to, "runtime"),
      comments: { legal: false, jsdoc: false, annotation: true },
    },
  );
}

/** Takes a folder whose `esm` holds a module and a declaration for each source file. */
export async function bundle(folder) {
  const dist = resolve(folder);
  const [esm, cjs, compiled] = ["esm", "cjs", "compiled"].map((name) =>
    join(dist, name),
  );
  const [generator, runtime] = ["src", "runtime"].map((name) =>
    entriesIn(esm, name),
  );

  // The same declarations describe CommonJS once they stand under its package.json.
  cpSync(esm, cjs, {
    recursive: true,
    filter: (path) => path.endsWith(".d.ts") || statSync(path).isDirectory(),
  });
  for (const name of modulesIn(esm)) {
    mkdirSync(join(compiled, name, ".."), { recursive: true });
    renameSync(join(esm, name), join(compiled, name));
  }

  await bundleGenerator(join(compiled, "src"), join(esm, "src"), generator);
  chmodSync(join(dist, "..", manifest.bin.qsgen), 0o755);
  // Every supported Node can require an ES module, so the generator is built once.
  writeFileSync(
    join(cjs, "src/index.js"),
    'module.exports = require("../../esm/src/index.js");\n',
  );

  const from = join(compiled, "runtime");
  await bundleForBundlers(from, join(dist, "bundler"), runtime);
  await bundleForNode(from, join(dist, "node"), runtime);
  await bundleCommonJs(from, cjs, runtime);
  rmSync(compiled, { recursive: true });
  // The `imports` of package.json choose between the two builds.
  for (const name of runtime)
    writeText(
      join(esm, "runtime", name),
      `export * from "#runtime/${name}";\n`,
    );
}
