// Fits the CommonJS build to loaders other than Node's own: Jest's, and those of bundlers.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
import { buildSync } from "esbuild";

const KYSELY_LOADER = `// The installed kysely, or else a copy. From 0.29 it is an ES module only, which Jest cannot require.
try {
  module.exports = require("kysely");
} catch {
  // Bundlers do not follow this, and so leave the copy out.
  const { createRequire } = require("node:module");
  module.exports = createRequire(__filename)("./copy.js");
}
`;

/** What TypeScript makes of `await import("name")`. */
const AWAITED_IMPORT =
  /await Promise\.resolve\(\)\.then\(\(\) => (__importStar\(require\("[^"]+"\)\))\)/g;

function addKyselyLoader(folder) {
  const entry = createRequire(import.meta.url).resolve("kysely-newest");
  const license = readFileSync(join(entry, "../../LICENSE"), "utf8");
  buildSync({
    entryPoints: [entry],
    outfile: join(folder, "copy.js"),
    bundle: true,
    format: "cjs",
    target: "node20",
    minifyWhitespace: true,
    banner: { js: `/*! kysely\n\n${license}*/` },
  });
  writeFileSync(join(folder, "index.js"), KYSELY_LOADER);
}

/** Rewrites how the runtime in `root` requires other packages. */
export function fitCommonJs(root) {
  const kysely = join(root, "kysely");
  addKyselyLoader(kysely);
  for (const name of readdirSync(join(root, "runtime"), { recursive: true })) {
    if (!name.endsWith(".js")) continue;
    const file = join(root, "runtime", name);
    const loader = relative(dirname(file), kysely).replaceAll("\\", "/");
    const text = readFileSync(file, "utf8")
      .replaceAll('require("kysely")', `require("${loader}/index.js")`)
      // A bundler lets a package be missing only if its `require` stands directly in a `try`.
      .replace(AWAITED_IMPORT, "$1");
    writeFileSync(file, text);
  }
}
