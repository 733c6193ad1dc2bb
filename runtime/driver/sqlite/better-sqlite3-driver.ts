import type { Database } from "better-sqlite3";
import { ConnectionError, InvalidInputError } from "../../errors.js";
import type { Settings } from "../../options/client-options.js";
import { ConnectionMutex } from "../connection-mutex.js";
import { ALL_CAPABILITIES, type Connection, type Driver } from "../driver.js";
import { closedError, missingDriver, readUrl } from "../driver-errors.js";
import { SqliteConnection } from "./better-sqlite3-connection.js";
import { classify } from "./errors.js";
import { BLOCKING_WAIT } from "./file-locks.js";
import { isReadOnlyUrl, sqlitePath } from "./url.js";

async function openFile(path: string, readonly: boolean): Promise<Database> {
  let Sqlite;
  try {
    Sqlite = (await import("better-sqlite3")).default;
  } catch (error) {
    throw missingDriver("better-sqlite3", error);
  }
  try {
    // A mistyped path must not become a new, empty database.
    return new Sqlite(path, {
      fileMustExist: true,
      readonly,
      timeout: BLOCKING_WAIT,
    });
  } catch (cause) {
    throw new ConnectionError(
      `Cannot open the SQLite database ${path}: ${(cause as Error).message}.`,
      { cause },
    );
  }
}

export function createDriver(target: unknown, settings: Settings): Driver {
  const borrowed =
    typeof target === "object" && "pragma" in target!
      ? (target as Database)
      : undefined;
  if (
    !borrowed &&
    (typeof target !== "string" || /^(?!sqlite|file)\w+:\/\//i.test(target))
  ) {
    throw new InvalidInputError(
      "This code was generated for SQLite, so connect takes a sqlite: URL, a path or a better-sqlite3 database. Other drivers need an adapter.",
    );
  }
  const path = borrowed ? "" : readUrl(sqlitePath, target as string);
  const mutex = new ConnectionMutex(borrowed ?? {}, settings);
  let database = borrowed;
  let connection: SqliteConnection | undefined;
  let closed = false;

  async function acquire(): Promise<Connection> {
    if (!mutex.tryLock()) await mutex.lock();
    try {
      if (closed) throw closedError();
      return (connection ??= new SqliteConnection(
        (database ??= await openFile(path, isReadOnlyUrl(target as string))),
        mutex,
        borrowed !== undefined,
      ));
    } catch (error) {
      mutex.unlock();
      throw error;
    }
  }

  function tryAcquire(): Connection | undefined {
    return connection && !closed && mutex.tryLock() ? connection : undefined;
  }

  async function close(): Promise<void> {
    if (borrowed) return;
    await mutex.lock();
    closed = true;
    mutex.unlock();
    connection?.closeStreams();
    database?.close();
  }

  return {
    name: "better-sqlite3",
    capabilities: { ...ALL_CAPABILITIES, cancel: false },
    classify,
    single: true,
    borrowed: borrowed !== undefined,
    insertReturning: true,
    acquire,
    tryAcquire,
    close,
  };
}
