/**
 * Ties the snapshot's file records to the code that wrote them. Records from any
 * other build of qsgen are not trusted: their files are rendered again and compared.
 */
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { digest } from "../util/files.js";
import { type Cache, cacheIn, modulesAbove } from "./cache.js";
import { listFolder } from "./folder.js";

/** For each file written: its fingerprint, a space, and a hash of its text. */
export type FileRecords = Record<string, string>;

/** The running copy of qsgen. */
export interface GeneratorBuild {
  /** The fingerprint to record for a file, given that of its inputs. */
  sign(fingerprint: string): string;
  /** Whether a record whose fingerprint matches was made by this build. */
  trusts(records: FileRecords): boolean;
  /** Notes that this build made these records. */
  remember(records: FileRecords): void;
  cache: Cache;
}

/** Hashes all the code, so that there is no list of emitters to keep complete. */
function hashCode(root: string, extension: string): string {
  const hash = createHash("sha256");
  const add = (folder: string): void => {
    const entries = listFolder(folder);
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const file = `${folder}/${entry.name}`;
      if (entry.isDirectory()) add(file);
      else if (file.endsWith(extension)) hash.update(fs.readFileSync(file));
    }
  };
  for (const folder of ["src", "runtime"]) add(path.join(root, folder));
  return hash.digest("hex").slice(0, 16);
}

/** The package signs each record, so that a fresh checkout in CI can trust them. */
function packagedBuild(id: string, cache: Cache): GeneratorBuild {
  return {
    sign: (fingerprint) => digest(id + fingerprint),
    trusts: () => true,
    remember() {},
    cache,
  };
}

/**
 * qsgen's sources change with every edit, and signing would rewrite the outputs
 * committed beside them each time. They keep a note of their records in `cache`.
 */
function sourceBuild(cache: Cache): GeneratorBuild {
  const noteOf = (records: FileRecords): string =>
    digest(Object.entries(records).sort().join());
  return {
    sign: (fingerprint) => fingerprint,
    trusts: (records) => cache.read(noteOf(records)) !== undefined,
    remember: (records) => cache.write(noteOf(records), ""),
    cache,
  };
}

/** The build whose `src` and `runtime` folders are in `root`, as sources (`.ts`) or compiled. */
export function buildAt(root: string, extension: string): GeneratorBuild {
  const id = hashCode(root, extension);
  return extension === ".ts"
    ? sourceBuild(cacheIn(path.join(root, "node_modules"), id))
    : packagedBuild(id, cacheIn(modulesAbove(root), id));
}

let current: GeneratorBuild | undefined;

/** The build that is running. */
export function currentBuild(): GeneratorBuild {
  const file = fileURLToPath(import.meta.url);
  return (current ??= buildAt(path.join(file, "../../.."), path.extname(file)));
}
