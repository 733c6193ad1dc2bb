import { Mutex } from "../client/mutex.js";
import { DEFAULT_CONNECT_TIMEOUT, type Settings } from "../client/options.js";
import { noFreeConnection } from "./driver-errors.js";

const locks = new WeakMap<object, Mutex>();

/** Turns at a database that has one connection, shared by every client on it, so that transactions never interleave. */
export class Turns {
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

  /** Takes the turn if nobody has it. */
  tryTake(): boolean {
    return this.#lock.tryLock();
  }

  take(): Promise<void> {
    return this.#lock.lock(this.#patience, () =>
      noFreeConnection(this.#patience),
    );
  }

  end(): void {
    this.#lock.unlock();
  }
}
