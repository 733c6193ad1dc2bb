/**
 * Waits for a database file that another connection has locked. SQLite's own wait blocks the
 * thread, so a holder in this process could never go on and give the lock up.
 */
import { shared } from "../../copies.js";
import { readPragma, type SqliteHandle } from "./handle.js";

/** How long SQLite itself waits on a connection that qsgen opens, before the event loop gets a turn. */
export const BLOCKING_WAIT = 100;

/** How long such a connection waits in all, which is better-sqlite3's default. */
const PATIENCE = 5000;
const PAUSE = 10;

const everyone = shared("sqlite locks", () => ({
  /** The connections that keep a lock from one turn of the event loop to the next. */
  holders: new Set<object>(),
  waiters: new Set<() => void>(),
}));

function isBusy(error: unknown): boolean {
  // A snapshot that is out of date stays so.
  return /^SQLITE_BUSY(?!_SNAPSHOT)/.test(
    String((error as { code?: unknown }).code),
  );
}

/** Resolves after a pause, or as soon as a holder in this process lets go. */
function nextChance(): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      everyone.waiters.delete(wake);
      resolve();
    };
    const timer = setTimeout(wake, PAUSE);
    everyone.waiters.add(wake);
  });
}

/** Records whether a connection to a file has a transaction or a stream open. */
export function setHolding(holder: object, holding: boolean): void {
  if (holding) everyone.holders.add(holder);
  else if (everyone.holders.delete(holder))
    for (const wake of everyone.waiters) wake();
}

/** Repeats work that changes nothing if it finds the file locked, until it does not or the deadline has passed. */
export async function untilFree<T>(
  work: () => T | Promise<T>,
  deadline = performance.now() + PATIENCE,
): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!isBusy(error) || performance.now() >= deadline) throw error;
    }
    await nextChance();
  }
}

/** One connection's part in taking turns. */
export class FileLocks {
  readonly #database: SqliteHandle;
  readonly #borrowed: boolean;

  constructor(database: SqliteHandle, borrowed: boolean) {
    this.#database = database;
    this.#borrowed = borrowed;
  }

  /** Records whether the connection has a transaction or a stream open. */
  setHolding(holding: boolean): void {
    setHolding(this, holding && !this.#database.inMemory);
  }

  /** Runs work that changes nothing if it finds the file locked, and repeats it until it does not. */
  whenFree<T>(work: () => T): T | Promise<T> {
    const start = performance.now();
    try {
      return this.#attempt(work);
    } catch (error) {
      if (!isBusy(error)) throw error;
      return this.#repeat(work, start, error);
    }
  }

  async #repeat<T>(work: () => T, start: number, first: unknown): Promise<T> {
    const own = this.#timeout();
    // Where the library waits by default, a shorter wait is the caller's choice.
    const isChosen =
      this.#borrowed && (own > 0 || this.#database.waitsByDefault);
    const deadline = start + (isChosen ? own : Math.max(own, PATIENCE));
    if (performance.now() >= deadline) throw first;
    await nextChance();
    return await untilFree(() => this.#attempt(work), deadline);
  }

  #attempt<T>(work: () => T): T {
    const { holders } = everyone;
    if (holders.size === (holders.has(this) ? 1 : 0)) return work();
    const timeout = this.#timeout();
    this.#timeout(0);
    try {
      return work();
    } finally {
      this.#timeout(timeout);
    }
  }

  /** Reads or sets how long SQLite waits. */
  #timeout(milliseconds?: number): number {
    const change = milliseconds === undefined ? "" : ` = ${milliseconds}`;
    return readPragma(this.#database, `busy_timeout${change}`);
  }
}
