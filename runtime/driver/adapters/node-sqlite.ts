/** `qsgen/runtime/drivers/node-sqlite` */
import { InvalidInputError, UnsupportedError } from "../../errors.js";
import { defineDriver, type DriverFactory } from "../driver-factory.js";
import { embeddedDriver } from "../sqlite/embedded-driver.js";
import {
  isRecent,
  type NodeDatabase,
  nodeHandle,
} from "../sqlite/node-handle.js";

/** A `DatabaseSync` of `node:sqlite`, described by shape so that no types need be installed. */
export interface NodeSqliteDatabase {
  readonly open: unknown;
  readonly prepare: unknown;
  readonly exec: unknown;
}

/**
 * Makes a target for `connect` from a database of `node:sqlite`. It stays yours to close.
 *
 * @example
 * const db = connect(nodeSqlite(new DatabaseSync("app.db")));
 */
export function nodeSqlite(
  database: NodeSqliteDatabase,
): DriverFactory<"sqlite"> {
  if (typeof database?.open !== "function")
    throw new InvalidInputError(
      "nodeSqlite takes a DatabaseSync of node:sqlite.",
    );
  if (!isRecent(database))
    throw new UnsupportedError("nodeSqlite needs Node 22.16, or 24 or later.");
  return defineDriver({
    dialect: "sqlite",
    database,
    create: (settings) =>
      embeddedDriver(
        {
          name: "node:sqlite",
          takesFunctions: true,
          borrowed: database,
          open: () => nodeHandle(database as unknown as NodeDatabase),
        },
        settings,
      ),
  });
}
