import type { Result, Statement } from "../driver/driver.js";
import type { Row } from "../schema/table.js";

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
