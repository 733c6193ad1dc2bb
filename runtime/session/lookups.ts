import type { Result, Statement } from "../driver/driver.js";
import type { Runner } from "./runner.js";

/** The lookups by key that are under way on one client's pools, which may share statements. */
export class Lookups {
  readonly #nextRunner: () => Runner;
  #running = 0;
  readonly #onIdle: (() => void)[] = [];

  constructor(nextRunner: () => Runner) {
    this.#nextRunner = nextRunner;
  }

  /** Counts a lookup until `end`, and tells whether there are others. */
  begin(): boolean {
    return this.#running++ > 0;
  }

  end(): void {
    if (--this.#running === 0 && this.#onIdle.length > 0)
      for (const resolve of this.#onIdle.splice(0)) resolve();
  }

  /** Asks for a connection at once, and runs on it the read that `choose` gives when it has come. That is `lookup`, or does its work for several keys. */
  execute(
    lookup: Statement,
    choose: () => readonly [Statement, unknown[]],
  ): Promise<Result> {
    return this.#nextRunner().executeChosen(lookup, choose);
  }

  /** If any are under way, resolves when they have ended. Those whose joint statement fails need connections of their own. */
  ended(): Promise<void> | undefined {
    if (this.#running === 0) return undefined;
    return new Promise((resolve) => this.#onIdle.push(resolve));
  }
}
