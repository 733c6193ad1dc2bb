import type { Result, Statement } from "../driver/driver.js";
import type { Column, Row } from "../schema/table.js";

/** The caller's rows. */
export interface MappedRows {
  readonly rows: Row[];
  /** If the query has `keys`, their values for each row, as the driver gave them. */
  readonly keys: readonly (readonly unknown[])[];
}

/** A compiled statement, shared by all queries that differ only in their values. */
export interface Plan extends Statement {
  /** Which of a query's values each placeholder takes. */
  readonly slots: readonly number[];
  /** It is a write that returns `keys`, by which its rows must be read again. */
  readonly readsAgain?: boolean;
  /** The database must plan it for its values each time. */
  readonly needsValues?: boolean;
  map(result: Result): MappedRows;
}

/** Naming the library's class would add its declarations to every user's build. */
export interface PlanCache {
  get(key: string): Plan | undefined;
  set(key: string, plan: Plan): void;
}

/** The plan of a call that `shortcuts.ts` remembers. */
export interface Shortcut {
  readonly keyPrefix: string;
  readonly deleted: string;
  /** The properties that a write is given, in their order. */
  readonly properties: readonly string[];
  readonly plan: Plan;
  /** The columns of those, then the timestamps that the runtime sets. */
  readonly columns: readonly Column[];
  /** Which column's value each placeholder takes. The key of an update comes after them. */
  readonly slots: readonly number[];
}
