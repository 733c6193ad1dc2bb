/** The flags that say which schema to read, shared by every command that reads one. */
import path from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { DIALECT_NAMES, type FileDialect } from "../../runtime/spec/spec.js";
import {
  FILE_DIALECTS,
  needsDatabase,
  SOURCE_NAMES,
  type SourceName,
} from "../config/config.js";
import type { Config } from "../generate/config.js";
import type { Job } from "../generate/prepare.js";
import { locateSource, namedSource, SOURCES } from "../generate/sources.js";
import type { Model } from "../resolve/model.js";
import type { TableDetails } from "../schema/details.js";
import { UserError } from "../util/user-error.js";
import { createTerminal } from "./terminal.js";

/** The flags that find the config and the output. */
export interface ProjectFlags {
  config?: string;
  out?: string;
}

/** The flags of `addSourceOptions`, as commander gives them. */
export interface SourceFlags
  extends ProjectFlags, Partial<Record<SourceName, string>> {
  dialect?: FileDialect;
  schema?: string[];
  include?: string[];
  exclude?: string[];
  inferRelations?: boolean;
  verbose?: boolean;
}

/** An unset shell variable gives an empty value, which must not fall back to a default. */
export function nonEmpty(value: string): string {
  if (value.trim() === "") throw new InvalidArgumentError("It is empty.");
  return value;
}

/** Collects a flag that may be repeated, or hold a list; commas within braces belong to a glob. */
function list(value: string, earlier: string[] = []): string[] {
  const items = value.split(/,(?![^{]*})/).map((item) => item.trim());
  return [...earlier, ...items.map(nonEmpty)];
}

/** Adds `--config` and `--out`. */
export function addProjectOptions(command: Command): Command {
  return command
    .option("--out <folder>", "generated code (default: src/db)", nonEmpty)
    .option("--config <file>", "config (default: qsgen.config.*)", nonEmpty);
}

const DIALECT_SOURCES = SOURCE_NAMES.filter(
  (name) => SOURCES[name].takesDialect,
);

/** The flags that `--dialect` goes with, as words of a sentence. */
const DIALECT_FLAGS = DIALECT_SOURCES.map((name) => `--${name}`)
  .join(", ")
  .replace(/, (?!.*,)/, " or ");

function dialectOption(): Option {
  const option = new Option(
    "--dialect <name>",
    "dialect of the source, if not postgres",
  ).choices(FILE_DIALECTS);
  const checkChoice = option.parseArg!;
  return option.argParser((name, earlier) => {
    const isName = (each: string): boolean => each === name;
    if (DIALECT_NAMES.some(isName) && !FILE_DIALECTS.some(isName))
      throw new InvalidArgumentError(needsDatabase(name));
    return checkChoice(name, earlier);
  });
}

/** Adds a flag for each of these sources, which exclude each other, and `--dialect`. */
function addSourceFlags(
  command: Command,
  names: readonly SourceName[],
): Command {
  for (const [index, name] of names.entries()) {
    const { argument, summary } = SOURCES[name];
    command.addOption(
      new Option(`--${name} <${argument}>`, summary)
        .argParser(nonEmpty)
        .conflicts(names.slice(index + 1))
        // A snapshot holds only the schemas that were read for it.
        .conflicts(name === "from" ? "schema" : []),
    );
  }
  return command.addOption(
    dialectOption().conflicts(
      names.filter((name) => !DIALECT_SOURCES.includes(name)),
    ),
  );
}

/** Adds the flags that `loadModel` reads. */
export function addSourceOptions(command: Command): Command {
  return addProjectOptions(addSourceFlags(command, SOURCE_NAMES))
    .option("--schema <names>", "schemas to read: a,b or '*'", list)
    .option("--include <glob>", "only these tables (repeatable)", list)
    .option("--exclude <glob>", "not these tables (repeatable)", list)
    .option("--infer-relations", "also relate tables by column names")
    .option("--verbose", "list every warning in full");
}

/** A job, and the config file that it was read from. */
export interface LoadedJob extends Job {
  configFile: string | undefined;
}

/** Reads `.env` and the config file, and overrides their settings with the flags and `overrides`. */
export async function loadJob(
  flags: SourceFlags,
  overrides: Config = {},
): Promise<LoadedJob> {
  const { findConfigFile, loadConfigFile, loadEnvFiles } =
    await import("../config/load.js");
  const cwd = process.cwd();
  const configFile = flags.config
    ? path.resolve(flags.config)
    : findConfigFile(cwd);
  const base = configFile ? path.dirname(configFile) : cwd;
  loadEnvFiles([...new Set([cwd, base])]);
  const stored = configFile ? await loadConfigFile(configFile) : {};

  const { schema, out } = flags;
  // A source on the command line replaces the config's, of whatever kind.
  const sources = Object.fromEntries(
    SOURCE_NAMES.map((name) => [name, flags[name]]),
  );
  const settings: Config = {
    dialect: flags.dialect,
    schemas: schema?.includes("*") ? "*" : schema,
    out: out && path.resolve(out),
    include: flags.include,
    exclude: flags.exclude,
    inferRelations: flags.inferRelations,
    ...overrides,
  };
  const config: Config = {
    ...locateSource(stored, base),
    ...(namedSource(sources) && locateSource(sources, cwd)),
    ...Object.fromEntries(
      Object.entries(settings).filter(([, value]) => value !== undefined),
    ),
  };
  if (flags.dialect && !namedSource(config)?.source.takesDialect) {
    throw new UserError(
      `--dialect goes with ${DIALECT_FLAGS}; a URL names its own.`,
    );
  }
  return {
    config,
    base,
    usesSnapshotSettings: configFile === undefined,
    configFile,
  };
}

/** The model that generation would use, with its warnings printed to stderr. It writes nothing. */
export async function loadModel(
  flags: SourceFlags,
  withDetails = false,
): Promise<{ model: Model; details: TableDetails[] | undefined }> {
  const [job, { readSource }, { prepare }] = await Promise.all([
    loadJob(flags),
    import("../generate/source.js"),
    import("../generate/prepare.js"),
  ]);
  const terminal = createTerminal(flags.verbose);
  try {
    const source = await readSource(
      job.config,
      terminal,
      undefined,
      withDetails,
    );
    return {
      model: prepare(job, source, terminal).model,
      details: source.details,
    };
  } finally {
    terminal.finish();
  }
}
