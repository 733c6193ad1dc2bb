import type { ColumnType } from "../../../schema/schema.js";

/** A column of a result, as the database reports it. */
export interface ReportedColumn {
  name: string;
  /** Undefined where the database cannot tell. */
  type: ColumnType | undefined;
  origin?: { schema: string; table: string; column: string } | undefined;
}

/** What a database says of a statement that it has prepared, and not run. */
export interface Description {
  /** The parameters' types. Only PostgreSQL and Spanner report them. */
  params?: ColumnType[];
  /** Undefined if there is no server, or if it does not report the columns. */
  columns: ReportedColumn[] | undefined;
}

/** The database rejected a statement or a type name. */
export class DescribeError extends Error {
  /**
   * `position` is an offset into the SQL. `param` is the index of a parameter whose
   * type the database could not infer.
   */
  constructor(
    message: string,
    readonly position?: number,
    readonly param?: number,
  ) {
    super(message);
  }
}

/**
 * Asks one kind of database about queries. Both methods throw a `DescribeError` for
 * SQL that it rejects.
 */
export interface Describer {
  /** Whether a database checks the SQL. */
  readonly validatesSql: boolean;
  describe(sql: string, onlyReads: boolean): Promise<Description>;
  /** The type that a declaration names, and for PostgreSQL and Spanner how to cast to it. */
  typeNamed(sql: string): Promise<{ type: ColumnType; cast?: string }>;
}
