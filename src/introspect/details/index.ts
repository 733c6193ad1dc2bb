import type { TableDetails } from "../../schema/details.js";
import type { Schema } from "../../schema/schema.js";
import type { OpenSource, Reporter } from "../catalog.js";

/** A source whose driver cannot tell all the details, as when it has applied SQL files. */
export interface DetailedSource extends OpenSource {
  readDetails?(schema: Schema): Promise<TableDetails[]>;
}

/** Reads the details of the tables that were read from a source. */
export async function readDetails(
  source: DetailedSource,
  schema: Schema,
  reporter: Reporter,
): Promise<TableDetails[] | undefined> {
  const { handle } = source;
  if (source.readDetails) return source.readDetails(schema);
  switch (handle.driver) {
    case "pg":
      return (await import("./postgres.js")).readPostgresDetails(
        handle.client,
        schema,
        false,
      );
    case "pglite":
      return (await import("./postgres.js")).readPostgresDetails(
        handle.database,
        schema,
        true,
      );
    case "mysql2":
      return (await import("./mysql.js")).readMysqlDetails(
        handle.connection,
        schema,
        reporter,
      );
    case "none":
      return undefined;
    default:
      return (await import("./sqlite.js")).readSqliteDetails(
        handle.database,
        schema,
      );
  }
}
