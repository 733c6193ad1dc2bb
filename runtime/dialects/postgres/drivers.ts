/** The ways to reach PostgreSQL: a pool, a single client and PGlite. */
import type { Pool, PoolConfig } from "pg";
import {
  DEFAULT_CONNECT_TIMEOUT,
  type Settings,
} from "../../client/options.js";
import { InvalidInputError } from "../../errors.js";
import type { Connection, Driver } from "../driver.js";
import {
  closedError,
  missingDriver,
  noFreeConnection,
  readUrl,
  requireScheme,
} from "../driver-errors.js";
import { Turns } from "../turns.js";
import { PostgresConnection, type Reply } from "./connection.js";
import { type PgClient, PgConnection } from "./pg-connection.js";
import { parsePostgresUrl } from "./url.js";

const connections = new WeakMap<PgClient, PgConnection>();

async function introduced(
  client: PgClient,
  shared: boolean,
): Promise<PgConnection> {
  const connection = new PgConnection(client, shared);
  await connection.introduce();
  connections.set(client, connection);
  return connection;
}

async function lease(pool: Pool, prepares: boolean): Promise<Connection> {
  const client = await pool.connect();
  const pgClient = client as unknown as PgClient;
  try {
    const connection =
      connections.get(pgClient) ?? (await introduced(pgClient, false));
    connection.prepares = prepares;
    connection.onRelease = client.release;
    return connection;
  } catch (error) {
    client.release(true);
    throw error;
  }
}

/** A pool drops an idle connection that breaks, and then ends the process unless somebody listens. */
function guarded(pool: Pool): Pool {
  return pool.listenerCount("error") > 0 ? pool : pool.on("error", () => {});
}

async function createPool(config: PoolConfig): Promise<Pool> {
  let pg;
  try {
    pg = (await import("pg")).default;
  } catch (error) {
    throw missingDriver("pg", error);
  }
  return guarded(new pg.Pool(config));
}

function urlDriver(
  url: string,
  { poolSize, connectTimeout, prepare = true }: Settings,
): Driver {
  const { config: given, schema, sslOptional } = readUrl(parsePostgresUrl, url);
  const patience =
    connectTimeout ??
    (given.connectionTimeoutMillis || DEFAULT_CONNECT_TIMEOUT);
  const config = {
    keepAlive: true,
    allowExitOnIdle: true,
    ...given,
    max: poolSize ?? given.max,
    connectionTimeoutMillis: patience,
  };
  let opening: Promise<Pool> | undefined;
  let pool: Pool | undefined;
  let plain: Promise<Pool> | undefined;
  let closing: Promise<unknown> | undefined;

  async function recover(error: Error): Promise<Connection> {
    if (error.message.includes("timeout exceeded when trying to connect"))
      throw noFreeConnection(patience);
    if (
      !sslOptional ||
      closing ||
      !error.message.includes("does not support SSL")
    )
      throw error;
    pool = await (plain ??= createPool({ ...config, ssl: false }));
    return await acquire();
  }

  function acquire(): Promise<Connection> {
    if (closing) return Promise.reject(closedError());
    if (pool) return lease(pool, prepare).catch(recover);
    return (opening ??= createPool(config)).then((opened) => {
      pool ??= opened;
      return acquire();
    });
  }

  async function close(): Promise<void> {
    await (closing ??= Promise.allSettled(
      [opening, plain].map(async (each) => (await each)?.end()),
    ));
  }

  return { single: false, insertReturning: true, schema, acquire, close };
}

/** The caller's one client. It may be inside a transaction of theirs, so nothing is prepared on it. */
function clientDriver(
  client: PgClient,
  settings: Settings,
): Pick<Driver, "acquire"> {
  const turns = new Turns(client, settings);
  return {
    async acquire() {
      await turns.take();
      try {
        const connection =
          connections.get(client) ?? (await introduced(client, true));
        connection.prepares = false;
        connection.onRelease = () => turns.end();
        return connection;
      } catch (error) {
        turns.end();
        throw error;
      }
    },
  };
}

interface Pglite {
  query(sql: string, values: unknown[], options: object): Promise<Reply>;
  readonly parsers: object;
  readonly serializers: object;
}

const asText = (text: string): string => text;

/** Answers for any type's OID, so that PGlite converts nothing. */
const EVERY_TYPE = new Proxy({}, { get: () => asText });

class PgliteConnection extends PostgresConnection {
  readonly #database: Pglite;
  readonly turns: Turns;

  constructor(database: Pglite, settings: Settings) {
    super(true);
    this.#database = database;
    this.turns = new Turns(database, settings);
  }

  protected query(sql: string, values: unknown[] = []): Promise<Reply> {
    // Older releases copy the parsers, which a proxy does not survive.
    const parsers = Object.fromEntries(
      Object.keys(this.#database.parsers).map((oid) => [oid, asText]),
    );
    return this.#database.query(sql, values, {
      rowMode: "array",
      parsers,
      serializers: EVERY_TYPE,
    });
  }

  release(): void {
    this.turns.end();
  }
}

export function createDriver(target: unknown, settings: Settings): Driver {
  if (typeof target === "string") {
    requireScheme(target, /^postgres(ql)?:/i, "PostgreSQL");
    return urlDriver(target, settings);
  }
  const borrowed = { insertReturning: true, close: () => Promise.resolve() };
  const has = (property: string): boolean =>
    typeof target === "object" && property in target!;
  if (has("describeQuery")) {
    const connection = new PgliteConnection(target as Pglite, settings);
    return {
      ...borrowed,
      single: true,
      acquire: () => connection.turns.take().then(() => connection),
    };
  }
  if (has("totalCount")) {
    const pool = guarded(target as Pool);
    return {
      ...borrowed,
      single: false,
      acquire: () => lease(pool, settings.prepare ?? true),
    };
  }
  if (has("escapeLiteral"))
    return {
      ...borrowed,
      single: true,
      ...clientDriver(target as PgClient, settings),
    };
  throw new InvalidInputError(
    "This code was generated for PostgreSQL, so connect takes a postgres:// URL, a pg pool or client, or PGlite.",
  );
}
