import { shared } from "../copies.js";
import {
  DEFAULT_CONNECT_TIMEOUT,
  type Settings,
} from "../options/client-options.js";
import { noFreeConnection } from "./driver-errors.js";
import { Mutex } from "./mutex.js";

const locks = shared("locks", () => new WeakMap<object, Mutex>());

/** The lock on a database that has one connection. Every client on it shares the lock, so transactions never interleave. */
export class ConnectionMutex {
  readonly #lock: Mutex;
  readonly #patience: number;

  constructor(
    database: object,
    { connectTimeout = DEFAULT_CONNECT_TIMEOUT }: Settings,
  ) {
    this.#lock = locks.get(database) ?? new Mutex();
    locks.set(database, this.#lock);
    this.#patience = connectTimeout;
  }

  /** Takes the lock if nobody has it. */
  tryLock(): boolean {
    return this.#lock.tryLock();
  }

  lock(): Promise<void> {
    return this.#lock.lock(this.#patience, () =>
      noFreeConnection(this.#patience),
    );
  }

  unlock(): void {
    this.#lock.unlock();
  }
}
