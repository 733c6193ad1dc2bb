import type { Connection } from "./driver.js";

/**
 * Keeps a connection from its pool until the code that released it has run on. A statement that
 * follows at once, as a preload does, is then spared the pool's timers and listeners.
 */
export class SpareConnection {
  #connection: Connection | undefined;
  #giveBack: (() => void) | undefined;

  /** Tells whether it has kept the connection. Unless that is taken, it calls `giveBack` before any I/O is handled. */
  keep(connection: Connection, giveBack: () => void): boolean {
    if (this.#connection) return false;
    this.#connection = connection;
    this.#giveBack = giveBack;
    process.nextTick(this.#flush);
    return true;
  }

  take(): Connection | undefined {
    const connection = this.#connection;
    this.#connection = undefined;
    return connection;
  }

  readonly #flush = (): void => {
    if (this.take()) this.#giveBack!();
  };
}
