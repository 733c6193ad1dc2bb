/** Timing and reporting. */
import { spawnSync } from "node:child_process";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "..");

/** Within the package, so that `qsgen/runtime` resolves to its own build. */
export const SCRATCH = join(ROOT, ".tmp/bench");

/** Within `bench/`, so that the peers resolve. */
export const PEER_SCRATCH = join(import.meta.dirname, ".tmp");

export const QSGEN = join(ROOT, "dist/esm/src/cli/main.js");

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

export function printTable(
  title: string,
  rows: readonly (readonly string[])[],
): void {
  const lines = rows.map((cells) => `| ${cells.join(" | ")} |`);
  lines.splice(1, 0, `|${" --- |".repeat(rows[0]!.length)}`);
  console.log(`\n${title}\n\n${lines.join("\n")}`);
}

export interface Run {
  seconds: number;
  megabytes: number;
  stdout: string;
}

const REPORT_MEMORY =
  'data:text/javascript,process.on("exit",()=>console.error("maxRSS",process.resourceUsage().maxRSS))';

/** Runs Node in a new process, which must succeed. */
export function runNode(
  args: readonly string[],
  env: Record<string, string> = {},
): Run {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ["--max-old-space-size=8192", "--import", REPORT_MEMORY, ...args],
    {
      cwd: SCRATCH,
      env: { ...process.env, ...env },
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    },
  );
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0)
    throw new Error(
      `${args[0]} failed:\n${stdout.slice(0, 2000)}${stderr.slice(0, 2000)}`,
    );
  return {
    seconds,
    megabytes: Number(/maxRSS (\d+)/.exec(stderr)?.[1]) / 1024,
    stdout,
  };
}

/** Runs each job in turn, `rounds` times over, and gives each one's medians. */
export function interleave(
  jobs: Record<string, () => Run>,
  rounds = 5,
): Record<string, Run> {
  const runs = Object.fromEntries(
    Object.keys(jobs).map((name) => [name, [] as Run[]]),
  );
  for (let round = 0; round < rounds; round++) {
    for (const [name, job] of Object.entries(jobs)) runs[name]!.push(job());
  }
  const medians = (all: Run[]): Run => ({
    ...all[0]!,
    seconds: median(all.map((run) => run.seconds)),
    megabytes: median(all.map((run) => run.megabytes)),
  });
  return Object.fromEntries(
    Object.entries(runs).map(([name, all]) => [name, medians(all)]),
  );
}

/** Prints runs with their time relative to the first. */
export function printRuns(title: string, runs: Record<string, Run>): void {
  const base = Object.values(runs)[0]!.seconds;
  const rows = Object.entries(runs).map(([name, { seconds, megabytes }]) => [
    name,
    seconds.toFixed(2),
    (seconds / base).toFixed(2),
    megabytes.toFixed(0),
  ]);
  printTable(title, [["", "seconds", "ratio", "MB"], ...rows]);
}

/** Runs `prisma generate`, which needs its schema engine only to exist. */
export function generatePrisma(schemaFile: string): Run {
  const cli = join(import.meta.dirname, "node_modules/prisma/build/index.js");
  return runNode([cli, "generate", "--schema", schemaFile], {
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: "1",
  });
}

export const PRISMA_HEADER = `
generator client {
  provider = "prisma-client"
  output = "client"
}
datasource db {
  provider = "postgresql"
}
`;
