import type { Connection } from "./driver.js";
import { noFreeConnection } from "./driver-errors.js";

/** Added to the wait for a free connection, so that a server that does not answer fails first, with its own error. */
export const GRACE = 50;

interface Waiter {
  readonly timer: NodeJS.Timeout;
  /** After this time, too little of its patience is left to try again for it a server that has failed. */
  readonly deadline: number;
  isLate: boolean;
  resolve(connection: Connection): void;
  reject(error: unknown): void;
}

/** A connection that is out of its pool. */
export interface Taken {
  readonly connection: Connection;
  giveBack(broken: boolean): void;
}

/**
 * Stands before a pool that qsgen has opened, and spares a connection the pool's timers and
 * listeners while it is in demand. One that is released goes to the caller that has waited longest.
 * If none waits, it stays until the code that released it has run on, as a preload does at once.
 */
export class PoolFront {
  readonly #size: number;
  readonly #patience: number;
  readonly #take: () => Promise<Connection>;
  readonly #waiting = new Set<Waiter>();
  /** The connections that are out of the pool, or on their way. */
  #taken = 0;
  #spare: Taken | undefined;
  #onIdle: (() => void) | undefined;

  /** `take` gets a connection from the pool. Releasing that must call `release`. */
  constructor(size: number, patience: number, take: () => Promise<Connection>) {
    this.#size = size;
    this.#patience = patience;
    this.#take = take;
  }

  tryAcquire(): Connection | undefined {
    const spare = this.#spare;
    this.#spare = undefined;
    return spare?.connection;
  }

  acquire(): Promise<Connection> {
    const spare = this.tryAcquire();
    if (spare) return Promise.resolve(spare);
    if (this.#taken < this.#size) return this.#fromPool();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        waiter.isLate = true;
        this.#waiting.delete(waiter);
        reject(noFreeConnection(this.#patience));
      }, this.#patience + GRACE);
      const deadline = performance.now() + this.#patience * 0.9;
      const waiter = { timer, deadline, isLate: false, resolve, reject };
      this.#waiting.add(waiter);
    });
  }

  async #fromPool(): Promise<Connection> {
    this.#taken++;
    try {
      return await this.#take();
    } catch (error) {
      this.#returned(performance.now());
      throw error;
    }
  }

  /** Takes the first waiter whose deadline is after `time` out of the queue. */
  #nextWaiter(time = 0): Waiter | undefined {
    if (this.#waiting.size === 0) return undefined;
    for (const waiter of this.#waiting) {
      if (waiter.deadline <= time) continue;
      this.#waiting.delete(waiter);
      return waiter;
    }
    return undefined;
  }

  release(taken: Taken, broken: boolean): void {
    const waiter = broken ? undefined : this.#nextWaiter();
    if (waiter) {
      clearTimeout(waiter.timer);
      waiter.resolve(taken.connection);
    } else if (broken || this.#spare) {
      taken.giveBack(broken);
      this.#returned();
    } else {
      this.#spare = taken;
      process.nextTick(this.#giveSpareBack);
    }
  }

  readonly #giveSpareBack = (): void => {
    const spare = this.#spare;
    if (!spare) return;
    this.#spare = undefined;
    spare.giveBack(false);
    this.#returned();
  };

  /** A place has come free without a connection, so a waiter must ask the pool, in the time that it has left. */
  #returned(failedAt?: number): void {
    this.#taken--;
    const waiter = this.#nextWaiter(failedAt);
    if (waiter)
      void this.#fromPool()
        .then(
          (connection) =>
            waiter.isLate ? connection.release() : waiter.resolve(connection),
          waiter.reject,
        )
        .finally(() => clearTimeout(waiter.timer));
    else if (this.#taken === 0) this.#onIdle?.();
  }

  /** Resolves when every caller has been served, and has given its connection back. */
  async drained(): Promise<void> {
    if (this.#taken > 0)
      await new Promise<void>((resolve) => (this.#onIdle = resolve));
  }
}
