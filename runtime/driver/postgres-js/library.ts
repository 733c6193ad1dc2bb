/** The parts of postgres.js that qsgen uses. What is optional is missing from some releases, or from some kinds of `sql`. */

export interface Sql {
  (strings: TemplateStringsArray, ...values: unknown[]): Query;
  unsafe(text: string, values: unknown[], options: object): Query;
  typed(value: unknown, oid: number): unknown;
  /** Sends queries in one round trip, as one transaction. */
  batch?(queries: Query[]): Running<Rows[]>;
  /** On a transaction. */
  savepoint?(work: (sql: Sql) => Promise<never>): Promise<never>;
  /** On a reserved connection. */
  release?(): void;
}

/** The `sql` that `postgres()` returns. */
export interface Pool extends Sql {
  readonly options: {
    readonly max: number;
    readonly max_pipeline: number;
    readonly transform: { column: { from?: (name: string) => string } };
  };
  /** What any of its connections last reported for each setting. */
  readonly parameters: Parameters;
  /** From release 4. */
  readonly stats?: unknown;
  reserve(): Promise<Sql>;
  begin(mode: string, work: (sql: Sql) => Promise<never>): Promise<never>;
}

export type Parameters = Readonly<Record<string, string | undefined>>;

export interface Running<T> extends Promise<T> {
  cancel(): unknown;
  /** Release 3, where `cancel` works once and cannot be awaited. */
  canceller?(query: this): Promise<void>;
  /** The server is working on it. */
  readonly active: boolean;
  /** Release 4: the connection that it was sent on. */
  readonly connection?: { readonly parameters: Parameters };
}

export interface Query extends Running<Rows> {
  raw(): this;
  simple(): this;
  values(): this;
  parsers?(choose: (column: ColumnRecord, index: number) => null): this;
  transform?(apply: false): this;
  readonly statement?: { readonly columns?: unknown[] | null } | null;
}

/** What the library knows of a column, for as long as its statement is prepared. */
export interface ColumnRecord {
  name: string;
  parser: unknown;
  /** Reads a value from its bytes, in place of `parser`. */
  decode: unknown;
}

/** A cell is a `Buffer` after `raw`. */
export interface Rows extends Array<(string | Buffer | null)[]> {
  readonly count?: number | null;
  readonly command?: string | null;
  readonly state?: { readonly pid: number } | null;
  readonly columns?: readonly { name: string; type: number }[] | null;
}

export function isPool(sql: Sql): sql is Pool {
  return "options" in sql;
}

/** How the library's own functions make a query. A bundler may number the names. */
const MAKES_QUERY =
  /\bnew Query[$\d]*\((?:strings[$\d]*|\[string[$\d]*\]), args[$\d]*, handler[$\d]*[,)]/;

/**
 * Whether `sql` is a pool of release 4 with nothing around it. A proxy or a wrapper may pick a pool
 * by who asks, and only its source tells it from the real one. A minified library counts as wrapped.
 */
export function isBarePool(sql: Sql): sql is Pool {
  return (
    isPool(sql) &&
    "stats" in sql &&
    [sql, sql.unsafe].every((each) =>
      MAKES_QUERY.test(Function.prototype.toString.call(each)),
    )
  );
}
