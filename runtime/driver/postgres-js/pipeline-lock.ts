import { noFreeConnection } from "../driver-errors.js";

interface Waiter {
  readonly read: string | undefined;
  enter(): void;
}

/**
 * Lets in as many callers as postgres.js has connections, in the order they asked. With more, it
 * would pipeline one's statement behind another's, which would then wait for that one's locks, and
 * could be hit when that one is cancelled. Neither can happen among runs of one key lookup that
 * nobody cancels, so more of those may be in at once. A caller passes the SQL of such a `read`.
 */
export class PipelineLock {
  readonly #connections: number;
  readonly #mostHolders: number;
  /** The read of each holder. A Map of counts would make a new table every few calls, which V8 is slow to collect. */
  readonly #holders: (string | undefined)[] = [];
  readonly #waiting = new Set<Waiter>();

  /** `depth` is the most statements that may be in one connection's pipeline. */
  constructor(connections: number, depth: number) {
    this.#connections = connections;
    this.#mostHolders = connections * depth;
  }

  #enter(read: string | undefined): boolean {
    const holders = this.#holders;
    const fits =
      holders.length < this.#connections ||
      (holders.length < this.#mostHolders &&
        read !== undefined &&
        holders.every((other) => other === read));
    if (!fits) return false;
    holders.push(read);
    return true;
  }

  #admitWaiters(): void {
    for (const waiter of this.#waiting) {
      if (!this.#enter(waiter.read)) return;
      this.#waiting.delete(waiter);
      waiter.enter();
    }
  }

  tryLock(read: string | undefined): boolean {
    return this.#waiting.size === 0 && this.#enter(read);
  }

  /** Waits for a turn, but no longer than `patience` milliseconds. */
  lock(read: string | undefined, patience: number): Promise<void> {
    if (this.tryLock(read)) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#waiting.delete(waiter);
        reject(noFreeConnection(patience));
        this.#admitWaiters();
      }, patience);
      const enter = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const waiter = { read, enter };
      this.#waiting.add(waiter);
    });
  }

  unlock(read: string | undefined): void {
    const holders = this.#holders;
    holders[holders.indexOf(read)] = holders.at(-1);
    holders.pop();
    if (this.#waiting.size > 0) this.#admitWaiters();
  }
}
