/** The parts of the driver interface that only Spanner has. */
declare module "./driver.js" {
  /** New rows as the driver takes them, for a table that is named with its schema. */
  interface InsertMutation {
    readonly table: string;
    readonly columns: readonly string[];
    readonly rows: readonly (readonly unknown[])[];
  }

  interface Statement {
    /** Spanner: what an insert stores. The driver may send these with the commit in its place, if no statement follows. */
    readonly mutations?: readonly InsertMutation[];
  }

  interface Connection {
    /** Set where there are no savepoints: how many statements of its transaction have changed a row. */
    readonly changes?: number;
    /** The time of its commit as a stored value, where the database tells it. */
    readonly commitTime?: string | undefined;
  }

  interface Capabilities {
    /** A transaction can read the rows of an earlier time, as `staleness` asks. */
    readonly staleReads?: boolean | undefined;
  }
}
export {};
