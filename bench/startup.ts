/** What generated code costs before its first query, and the runtime's size. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync, type BuildOptions } from "esbuild";
import { createDatabase } from "../test/support/databases.js";
import {
  interleave,
  printRuns,
  printTable,
  ROOT,
  type Run,
  runNode,
  SCRATCH,
} from "./measure.js";
import { corpusUrl, runQsgen } from "./schemas.js";

const OPTIONS = {
  platform: "node",
  format: "esm",
  target: "node20",
  tsconfigRaw: {},
} satisfies BuildOptions;

/** Compiles an output file by file and as a bundle, and gives the jobs that run one query with each. */
function jobsFor(
  title: string,
  name: string,
  url: string,
): Record<string, () => Run> {
  runQsgen(url, name);
  const folder = join(SCRATCH, name);
  const outdir = `${folder}-built`;
  buildSync({
    ...OPTIONS,
    entryPoints: readdirSync(folder)
      .filter((file) => file.endsWith(".ts"))
      .map((file) => join(folder, file)),
    outdir,
  });
  const app = join(outdir, "_app.js");
  writeFileSync(
    app,
    'import { connect } from "./index.js";\nawait connect(process.argv[2]).users.first();',
  );
  const bundle = join(outdir, "_bundle.js");
  buildSync({
    ...OPTIONS,
    entryPoints: [app],
    bundle: true,
    external: ["pg"],
    outfile: bundle,
  });
  return {
    [title]: () => runNode([app, url]),
    [`${title}, bundled`]: () => runNode([bundle, url]),
  };
}

function sizeOf(external: string[]): string[] {
  const contents =
    'export { defineSchema, postgres, SoftDeleteQuerySet, Updater, spec, and, or, not, sql } from "qsgen/runtime";';
  const [output] = buildSync({
    ...OPTIONS,
    stdin: { contents, resolveDir: SCRATCH },
    bundle: true,
    minify: true,
    write: false,
    external,
  }).outputFiles;
  return [output!.contents, gzipSync(output!.contents)].map(
    ({ length }) => `${(length / 1000).toFixed(0)} kB`,
  );
}

export default async function benchStartup(): Promise<void> {
  const example = await createDatabase(
    "postgres",
    readFileSync(join(ROOT, "generated-example/schema.sql"), "utf8"),
  );
  const gitlab = await corpusUrl("gitlab");
  const jobs = {
    ...jobsFor("the example", "example", example.url),
    ...(gitlab && jobsFor("GitLab", "gitlab", gitlab)),
  };
  printRuns(
    "Starting Node, importing the output and running one query",
    interleave(jobs, 7),
  );
  printTable("The runtime for PostgreSQL, without pg", [
    ["", "minified", "gzipped"],
    ["alone", ...sizeOf(["pg", "kysely", "lru-cache", "postgres-array"])],
    ["with kysely and its other dependencies", ...sizeOf(["pg"])],
  ]);
}
