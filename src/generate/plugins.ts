/** Runs the built-in plug-ins and those of the config. */
import { own } from "../../runtime/own.js";
import type { ClientMixin } from "../emit/client-mixin.js";
import type { PlannedFile } from "../emit/plan.js";
import { foldPath } from "../output/folder.js";
import { BUILT_IN_PLUGINS } from "../plugins/index.js";
import type {
  OutputPlugin,
  PluginPlan,
  StarterFile,
} from "../plugins/output-plugin.js";
import { fromUserPlugin } from "../plugins/user-plugin.js";
import { shown } from "../util/files.js";
import { didYouMean } from "../util/nearest.js";
import { UserError } from "../util/user-error.js";
import type { Config } from "./config.js";
import type { Prepared } from "./prepare.js";
import {
  type PluginEntries,
  pluginEntriesOf,
  type Snapshot,
} from "./snapshot.js";

/** What all plug-ins add to a run. */
export interface PluginResults {
  files: PlannedFile[];
  starters: StarterFile[];
  mixins: ClientMixin[];
  /** For the next snapshot. */
  entries: PluginEntries;
  counts: Record<string, number>;
  packages: string[];
}

/** The built-in plug-ins, then those of the config. */
export function pluginsOf({ plugins = [] }: Config): OutputPlugin[] {
  return [...BUILT_IN_PLUGINS, ...plugins.map(fromUserPlugin)];
}

/** The names of the config's plug-ins in the run that wrote a snapshot. */
export function userPluginsIn(snapshot: Snapshot | undefined): string[] {
  return Object.entries(pluginEntriesOf(snapshot))
    .filter(([, entry]) => entry.inConfig)
    .map(([name]) => name);
}

/** The error for a run that lacks some plug-ins, and would remove their files by accident. */
export function missingPluginsError(names: string[], out: string): UserError {
  return new UserError(
    `${shown(out)} holds the files of plug-ins that only your config can run: ${names.join(", ")}. Nothing was changed. ` +
      "Name that config with --config, or remove them with a run that has plugins: [].",
  );
}

/** A snapshot can repeat every setting but `plugins`, which is code. */
function checkRepeatable(
  { config, repeatsSnapshot, earlier, committed, out }: Prepared,
  warn: (message: string) => void,
): void {
  if (!repeatsSnapshot || config.plugins) return;
  const present = userPluginsIn(committed?.snapshot);
  if (present.length > 0) throw missingPluginsError(present, out);
  for (const name of userPluginsIn(earlier)) {
    warn(`Left out the plug-in "${name}", which only its config can run.`);
  }
}

function checkNeeds(active: OutputPlugin[], all: OutputPlugin[]): void {
  const known = all.map(({ name }) => name);
  for (const { name, needs = [] } of active) {
    const need = needs.find((each) => !active.some((p) => p.name === each));
    if (need === undefined) continue;
    const cause = known.includes(need)
      ? `is off. Set ${need} in the config.`
      : `is not a plug-in.${didYouMean(need, known)}`;
    throw new UserError(
      `The plug-in "${name}" needs "${need}", which ${cause}`,
    );
  }
}

/** Plans the files of every plug-in that is on. It writes nothing. */
export async function planPlugins(
  prepared: Prepared,
  warn: (message: string) => void,
): Promise<PluginResults> {
  checkRepeatable(prepared, warn);
  const { model, settings, out, described, repeatsSnapshot } = prepared;
  const all = pluginsOf(prepared.config);
  const plans = new Map<OutputPlugin, PluginPlan>();
  const entries: PluginEntries = {};
  for (const plugin of all) {
    const { name } = plugin;
    const inConfig = BUILT_IN_PLUGINS.includes(plugin) ? undefined : true;
    const [recorded, recordedHere] = [
      prepared.earlier,
      prepared.committed?.snapshot,
    ].map((snapshot) => {
      const entry = own(pluginEntriesOf(snapshot), name);
      return entry?.inConfig === inConfig ? entry?.record : undefined;
    });
    const plan = await plugin.plan({
      model,
      settings,
      out,
      described: own(described, name),
      recorded,
      recordedHere,
      repeatsSnapshot,
      warn,
    });
    if (!plan) {
      const record = plugin.keepsRecord && (recordedHere ?? recorded);
      if (record) entries[name] = { record };
      continue;
    }
    // A built-in name is taken only while it is on, so that adding one breaks no config.
    if ([...plans.keys()].some((p) => foldPath(p.name) === foldPath(name))) {
      throw new UserError(
        `Two plug-ins are named "${name}", and would share a folder. Rename one in the config's plugins.`,
      );
    }
    plans.set(plugin, plan);
    if (inConfig || plan.record !== undefined) {
      entries[name] = { inConfig, record: plan.record };
    }
  }
  const [active, results] = [[...plans.keys()], [...plans.values()]];
  checkNeeds(active, all);
  return {
    files: results.flatMap(({ files }) => files),
    starters: results.flatMap(({ starters = [] }) => starters),
    mixins: results.flatMap(({ mixin }) => mixin ?? []),
    entries,
    counts: Object.fromEntries(
      results.flatMap(({ counts = {} }) => Object.entries(counts)),
    ),
    packages: active.flatMap(({ packages = [] }) => packages),
  };
}
