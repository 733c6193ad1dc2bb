/**
 * What a database holds, as plain JSON data in the database's own names. It is
 * stored in `qsgen.schema.json`, so it holds nothing that differs between two
 * databases with the same structure: no OIDs, sizes, owners or MySQL database name.
 */
import type { FullTextSpec } from "../../runtime/spec/full-text.js";
import type { SqlTemplate } from "../../runtime/spec/key-specs.js";
import type {
  DialectName,
  Kind,
  ValueType,
  WriteEvent,
} from "../../runtime/spec/spec.js";

/** A database's structure. Lists are sorted by code point, except columns and labels. */
export interface Schema {
  dialect: DialectName;
  /**
   * The schema whose tables need no prefix. It is `""` for SQLite, for Spanner's unnamed schema, and for
   * MySQL when it is the connection's database, whose name differs by environment.
   */
  defaultSchema: string;
  /** The schemas that were read, empty ones included. */
  schemas: string[];
  tables: Table[];
  /** PostgreSQL's named enums: those of the schemas read, and any other that a column uses. */
  enums: Enum[];
  /** Keys say whether they are deferrable. In a snapshot of release 0.1.0, any key may be. */
  recordsDeferrable?: true;
}

/** A named object in a schema. */
export interface QualifiedName {
  schema: string;
  name: string;
}

/** A named enum type. */
export interface Enum extends QualifiedName {
  labels: string[];
  comment?: string;
}

/** The kinds of relation that hold rows. */
export type TableKind =
  "table" | "partitioned" | "foreign" | "virtual" | "view" | "materializedView";

/** A table or view. Partitions are folded into their root. */
export interface Table extends QualifiedName {
  kind: TableKind;
  /** MySQL's storage engine, if it is one without transactions. */
  engine?: string;
  comment?: string;
  columns: Column[];
  primaryKey?: Key;
  /** Unique constraints, and unique indexes over whole plain columns with no condition. */
  uniqueKeys: Key[];
  foreignKeys: ForeignKey[];
  checks: Check[];
  /** Every index but the primary key's. */
  indexes: Index[];
  /** How its columns are prepared for full-text search. Not for MySQL, which needs no more than their names. */
  fullText?: FullTextSpec[];
  /** It has a deferrable unique or exclusion constraint. */
  deferrable?: true;
  /** SQLite lets its primary key hold NULLs. Such a table has a rowid. */
  nullableKey?: true;
  /** A SQLite constraint has ON CONFLICT REPLACE. */
  replaces?: true;
  /** Row-level security is enabled on it. */
  rowSecurity?: true;
  /** The writes for which a trigger may skip a row. */
  maySkip?: WriteEvent[];
  /** A PostgreSQL `timestamp` that its writes may put beside the clock, through triggers, rules, policies or its definition as a view. */
  meetsClock?: QualifiedName & { column: string; reads?: true };
  /** An AFTER trigger may update a row once it is written. The value is what finds the row again. */
  changedAfterWrite?: "rowid" | "key";
}

/** Whether a table is a view of either kind. */
export function isView({ kind }: Table): boolean {
  return kind === "view" || kind === "materializedView";
}

/** A collation other than the database's default. */
export interface Collation {
  /** Its name, after its schema unless it is built in. */
  name: string[];
  /** It takes some different texts for equal. */
  nondeterministic?: true;
}

