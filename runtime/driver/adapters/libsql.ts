/** `qsgen/runtime/drivers/libsql` */
import { InvalidInputError } from "../../errors.js";
import { ConnectionMutex } from "../connection-mutex.js";
import type { Driver, DriverSettings } from "../driver.js";
import { defineDriver, type DriverFactory } from "../driver-factory.js";
import { classify } from "../sqlite/errors.js";
import { ExactRows } from "../sqlite/exact-rows.js";
import { LibsqlConnection } from "../sqlite/libsql-connection.js";
import { storageOf } from "../sqlite/libsql-file.js";
import type { LibsqlApi, Storage } from "../sqlite/libsql-types.js";

/** A `Client` of `@libsql/client`, described by shape so that no types need be installed. */
export interface LibsqlClient {
  readonly protocol: string;
  readonly execute: unknown;
  readonly transaction: unknown;
}

function createDriver(client: LibsqlApi, settings: DriverSettings): Driver {
  // A local database has one writer at a time, and the client does not wait for it.
  const mutex =
    client.protocol === "file"
      ? new ConnectionMutex(client, settings)
      : undefined;
  const unlock = (): void => mutex?.unlock();
  const rows = new ExactRows(true);
  let storage: Storage | undefined;
  return {
    name: "libSQL",
    capabilities: {
      transactions: true,
      cursors: false,
      cancel: false,
      functions: false,
    },
    single: mutex !== undefined,
    borrowed: true,
    insertReturning: true,
    async acquire() {
      await mutex?.lock();
      try {
        storage ??= await storageOf(client);
      } catch (error) {
        unlock();
        throw error;
      }
      return new LibsqlConnection(client, storage, rows, unlock);
    },
    classify,
    async close() {},
  };
}

/**
 * Makes a target for `connect` from a client of `@libsql/client`, with any `intMode`. It stays yours to close.
 *
 * @example
 * const db = connect(libsql(createClient({ url: "file:app.db" })));
 */
export function libsql(client: LibsqlClient): DriverFactory<"sqlite"> {
  if (
    typeof client?.execute !== "function" ||
    typeof client.transaction !== "function"
  )
    throw new InvalidInputError(
      "libsql takes a client from createClient of @libsql/client.",
    );
  return defineDriver({
    dialect: "sqlite",
    database: client,
    create: (settings) => createDriver(client as LibsqlApi, settings),
  });
}
