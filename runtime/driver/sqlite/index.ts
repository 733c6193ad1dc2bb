import { sqliteDialect } from "../../dialect/sqlite/index.js";
import { plainSqliteDialect } from "../../dialect/sqlite/plain/index.js";
import type { Database } from "../driver.js";
import { createDriver } from "./url-driver.js";

/** SQLite, through better-sqlite3 or the SQLite of Node or Bun. */
export const sqlite: Database = {
  dialect: sqliteDialect,
  dialectWithoutFunctions: plainSqliteDialect,
  createDriver,
};
