import type { DialectName, FileDialect } from "../../runtime/spec/spec.js";
import { UserError } from "../util/user-error.js";
import type { ApplyOptions, OpenSource, Reporter } from "./catalog.js";
import type { SqlSource } from "./sql-files/read-sql-files.js";
import type { SqlFile } from "./sql-files/sql-file.js";

export type { DriverHandle, OpenSource } from "./catalog.js";
export { redact } from "./redact.js";

/** A database by its URL, or a SQL file or folder of migrations. */
export type Source = { db: string } | SqlSource;

type DatabaseLoader = () => Promise<{
  openDatabase(url: string, reporter: Reporter): Promise<OpenSource>;
}>;

type FilesLoader = () => Promise<{
  applyFiles(
    files: SqlFile[],
    reporter: Reporter,
    options?: ApplyOptions,
  ): Promise<OpenSource>;
}>;

/** Loaded on demand, so that a run imports only the driver that it needs. */
const DATABASE_LOADERS: Record<DialectName, DatabaseLoader> = {
  postgres: () => import("./postgres/open-database.js"),
  mysql: () => import("./mysql/open-database.js"),
  sqlite: () => import("./sqlite/open-database.js"),
  spanner: () => import("./spanner/open-database.js"),
};

const FILES_LOADERS: Record<FileDialect, FilesLoader> = {
  postgres: () => import("./postgres/apply-files.js"),
  mysql: () => import("./mysql/apply-files.js"),
  sqlite: () => import("./sqlite/apply-files.js"),
};

const URL_FORMS =
  "Use postgres://, postgresql://, mysql://, mariadb://, spanner://, sqlite:PATH or the path of a SQLite file.";

function dialectOfUrl(url: string): DialectName {
  if (/^postgres(?:ql)?:/i.test(url)) return "postgres";
  if (/^(?:mysql|mariadb):/i.test(url)) return "mysql";
  if (/^(?:sqlite3?|file):/i.test(url)) return "sqlite";
  if (/^spanner:/i.test(url)) return "spanner";
  const scheme = /^([\w+.:-]{2,30}):\/\//.exec(url)?.[1];
  if (scheme)
    throw new UserError(`${scheme}:// URLs are not supported. ${URL_FORMS}`);
  // Not echoed as a missing file: it may hold a password in a form that cannot be redacted.
  if (
    /^$|:\/\/|^[^/\\]{2,}:.*@|\b(?:host|dbname|server|password)=/i.test(url)
  ) {
    throw new UserError(`The database is not given as a URL. ${URL_FORMS}`);
  }
  return "sqlite";
}

/** Applies SQL in memory. The caller closes the result. */
export async function applySqlFiles(
  files: SqlFile[],
  dialect: FileDialect,
  reporter: Reporter,
  options?: ApplyOptions,
): Promise<OpenSource> {
  const { applyFiles } = await FILES_LOADERS[dialect]();
  return applyFiles(files, reporter, options);
}

/** Connects to a database, or applies SQL files in memory. The caller closes the result. */
export async function openSource(
  source: Source,
  reporter: Reporter,
  options?: ApplyOptions,
): Promise<OpenSource> {
  if ("sql" in source) {
    const { withSqlFiles } = await import("./sql-files/read-sql-files.js");
    return withSqlFiles(source, reporter, ({ files, dialect }) =>
      applySqlFiles(files, dialect, reporter, options),
    );
  }
  const url = source.db.trim();
  const { openDatabase } = await DATABASE_LOADERS[dialectOfUrl(url)]();
  reporter.progress("Connecting to the database");
  return openDatabase(url, reporter);
}
