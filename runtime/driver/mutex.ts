/** Lets one holder in at a time, or a given number of them, in the order they asked. */
export class Mutex {
  readonly #holders: number;
  #free: number;
  readonly #waiting = new Set<() => void>();

  constructor(holders = 1) {
    this.#free = this.#holders = holders;
  }

  /** Takes the lock if it is free. */
  tryLock(): boolean {
    if (this.#free === 0) return false;
    this.#free--;
    return true;
  }

  /** Waits for the lock; with a `timeout`, no longer than that, and then throws what `giveUp` makes. */
  lock(timeout?: number, giveUp?: () => Error): Promise<void> {
    if (this.tryLock()) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const enter = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const leave = (): void => {
        this.#waiting.delete(enter);
        reject(giveUp?.());
      };
      const timer =
        timeout === undefined ? undefined : setTimeout(leave, timeout);
      this.#waiting.add(enter);
    });
  }

  unlock(): void {
    if (this.#waiting.size === 0) {
      this.#free = Math.min(this.#free + 1, this.#holders);
      return;
    }
    const [next] = this.#waiting;
    this.#waiting.delete(next!);
    next!();
  }
}
