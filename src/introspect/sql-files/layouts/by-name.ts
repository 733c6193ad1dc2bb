/** The layout of every tool that runs files in the order of their names. */
import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import {
  compareNumbered,
  type Folder,
  type Layout,
  pathFrom,
} from "./folder.js";

const DOWN_FOLDER = /(?:^|\/)(?:downs?|rollbacks?|undo|revert)\//i;

/** tern's `{{ template "shared/file.sql" . }}`. */
const TERN_TEMPLATE = /\{\{-?\s*template\s+"([^"]+)"[^}]*\}\}/g;

/** A date, perhaps with part of a time, at the start of a name. */
const SHORT_TIMESTAMP = /(?<=^|\/)20\d\d[01]\d[0-3]\d\d{0,5}(?=\D)/g;

/** `x-down.sql` beside `x-up.sql`, as db-migrate names them, or `x_rollback.sql` beside `x.sql`. */
function undoesAnother(path: string, all: Set<string>): boolean {
  const [, stem, separator] =
    /^(.*)([-_])(?:down|rollback)\.sql$/i.exec(path) ?? [];
  return all.has(`${stem}${separator}up.sql`) || all.has(`${stem}.sql`);
}

/** The folder that Supabase's CLI would read, given that folder or the one above. It reads no subfolders. */
function supabaseMigrations({ path }: Folder): string | undefined {
  return [path, join(path, "migrations")].find(
    (folder) =>
      /[/\\]supabase[/\\]migrations$/.test(resolve(folder)) &&
      existsSync(folder),
  );
}

export function byName(folder: Folder): Layout {
  const all = new Set(folder.sqlFiles);
  const nameOf = (path: string): string => pathFrom(folder.path, path);
  const isDown = (path: string): boolean =>
    DOWN_FOLDER.test(nameOf(path)) || undoesAnother(path, all);
  let paths = folder.sqlFiles.filter((path) => !isDown(path));

  const isTern = existsSync(join(folder.path, "tern.conf"));
  const top = isTern ? folder.path : supabaseMigrations(folder);
  const atTop = paths.filter(
    (path) => top !== undefined && resolve(dirname(path)) === resolve(top),
  );
  if (atTop.length > 0) paths = atTop;

  // golang-migrate and sqlx take a version for a number. People who shorten a timestamp mean it as a time.
  if (!paths.some((path) => basename(path).endsWith(".up.sql"))) {
    const inFull = (path: string): string =>
      nameOf(path).replace(SHORT_TIMESTAMP, (digits) => digits.padEnd(14, "0"));
    paths.sort((a, b) => compareNumbered(inFull(a), inFull(b)));
  }
  return {
    paths,
    accountsFor: (path) => isTern || undoesAnother(path, all),
    include: { line: TERN_TEMPLATE, folder: folder.path },
  };
}
