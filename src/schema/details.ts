/**
 * What `qsgen inspect --json` tells beyond a `Schema`. Much of it differs by role or server,
 * so it is read for that command alone, and never reaches the output.
 */
import type { QualifiedName } from "./schema.js";

/** When a constraint is checked. */
export interface Deferral {
  deferrable: boolean;
  initiallyDeferred: boolean;
}

/** One privilege that a role or account holds on a table. */
export interface Privilege {
  grantee: string;
  /** In upper case: `SELECT`. */
  privilege: string;
  /** What it was granted on. A MySQL grant on a database covers all its tables. */
  on: "database" | "table" | "column";
  column: string | null;
  /** The grantee may grant it to others. */
  grantable: boolean;
}

/** How a generated column is computed. */
export interface Generation {
  expression: string;
  stored: boolean;
}

/** The details of a column. */
export interface ColumnDetails {
  collation?: string | undefined;
  generation?: Generation | undefined;
}

/** The details of a table or view. What the source does not tell is absent. */
export interface TableDetails extends QualifiedName {
  /** A view's query, and the tables and views that it names. */
  definition?: string | undefined;
  uses?: QualifiedName[] | undefined;
  privileges?: Privilege[] | undefined;
  columns: Map<string, ColumnDetails>;
  /** Those that are deferrable, by name. Keys include indexes. */
  deferrableKeys?: Map<string, Deferral>;
  deferrableForeignKeys?: Map<string, Deferral>;
}
