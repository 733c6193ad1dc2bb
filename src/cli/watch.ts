/** `--watch`: files are watched and a database is polled. A failed run is reported, and watching goes on. */
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { FSWatcher } from "chokidar";
import { configModules, forgetConfigModules } from "../config/modules.js";
import { pluginsOf } from "../generate/plugins.js";
import { outputFolder } from "../generate/prepare.js";
import { readSource } from "../generate/source.js";
import { chooseSource } from "../generate/sources.js";
import { EXTENSION_FOLDER } from "../output/extensions.js";
import { shown, statOf } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import { describeFailure } from "./failure.js";
import {
  type GenerateFlags,
  generateFrom,
  loadGenerateJob,
} from "./generate-command.js";
import type { LoadedJob } from "./source-options.js";
import { createTerminal, printNotice } from "./terminal.js";

/** An editor's save or a checkout is a burst of changes; this waits for its end. */
const SETTLE_MS = 150;

/** The file or folder that the source is in. A database has none. */
function sourceFile({ config }: LoadedJob): string | undefined {
  const chosen = chooseSource(config);
  return chosen?.source.watched && chosen.value;
}

async function watchedPaths(job: LoadedJob): Promise<string[]> {
  const chosen = chooseSource(job.config);
  const extensions = path.join(outputFolder(job), EXTENSION_FOLDER);
  return [
    await chosen?.source.watched?.(chosen.value),
    pluginsOf(job.config).flatMap((plugin) => plugin.watched?.(job) ?? []),
    job.configFile && configModules(job.configFile),
    extensions,
  ].flatMap((p) => p ?? []);
}

/** Regenerates until the process is ended. */
export async function watch(flags: GenerateFlags): Promise<never> {
  let job = await loadGenerateJob(flags);
  const file = sourceFile(job);
  // Waiting cannot mend a source that was never named, or a mistyped path.
  if (file !== undefined && !statOf(file)) {
    throw new UserError(`${shown(file)} does not exist.`);
  }
  if (!chooseSource(job.config)) {
    throw new UserError("Nothing to watch. Give --db URL or --sql PATH.");
  }

  let touched = false;
  let wake = (): void => {};
  const watcher = new FSWatcher({
    ignoreInitial: true,
    ignored: (changed) => /[\\/](?:node_modules|\.git)$/.test(changed),
  })
    .on("all", () => {
      touched = true;
      wake();
    })
    .on("error", (error) => printNotice(`warning: ${String(error)}`));
  const paths = await watchedPaths(job);
  await new Promise<void>((ready) => watcher.once("ready", ready).add(paths));

  let lastSchema: string | undefined;
  let lastFailure: string | undefined;
  async function refresh(): Promise<void> {
    const terminal = createTerminal(flags.verbose);
    if (touched) {
      touched = false;
      lastFailure = undefined;
      if (job.configFile) forgetConfigModules(job.configFile);
      job = await loadGenerateJob(flags);
      lastSchema = undefined;
    }
    const polling = lastSchema !== undefined;
    const source = await readSource(
      job.config,
      {
        ...terminal,
        ...(polling && { progress() {} }),
      },
      job,
    ).catch((error: unknown) => {
      terminal.finish();
      throw error;
    });
    const schema = JSON.stringify([source.schema, source.described]);
    if (schema === lastSchema) return;
    lastSchema = undefined;
    await generateFrom(job, source, flags, terminal).finally(terminal.finish);
    [lastSchema, lastFailure] = [schema, undefined];
    watcher.add(await watchedPaths(job));
    printNotice("Watching for changes.");
  }

  for (;;) {
    await refresh().catch(async (error: unknown) => {
      const failure = describeFailure(error);
      if (failure !== lastFailure) printNotice(failure);
      lastFailure = failure;
      // The fault may be in a file that has only just joined the config.
      watcher.add(await watchedPaths(job));
    });
    let poll: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (touched) resolve();
      if (!sourceFile(job)) poll = setTimeout(resolve, flags.interval * 1000);
    });
    clearTimeout(poll);
    if (touched) await sleep(SETTLE_MS);
  }
}
