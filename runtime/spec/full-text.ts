import type { SqlTemplate } from "./key-specs.js";

/** How the database has prepared some of a table's columns for full-text search. Columns go by their names in the database. */
export interface FullTextSpec {
  readonly columns: readonly string[];
  /** PostgreSQL: the text search configuration of an index, or of a `tsvector` column that the database fills. */
  readonly language?: string;
  /** PostgreSQL: what an index holds. A query must repeat it to use the index. */
  readonly expression?: SqlTemplate;
  /** SQLite: the FTS5 table, which is this table or takes its content from it. */
  readonly table?: string;
  /** SQLite: the column of this table that holds the FTS5 table's rowid. */
  readonly rowid?: string;
  /** SQLite: the FTS5 table does not record where words stand, and so cannot find phrases. */
  readonly noPhrases?: true;
}
