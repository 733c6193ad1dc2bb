/** Plain `qsgen`: generates or checks, and reports. */
import path from "node:path";
import type { ReportFormat } from "../changes/index.js";
import type { Config } from "../config/config.js";
import { prepare, queriesPath } from "../generate/prepare.js";
import { run } from "../generate/run.js";
import { readSource, type SourceSchema } from "../generate/source.js";
import { EXIT } from "./failure.js";
import { type LoadedJob, loadJob, type SourceFlags } from "./source-options.js";
import { summary } from "./summary.js";
import { createTerminal, say, tell, type Terminal } from "./terminal.js";
import { reportText, verdict } from "./verdict.js";

/** The flags of plain `qsgen`. */
export interface GenerateFlags
  extends
    SourceFlags,
    Pick<Config, "modelsOnly" | "int8" | "importExtension" | "tsconfig">,
    Pick<Config, "zod" | "json" | "factories" | "tests" | "queries"> {
  check?: boolean;
  watch?: boolean;
  format: ReportFormat;
  /** In seconds. */
  interval: number;
}

/** The config with these flags laid over it. */
export function loadGenerateJob(flags: GenerateFlags): Promise<LoadedJob> {
  const { modelsOnly, int8, importExtension, tsconfig } = flags;
  const { zod, json, factories, tests, queries } = flags;
  return loadJob(flags, {
    zod,
    json,
    factories,
    tests,
    queries: queries && path.resolve(queries),
    modelsOnly,
    int8,
    importExtension,
    tsconfig: tsconfig && path.resolve(tsconfig),
  });
}

/** Generates from a schema that has been read, prints the result, and gives the exit status. */
export async function generateFrom(
  job: LoadedJob,
  source: SourceSchema,
  { check, format, verbose }: GenerateFlags,
  terminal: Terminal,
): Promise<number> {
  const prepared = prepare(job, source, terminal);
  const outcome = await run(prepared, check ? "check" : "write", terminal);
  terminal.finish();

  const failed = check && outcome.differences.length > 0;
  const closing = check
    ? verdict(prepared.out, outcome.differences, verbose)
    : summary(prepared, outcome, verbose);
  const report = await reportText(outcome, format, failed ? closing : []);
  if (report) process.stdout.write(`${report}\n`);
  // In any other format, stdout holds the report alone.
  (format === "text" ? say : tell)(closing.join("\n"));
  return failed ? EXIT.different : EXIT.done;
}

/** Reads the schema and generates once. */
export async function generateOnce(flags: GenerateFlags): Promise<number> {
  const job = await loadGenerateJob(flags);
  const terminal = createTerminal(flags.verbose);
  try {
    const source = await readSource(job.config, terminal, queriesPath(job));
    return await generateFrom(job, source, flags, terminal);
  } finally {
    terminal.finish();
  }
}
