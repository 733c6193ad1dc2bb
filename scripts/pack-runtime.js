// Packs qsgen-runtime from dist/, and passes its arguments to `npm pack`.
// Its entry points and dependencies follow from package.json and from what the runtime imports.
import { spawnSync } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";

const NAME = "qsgen-runtime";

/** Goes inside the tarball with only the files that are loaded, which are a tenth of its 4 MB. */
const BUNDLED = "lru-cache";
const BUNDLED_FILE = /(esm.*\.min\.js|package\.json|LICENSE\.md)$/;

/**
 * An optional peer by `peerDependenciesMeta` alone, which is enough for pnpm and Yarn. If npm saw
 * it as one, a production install would keep the 5 MB that qsgen, a dev dependency, brings for it.
 */
const UNLISTED_PEER = "mysql2";

const read = (file) => readFileSync(file, "utf8");
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());
const qsgen = JSON.parse(read("package.json"));

/** The entries whose key starts with `prefix`, with `replacement` in its place. */
function rebased(entries, prefix, replacement) {
  return Object.fromEntries(
    Object.entries(entries)
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, value]) => [replacement + key.slice(prefix.length), value]),
  );
}

const entryPoints = rebased(qsgen.exports, "./runtime", ".");

/** The declarations that an entry point leads to. The others describe what users cannot import. */
function publicDeclarations(files, condition) {
  const found = new Set(
    Object.values(entryPoints).flatMap((entry) => {
      const target = join(entry[condition]).replace(/\.js$/, ".d.ts");
      const [start, end = ""] = target.split("*");
      return files.filter((f) => f.startsWith(start) && f.endsWith(end));
    }),
  );
  for (const file of found) {
    const imports = /(?:from |import[ (])"(\.[^"]*)\.js"/g;
    for (const [, path] of read(file).matchAll(imports))
      found.add(join(dirname(file), `${path}.d.ts`));
  }
  return [...found];
}

function runtimeFiles(folder, condition) {
  const files = filesIn(folder);
  return [
    ...files.filter((file) => file.endsWith(".js")),
    ...publicDeclarations(files, condition),
  ];
}

/** The packages that the code names as `pattern` does, with the versions that qsgen takes. */
function packagesIn(code, pattern) {
  const ranges = { ...qsgen.dependencies, ...qsgen.peerDependencies };
  const specifiers = [...code.matchAll(pattern)].map(([, name]) => `${name}/`);
  return Object.fromEntries(
    Object.entries(ranges).filter(([name]) =>
      specifiers.some((specifier) => specifier.startsWith(`${name}/`)),
    ),
  );
}

function manifest(modules) {
  const code = modules.map(read).join("\n");
  // A package that is loaded on first use, as each driver is, is the user's to install.
  const peers = {
    ...packagesIn(code, /\bimport\("([^"]+)"\)/g),
    ...qsgen.peerDependencies,
  };
  const imported = packagesIn(code, /^(?:import|export) .* from "([^"]+)"/gm);
  const { version, license, type, sideEffects, engines, imports } = qsgen;
  const main = entryPoints["."].require;
  return {
    name: NAME,
    version,
    description: "What code that qsgen generated needs in order to run.",
    license,
    type,
    sideEffects,
    engines,
    main,
    exports: { ...entryPoints, "./package.json": "./package.json" },
    imports,
    typesVersions: {
      "*": {
        ...rebased(qsgen.typesVersions["*"], "runtime/", ""),
        // Without these, the pattern `*` would take them for optional outputs.
        "dist/*": ["./dist/*"],
        "package.json": ["./package.json"],
      },
    },
    types: main.replace(/\.js$/, ".d.ts"),
    dependencies: Object.fromEntries(
      Object.entries(imported).filter(([name]) => !(name in peers)),
    ),
    bundleDependencies: [BUNDLED],
    peerDependencies: { ...peers, [UNLISTED_PEER]: undefined },
    peerDependenciesMeta: Object.fromEntries(
      Object.keys(peers).map((name) => [name, { optional: true }]),
    ),
  };
}

function stage(folder) {
  function write(file, text) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
  const modules = filesIn("dist/bundler");
  for (const file of [
    ...modules,
    ...filesIn("dist/node"),
    ...runtimeFiles("dist/esm/runtime", "import"),
    ...runtimeFiles("dist/cjs/runtime", "require"),
    ...filesIn("dist/cjs/kysely"),
    "dist/cjs/package.json",
    "LICENSE",
  ]) {
    // Messages and examples then name the entry points that this package's users have.
    write(file, read(file).replaceAll("qsgen/runtime", NAME));
  }
  write("package.json", `${JSON.stringify(manifest(modules), null, 2)}\n`);
  for (const file of filesIn(join("node_modules", BUNDLED))) {
    if (BUNDLED_FILE.test(file)) write(file, read(file));
  }
}

const folder = mkdtempSync(join(tmpdir(), `${NAME}-`));
try {
  stage(folder);
  const { status } = spawnSync(
    "npm",
    ["pack", folder, ...process.argv.slice(2)],
    { stdio: "inherit", shell: process.platform === "win32" },
  );
  process.exitCode = status ?? 1;
} finally {
  rmSync(folder, { recursive: true });
}
