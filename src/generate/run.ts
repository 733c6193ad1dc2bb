/** One generation: plan the files, compare them with the folder, and write what differs. */
import path from "node:path";
import type { Report } from "../changes/index.js";
import {
  checkRuntimeVersion,
  RUNTIME_PACKAGE,
} from "../config/runtime-package.js";
import { planFiles, type PlannedFile } from "../emit/index.js";
import { importingRuntime } from "../emit/runtime-imports.js";
import { planSingleFile } from "../emit/single-file/plan.js";
import { compareFolder, type Difference } from "../output/compare.js";
import { extensionImports } from "../output/extensions.js";
import { currentBuild } from "../output/generator-build.js";
import { isSameJson, printJson } from "../output/json.js";
import { findStyle, type Style } from "../output/prettier.js";
import {
  assertWritable,
  changeFolder,
  unfinishedFiles,
} from "../output/write.js";
import { normalize, shown, statOf } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import { planPlugins, type PluginResults } from "./plugins.js";
import type { Prepared } from "./prepare.js";
import { reportChanges } from "./report.js";
import {
  passesCheck,
  pluginKeys,
  type Snapshot,
  SNAPSHOT_FILE,
  SNAPSHOT_FORMAT,
  type SnapshotFile,
} from "./snapshot.js";
import type { Listener } from "./source.js";

/** `check` and `memory` write nothing. `check` also ignores a change of prettier settings. */
export type Mode = "write" | "check" | "memory";

/** What a run found and did. */
export interface Outcome {
  /** What the summary says of the plug-ins. */
  plugins: Pick<PluginResults, "counts" | "packages">;
  files: Map<string, string>;
  /** How the folder differed before the run. */
  differences: Difference[];
  written: string[];
  removed: string[];
  /** What has changed since the snapshot in the folder. */
  report: Report;
}

/** The snapshot's text. The committed text is kept if it holds the same data, however it is formatted. */
async function snapshotText(
  snapshot: Snapshot,
  committed: SnapshotFile | undefined,
  style: Style | undefined,
): Promise<string> {
  if (committed && isSameJson(committed.snapshot, snapshot)) {
    return committed.text;
  }
  const text = printJson(snapshot);
  return style ? style.format(SNAPSHOT_FILE, text) : text;
}

function refuseToOverwrite(blocked: string[], { out, model }: Prepared): never {
  const names = blocked.map((file) => shown(path.join(out, file))).join(", ");
  const isTableFile = model.tables.some((t) =>
    blocked.includes(`${t.file}.ts`),
  );
  throw new UserError(
    `qsgen did not write ${names}, so it will not overwrite it. Nothing was changed. ` +
      `Move it away, or choose another folder with --out` +
      (isTableFile ? ", or set that table's file in the config." : "."),
  );
}

function planOutput(
  { model, out }: Prepared,
  plugins: PluginResults,
): PlannedFile[] {
  const files = [...planFiles(model, plugins.mixins), ...plugins.files];
  const arranged = model.singleFile
    ? planSingleFile(model, files, extensionImports(out))
    : files;
  return arranged.map((file) => importingRuntime(file, model.runtime));
}

/** Brings the output folder up to date, or says how it is not. */
export async function run(
  prepared: Prepared,
  mode: Mode,
  { warn, progress }: Listener,
): Promise<Outcome> {
  const { model, names, settings, out, committed } = prepared;
  if (mode === "write") assertWritable(out);
  if (model.runtime === RUNTIME_PACKAGE) checkRuntimeVersion(out, warn);
  const plugins = await planPlugins(prepared, warn);
  const style = findStyle(out);
  const build = currentBuild();
  const earlier = committed?.snapshot;
  const unfinished = unfinishedFiles(out).map((file) => [file, ""] as const);
  const { texts, records, differences, disowned } = await compareFolder(
    planOutput(prepared, plugins),
    {
      out,
      recorded: earlier && {
        ...Object.fromEntries(unfinished),
        ...earlier.files,
      },
      build,
      style,
      restyle: mode !== "check" && earlier?.prettier !== style?.id,
      progress,
    },
  );

  for (const { path: file, text } of plugins.starters) {
    if (statOf(path.join(out, file))) continue;
    texts.set(file, style ? await style.format(file, text) : text);
    differences.push({ path: file, reason: "missing" });
  }

  const snapshot: Snapshot = {
    format: SNAPSHOT_FORMAT,
    schema: model.schema,
    config: settings,
    names,
    ...pluginKeys(plugins.entries),
    files: records,
    prettier: style?.id,
  };
  const text = await snapshotText(snapshot, committed, style);
  const snapshotChanged = normalize(text) !== committed?.text;
  const files = texts.set(SNAPSHOT_FILE, text);
  const pathsThat = (...reasons: Difference["reason"][]): string[] =>
    differences.filter((d) => reasons.includes(d.reason)).map((d) => d.path);
  const written = pathsThat("missing", "stale", "edited");
  if (snapshotChanged) {
    written.push(SNAPSHOT_FILE);
    const isLink = statOf(path.join(out, SNAPSHOT_FILE))?.isSymbolicLink();
    if (isLink || !earlier || !passesCheck(earlier, snapshot)) {
      const reason = isLink ? "blocked" : earlier ? "stale" : "missing";
      differences.push({ path: SNAPSHOT_FILE, reason });
    }
  }
  const blocked = pathsThat("blocked");
  if (mode === "write" && blocked.length > 0) {
    refuseToOverwrite(blocked, prepared);
  }
  // Before writing: the user's code is searched against the old output.
  const report =
    earlier && pathsThat("stale").includes(SNAPSHOT_FILE)
      ? await reportChanges(earlier, prepared, progress)
      : { changes: [] };
  const found = { files, differences, report, plugins };
  if (mode !== "write") return { ...found, written: [], removed: [] };

  const removed = pathsThat("obsolete");
  changeFolder(
    out,
    new Map(written.map((file) => [file, files.get(file) ?? ""])),
    removed,
    ["index.ts", SNAPSHOT_FILE],
  );
  build.remember(records);
  for (const file of pathsThat("edited")) {
    warn(`Replaced ${file}, which had been edited by hand.`);
  }
  for (const file of disowned) {
    warn(
      `Left ${file} alone: it is no longer generated, but was changed by hand.`,
    );
  }
  for (const file of pathsThat("stray")) {
    warn(
      `Left ${file} alone: it has qsgen's header, but qsgen has no record of it. Delete the file or that line.`,
    );
  }
  return { ...found, written, removed };
}
