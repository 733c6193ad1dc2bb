/** Plain `qsgen`: generates or checks, and reports. */
import path from "node:path";
import type { ReportFormat } from "../changes/index.js";
import type { CoreConfig } from "../config/config.js";
import { type HeadStart, headStart } from "../generate/head-start.js";
import { type Job, outputFolder, prepare } from "../generate/prepare.js";
import { type Mode, type Outcome, run } from "../generate/run.js";
import type { FolderState } from "../generate/run-key.js";
import {
  type Listener,
  readSource,
  type SourceSchema,
} from "../generate/source.js";
import { findUnchangedRun } from "../generate/unchanged.js";
import { BUILT_IN_PLUGINS } from "../plugins/index.js";
import { EXIT } from "./failure.js";
import { type LoadedJob, loadJob, type SourceFlags } from "./source-options.js";
import { nextStep, type Overview, overviewOf, summary } from "./summary.js";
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

/** What the command prints of a run. */
interface Result extends Pick<
  Outcome,
  "differences" | "written" | "removed" | "report"
> {
  overview: Overview;
  advice: string[];
}

/** Runs the job, or repeats the warnings and the result of an earlier run that had nothing to change. */
async function runOrRepeat(
  job: Job,
  source: SourceSchema,
  mode: Mode,
  { warn, progress }: Listener,
  folder: FolderState | undefined,
): Promise<Result> {
  const earlier = findUnchangedRun<[Result, warnings: string[]]>(
    job,
    source,
    mode,
    folder,
  );
  if (earlier.result) {
    const [result, warnings] = earlier.result;
    for (const warning of warnings) warn(warning);
    return result;
  }
  const warnings: string[] = [];
  const listener: Listener = {
    progress,
    warn(message) {
      warnings.push(message);
      warn(message);
    },
  };
  const prepared = prepare(job, source, listener);
  const outcome = await run(prepared, mode, listener);
  const { model, out, committed } = prepared;
  const { differences, written, removed, report } = outcome;
  const result = {
    differences,
    written,
    removed,
    report,
    overview: overviewOf(model, outcome),
    advice: committed ? [] : nextStep(model, out),
  };
  earlier.remember(prepared, outcome, [result, warnings]);
  return result;
}

/** Generates from a schema that has been read, prints the result, and gives the exit status. */
export async function generateFrom(
  job: LoadedJob,
  source: SourceSchema,
  { check, format, verbose }: GenerateFlags,
  terminal: Terminal,
  { folder, committed }: HeadStart = {},
): Promise<number> {
  const mode = check ? "check" : "write";
  const outcome = await runOrRepeat(
    { ...job, committed },
    source,
    mode,
    terminal,
    folder,
  );
  terminal.finish();

  const out = outputFolder(job);
  const failed = check && outcome.differences.length > 0;
  const closing = check
    ? checkResult(out, outcome.differences, verbose)
    : [...summary(out, outcome.overview, outcome, verbose), ...outcome.advice];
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
    let early: HeadStart | undefined;
    const listener = {
      ...terminal,
      waiting: () => void (early ??= headStart(job)),
    };
    const source = await readSource(job.config, listener, job);
    return await generateFrom(job, source, flags, terminal, early);
  } finally {
    terminal.finish();
  }
}
