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
  #holders = 0;
  /** How many of the holders run each read. */
  readonly #reads = new Map<string, number>();
  readonly #waiting = new Set<Waiter>();

  /** `depth` is the most statements that may be in one connection's pipeline. */
  constructor(connections: number, depth: number) {
    this.#connections = connections;
    this.#mostHolders = connections * depth;
  }

  #enter(read: string | undefined): boolean {
    const alike = read === undefined ? 0 : (this.#reads.get(read) ?? 0);
    const most =
      alike === this.#holders ? this.#mostHolders : this.#connections;
    if (this.#holders >= most) return false;
    this.#holders++;
    if (read !== undefined) this.#reads.set(read, alike + 1);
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
    this.#holders--;
    if (read !== undefined) {
      const alike = this.#reads.get(read)! - 1;
      if (alike > 0) this.#reads.set(read, alike);
      else this.#reads.delete(read);
    }
    if (this.#waiting.size > 0) this.#admitWaiters();
  }
}
