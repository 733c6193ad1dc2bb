/** Plain `qsgen`: generates or checks, and reports. */
import path from "node:path";
import type { ReportFormat } from "../changes/index.js";
import type { CoreConfig } from "../config/config.js";
import { headStart } from "../generate/head-start.js";
import { prepare } from "../generate/prepare.js";
import { run } from "../generate/run.js";
import { readSource, type SourceSchema } from "../generate/source.js";
import { BUILT_IN_PLUGINS } from "../plugins/index.js";
import { EXIT } from "./failure.js";
import { type LoadedJob, loadJob, type SourceFlags } from "./source-options.js";
import { summary } from "./summary.js";
import {
  createTerminal,
  printResult,
  printNotice,
  type Terminal,
} from "./terminal.js";
import { checkResult, reportText } from "./check-result.js";

/** The flags of plain `qsgen`. */
export interface GenerateFlags
  extends SourceFlags, Omit<CoreConfig, keyof SourceFlags> {
  check?: boolean;
  watch?: boolean;
  format: ReportFormat;
  /** In seconds. */
  interval: number;
}

/** The config, with these flags overriding it. */
export function loadGenerateJob(flags: GenerateFlags): Promise<LoadedJob> {
  const { modelsOnly, singleFile, int8, importExtension, tsconfig } = flags;
  const pluginSettings = BUILT_IN_PLUGINS.flatMap(
    (plugin) => plugin.flags ?? [],
  ).map(({ key, isPath }): [string, unknown] => {
    const value = (flags as CoreConfig)[key];
    return [key, isPath && value ? path.resolve(String(value)) : value];
  });
  return loadJob(flags, {
    ...Object.fromEntries(pluginSettings),
    modelsOnly,
    singleFile,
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
    ? checkResult(prepared.out, outcome.differences, verbose)
    : summary(prepared, outcome, verbose);
  const report = await reportText(outcome, format, failed ? closing : []);
  if (report) process.stdout.write(`${report}\n`);
  // In any other format, stdout holds the report alone.
  (format === "text" ? printResult : printNotice)(closing.join("\n"));
  return failed ? EXIT.different : EXIT.done;
}

/** Reads the schema and generates once. */
export async function generateOnce(flags: GenerateFlags): Promise<number> {
  const job = await loadGenerateJob(flags);
  const terminal = createTerminal(flags.verbose);
  try {
    const listener = {
      ...terminal,
      waiting: () => void (job.committed ??= headStart(job)),
    };
    const source = await readSource(job.config, listener, job);
    return await generateFrom(job, source, flags, terminal);
  } finally {
    terminal.finish();
  }
}
