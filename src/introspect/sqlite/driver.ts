import { createRequire } from "node:module";
import { join } from "node:path";
import type Sqlite from "better-sqlite3";
import { betterSqlite3Opener } from "../../../runtime/driver/sqlite/better-sqlite3-handle.js";
import {
  bunSqliteLibrary,
  nodeSqliteLibrary,
} from "../../../runtime/driver/sqlite/built-in.js";
import type {
  OpenHandle,
  SqliteHandle,
} from "../../../runtime/driver/sqlite/handle.js";
import { UserError } from "../../util/user-error.js";
import { codeOf, messageOf } from "../connection-errors.js";

/** The milliseconds to wait for a locked file. */
const TIMEOUT = 5000;

async function importBetterSqlite3(): Promise<typeof Sqlite> {
  try {
    return (await import("better-sqlite3")).default;
  } catch {
    // Run through npx or from a global install, qsgen does not see the project's packages.
    return createRequire(join(process.cwd(), "package.json"))(
      "better-sqlite3",
    ) as typeof Sqlite;
  }
}

async function loadOpener(): Promise<OpenHandle> {
  try {
    return (
      bunSqliteLibrary()?.open ??
      betterSqlite3Opener(await importBetterSqlite3())
    );
  } catch (cause) {
    const builtIn = nodeSqliteLibrary();
    if (builtIn) return builtIn.open;
    throw new UserError(
      codeOf(cause) === "MODULE_NOT_FOUND"
        ? "SQLite needs the package better-sqlite3, or Node 22.16 or later. Install it with: npm install better-sqlite3"
        : `better-sqlite3 does not load (${messageOf(cause).split("\n", 1)[0]}). Try: npm rebuild better-sqlite3`,
      { cause },
    );
  }
}

/**
 * Gives a function that opens a file for reading, or `:memory:`. It uses better-sqlite3, an optional
 * peer, from beside qsgen or from the working folder, or else the SQLite of Node or Bun.
 */
export async function loadSqlite(): Promise<(path: string) => SqliteHandle> {
  const open = await loadOpener();
  return (path) =>
    open(path, { readOnly: path !== ":memory:", timeout: TIMEOUT });
}

/** The rows of a query as objects, with every integer as a number. */
export function queryRows<Row>(
  database: SqliteHandle,
  sql: string,
  ...values: unknown[]
): Row[] {
  const statement = database.prepare(sql);
  const rows = statement.all(values);
  const names = statement.columns().map(({ name }) => name);
  return rows.map(
    (row) =>
      Object.fromEntries(
        names.map((name, index) => [name, narrowed(row[index])]),
      ) as Row,
  );
}

export function narrowed(value: unknown): unknown {
  return typeof value === "bigint" ? Number(value) : value;
}
