/** What `connect` takes, described by shape so that no driver's types need be installed. */
import type { DriverFactory } from "./driver-factory.js";

/** A URL, your own `pg` pool or client, PGlite or its transaction, or an adapter such as `postgresJs(sql)`. */
export type PostgresTarget =
  | string
  | DriverFactory<"postgres">
  | { connect(): unknown; query: unknown }
  | { describeQuery: unknown; query: unknown }
  | { exec: unknown; rollback: unknown; query: unknown };

/** A URL, your own `mysql2` pool or connection of either the promise or the callback kind, or an adapter. */
export type MysqlTarget =
  | string
  | DriverFactory<"mysql">
  | { getConnection: unknown }
  | { unprepare: unknown; execute: unknown };

/** A `spanner://` URL, or your own `Database` of @google-cloud/spanner. */
export type SpannerTarget =
  string | { getSnapshot: unknown; runStream: unknown };

/** A URL or path of an existing file, `:memory:`, your own `better-sqlite3` database, or an adapter such as `nodeSqlite(database)`. */
export type SqliteTarget =
  string | DriverFactory<"sqlite"> | { pragma: unknown; prepare: unknown };
