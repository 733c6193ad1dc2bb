/** How a statement or a transaction is run. */
/** How a statement is run, which has no bearing on the rows that it matches. */
export interface RunOptions {
  readonly primary?: boolean;
  readonly timeout?: number;
  /** A timeout that never lengthens another, and that a driver which cannot interrupt a statement goes without. */
  readonly timeLimit?: number;
  readonly signal?: AbortSignal | undefined;
  /** A preload of more rows than this throws `TooManyRowsError`, without reading them all. */
  readonly preloadLimit?: number;
  /** A preload gives null for any parent that a scope hides, whatever its type promises. */
  readonly optionalParents?: boolean;
  /** The rows never reach the caller, so `afterSelect` is not run. */
  readonly withoutHooks?: boolean;
  /** MySQL: an insert stores 0 in an auto-increment column, where that would ask for the next value. */
  readonly keepsZero?: boolean;
  /** When a write is checked against the client's scopes. */
  readonly scopeChecked?: "before" | "after";
  /** SQLite: a write fails where the table's ON CONFLICT REPLACE would delete another row. */
  readonly neverReplaces?: boolean;
  /** The write is part of a transaction that commits as soon as its writes are done. */
  readonly inOwnTransaction?: boolean;
  /** The properties that a write returns as null, since they cannot be read before the commit. */
  readonly unread?: readonly string[];
  /** The most rows in one statement of a write. */
  readonly batchSize?: number;
  /** MySQL: what the sort within a limited write needs. */
  readonly sort?: LongSort;
}

/** A sort by this many `terms` of text or bytes, of each of which the database must compare `bytes`. */
export interface LongSort {
  readonly bytes: number;
  readonly terms: number;
}

/** From the weakest to the strongest. */
export const ISOLATION_LEVELS = [
  "read uncommitted",
  "read committed",
  "repeatable read",
  "serializable",
] as const;

/** How much a transaction sees of the others. */
export type Isolation = (typeof ISOLATION_LEVELS)[number];

export interface BeginOptions {
  readonly isolation?: Isolation | undefined;
  readonly readOnly?: boolean | undefined;
  /**
   * Spanner: reads the rows as they were this many milliseconds ago, or at this time. The transaction is read-only.
   *
   * @example
   * await db.$transaction((tx) => tx.users.count(), { staleness: 15_000 });
   */
  readonly staleness?: number | Date | undefined;
}

/** How to run a transaction. */
export interface TransactionOptions extends BeginOptions {
  /**
   * Runs the callback again after a deadlock or serialization failure, so it must be safe to repeat.
   * `true` means 10 attempts, the first pause up to 5 ms and each later one up to twice as long.
   */
  retry?: boolean | { attempts?: number; delayMs?: number } | undefined;
}
