import type { Pool } from "mysql2";
import { InvalidInputError } from "../../errors.js";
import {
  DEFAULT_CONNECT_TIMEOUT,
  type Settings,
} from "../../options/client-options.js";
import { ConnectionMutex } from "../connection-mutex.js";
import { ALL_CAPABILITIES, type Connection, type Driver } from "../driver.js";
import {
  closedError,
  missingDriver,
  noFreeConnection,
  readUrl,
  requireScheme,
} from "../driver-errors.js";
import { SpareConnection } from "../spare-connection.js";
import { classify } from "./errors.js";
import {
  type DriverConnection,
  type MysqlConnection,
  READING,
} from "./mysql2-connection.js";
import { lease } from "./mysql2-lease.js";
import { socketAskingPassword } from "./mysql2-password.js";
import type { Server } from "./server.js";
import { parseMysqlUrl } from "./url.js";

class MysqlDriver implements Driver {
  readonly name = "mysql2";
  readonly capabilities = ALL_CAPABILITIES;
  readonly classify = classify;
  readonly single = false;
  readonly borrowed: boolean;
  insertReturning: boolean | undefined;
  packetBytes = Infinity;
  readonly #settings: Settings;
  /** Absent for the caller's own pool. */
  readonly #createPool: (() => Promise<Pool>) | undefined;
  #pool: Pool | undefined;
  #opening: Promise<Pool> | undefined;
  #closing: Promise<void> | undefined;
  readonly #spare = new SpareConnection();
  #leases = 0;
  #onIdle: (() => void) | undefined;

  constructor(source: Pool | (() => Promise<Pool>), settings: Settings) {
    this.#settings = settings;
    this.borrowed = typeof source !== "function";
    if (typeof source === "function") this.#createPool = source;
    else this.#pool = source;
  }

  #take(pool: Pool): Promise<DriverConnection> {
    return new Promise((resolve, reject) => {
      let late = false;
      let timer: NodeJS.Timeout | undefined;
      // mysql2 limits the time to connect, but would wait for ever for a connection to come free.
      if (!this.#createPool || this.#leases > pool.config.connectionLimit!) {
        const patience =
          this.#settings.connectTimeout ?? DEFAULT_CONNECT_TIMEOUT;
        timer = setTimeout(() => {
          late = true;
          reject(noFreeConnection(patience));
          // A server that does not answer should fail first, with its own error.
        }, patience + 50);
      }
      pool.getConnection((error, connection) => {
        clearTimeout(timer);
        if (error) reject(error);
        else if (late) connection.release();
        else resolve(connection as DriverConnection);
      });
    });
  }

  tryAcquire(): Connection | undefined {
    return this.#closing ? undefined : this.#spare.take();
  }

  async acquire(): Promise<Connection> {
    if (this.#closing) throw closedError();
    const spare = this.#spare.take();
    if (spare) return spare;
    this.#leases++;
    let raw: DriverConnection | undefined;
    try {
      const taken = (raw = await this.#take(
        (this.#pool ??= await (this.#opening ??= this.#createPool!())),
      ));
      if (!this.borrowed) raw.stream.ref();
      const giveBack = (): void => this.#giveBack(taken, false);
      const connection: MysqlConnection = await lease(
        raw,
        this.borrowed ? "caller's pool" : "own pool",
        this.#settings,
        (broken) => {
          const kept =
            !broken &&
            this.#mayKeep(taken) &&
            this.#spare.keep(connection, giveBack);
          if (!kept) this.#giveBack(taken, broken);
        },
      );
      const { mariadb, packetBytes } = connection.session.server;
      this.insertReturning = mariadb && !this.#settings.emulateReturning;
      // A connection keeps the limit that the server had when it was opened.
      this.packetBytes = Math.min(this.packetBytes, packetBytes);
      return connection;
    } catch (error) {
      raw?.destroy();
      this.#returned();
      throw error;
    }
  }

  /** Whether a connection is sound, and nobody waits for it. */
  #mayKeep({ stream }: DriverConnection): boolean {
    return (
      !this.borrowed &&
      stream.writable &&
      this.#leases <= this.#pool!.config.connectionLimit!
    );
  }

  #returned(): void {
    if (--this.#leases === 0) this.#onIdle?.();
  }

  #giveBack(raw: DriverConnection, broken: boolean): void {
    // An idle connection of our own should not keep a finished script alive.
    if (this.#createPool) raw.stream.unref();
    if (broken) {
      raw.destroy();
      raw.stream.destroy();
    } else raw.release();
    this.#returned();
  }

  async #close(): Promise<void> {
    if (this.#leases > 0)
      await new Promise<void>((resolve) => (this.#onIdle = resolve));
    const pool = await this.#opening?.catch(() => undefined);
    // Keeps the process alive until the unreferenced sockets have closed.
    const keepAlive = setInterval(() => {}, 1000);
    await new Promise<void>((resolve) =>
      pool ? pool.end(() => resolve()) : resolve(),
    );
    clearInterval(keepAlive);
  }

  close(): Promise<void> {
    return this.#createPool
      ? (this.#closing ??= this.#close())
      : Promise.resolve();
  }
}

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
    return new MysqlDriver(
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
  return new MysqlDriver(async () => {
    let mysql2;
    try {
      mysql2 = (await import("mysql2")).default;
    } catch (error) {
      throw missingDriver("mysql2", error);
    }
    return mysql2.createPool({
      ...options,
      ...READING,
      ...(poolSize && { connectionLimit: poolSize }),
      ...(connectTimeout && { connectTimeout }),
      ...(password && { stream: socketAskingPassword(password) }),
    });
  }, settings);
}
