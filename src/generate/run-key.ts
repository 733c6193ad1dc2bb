/**
 * A hash of everything that `prepare` and `run` read. Whatever else they come to
 * read must be added here, or `--check` could pass an output that is stale.
 */
import { createHash, type Hash } from "node:crypto";
import { closeSync, type Dirent, lstatSync, openSync, readSync } from "node:fs";
import path from "node:path";
import { installedPackage, ownPackages } from "../config/manifests.js";
import { detectRuntime, RUNTIME_PACKAGE } from "../config/runtime-package.js";
import { readProject } from "../config/tsconfig.js";
import { EXTENSION_FOLDER } from "../output/extensions.js";
import { foldPath, listFolder } from "../output/folder.js";
import { findStyle } from "../output/prettier.js";
import { isStaging } from "../output/write.js";
import { BUILT_IN_PLUGINS } from "../plugins/index.js";
import { digest, statOf } from "../util/files.js";
import { type Job, outputFolder } from "./prepare.js";
import { SNAPSHOT_FILE } from "./snapshot.js";
import type { SourceSchema } from "./source.js";

/** The output folder, as far as a run looks into it. */
export interface FolderState {
  hash: string;
  /** The files whose bytes are in the hash. Other entries count by name alone. */
  files: Set<string>;
  /** Its entries with their sizes and times, which tell that nothing has changed without a file being read. */
  stamp: string;
}

/** Whether a run reads an entry at the top of the output folder, or what is below it. */
function isRead(name: string): boolean {
  const folded = foldPath(name);
  return (
    folded.endsWith(".ts") ||
    folded === SNAPSHOT_FILE ||
    folded === EXTENSION_FOLDER ||
    BUILT_IN_PLUGINS.some((plugin) => plugin.name === folded)
  );
}

/** The entries that a run looks at. Nothing for a folder with no snapshot, with another run's leftovers, or with a link that a run might follow. */
function listEntries(
  out: string,
): { names: string; files: string[]; stamp: string } | undefined {
  let names = "";
  const files: string[] = [];
  const addAll = (prefix: string): boolean =>
    listFolder(path.join(out, prefix))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .every((entry) => add(prefix + entry.name, entry));

  function add(file: string, entry: Dirent): boolean {
    names += JSON.stringify([file, entry.isFile(), entry.isDirectory()]);
    if (file === entry.name && !isRead(file)) return !isStaging(file);
    if (entry.isDirectory()) return addAll(`${file}/`);
    files.push(file);
    return entry.isFile();
  }

  if (!statOf(path.join(out, SNAPSHOT_FILE)) || !addAll("")) return undefined;
  const times = files.map((file) => {
    const { ino, size, mtimeMs, ctimeMs } = lstatSync(path.join(out, file));
    return [ino, size, mtimeMs, ctimeMs];
  });
  return { names, files, stamp: names + times.join() };
}

const BUFFER_BYTES = 256 * 1024;

/** Reads through one buffer, since a new one for each file of a large output takes longer than the hash. */
function addFile(hash: Hash, file: string, buffer: Buffer): void {
  const descriptor = openSync(file, "r");
  try {
    let size = 0;
    for (let read; (read = readSync(descriptor, buffer)) > 0; size += read)
      hash.update(buffer.subarray(0, read));
    hash.update(`\0${size}\0`);
  } finally {
    closeSync(descriptor);
  }
}

/** Gives nothing for a folder that has no state, or that cannot be read. The run then meets the same failure, and reports it. */
export function folderState(out: string): FolderState | undefined {
  try {
    const entries = listEntries(out);
    if (!entries) return undefined;
    const { names, files, stamp } = entries;
    const hash = createHash("sha256").update(names);
    const buffer = Buffer.allocUnsafe(BUFFER_BYTES);
    for (const file of files) addFile(hash, path.join(out, file), buffer);
    return { hash: hash.digest("hex"), files: new Set(files), stamp };
  } catch {
    return undefined;
  }
}

/** Whether nothing has touched a folder since its state was taken. */
export function isUntouched(out: string, { stamp }: FolderState): boolean {
  try {
    return listEntries(out)?.stamp === stamp;
  } catch {
    return false;
  }
}

/** JSON that loses nothing. It throws for a function, or an object of an unknown class. */
function exactJson(data: unknown): string {
  const tagged = (value: unknown): unknown => {
    if (typeof value === "string" || value === null) return value;
    if (typeof value === "function") throw new TypeError("Not data.");
    if (typeof value !== "object") return [typeof value, String(value)];
    const isList =
      Array.isArray(value) ||
      value instanceof Set ||
      value instanceof Map ||
      value instanceof Uint8Array;
    if (isList) return ["list", Array.from<unknown>(value).map(tagged)];
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype !== Object.prototype && prototype !== null)
      throw new TypeError("Not data.");
    return ["object", Object.entries(value).map(tagged)];
  };
  return JSON.stringify(tagged(data));
}

/** What a run takes from the project around the output folder. */
function projectSettings({ config, base }: Job, out: string): unknown {
  const warnings: string[] = [];
  const project = readProject(
    out,
    config.tsconfig && path.resolve(base, config.tsconfig),
    (warning) => warnings.push(warning),
  );
  return [
    project,
    warnings,
    detectRuntime(out),
    installedPackage(out, RUNTIME_PACKAGE)?.version,
    findStyle(out)?.id,
  ];
}

/** A run takes its key twice, and a large schema is slow to hash. */
const schemaDigests = new WeakMap<SourceSchema, string>();

/** Gives nothing if the run depends on what cannot be hashed, such as a plug-in of the user's. */
export function runKey(
  job: Job,
  source: SourceSchema,
  folder: FolderState,
): string | undefined {
  const { config, base, usesSnapshotSettings } = job;
  if (config.plugins?.length) return undefined;
  const out = outputFolder(job);
  const { schema, file, ...told } = source;
  try {
    if (!schemaDigests.has(source))
      schemaDigests.set(source, digest(file?.text ?? JSON.stringify(schema)));
    const inputs = exactJson([
      folder.hash,
      // What a source tells besides its schema: observations, and the typed queries.
      told,
      // The URL has had its effect on the schema, and may hold a password.
      { ...config, db: undefined },
      usesSnapshotSettings,
      projectSettings(job, out),
      // Messages give paths from the working folder.
      [base, out, process.cwd()],
      [process.versions, ownPackages()].map(Object.entries),
    ]);
    return digest(inputs + schemaDigests.get(source));
  } catch {
    return undefined;
  }
}
