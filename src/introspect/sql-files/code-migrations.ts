/** Finds the migrations that are programs, which qsgen cannot apply. */
import { basename, dirname, join } from "node:path";
import { type Folder, type Layout, pathFrom } from "./layouts/folder.js";

const CODE =
  /\.(?:go|[cm]?[jt]s|py|rb|java|kts?|scala|groovy|clj|rs|php|cs|exs?|swift|dart|lua|pl|sh|fizz|xml|ya?ml)$/i;

const NOT_A_MIGRATION = /(?:[._](?:test|spec|down)|\.d|^down)\.\w+$/i;

/** A name with a version at its start, as in `002_x`, `V2__x` or `m20240101_x`. */
const VERSIONED = /^(?:[VBm_]|Version|Migration)?\d|^R__/;

const SHOWN = 10;

function codeMigrations({ path, files }: Folder): string[] {
  const all = new Set(files);
  return files.filter((file) => {
    const name = basename(file);
    if (!CODE.test(name) || NOT_A_MIGRATION.test(name)) return false;
    // db-migrate writes a script for each SQL file, which only runs that file.
    const wrapped = join(dirname(file), "sqls", name.replace(CODE, "-up.sql"));
    const parts = pathFrom(path, file).split("/").slice(-2);
    return !all.has(wrapped) && parts.some((part) => VERSIONED.test(part));
  });
}

/** A sentence that names the migrations of a folder which are not SQL, if it has any. */
export function noteOnCodeMigrations(
  folder: Folder,
  { inCode }: Layout,
): string | undefined {
  const found = codeMigrations(folder).filter(
    (path) => !inCode || !/\.(?:xml|ya?ml)$/.test(path),
  );
  const names = [...found, ...(inCode ?? [])].map((path) =>
    pathFrom(folder.path, path),
  );
  if (names.length === 0) return undefined;
  const more = names.length > SHOWN ? ` and ${names.length - SHOWN} more` : "";
  return (
    `qsgen cannot apply migrations that are not SQL files: ${names.slice(0, SHOWN).join(", ")}${more}. ` +
    "If they change tables, migrate a database with your own tool and use --db."
  );
}
