import { ConnectionMutex } from "../connection-mutex.js";
import {
  ALL_CAPABILITIES,
  type Connection,
  type Driver,
  type DriverSettings,
} from "../driver.js";
import { closedError } from "../driver-errors.js";
import { SqliteConnection } from "./embedded-connection.js";
import { classify } from "./errors.js";
import type { SqliteHandle } from "./handle.js";

/** A database in this process, which is reached on first use. */
export interface EmbeddedDatabase {
  readonly name: string;
  readonly takesFunctions: boolean;
  /** The caller's own object, if it is theirs to close. */
  readonly borrowed?: object;
  open(): SqliteHandle | Promise<SqliteHandle>;
}

export function embeddedDriver(
  { name, takesFunctions, borrowed, open }: EmbeddedDatabase,
  settings: DriverSettings,
): Driver {
  const mutex = new ConnectionMutex(borrowed ?? {}, settings);
  let handle: SqliteHandle | undefined;
  let connection: SqliteConnection | undefined;
  let closed = false;

  async function acquire(): Promise<Connection> {
    if (!mutex.tryLock()) await mutex.lock();
    try {
      if (closed) throw closedError();
      return (connection ??= new SqliteConnection(
        (handle ??= await open()),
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
    const wasOpen = !closed;
    closed = true;
    mutex.unlock();
    connection?.closeStreams();
    if (wasOpen) handle?.close();
  }

  return {
    name,
    capabilities: {
      ...ALL_CAPABILITIES,
      cancel: false,
      functions: takesFunctions,
    },
    classify,
    single: true,
    borrowed: borrowed !== undefined,
    insertReturning: true,
    acquire,
    tryAcquire,
    close,
  };
}
