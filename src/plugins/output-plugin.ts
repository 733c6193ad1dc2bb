/** The interface behind every optional output, built in or from the config. */
import type { CoreConfig, ModelConfig } from "../config/config.js";
import type { ClientMixin } from "../emit/client-mixin.js";
import type { PlannedFile } from "../emit/plan.js";
import type { OpenSource, Reporter } from "../introspect/catalog.js";
import type { Model } from "../resolve/model.js";
import type { Schema } from "../schema/schema.js";

/** A flag that sets the config key of the same name. */
export interface PluginFlag {
  key: keyof CoreConfig;
  help: string;
  /** It takes a path. Other flags take no value. */
  isPath?: true;
}

/** A config, and the folder that its paths start at. */
export interface LocatedConfig {
  config: CoreConfig;
  base: string;
}

/** What `describe` is given. */
export interface DescribeInput extends LocatedConfig {
  schema: Schema;
  /** Absent with `from`. */
  source: OpenSource | undefined;
  /** With `from`: the plug-in's record in that snapshot. */
  recorded: unknown;
  reporter: Reporter;
}

/** What `plan` is given. */
export interface PlanInput {
  model: Model;
  settings: ModelConfig;
  /** The output folder, as the last run left it. */
  out: string;
  /** What `describe` returned. */
  described: unknown;
  /** The `record` of the last run. */
  recorded: unknown;
  /** The `record` in the output folder. Only with `from` can it differ from `recorded`. */
  recordedHere: unknown;
  /** The run repeats a snapshot's settings, since it has no config. */
  repeatsSnapshot: boolean;
  warn(message: string): void;
}

/** A file for the user to own. It is written if it is missing, and is never changed or removed. */
export interface StarterFile {
  /** Relative to the output folder. */
  path: string;
  text: string;
}

/** What a plug-in adds to a run. */
export interface PluginPlan {
  files: PlannedFile[];
  starters?: StarterFile[];
  mixin?: ClientMixin;
  /** JSON data to keep in the snapshot for the next run. */
  record?: unknown;
  /** For the summary, by singular noun: `{ "SQL method": 3 }`. */
  counts?: Record<string, number>;
}

/** An optional output. Every command loads these, so they import their emitters on demand. */
export interface OutputPlugin {
  /** Names its files in the output folder, and its record in the snapshot. */
  readonly name: string;
  readonly flags?: readonly PluginFlag[];
  /** The plug-ins whose files it imports. */
  readonly needs?: readonly string[] | undefined;
  /** The packages that its files import. */
  readonly packages?: readonly string[] | undefined;
  /** Its record stays in the snapshot while it is off. */
  readonly keepsRecord?: true;
  /** The files and folders that it reads, for `--watch`. */
  watched?(located: LocatedConfig): string[];
  /** Asks the database for more than the schema, while it is open. Returns JSON data. */
  describe?(input: DescribeInput): Promise<unknown>;
  /** Returns nothing if the plug-in is off. */
  plan(input: PlanInput): Promise<PluginPlan | undefined>;
}
