import type { TableDetails } from "../schema/details.js";
import type { Schema } from "../schema/schema.js";
import type { OpenSource, Reporter } from "./catalog.js";

/** Reads the details of the tables that were read from a source. */
export async function readDetails(
  source: OpenSource,
  schema: Schema,
  reporter: Reporter,
): Promise<TableDetails[] | undefined> {
  const { handle } = source;
  if (source.readDetails) return source.readDetails(schema);
  switch (handle.driver) {
    case "pg":
      return (await import("./postgres/details.js")).readPostgresDetails(
        handle.client,
        schema,
        false,
      );
    case "pglite":
      return (await import("./postgres/details.js")).readPostgresDetails(
        handle.database,
        schema,
        true,
      );
    case "mysql2":
      return (await import("./mysql/details.js")).readMysqlDetails(
        handle.connection,
        schema,
        reporter,
      );
    case "spanner-client":
    case "none":
      return undefined;
    default:
      return (await import("./sqlite/details.js")).readSqliteDetails(
        handle.database,
        schema,
      );
  }
}
