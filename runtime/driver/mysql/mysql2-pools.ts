/** The drivers for a pool of mysql2. */
import type { Pool } from "mysql2";
import {
  DEFAULT_CONNECT_TIMEOUT,
  type Settings,
} from "../../options/client-options.js";
import { ALL_CAPABILITIES, type Connection, type Driver } from "../driver.js";
import { closedError, noFreeConnection } from "../driver-errors.js";
import { GRACE, PoolFront, type Taken } from "../pool-front.js";
import { classify } from "./errors.js";
import type { DriverConnection, Lease } from "./mysql2-connection.js";
import { lease } from "./mysql2-lease.js";

/** What is the same for qsgen's own pool and the caller's. */
abstract class PoolDriver implements Driver {
  readonly name = "mysql2";
  readonly capabilities = ALL_CAPABILITIES;
  readonly classify = classify;
  readonly single = false;
  abstract readonly borrowed: boolean;
  insertReturning: boolean | undefined;
  packetBytes = Infinity;
  protected readonly patience: number;
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.patience = settings.connectTimeout ?? DEFAULT_CONNECT_TIMEOUT;
  }

  abstract acquire(): Promise<Connection>;
  abstract close(): Promise<void>;

  protected async lease(
    raw: DriverConnection,
    end: Lease["end"],
  ): Promise<Connection> {
    const source = this.borrowed ? "caller's pool" : "own pool";
    try {
      const connection = await lease(raw, source, this.#settings, end);
      const { mariadb, packetBytes } = connection.session.server;
      this.insertReturning = mariadb && !this.#settings.emulateReturning;
      // A connection keeps the limit that the server had when it was opened.
      this.packetBytes = Math.min(this.packetBytes, packetBytes);
      return connection;
    } catch (error) {
      raw.destroy();
      throw error;
    }
  }
}

function giveBack(raw: DriverConnection, broken: boolean): void {
  if (!broken) return raw.release();
  raw.destroy();
  raw.stream.destroy();
}

export class CallersPoolDriver extends PoolDriver {
  readonly borrowed = true;
  readonly #pool: Pool;

  constructor(pool: Pool, settings: Settings) {
    super(settings);
    this.#pool = pool;
  }

  #take(): Promise<DriverConnection> {
    return new Promise((resolve, reject) => {
      let late = false;
      // mysql2 limits the time to connect, but would wait for ever for a connection to come free.
      const timer = setTimeout(() => {
        late = true;
        reject(noFreeConnection(this.patience));
      }, this.patience + GRACE);
      this.#pool.getConnection((error, connection) => {
        clearTimeout(timer);
        if (error) reject(error);
        else if (late) connection.release();
        else resolve(connection as DriverConnection);
      });
    });
  }

  async acquire(): Promise<Connection> {
    const raw = await this.#take();
    return await this.lease(raw, (broken) => giveBack(raw, broken));
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

export class OwnPoolDriver extends PoolDriver {
  readonly borrowed = false;
  readonly #createPool: () => Promise<Pool>;
  readonly #front: PoolFront;
  #opening: Promise<Pool> | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    createPool: () => Promise<Pool>,
    size: number,
    settings: Settings,
  ) {
    super(settings);
    this.#createPool = createPool;
    this.#front = new PoolFront(size, this.patience, () => this.#take());
  }

  async #take(): Promise<Connection> {
    const pool = await (this.#opening ??= this.#createPool());
    const raw = await new Promise<DriverConnection>((resolve, reject) => {
      pool.getConnection((error, connection) =>
        error ? reject(error) : resolve(connection as DriverConnection),
      );
    });
    const { stream } = raw;
    stream.ref();
    const taken: Taken = {
      connection: await this.lease(raw, (broken) =>
        this.#front.release(taken, broken || !stream.writable),
      ),
      giveBack(broken) {
        // An idle connection should not keep a finished script alive.
        stream.unref();
        giveBack(raw, broken);
      },
    };
    return taken.connection;
  }

  tryAcquire(): Connection | undefined {
    return this.#closing ? undefined : this.#front.tryAcquire();
  }

  acquire(): Promise<Connection> {
    return this.#closing
      ? Promise.reject(closedError())
      : this.#front.acquire();
  }

  async #close(): Promise<void> {
    await this.#front.drained();
    const pool = await this.#opening?.catch(() => undefined);
    // Keeps the process alive until the unreferenced sockets have closed.
    const keepAlive = setInterval(() => {}, 1000);
    await new Promise<void>((resolve) =>
      pool ? pool.end(() => resolve()) : resolve(),
    );
    clearInterval(keepAlive);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }
}
