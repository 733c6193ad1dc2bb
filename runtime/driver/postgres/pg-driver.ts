/** Reaches PostgreSQL through pg: a pool opened from a URL, or the caller's pool or client. */
import type { Pool, PoolConfig } from "pg";
import {
  DEFAULT_CONNECT_TIMEOUT,
  DEFAULT_POOL_SIZE,
  type PasswordFunction,
  type Settings,
} from "../../options/client-options.js";
import { ConnectionMutex } from "../connection-mutex.js";
import { ALL_CAPABILITIES, type Connection, type Driver } from "../driver.js";
import {
  closedError,
  missingDriver,
  noFreeConnection,
  readUrl,
} from "../driver-errors.js";
import { PoolFront } from "../pool-front.js";
import { classify } from "./errors.js";
import { type PgClient, PgConnection } from "./pg-connection.js";
import { clientAskingPassword } from "./pg-password.js";
import { clientWithRowTap } from "./pg-row-tap.js";
import { parsePostgresUrl } from "./url.js";

/** What holds however pg is reached. */
export const PG = {
  name: "pg",
  capabilities: ALL_CAPABILITIES,
  insertReturning: true,
  classify,
};

const connections = new WeakMap<PgClient, PgConnection>();

function connectionOf(client: PgClient, borrowed: boolean): PgConnection {
  let connection = connections.get(client);
  if (!connection)
    connections.set(client, (connection = new PgConnection(client, borrowed)));
  return connection;
}

export async function lease(
  pool: Pool,
  prepares: boolean,
  borrowed: boolean,
  searchPath?: readonly string[],
  front?: PoolFront,
): Promise<Connection> {
  const client = await pool.connect();
  try {
    const connection = connectionOf(client as unknown as PgClient, borrowed);
    if (connection.needsInit) await connection.init(searchPath);
    connection.shared = false;
    connection.prepares = prepares;
    const { release } = client;
    const { stream } = (client as unknown as PgClient).connection ?? {};
    const taken = { connection, giveBack: release };
    connection.onRelease = front
      ? (broken) => front.release(taken, broken || stream?.writable === false)
      : release;
    return connection;
  } catch (error) {
    client.release(true);
    throw error;
  }
}

/** A pool drops an idle connection that breaks, and then ends the process unless somebody listens. */
export function withErrorListener(pool: Pool): Pool {
  return pool.listenerCount("error") > 0 ? pool : pool.on("error", () => {});
}

async function createPool(
  config: PoolConfig,
  password: PasswordFunction | undefined,
): Promise<Pool> {
  let pg;
  try {
    pg = (await import("pg")).default;
  } catch (error) {
    throw missingDriver("pg", error);
  }
  const Base = clientWithRowTap(pg.Client);
  const Client = password
    ? clientAskingPassword(Base, password, config.connectionTimeoutMillis!)
    : Base;
  return withErrorListener(new pg.Pool({ ...config, Client }));
}

export function urlDriver(
  url: string,
  { poolSize, connectTimeout, prepare = true, password }: Settings,
): Driver {
  const {
    config: given,
    schema,
    searchPath,
    sslOptional,
  } = readUrl(parsePostgresUrl, url);
  const patience =
    connectTimeout ??
    (given.connectionTimeoutMillis || DEFAULT_CONNECT_TIMEOUT);
  const config = {
    keepAlive: true,
    allowExitOnIdle: true,
    ...given,
    max: poolSize ?? (given.max || DEFAULT_POOL_SIZE),
    connectionTimeoutMillis: patience,
  };
  const front = new PoolFront(config.max, patience, take);
  let opening: Promise<Pool> | undefined;
  let pool: Pool | undefined;
  let plain: Promise<Pool> | undefined;
  let closing: Promise<void> | undefined;

  async function recover(error: Error): Promise<Connection> {
    if (error.message.includes("timeout exceeded when trying to connect"))
      throw noFreeConnection(patience);
    if (!sslOptional || !error.message.includes("does not support SSL"))
      throw error;
    pool = await (plain ??= createPool({ ...config, ssl: false }, password));
    return await take();
  }

  function take(): Promise<Connection> {
    if (pool)
      return lease(pool, prepare, false, searchPath, front).catch(recover);
    return (opening ??= createPool(config, password)).then((opened) => {
      pool ??= opened;
      return take();
    });
  }

  async function close(): Promise<void> {
    await front.drained();
    await Promise.allSettled(
      [opening, plain].map(async (each) => (await each)?.end()),
    );
  }

  return {
    ...PG,
    single: false,
    borrowed: false,
    schema,
    acquire: () => (closing ? Promise.reject(closedError()) : front.acquire()),
    tryAcquire: () => (closing ? undefined : front.tryAcquire()),
    close: () => (closing ??= close()),
  };
}

/** The caller's one client. It may be inside a transaction of theirs, so nothing is prepared on it. */
export function clientDriver(
  client: PgClient,
  settings: Settings,
): Pick<Driver, "acquire"> {
  const mutex = new ConnectionMutex(client, settings);
  return {
    async acquire() {
      await mutex.lock();
      try {
        const connection = connectionOf(client, true);
        if (connection.needsInit) await connection.init();
        connection.shared = true;
        connection.prepares = false;
        connection.onRelease = () => mutex.unlock();
        return connection;
      } catch (error) {
        mutex.unlock();
        throw error;
      }
    },
  };
}
