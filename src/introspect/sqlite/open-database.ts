import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { SqliteHandle } from "../../../runtime/driver/sqlite/handle.js";
import { sqlitePath } from "../../../runtime/driver/sqlite/url.js";
import { didYouMean } from "../../util/nearest.js";
import { UserError } from "../../util/user-error.js";
import type { OpenSource, Reporter } from "../catalog.js";
import { chooseSchemas } from "../choose-schemas.js";
import { messageOf, parseUrl } from "../connection-errors.js";
import { loadSqlite } from "./driver.js";
import { readSqliteCatalog } from "./read-catalog.js";
import { sampleValues } from "./sample-values.js";

/** Wraps an open database, on disk or in memory. */
export function sqliteSource(
  database: SqliteHandle,
  reporter: Reporter,
): OpenSource {
  return {
    handle: { driver: "sqlite-library", database },
    async readCatalog(schemas) {
      chooseSchemas(schemas, {
        noun: "schema",
        ordinary: ["main"],
        system: [],
        current: "main",
      });
      database.exec("begin");
      try {
        return readSqliteCatalog(database, reporter);
      } finally {
        if (database.inTransaction()) database.exec("rollback");
      }
    },
    observe: async (schema) => ({ samples: sampleValues(database, schema) }),
    close: async () => void database.close(),
  };
}

function databasesBeside(path: string): string[] {
  try {
    return readdirSync(dirname(path)).filter((name) =>
      /\.(?:db|sqlite)3?$/i.test(name),
    );
  } catch {
    return [];
  }
}

/** Opens a SQLite file that exists, for reading only. */
export async function openDatabase(
  url: string,
  reporter: Reporter,
): Promise<OpenSource> {
  const given = parseUrl(sqlitePath, url);
  if (given === ":memory:") {
    throw new UserError(
      "A database in memory has no tables to read. Use --sql with --dialect sqlite.",
    );
  }
  const path = resolve(given);
  if (!existsSync(path)) {
    throw new UserError(
      `There is no SQLite file at ${path}.${didYouMean(basename(path), databasesBeside(path))}`,
    );
  }
  if (!statSync(path).isFile()) {
    throw new UserError(
      `${path} is not a SQLite file. For a folder of migrations, use --sql.`,
    );
  }
  const open = await loadSqlite();
  let database: SqliteHandle | undefined;
  try {
    database = open(path);
    database.prepare("select count(*) from sqlite_schema").all([]);
    return sqliteSource(database, reporter);
  } catch (cause) {
    database?.close();
    const hint = /\.sql(?:\.gz)?$/i.test(path)
      ? " For a file of SQL, use --sql."
      : "";
    throw new UserError(
      `Cannot open ${path} as a SQLite database: ${messageOf(cause)}.${hint}`,
      { cause },
    );
  }
}
