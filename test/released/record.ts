/** Records a release from its built checkout. `test/stored/README.md` gives the steps. */
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { describeCommands } from "./commands.js";
import { examplesOf } from "./configs.js";
import {
  describePackage,
  exportsOf,
  manifestOf,
  modulesOf,
  programOf,
} from "./exports.js";
import { databaseFor, runSample, type Sample, samplesOf } from "./samples.js";
import { CHECKSUMS, checksumsOf, readLines, STORED } from "./stored.js";

if (!process.argv[2]) throw new Error("Give the folder of the built release.");
const checkout = resolve(process.argv[2]);
const manifest = manifestOf(checkout);
const release = `release-${manifest.version}`;
const code = (built: string) => join(checkout, built);
const modules = modulesOf(manifest, code);
const types = (built: string) => code(built).replace(/\.js$/, ".d.ts");
const load = (file: string) => import(pathToFileURL(file).href);

function write(path: string, lines: Iterable<string>): void {
  writeFileSync(join(STORED, path), [...lines, ""].join("\n"));
}

async function recordSurface(): Promise<void> {
  const program = programOf([...modules.values()].map(types));
  write(
    `${release}/exports.txt`,
    await describePackage(program, manifest, types, code),
  );
  write(`${release}/commands.txt`, describeCommands(code(manifest.bin.qsgen)));
  const checker = program.getTypeChecker();
  const config = exportsOf(program, types(modules.get("qsgen")!)).get(
    "Config",
  )!;
  const configs = examplesOf(checker, checker.getDeclaredTypeOfSymbol(config));
  write(
    `${release}/configs.txt`,
    new Set(configs.map((example) => JSON.stringify(example))),
  );
}

async function generateSample(sample: Sample): Promise<void> {
  const { generate } = await load(code(modules.get("qsgen")!));
  const database = await databaseFor(sample);
  try {
    await generate({
      ...sample.config,
      cwd: join(STORED, sample.project),
      db: database.url,
      out: "db",
    });
  } finally {
    await database.drop();
  }
}

/** Runs the programs outside this project, where `qsgen` is the release. */
async function recordResults(samples: Sample[]): Promise<void> {
  const root = mkdtempSync(join(tmpdir(), "qsgen-record-"));
  try {
    cpSync(STORED, root, { recursive: true });
    writeFileSync(join(root, "package.json"), '{ "type": "module" }');
    mkdirSync(join(root, "node_modules"));
    symlinkSync(checkout, join(root, "node_modules/qsgen"), "junction");
    writeFileSync(join(root, "probe.ts"), 'export * from "qsgen/runtime";');
    const used = await load(join(root, "probe.ts"));
    const released = await load(code(modules.get("qsgen/runtime")!));
    if (used.QuerySet !== released.QuerySet)
      throw new Error(
        "The programs would not run on the release. Run tsx with tsconfig.record.json.",
      );
    for (const sample of samples) {
      const cursors: string[] = [];
      const results = await runSample(root, sample, (label, fresh) => {
        if (fresh === null) throw new Error(`The cursor ${label} is null.`);
        cursors.push(`${label}: ${fresh}`);
        return fresh;
      });
      write(`${sample.folder}/results.txt`, results);
      write(`${sample.folder}/cursors.txt`, cursors);
    }
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

if (readLines(CHECKSUMS).some((line) => line.includes(`  ${release}/`)))
  throw new Error(`${release} is recorded already.`);
mkdirSync(join(STORED, release), { recursive: true });
const samples = samplesOf(release);
for (const sample of samples) if (sample.config) await generateSample(sample);
await recordResults(samples);
await recordSurface();
appendFileSync(CHECKSUMS, [...checksumsOf(release), ""].join("\n"));
