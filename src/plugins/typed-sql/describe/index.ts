import type { DriverHandle } from "../../../introspect/catalog.js";
import type { Schema } from "../../../schema/schema.js";
import type { Describer } from "./describer.js";

/** The describer for an open source. */
export async function describerFor(
  handle: DriverHandle,
  schema: Schema,
): Promise<Describer> {
  switch (handle.driver) {
    case "pg":
    case "pglite":
      return (await import("./postgres.js")).postgresDescriber(handle, schema);
    case "sqlite-library":
      return (await import("./sqlite.js")).sqliteDescriber(handle.database);
    case "spanner-client":
      return (await import("./spanner.js")).spannerDescriber(handle.planner);
    default:
      return (await import("./mysql.js")).mysqlDescriber(
        handle.driver === "mysql2" ? handle.connection : undefined,
      );
  }
}
