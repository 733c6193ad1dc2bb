import type { Pool } from "mysql2";
import { InvalidInputError } from "../../errors.js";
import {
  DEFAULT_POOL_SIZE,
  type Settings,
} from "../../options/client-options.js";
import { ConnectionMutex } from "../connection-mutex.js";
import { ALL_CAPABILITIES, type Driver } from "../driver.js";
import { missingDriver, readUrl, requireScheme } from "../driver-errors.js";
import { classify } from "./errors.js";
import { type DriverConnection, READING } from "./mysql2-connection.js";
import { lease } from "./mysql2-lease.js";
import { socketAskingPassword } from "./mysql2-password.js";
import { CallersPoolDriver, OwnPoolDriver } from "./mysql2-pools.js";
import type { Server } from "./server.js";
import { parseMysqlUrl } from "./url.js";

/** The caller's one connection, which is never closed or released, however it fails. */
function connectionDriver(raw: DriverConnection, settings: Settings): Driver {
  const mutex = new ConnectionMutex(raw, settings);
  const unlock = (): void => mutex.unlock();
  let server: Server | undefined;
  return {
    name: "mysql2",
    capabilities: ALL_CAPABILITIES,
    classify,
    single: true,
    borrowed: true,
    get insertReturning() {
      return server && server.mariadb && !settings.emulateReturning;
    },
    get packetBytes() {
      return server?.packetBytes;
    },
    async acquire() {
      await mutex.lock();
      try {
        const connection = await lease(
          raw,
          "caller's connection",
          settings,
          unlock,
        );
        server = connection.session.server;
        return connection;
      } catch (error) {
        unlock();
        throw error;
      }
    },
    close: () => Promise.resolve(),
  };
}

export function createDriver(target: unknown, settings: Settings): Driver {
  if (typeof target === "object" && "getConnection" in target!) {
    // A promise pool wraps a callback one.
    return new CallersPoolDriver(
      ((target as { pool?: Pool }).pool ?? target) as Pool,
      settings,
    );
  }
  if (typeof target === "object" && "unprepare" in target!) {
    // So does a promise connection.
    const { connection = target } = target as { connection?: unknown };
    return connectionDriver(connection as DriverConnection, settings);
  }
  if (typeof target !== "string")
    throw new InvalidInputError(
      "This code was generated for MySQL, so connect takes a mysql:// URL, or a mysql2 pool or connection.",
    );
  requireScheme(target, /^(mysql2?|mariadb):/i, "MySQL");
  const options = readUrl(parseMysqlUrl, target);
  const { poolSize, connectTimeout, password } = settings;
  const size = poolSize ?? options.connectionLimit ?? DEFAULT_POOL_SIZE;
  const createPool = async (): Promise<Pool> => {
    let mysql2;
    try {
      mysql2 = (await import("mysql2")).default;
    } catch (error) {
      throw missingDriver("mysql2", error);
    }
    return mysql2.createPool({
      ...options,
      ...READING,
      connectionLimit: size,
      ...(connectTimeout && { connectTimeout }),
      ...(password && { stream: socketAskingPassword(password) }),
    });
  };
  // To mysql2, a limit of 0 is none.
  return new OwnPoolDriver(createPool, size || Infinity, settings);
}
