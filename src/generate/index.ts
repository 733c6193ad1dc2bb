/** The generator as functions. */
import path from "node:path";
import * as v from "valibot";
import type { DialectName, FileDialect } from "../../runtime/spec/spec.js";
import type { Change } from "../changes/index.js";
import type { Optional } from "../config/config.js";
import { modelConfigOf, validateConfig } from "../config/validate.js";
import type { Difference } from "../output/compare.js";
import { filterSchema } from "../resolve/filter.js";
import type { Schema as AnySchema } from "../schema/schema.js";
import type { Config } from "./config.js";
import { readDdl } from "./ddl.js";
import { type Job, outputFolder, prepare } from "./prepare.js";
import { run } from "./run.js";
import { type Listener, readSource } from "./source.js";
import { locateSource } from "./sources.js";

/** A config, and how to run it. No config file or `.env` is read. */
export type GenerateOptions = Config &
  Optional<{
    /** The folder that relative paths start at. Default: the working folder. */
    cwd: string;
    /** Only compares: writes nothing, and gives the result in `differences`. */
    check: boolean;
    /** `false` generates in memory, into `files`. Default: `true`. */
    write: boolean;
    onProgress: (message: string) => void;
    onWarning: (message: string) => void;
  }>;

/** A change of the schema or config; a breaking one comes with the lines of your code that it touches. */
export type SchemaChange = Omit<Change, "affects" | "widens">;

/** What `generate` found and did. Paths are relative to `out`. */
export interface GenerateResult {
  /** The output folder, as an absolute path. */
  out: string;
  /** The text of every file of the output. */
  files: Map<string, string>;
  /** How the folder differed before the run. Empty if it was up to date. */
  differences: Difference[];
  written: string[];
  removed: string[];
  /** What has changed since the last run, breaking changes first. */
  changes: SchemaChange[];
  warnings: string[];
}

function start(options: GenerateOptions): {
  job: Job;
  listener: Listener;
  warnings: string[];
} {
  validateConfig(options as unknown, "options", {
    cwd: v.string(),
    check: v.boolean(),
    write: v.boolean(),
    onProgress: v.function(),
    onWarning: v.function(),
  });
  const base = path.resolve(options.cwd ?? "");
  const usesSnapshotSettings = Object.keys(modelConfigOf(options)).length === 0;
  const warnings: string[] = [];
  return {
    job: { config: locateSource(options, base), base, usesSnapshotSettings },
    listener: {
      progress: (message) => options.onProgress?.(message),
      warn(message) {
        warnings.push(message);
        options.onWarning?.(message);
      },
    },
    warnings,
  };
}

/**
 * Generates QuerySets as the command line does, writing only the files that changed.
 *
 * @example
 * await generate({ sql: "migrations", out: "src/db" });
 */
export async function generate(
  options: GenerateOptions = {},
): Promise<GenerateResult> {
  const { job, listener, warnings } = start(options);
  const source = await readSource(job.config, listener, job);
  const { check = false, write = true } = options;
  const mode = check ? "check" : write ? "write" : "memory";
  const { report, files, differences, written, removed } = await run(
    prepare(job, source, listener),
    mode,
    listener,
  );
  const changes = report.changes.map((change) => ({
    ...change,
    affects: undefined,
    widens: undefined,
  }));
  return {
    out: outputFolder(job),
    files,
    differences,
    written,
    removed,
    changes,
    warnings,
  };
}

/**
 * A database's structure. Spanner is not in the default of `Dialect`, so that code which
 * handles each of the others in turn stays complete; its schemas are `Schema<"spanner">`.
 */
export interface Schema<
  Dialect extends DialectName = FileDialect,
> extends AnySchema {
  dialect: Dialect;
}

type IntrospectOptions = Omit<GenerateOptions, "check" | "write">;

/** Reads the schema of a Spanner database as plain data. */
export function introspect(
  options: IntrospectOptions & { db: `spanner://${string}` },
): Promise<Schema<"spanner">>;
/** Reads a schema as plain data, in the database's own names, without what the filters leave out. */
export function introspect(options?: IntrospectOptions): Promise<Schema>;
export async function introspect(
  options: IntrospectOptions = {},
): Promise<AnySchema> {
  const { job, listener } = start(options);
  const { schema } = await readSource(job.config, listener);
  return filterSchema(schema, job.config);
}

/**
 * The SQL that creates the tables of `dbml`, `concepts` or `models` in an empty database.
 *
 * @example
 * const sql = await ddl({ dbml: "schema.dbml", dialect: "sqlite" });
 */
export async function ddl(
  options: Omit<GenerateOptions, "check" | "write">,
): Promise<string> {
  const { job, listener } = start(options);
  return readDdl(job.config, listener);
}
