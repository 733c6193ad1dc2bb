/** What generated code costs before its first query, and the runtime's size. */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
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
  SCRATCH,
} from "./measure.js";
import { corpusUrl, runQsgen } from "./schemas.js";

type Format = "esm" | "cjs";
type Jobs = Record<string, () => Run>;

const OPTIONS = {
  platform: "node",
  target: "node20",
  tsconfigRaw: {},
} satisfies BuildOptions;

/** A project that has both packages. */
const PROJECT = join(SCRATCH, "startup");

const TWO_TABLES = `
  create table users (id serial primary key, name text not null unique);
  create table posts (id serial primary key, user_id int not null references users, views int not null);
  insert into users (name) values ('Ada')`;

const PRINT_MEMORY = "console.log(process.resourceUsage().maxRSS)";

const WITH_PG = `
  import pg from "pg";
  const pool = new pg.Pool({ connectionString: process.argv[2] });
  pool.query("select * from users where id = $1", [1]).then(() => pool.end()).then(() => ${PRINT_MEMORY});`;

const WITH_QSGEN = `
  import { connect } from "./index.js";
  const db = connect(process.argv[2]);
  db.users.find(1).then(() => db.$close()).then(() => ${PRINT_MEMORY});`;

function installPackages(): void {
  const runtime = join(PROJECT, "node_modules/qsgen-runtime");
  mkdirSync(runtime, { recursive: true });
  symlinkSync(ROOT, join(PROJECT, "node_modules/qsgen"));
  const tarball = execFileSync(
    process.execPath,
    ["scripts/pack-runtime.js", "--silent", "--pack-destination", PROJECT],
    { cwd: ROOT, encoding: "utf8" },
  );
  execFileSync(
    "tar",
    ["xf", join(PROJECT, tarball.trim()), "--strip-components=1"],
    { cwd: runtime },
  );
}

/** Unlike `runNode`, it gives Node no flag, since loading one more module would narrow the ratios. */
function start(...args: string[]): Run {
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    encoding: "utf8",
  });
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`${args[0]} failed:\n${stderr}`);
  return { seconds, megabytes: Number(stdout) / 1024, stdout };
}

/** Compiles an output file by file beside the two programs, and gives their folder. */
function compile(output: string, format: Format, runtime: string): string {
  const source = join(SCRATCH, output);
  const outdir = join(
    PROJECT,
    `${output}-${format}-${runtime.replace("/", "")}`,
  );
  writeFileSync(join(source, "_pg.ts"), WITH_PG);
  writeFileSync(join(source, "_qsgen.ts"), WITH_QSGEN);
  const { outputFiles } = buildSync({
    ...OPTIONS,
    entryPoints: readdirSync(source)
      .filter((file) => file.endsWith(".ts"))
      .map((file) => join(source, file)),
    format,
    outdir,
    write: false,
  });
  mkdirSync(outdir);
  for (const { path, text } of outputFiles)
    writeFileSync(path, text.replaceAll("qsgen/runtime", runtime));
  const type = format === "esm" ? "module" : "commonjs";
  writeFileSync(join(outdir, "package.json"), JSON.stringify({ type }));
  return outdir;
}

/** Plain pg comes first, so that the ratios are to it. */
function jobsFor(
  output: string,
  url: string,
  format: Format,
  runtimes: readonly string[],
): Jobs {
  const folders = runtimes.map((runtime) => compile(output, format, runtime));
  const inFirst = (file: string): string => join(folders[0]!, file);
  const jobs: Jobs = { "plain pg": () => start(inFirst("_pg.js"), url) };
  for (const [index, runtime] of runtimes.entries())
    jobs[runtime] = () => start(join(folders[index]!, "_qsgen.js"), url);
  if (format === "cjs") return jobs;
  buildSync({
    ...OPTIONS,
    entryPoints: [inFirst("_qsgen.js")],
    format,
    bundle: true,
    external: ["pg"],
    outfile: inFirst("_bundle.js"),
  });
  return {
    ...jobs,
    "bundled, but for pg": () => start(inFirst("_bundle.js"), url),
  };
}

function sizeOf(external: string[]): string[] {
  const contents =
    'export { defineSchema, postgres, SoftDeleteQuerySet, Updater, spec, and, or, not, sql } from "qsgen/runtime";';
  const [output] = buildSync({
    ...OPTIONS,
    stdin: { contents, resolveDir: SCRATCH },
    format: "esm",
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
  installPackages();
  const { url } = await createDatabase("postgres", TWO_TABLES);
  runQsgen(url, "two-tables");
  for (const format of ["esm", "cjs"] as const) {
    const jobs = jobsFor("two-tables", url, format, [
      "qsgen/runtime",
      "qsgen-runtime",
    ]);
    printRuns(
      `Starting Node, importing two tables as ${format === "esm" ? "ES modules" : "CommonJS"} and running one query`,
      interleave(
        { ...jobs, "Node alone": () => start("-e", PRINT_MEMORY) },
        15,
      ),
    );
  }
  const gitlab = await corpusUrl("gitlab");
  if (gitlab) {
    runQsgen(gitlab, "gitlab");
    printRuns(
      "The same with GitLab's tables, as ES modules",
      interleave(jobsFor("gitlab", gitlab, "esm", ["qsgen/runtime"])),
    );
  }
  printTable("The runtime for PostgreSQL, without pg", [
    ["", "minified", "gzipped"],
    ["alone", ...sizeOf(["pg", "kysely", "lru-cache", "postgres-array"])],
    ["with kysely and its other dependencies", ...sizeOf(["pg"])],
  ]);
}
