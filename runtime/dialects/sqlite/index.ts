import { SqliteAdapter, SqliteQueryCompiler } from "kysely";
import { UnsupportedError } from "../../errors.js";
import type { Dialect } from "../dialect.js";
import { liveColumns } from "./catalog.js";
import { createDriver } from "./driver.js";
import { classify } from "./errors.js";
import { comparable, lists, operators, param } from "./syntax.js";
import { decoder, encode } from "./values.js";

/** SQLite, through better-sqlite3. */
export const sqlite: Dialect = {
  name: "sqlite",
  title: "SQLite",
  bindLimit: 32_766,
  nullsLast: false,
  conflictTargets: true,
  returning: true,
  defaultKeyword: false,
  mysqlStyleUpdate: false,
  optimizerHints: false,
  limitsInSubqueries: true,
  createDriver,
  createCompiler: () => new SqliteQueryCompiler(),
  createAdapter: () => new SqliteAdapter(),
  encode,
  decoder,
  param,
  comparable,
  lists,
  operators,
  explain(analyze) {
    if (analyze) throw new UnsupportedError("SQLite cannot analyze a query.");
    return "explain query plan";
  },
  classify,
  liveColumns,
};
