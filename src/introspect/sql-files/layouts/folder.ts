/** A folder of migrations, and what a migration tool makes of one. */
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { compareText } from "../../../util/compare-text.js";
import { decodeSqlFile } from "../decode.js";

export interface Folder {
  path: string;
  /** Every file in it and below it, with numbers in names taken as numbers. */
  files: string[];
  /** Those that are SQL, and not named as down migrations. */
  sqlFiles: string[];
}

/** How a migration tool runs a folder. */
export interface Layout {
  /** The files to apply, in order. */
  paths: string[];
  /** Whether the tool has another use for a file that it does not apply. */
  accountsFor?(path: string): boolean;
  /** The file that names the database, and the name that it gives. */
  engine?: { path: string; name: string } | undefined;
  /** The values that the tool or its settings give to placeholders. */
  placeholders?: Record<string, string>;
  /** It replaces `:NAME` in strings too, where psql would not. */
  replacesInStrings?: true;
  /** A line that stands for a file, whose path is the first group, and the folder that such paths start from. */
  include?: { line: RegExp; folder: string };
  /** The search path that it starts each file with. */
  searchPath?: string | undefined;
  /** Migrations that are not SQL, besides those that their names give away. */
  inCode?: string[];
}

/** Recognises the folder of one tool. */
export type LayoutFinder = (folder: Folder) => Layout | undefined;

const SQL_FILE = /\.sql(?:\.gz)?$/i;

/**
 * Down migrations: golang-migrate, sqlx, Diesel, Hasura and Postgrator mark them with
 * a suffix, and Flyway with a prefix.
 */
const DOWN_MIGRATION =
  /(?:^|\.)(?:down|rollback)\.sql|^\d+\.undo\.|^U\d[\d._]*__/i;

/** Deep enough for any layout, and stops a cycle of symbolic links. */
const MAX_DEPTH = 8;

function filesUnder(folder: string, depth = 0): string[] {
  return readdirSync(folder).flatMap((name) => {
    if (name.startsWith(".") || name === "node_modules") return [];
    const path = join(folder, name);
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory())
      return [path];
    return depth < MAX_DEPTH ? filesUnder(path, depth + 1) : [];
  });
}

/** Orders text with each run of digits taken as a number, so that 10 follows 2. */
export function compareNumbered(a: string, b: string): number {
  const padded = (text: string): string =>
    text.replace(/\d+/g, (digits) => digits.padStart(32, "0"));
  return compareText(padded(a), padded(b)) || compareText(a, b);
}

export function listFolder(path: string): Folder {
  const files = filesUnder(path).sort(compareNumbered);
  const sqlFiles = files.filter(
    (file) => SQL_FILE.test(file) && !DOWN_MIGRATION.test(basename(file)),
  );
  return { path, files, sqlFiles };
}

/** The path of a file from a folder, with `/` on every system. */
export function pathFrom(folder: string, file: string): string {
  return relative(folder, file).replaceAll("\\", "/");
}

/** The text of one of a tool's own files, if it exists. */
export function readSettings(path: string): string | undefined {
  return statSync(path, { throwIfNoEntry: false })?.isFile()
    ? decodeSqlFile(path, readFileSync(path)).text
    : undefined;
}

/** The database that a tool's file names, in the first group of `pattern`. */
export function engineIn(path: string, pattern: RegExp): Layout["engine"] {
  const name = pattern.exec(readSettings(path) ?? "")?.[1];
  return name === undefined ? undefined : { path, name };
}
