/** The parts of a table's spec that tell which form of a query its indexes can serve. */

/** The values that a condition lets a column hold. */
export interface Restriction {
  readonly is: "in" | "notIn" | "null" | "notNull";
  /** As text. A boolean is always restricted with `in`, to `true` or `false`. */
  readonly values?: readonly string[];
}

/** SQL about one column: the text between its mentions. */
export type SqlAround = readonly string[];

/** An index that keeps its rows in order. Columns are given by property. */
export interface IndexSpec {
  /** Those before its first expression. The primary key follows, where every index holds it. */
  readonly columns: readonly string[];
  /** How many of them it was declared with, if the primary key follows. */
  readonly declared?: number;
  readonly descending?: readonly string[];
  /** The columns whose NULLs are not where their direction puts them by default. */
  readonly otherNulls?: readonly string[];
  /** The parts of its condition, which must all hold. */
  readonly where?: readonly (Restriction & { readonly column: string })[];
}

/** What a partial index asks of a column. Without `is`, it is more than a `Restriction` can say. */
export interface IndexCondition extends Partial<Restriction> {
  /** Set where a query must repeat the condition in order to use the index. */
  readonly sql?: SqlAround;
}

/** An expression of one column that an index holds. */
export interface IndexExpression {
  readonly sql: SqlAround;
  /**
   * `lower` is the column in lower case, and `asciiLower` knows the case of ASCII letters only. The
   * others are the member at `path` as that type, or for `scalar` as the type that it has in JSON.
   */
  readonly gives:
    | "lower"
    | "asciiLower"
    | "json"
    | "text"
    | "integer"
    | "decimal"
    | "double"
    | "boolean"
    | "scalar";
  /** As in `$."tags"[0]`. */
  readonly path?: string;
}

/** What a condition on a column must know of its table's indexes. */
export interface ColumnIndexing {
  /** Present, if only empty, where the best plan depends on the value that the column is compared with. */
  readonly conditions?: readonly IndexCondition[];
  readonly expressions?: readonly IndexExpression[];
}
