/** Finds the dialect of files that were given without one. */
import type { FileDialect } from "../../../runtime/spec/spec.js";
import { UserError } from "../../util/user-error.js";
import type { Reporter } from "../catalog.js";
import { evidentDialect } from "./dialect-hint.js";
import { type Folder, type Layout, pathFrom } from "./layouts/folder.js";
import type { SqlFile } from "./sql-file.js";

/** What migration tools call the databases of each dialect. */
const ENGINES: Record<FileDialect, RegExp> = {
  postgres: /^(?:pg|pgsql|postgres(?:ql)?|cockroach(?:db)?)$/,
  mysql: /^(?:mysql|mariadb|singlestore)$/,
  sqlite: /^(?:sqlite3?|turso|libsql|d1)$/,
};

export function dialectOfEngine(engine: string): FileDialect | undefined {
  return (Object.keys(ENGINES) as FileDialect[]).find((dialect) =>
    ENGINES[dialect].test(engine.toLowerCase()),
  );
}

/** The dialect that was given, or else the one that the tool recorded, or else the one that the SQL is plainly in. */
export function chooseDialect(
  given: FileDialect | undefined,
  engine: Layout["engine"],
  files: SqlFile[],
  reporter: Reporter,
): FileDialect {
  const recorded = engine && dialectOfEngine(engine.name);
  if (given) {
    if (recorded && recorded !== given)
      reporter.warn(
        `${engine.path} says that the migrations are for ${engine.name}, but the dialect is set to ${given}.`,
      );
    return given;
  }
  if (recorded) return recorded;
  if (engine) {
    throw new UserError(
      `${engine.path} says that the migrations are for ${engine.name}, which qsgen does not read.`,
    );
  }
  const evident = evidentDialect(files);
  if (evident)
    reporter.warn(
      `Read the SQL as ${evident}, which it looks like. To say so, give --dialect ${evident}.`,
    );
  return evident ?? "postgres";
}

const OTHER_ENGINE =
  /^(?:h2|hsqldb|oracle|mssql|sqlserver|db2|cockroach(?:db)?)$/;

/**
 * Where each database has its own copy of the migrations, as `mysql/1.sql` or
 * `1.mysql.up.sql`, the folder without the copies for others.
 */
export function withoutOtherEngines(
  folder: Folder,
  dialect: FileDialect,
): Folder {
  const enginesOf = (path: string): string[] =>
    pathFrom(folder.path, path)
      .toLowerCase()
      .split(/[/.]/)
      .filter((part) => OTHER_ENGINE.test(part) || dialectOfEngine(part));
  const isOurs = (engine: string): boolean =>
    !OTHER_ENGINE.test(engine) && dialectOfEngine(engine) === dialect;
  if (!folder.sqlFiles.some((path) => enginesOf(path).some(isOurs)))
    return folder;
  const isKept = (path: string): boolean => enginesOf(path).every(isOurs);
  return { ...folder, sqlFiles: folder.sqlFiles.filter(isKept) };
}
