import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import type { FileDialect } from "../../../runtime/spec/spec.js";
import { UserError } from "../../util/user-error.js";
import type { Reporter } from "../catalog.js";
import { codeOf, messageOf } from "../connection-errors.js";
import { redact } from "../redact.js";
import { changesetsOf, propertiesOf } from "./changesets.js";
import { chooseDialect, withoutOtherEngines } from "./choose-dialect.js";
import { noteOnCodeMigrations } from "./code-migrations.js";
import { decodeSqlFile } from "./decode.js";
import {
  type Folder,
  type Layout,
  listFolder,
  pathFrom,
} from "./layouts/folder.js";
import { layoutOf } from "./layouts/index.js";
import { withPlaceholders } from "./placeholders.js";
import { located, partOf, type SqlFile } from "./sql-file.js";
import { upMigrationSql } from "./up-migration.js";

/** A SQL file or a folder of migrations, with the settings for reading it. */
export interface SqlSource {
  sql: string;
  dialect?: FileDialect | undefined;
  placeholders?: Record<string, string> | undefined;
}

/** The SQL to apply, in order. */
export interface Migrations {
  files: SqlFile[];
  dialect: FileDialect;
}

/** For all files together, unpacked. The schema of a thousand tables takes about 3 MB. */
const MAX_BYTES = 256 * 1024 * 1024;

function readBytes(path: string, limit: number): Buffer {
  const tooLarge = (): UserError =>
    new UserError(
      `${path} takes the SQL past the limit of ${MAX_BYTES / 2 ** 20} MB. Dump the schema without its data, or use --db.`,
    );
  if (statSync(path).size > limit) throw tooLarge();
  let bytes = readFileSync(path);
  try {
    if (bytes[0] === 0x1f && bytes[1] === 0x8b)
      bytes = gunzipSync(bytes, { maxOutputLength: limit });
  } catch (error) {
    throw codeOf(error) === "ERR_BUFFER_TOO_LARGE"
      ? tooLarge()
      : new UserError(`Cannot unpack ${path}: ${messageOf(error)}.`);
  }
  if (bytes.length > limit) throw tooLarge();
  return bytes;
}

/** Reads the files of a layout, each cut where it includes another. */
function readLayout({ paths, include, searchPath }: Layout): SqlFile[] {
  let remaining = MAX_BYTES;
  const included = new Set<string>();
  function read(path: string, parents: string[]): SqlFile[] {
    const bytes = readBytes(path, remaining);
    // A floor, so that small files which include each other many times also reach the limit.
    remaining -= Math.max(bytes.length, 4096);
    const decoded = decodeSqlFile(path, bytes);
    const file = { ...decoded, text: upMigrationSql(decoded.text) };
    const parts: SqlFile[] = [];
    let start = 0;
    for (const line of include ? file.text.matchAll(include.line) : []) {
      const target = join(include!.folder, line[1]!);
      const problem = pathFrom(include!.folder, target).startsWith("..")
        ? `is outside ${include!.folder}`
        : [...parents, path].includes(target)
          ? "includes itself"
          : !existsSync(target) && "does not exist";
      if (problem)
        throw new UserError(located(file, line.index, `${target} ${problem}`));
      included.add(target);
      parts.push(
        partOf(file, start, line.index),
        ...read(target, [...parents, path]),
      );
      start = line.index + line[0].length;
    }
    return [...parts, start === 0 ? file : partOf(file, start)];
  }
  return paths
    .map((path) => ({ path, parts: read(path, []) }))
    .filter(({ path }) => !included.has(path))
    .flatMap(({ parts: [first, ...rest] }) => [
      { ...first!, ...(searchPath && { searchPath }) },
      ...rest,
    ]);
}

function warnOfIgnored(
  folder: Folder,
  layout: Layout,
  files: SqlFile[],
  reporter: Reporter,
): void {
  const used = new Set(files.map((file) => file.path));
  const ignored = folder.sqlFiles.filter(
    (path) => !used.has(path) && !layout.accountsFor?.(path),
  );
  if (ignored.length > 0)
    reporter.warn(
      `Skipped, as no part of the migrations beside them: ${ignored.join(", ")}.`,
    );
}

function readMigrations(
  source: SqlSource,
  layout: Layout,
  folder: Folder | undefined,
  reporter: Reporter,
): Migrations {
  if (layout.paths.length === 0)
    throw new UserError(`There are no .sql files to apply in ${source.sql}.`);
  const written = readLayout(layout);
  // A failed dump leaves an empty file.
  if (written.every((file) => file.text.trim() === ""))
    throw new UserError(`There is no SQL in ${source.sql}.`);
  if (folder) warnOfIgnored(folder, layout, written, reporter);
  const dialect = chooseDialect(
    source.dialect,
    layout.engine,
    written,
    reporter,
  );
  const values = {
    ...layout.placeholders,
    ...Object.fromEntries(
      written.flatMap((file) => propertiesOf(file, dialect)),
    ),
    ...source.placeholders,
  };
  const files = written
    .flatMap((file) => changesetsOf(file, dialect, reporter))
    .map((file) => withPlaceholders(file, values, layout, reporter));
  return { files, dialect };
}

/** Runs `read`, and reports a failure of the file system as a `UserError`. */
function onDisk<Result>(path: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    const failed = redact((error as NodeJS.ErrnoException).path ?? path);
    throw new UserError(
      codeOf(error) === "ENOENT"
        ? `There is no file or folder at ${failed}.`
        : `Cannot read ${failed}: ${messageOf(error)}`,
    );
  }
}

/** Reads a file, or the migrations of a folder in their order, and gives them to `apply`. */
export async function withSqlFiles<Result>(
  source: SqlSource,
  reporter: Reporter,
  apply: (migrations: Migrations) => Promise<Result>,
): Promise<Result> {
  const { sql: path, dialect = "postgres" } = source;
  const folder = onDisk(path, () =>
    statSync(path).isDirectory()
      ? withoutOtherEngines(listFolder(path), dialect)
      : undefined,
  );
  const layout = folder
    ? onDisk(path, () => layoutOf(folder))
    : { paths: [path] };
  const note = folder && noteOnCodeMigrations(folder, layout);
  if (note) reporter.warn(note);
  try {
    return await apply(
      onDisk(path, () => readMigrations(source, layout, folder, reporter)),
    );
  } catch (error) {
    // The table or column that is missing may be one that they make.
    if (note && error instanceof UserError) error.message += `\n${note}`;
    throw error;
  }
}
