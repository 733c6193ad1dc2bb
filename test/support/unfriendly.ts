/** Server settings that other programs leave behind, none of which may change a result. */
import Sqlite from "better-sqlite3";
import mysql from "mysql2";
import pg from "pg";
import { beforeAll, describe } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { Target } from "./blog.js";
import type { TestDatabase } from "./databases.js";
import { fuzzing } from "./fuzz.js";
import type { Untyped } from "./generated.js";

const POSTGRES = [
  "timezone=Asia/Kathmandu",
  "datestyle=SQL,DMY",
  "intervalstyle=sql_standard",
  "extra_float_digits=-3",
  "bytea_output=escape",
  "array_nulls=off",
  "standard_conforming_strings=off",
  "backslash_quote=off",
  "transform_null_equals=on",
  "plan_cache_mode=force_generic_plan",
];

const MYSQL = [
  "sql_mode = 'ANSI,ONLY_FULL_GROUP_BY,NO_BACKSLASH_ESCAPES,HIGH_NOT_PRECEDENCE,NO_AUTO_VALUE_ON_ZERO,PAD_CHAR_TO_FULL_LENGTH'",
  "time_zone = '+05:45'",
  "max_sort_length = 64",
  "group_concat_max_len = 4",
  "sql_select_limit = 1",
  "sql_safe_updates = 1",
  "sql_auto_is_null = 1",
  "div_precision_increment = 0",
  "completion_type = 'CHAIN'",
  "lc_messages = 'de_DE'",
  "autocommit = 0",
];

const SQLITE = [
  "case_sensitive_like = on",
  "reverse_unordered_selects = on",
  "automatic_index = off",
  "recursive_triggers = on",
  "trusted_schema = off",
  "short_column_names = off",
  "full_column_names = on",
  "synchronous = off",
];

/** Something that `connect` borrows. The servers are shared, so the settings are those of its sessions. */
export interface Lent {
  target: unknown;
  close(): unknown;
}

export function makeUnfriendly(database: Sqlite.Database): Sqlite.Database {
  for (const pragma of SQLITE) database.pragma(pragma);
  return database.defaultSafeIntegers(true);
}

export function lendUnfriendly(
  dialect: DialectName,
  { url, name }: TestDatabase,
): Lent {
  if (dialect === "sqlite") {
    const target = makeUnfriendly(new Sqlite(name));
    return { target, close: () => target.close() };
  }
  if (dialect === "postgres") {
    const options = POSTGRES.map((setting) => `-c ${setting}`).join(" ");
    const target = new pg.Pool({ connectionString: url, options });
    // Dropping the database may end a backend that is still closing.
    target.on("error", () => {});
    return { target, close: () => target.end() };
  }
  const target = mysql.createPool(url);
  target.on("connection", (connection) =>
    connection.query(`set ${MYSQL.join()}`),
  );
  return { target, close: () => target.promise().end() };
}

/** A client under one set of settings. */
export interface Settings {
  db: Untyped;
  unfriendly: boolean;
  /** Like the function of that name, with a quarter of the runs under the unfriendly settings. */
  fuzzing: typeof fuzzing;
}

/** Declares tests twice: for a suite's own client, and for one of the same generated code with unfriendly settings. */
export function underBothSettings(
  { dialect, options }: Omit<Target, "name">,
  suite: { db: Untyped; module: Untyped; database: TestDatabase },
  declare: (settings: Settings) => void,
): void {
  // A session of Spanner has no settings.
  const names = dialect === "spanner" ? ["usual"] : ["usual", "unfriendly"];
  describe.each(names)("with %s settings", (name) => {
    const unfriendly = name === "unfriendly";
    const settings: Settings = {
      db: undefined,
      unfriendly,
      fuzzing: (runs) => fuzzing(unfriendly ? Math.ceil(runs / 4) : runs),
    };
    beforeAll(() => {
      const lent = unfriendly
        ? lendUnfriendly(dialect, suite.database)
        : undefined;
      settings.db = lent
        ? suite.module.connect(lent.target, options)
        : suite.db;
      return lent?.close;
    });
    declare(settings);
  });
}
