import type { Database } from "better-sqlite3";
import type { Settings } from "../../client/options.js";
import { ConnectionError, InvalidInputError } from "../../errors.js";
import type { Connection, Driver } from "../driver.js";
import { closedError, missingDriver, readUrl } from "../driver-errors.js";
import { Turns } from "../turns.js";
import { SqliteConnection } from "./connection.js";
import { sqlitePath } from "./url.js";

async function openFile(path: string): Promise<Database> {
  let Sqlite;
  try {
    Sqlite = (await import("better-sqlite3")).default;
  } catch (error) {
    throw missingDriver("better-sqlite3", error);
  }
  try {
    // A mistyped path must not become a new, empty database.
    return new Sqlite(path, { fileMustExist: true });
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
      "This code was generated for SQLite, so connect takes a sqlite: URL, a path or a better-sqlite3 database.",
    );
  }
  const path = borrowed ? "" : readUrl(sqlitePath, target as string);
  const turns = new Turns(borrowed ?? {}, settings);
  let database = borrowed;
  let connection: SqliteConnection | undefined;
  let closed = false;

  async function acquire(): Promise<Connection> {
    if (!turns.tryTake()) await turns.take();
    try {
      if (closed) throw closedError();
      return (connection ??= new SqliteConnection(
        (database ??= await openFile(path)),
        turns,
      ));
    } catch (error) {
      turns.end();
      throw error;
    }
  }

  function tryAcquire(): Connection | undefined {
    return connection && !closed && turns.tryTake() ? connection : undefined;
  }

  async function close(): Promise<void> {
    if (borrowed) return;
    await turns.take();
    closed = true;
    turns.end();
    connection?.closeStreams();
    database?.close();
  }

  return { single: true, insertReturning: true, acquire, tryAcquire, close };
}
