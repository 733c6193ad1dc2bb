/** From a schema and the options to a model, with the names and subclasses of the output folder. */
import path from "node:path";
import type { ModelConfig } from "../config/config.js";
import { rebaseImports } from "../config/imports.js";
import { qualified } from "../config/lookup.js";
import { detectRuntime } from "../config/runtime-package.js";
import { readProject } from "../config/tsconfig.js";
import { configError, modelConfigOf } from "../config/validate.js";
import { attachExtensions, extensionMembers } from "../output/extensions.js";
import { inKeyOrder } from "../output/json.js";
import type { PlacedQuery } from "../plugins/typed-sql/described.js";
import {
  checkIncludes,
  idleSettings,
  unknownNames,
} from "../resolve/check-config.js";
import { clockWarnings } from "../resolve/clock-warnings.js";
import { formatWarnings } from "../resolve/format-warnings.js";
import type { GivenNames } from "../resolve/given-names.js";
import type { Model, TableModel } from "../resolve/model.js";
import { mysqlWarnings } from "../resolve/mysql-warnings.js";
import { UserError } from "../util/user-error.js";
import type { Config } from "./config.js";
import { resolveKeepingNames } from "./former-names.js";
import {
  readSnapshot,
  type Snapshot,
  SNAPSHOT_FILE,
  type SnapshotFile,
} from "./snapshot.js";
import type { Listener, SourceSchema } from "./source.js";

/** A valid config whose source has been located. */
export interface Job {
  config: Config;
  /** The folder that the config's other paths start at. */
  base: string;
  /** With `from`: the snapshot's own settings apply where the config has none. */
  usesSnapshotSettings: boolean;
  /** The output folder's snapshot, if it has just been read. */
  committed?: SnapshotFile | undefined;
}

/** A model, and what is needed to write it. */
export interface Prepared {
  model: Model;
  /** The names to record for the next run. */
  names: GivenNames;
  config: Config;
  /** The settings that the model was resolved with, including any from a snapshot. */
  settings: ModelConfig;
  /** What each plug-in's `describe` returned. */
  described: Record<string, unknown>;
  /** The run has `from` and no config, so it repeats that snapshot's settings. */
  repeatsSnapshot: boolean;
  /** The snapshot whose names and plug-in records carry over: that of `from`, else `committed`. */
  earlier: Snapshot | undefined;
  out: string;
  tsconfig: string | undefined;
  /** The snapshot that is in the output folder. */
  committed: SnapshotFile | undefined;
}

/** The output folder of a job. */
export function outputFolder({ config, base }: Job): string {
  return path.resolve(base, config.out ?? "src/db");
}

function checkConfig(
  { schema, file, otherSchemas = [] }: SourceSchema,
  config: Config,
  { warn }: Listener,
): void {
  if (schema.tables.length === 0) {
    const where = schema.schemas.filter(Boolean).join(", ");
    const advice =
      otherSchemas.length > 0
        ? `There are some in ${otherSchemas.join(", ")}: choose with --schema.`
        : "Run your migrations first, or choose other schemas with --schema.";
    throw new UserError(
      `Found no tables${where && ` in schema ${where}`}. ${advice}`,
    );
  }
  // A snapshot lacks what was filtered out, which the config may still name.
  const filteredOut = new Set(
    file && unknownNames(schema, file.snapshot.config).map((u) => u.fault),
  );
  const faults = unknownNames(schema, config)
    .filter(({ fault }) => !filteredOut.has(fault))
    .map(({ fault, hint }) => fault + hint);
  if (faults.length > 0) throw configError("config", faults);
  checkIncludes(schema, config.include ?? []);
  if (!file) idleSettings(schema, config).forEach((idle) => warn(idle));
}

/** The methods that typed SQL adds to a table, by this run's queries or else the last run's. */
function queryMethods(
  { source: table }: TableModel,
  { described }: SourceSchema,
  earlier: Snapshot | undefined,
): string[] {
  const placed = described?.queries as PlacedQuery[] | undefined;
  return (placed?.map(({ query }) => query) ?? earlier?.queries ?? [])
    .filter(
      (query) => query.table && qualified(query.table) === qualified(table),
    )
    .map(({ name }) => name);
}

/** Checks the config against the schema, and resolves the model. It writes nothing. */
export function prepare(
  job: Job,
  source: SourceSchema,
  listener: Listener,
): Prepared {
  const { config, base } = job;
  const snapshot = source.file?.snapshot;
  const out = outputFolder(job);
  const file = path.join(out, SNAPSHOT_FILE);
  const committed =
    config.from === file ? source.file : (job.committed ?? readSnapshot(file));
  checkConfig(source, config, listener);

  const project = readProject(
    out,
    config.tsconfig && path.resolve(base, config.tsconfig),
    listener.warn,
  );
  const inherited = (job.usesSnapshotSettings && snapshot?.config) || {};
  const importExtension =
    config.importExtension ??
    inherited.importExtension ??
    project.importExtension;
  const rebased = (settings: Config, from: string): Config =>
    modelConfigOf(rebaseImports(settings, from, out, importExtension));
  const settings = {
    ...rebased(inherited, path.dirname(config.from ?? base)),
    ...rebased(config, base),
  };

  const earlier = snapshot ?? committed?.snapshot;
  const { model, names, warnings } = resolveKeepingNames(
    inKeyOrder(source.schema),
    {
      ...config,
      ...settings,
      runtime: settings.runtime ?? detectRuntime(out),
      importExtension,
      earlier,
      ownMethods: (table) => [
        ...extensionMembers(out, table.names.querySet),
        ...queryMethods(table, source, earlier),
      ],
    },
    out,
  );
  if (model.tables.length === 0) {
    throw new UserError("The filters leave no table to generate.");
  }
  const { samples, zone, numbers } = source.observed ?? {};
  for (const warning of [
    ...attachExtensions(model, out),
    ...warnings,
    ...(samples ? formatWarnings(model, settings, samples) : []),
    ...clockWarnings(model, settings, zone),
    ...mysqlWarnings(model, settings, numbers),
  ]) {
    listener.warn(warning);
  }
  return {
    model,
    names,
    config,
    settings,
    described: source.described ?? {},
    repeatsSnapshot: job.usesSnapshotSettings && snapshot !== undefined,
    earlier,
    out,
    tsconfig: project.tsconfig,
    committed,
  };
}
