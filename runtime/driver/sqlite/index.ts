import { sqliteDialect } from "../../dialect/sqlite/index.js";
import type { Database } from "../driver.js";
import { createDriver } from "./better-sqlite3-driver.js";

/** SQLite, through better-sqlite3. */
export const sqlite: Database = {
  dialect: sqliteDialect,
  createDriver,
};
