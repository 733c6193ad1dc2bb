/** `qsgen/runtime/drivers/bun-sqlite` */
import { InvalidInputError } from "../../errors.js";
import { defineDriver, type DriverFactory } from "../driver-factory.js";
import {
  type BunDatabase,
  bunHandle,
  takesFunctions,
} from "../sqlite/bun-handle.js";
import { embeddedDriver } from "../sqlite/embedded-driver.js";

/** A `Database` of `bun:sqlite`, described by shape so that no types need be installed. */
export interface BunSqliteDatabase {
  readonly prepare: unknown;
  readonly query: unknown;
  readonly run: unknown;
}

/**
 * Makes a target for `connect` from a database of `bun:sqlite`, and turns on its foreign keys,
 * which Bun leaves off. It stays yours to close.
 *
 * @example
 * const db = connect(bunSqlite(new Database("app.db")));
 */
export function bunSqlite(
  database: BunSqliteDatabase,
): DriverFactory<"sqlite"> {
  if (
    typeof database?.query !== "function" ||
    typeof database.run !== "function"
  )
    throw new InvalidInputError("bunSqlite takes a Database of bun:sqlite.");
  const handle = bunHandle(database as unknown as BunDatabase);
  handle.exec("pragma foreign_keys = on");
  if (!handle.prepare("pragma foreign_keys").all([])[0]![0])
    throw new InvalidInputError(
      "bunSqlite cannot turn on foreign keys within a transaction. Call it before the transaction begins.",
    );
  return defineDriver({
    dialect: "sqlite",
    database,
    create: (settings) =>
      embeddedDriver(
        {
          name: "bun:sqlite",
          takesFunctions: takesFunctions(database),
          borrowed: database,
          open: () => handle,
        },
        settings,
      ),
  });
}