/** A column. Flags are present only when true. */
export interface Column {
  name: string;
  type: ColumnType;
  nullable: boolean;
  /** The default's SQL; a domain's default counts. Absent for a default of NULL. */
  default?: string;
  /** `byDefault` also covers `serial`, `auto_increment` and SQLite's rowid alias. */
  identity?: "always" | "byDefault";
  /** Computed by the database, so never written. */
  generated?: true;
  /** Spanner: the SQL of a generated column in a unique key. It names columns as the database does. */
  generatedAs?: SqlTemplate;
  /** Spanner leaves it out of `select *`. */
  hidden?: true;
  /** A Spanner timestamp that can take the time of the commit. */
  commitTimestamp?: true;
  /** A column that cannot be written, in a PostgreSQL view whose other columns can. */
  notUpdatable?: true;
  /** Not for MySQL, where both sides of a foreign key have the same. */
  collation?: Collation;
  /** The database sets it on update: MySQL `on update`, or an update trigger that assigns it. */
  keptOnUpdate?: true;
  /** MySQL `on update`, which gives it the time of every update that does not set it. */
  onUpdate?: true;
  /** An insert trigger assigns it. */
  keptOnInsert?: true;
  comment?: string;
}

/** A column's type. For a domain or array, all but `sql` describe the base or element type. */
export interface ColumnType extends Pick<
  ValueType,
  "comparedAs" | "needsType" | "delimiter"
> {
  /** As a person would declare it: `character varying(20)[]`, `int unsigned`. */
  sql: string;
  /** The bare type in lower case, as the catalog calls it: `int4`, `varchar`, `vector`. */
  name: string;
  kind: Kind;
  /** The number of dimensions of an array. */
  dimensions?: number;
  /** The domains between the column and its base type, outermost first. */
  domains?: string[];
  /** The checks of those domains, as SQL about `VALUE`. */
  domainChecks?: string[];
  /** The named enum, for PostgreSQL. */
  enum?: QualifiedName;
  /** The labels of any enum or set. */
  labels?: string[];
  /** The character set of MySQL text, if it lacks some of Unicode. */
  charset?: string;
  /** The most characters, bytes or bits, where declared. */
  length?: number;
  precision?: number;
  scale?: number;
  /** The width of an integer: 8, 16, 24, 32 or 64. */
  bits?: number;
  unsigned?: true;
}

/** A primary or unique key, with its columns in key order. */
export interface Key {
  name: string;
  columns: string[];
  /** Of a PostgreSQL primary key or unique index: its check can wait until the commit. */
  deferrable?: true;
  /** Of a primary key or unique index: it takes NULLs for equal. */
  nullsEqual?: true;
}

/** What happens to child rows when their parent goes or changes. */
export type ReferentialAction =
  "noAction" | "restrict" | "cascade" | "setNull" | "setDefault";

/** A foreign key. Its target may be a table that was not read. */
export interface ForeignKey extends Key {
  target: QualifiedName;
  /** Paired with `columns` by position. */
  targetColumns: string[];
  onDelete: ReferentialAction;
  onUpdate: ReferentialAction;
  /** The table is interleaved in its target on Spanner, with or without a foreign key besides. */
  interleaved?: true;
  /** The database does not check it, so a row's parent may be missing. */
  notEnforced?: true;
}

/** A check constraint and the columns it mentions. */
export interface Check extends Key {
  expression: string;
}

/** What decides which queries an index serves, and nothing about what the table may hold. */
export interface IndexLayout {
  /** As `Index.expression`, for an index that is not unique. */
  expression?: NonNullable<Index["expression"]>;
  /** Not for SQLite, whose planner needs no such help. */
  descending?: string[];
  /** PostgreSQL: the columns whose NULLs are not where their direction puts them by default. */
  otherNulls?: string[];
  /** PostgreSQL: it is not a B-tree. */
  unordered?: true;
  /** PostgreSQL: it has an expression, and the table has children whose rows it does not hold. */
  withoutChildren?: true;
}

/** An index. `columns` leaves out parts that are expressions. */
export interface Index extends Key {
  unique: boolean;
  /** It has a condition or an expression part, or covers only a prefix of a column. */
  partial?: true;
  /** What a unique index holds, where its columns do not say. The templates name columns as the database does. */
  expression?: { parts: SqlTemplate[]; where?: SqlTemplate };
  layout?: IndexLayout;
  /** A Spanner index that leaves out the rows with a NULL in its key. */
  nullFiltered?: true;
}
