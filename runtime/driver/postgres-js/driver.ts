import { DEFAULT_CONNECT_TIMEOUT } from "../../options/client-options.js";
import { ConnectionMutex } from "../connection-mutex.js";
import {
  ALL_CAPABILITIES,
  type Connection,
  type Driver,
  type DriverSettings,
} from "../driver.js";
import { PostgresJsConnection } from "./connection.js";
import { classify } from "./errors.js";
import type { Sql } from "./library.js";
import { Source } from "./source.js";

/** What all clients on one `sql` share. */
const known = new WeakMap<Sql, [Source, idle: PostgresJsConnection[]]>();

export function createDriver(sql: Sql, settings: DriverSettings): Driver {
  if (!known.has(sql)) known.set(sql, [new Source(sql), []]);
  const [source, idle] = known.get(sql)!;
  // With more callers than connections, postgres.js would queue one's statement behind another's.
  // It would then wait for that one's locks, and could be hit when that one is cancelled.
  const turns = new ConnectionMutex(sql, settings, source.pool?.options.max);

  async function acquire(): Promise<Connection> {
    if (!turns.tryLock()) await turns.lock();
    const connection = idle.pop() ?? new PostgresJsConnection(source);
    const end = (): void => {
      idle.push(connection);
      turns.unlock();
    };
    try {
      await connection.start({
        prepares: settings.prepare ?? true,
        patience: settings.connectTimeout ?? DEFAULT_CONNECT_TIMEOUT,
        end,
      });
      return connection;
    } catch (error) {
      end();
      throw error;
    }
  }

  return {
    name: "postgres.js",
    capabilities: ALL_CAPABILITIES,
    single: !source.pool,
    borrowed: true,
    insertReturning: true,
    acquire,
    classify,
    close: () => Promise.resolve(),
  };
}
