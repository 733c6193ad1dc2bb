/**
 * The table descriptions that generated code hands to the runtime. Users commit
 * these, so a field may be added but never changed in meaning.
 */
import type { FullTextSpec } from "./full-text.js";
import type { ColumnIndexing, IndexSpec } from "./index-specs.js";
import type {
  KeyForm,
  PolymorphicSpec,
  SqlTemplate,
  UniqueIndexSpec,
} from "./key-specs.js";
import type { StoredFormat } from "./stored-forms.js";

/** Every database family that qsgen supports. */
export const DIALECT_NAMES = [
  "postgres",
  "mysql",
  "sqlite",
  "spanner",
] as const;

/** The database family. MariaDB counts as `mysql`. */
export type DialectName = (typeof DIALECT_NAMES)[number];

/** The dialects whose schemas can also be read from files, without a database. */
export type FileDialect = "postgres" | "mysql" | "sqlite";

/** How a column's values are converted and compared, whatever the dialect calls its type. */
export type Kind =
  | "boolean"
  /** Read as a `number`: up to 32 bits, MySQL `year`, and SQLite `INTEGER`. */
  | "integer"
  | "bigint"
  /** A 32-bit float. */
  | "real"
  /** A 64-bit float. */
  | "double"
  | "decimal"
  /** PostgreSQL `money`: a string in the server's currency format. */
  | "money"
  | "text"
  | "uuid"
  | "date"
  | "time"
  | "interval"
  /** Without a zone; taken as UTC unless its type has a `zone`. */
  | "timestamp"
  | "timestamptz"
  | "enum"
  /** MySQL `set`. */
  | "set"
  | "json"
  | "binary"
  /** MySQL `bit(n)` with n above 1: a string of binary digits. */
  | "bits"
  /** A MySQL spatial type: well-known text. */
  | "geometry"
  /** pgvector's `vector` or `halfvec`, where the config types it as `number[]`. */
  | "vector"
  /** A SQLite column without a declared type. */
  | "any"
  /** Everything else: a string in the database's text form. */
  | "other";

/** Whether a kind's own values can be arrays. In an array column, those are then elements and not further dimensions. */
export function holdsArrays(kind: Kind): boolean {
  return kind === "json" || kind === "vector";
}

/** The TypeScript type that 64-bit integers are read as. */
export type Int8Mode = "bigint" | "number" | "string";

/**
 * Converts between your own type and the value qsgen would give without a
 * codec. Neither side is called for NULL. On an array column it converts each element.
 */
export interface Codec<Value, Stored = string> {
  decode(stored: Stored): Value;
  encode(value: Value): Stored;
}

/** The type of a column or of an expression. */
export interface ValueType {
  readonly kind: Kind;
  /** Set for an array, whose elements are of `kind`. */
  readonly array?: true;
  /** The labels of an enum or set. */
  readonly labels?: readonly string[];
  /** Digits after the point of a SQLite decimal, which is padded to them. */
  readonly scale?: number;
  /** The width of a `bits` column, the dimensions of a vector, or 1 for a MySQL `tinyint(1)` that is a number. */
  readonly length?: number;
  /** For SQLite. On MySQL, `integer` marks a boolean that any number but 0 makes true. */
  readonly format?: StoredFormat;
  /** The character set of MySQL text, if it lacks some of Unicode. */
  readonly charset?: string;
  /** The IANA zone whose local time a `timestamp` holds. */
  readonly zone?: string;
  /** Digits of a second in a timestamp that is declared with fewer than six, or 16 for the bits of a `halfvec`'s numbers. */
  readonly precision?: number;
  /** A PostgreSQL type that has no equality or order of its own, such as `json` or `point`, is compared as this one. */
  readonly comparedAs?: "jsonb" | "text";
  /** PostgreSQL cannot tell the type of a value that is compared with this one, as for a composite. */
  readonly needsType?: true;
  /** What stands between a PostgreSQL type's values in an array, if not a comma. `false` if a list of them cannot be one array. */
  readonly delimiter?: string | false;
  /** Absent means `bigint`. */
  readonly int8?: Int8Mode;
  readonly codec?: Codec<unknown, unknown>;
}

/** The PostgreSQL types of the kind `other` whose values `filter` can check. */
export const CHECKED_TYPES = [
  "bit",
  "cidr",
  "inet",
  "ltree",
  "macaddr",
  "macaddr8",
  "oid",
  "point",
  "polygon",
  "varbit",
  "xml",
] as const;

/** One of `CHECKED_TYPES`. */
export type CheckedType = (typeof CHECKED_TYPES)[number];

/** One column, keyed in its table by property name. */
export interface ColumnSpec extends ValueType {
  /** The name in the database, where it differs from the property. */
  readonly name?: string;
  readonly nullable?: true;
  /** The database fills it when an insert leaves it out. */
  readonly defaulted?: true;
  /** The config, not the catalog, says whether it is nullable or defaulted. */
  readonly overridden?: true;
  /**
   * A timestamp that the database sets or updates by itself, unless a write changes it. One that it
   * sets only `sometimes` need not be the time of the last update, so it may become null or earlier.
   */
  readonly kept?: true | "sometimes";
  /** A PostgreSQL domain over an enum, which has no operators until it is cast to the enum. */
  readonly domain?: true;
  /** PostgreSQL `char(n)`, which is read with spaces at its end that do not count. */
  readonly padded?: true;
  /** It is in a unique key, which may take different values for one, as under a collation that ignores case. */
  readonly folds?: true;
  /** How it is compared with the columns that it refers to, by their `table.property`, where that is not its own way. */
  readonly refersAs?: Readonly<Record<string, KeyForm>>;
  /** The SQL type, where `filter` can check its values. A SQLite `uuid` is of the kind `text`. */
  readonly type?: CheckedType | "uuid";
  /** The width of a MySQL integer or a PostgreSQL `smallint`. Without it, `filter` assumes the widest, of either sign. */
  readonly bits?: number;
  readonly unsigned?: true;
  /** When the runtime gives it the current time, since the database would, but in another format or zone. */
  readonly stamped?: "insert" | "update" | "always";
  /** A SQLite column whose values have several forms is in no index, so nothing is lost by converting them. */
  readonly unindexed?: true;
  readonly indexing?: ColumnIndexing;
  /** A MySQL boolean in a key. As a key it is matched as it is stored, but to a filter any number but 0 is true. */
  readonly anyNumber?: true;
  /** MySQL `auto_increment`. */
  readonly autoIncrement?: true;
  /** A Spanner timestamp with `allow_commit_timestamp`. */
  readonly commitTimestamp?: true;
  /** Generated, or an identity that is always assigned: never written. */
  readonly readOnly?: true;
  /** Spanner: the SQL of a generated column in a unique key, by which a new row's key is looked up. */
  readonly generatedAs?: SqlTemplate;
  /** Left out of rows unless selected. */
  readonly hidden?: true;
  /** MySQL only: the digits after the point of a decimal or a time in a unique key. */
  readonly decimals?: number;
  /** MySQL only: a trigger may replace the value that an insert gives it. */
  readonly triggered?: true;
  /** A trigger may set it on insert or update, where neither `kept` nor `triggered` says so. */
  readonly setByTrigger?: true;
  /** The default's SQL: on SQLite, which has no `set column = default`, and in a MySQL key, which must be known before its insert. */
  readonly defaultSql?: string;
  /** PostgreSQL: SQL that gives what the default of a date or time would in the session's zone, while a statement runs in another. */
  readonly localDefault?: string;
  /** The column's part of method names, where it is not `capitalize(property)`. */
  readonly stem?: string;
}

/** The four ways two tables relate. */
export type RelationKind = "belongsTo" | "hasOne" | "hasMany" | "manyToMany";

/** One relation, keyed in its table by name. Columns are given by property. */
export interface RelationSpec {
  readonly kind: RelationKind;
  /** The client property of the far table. */
  readonly table: string;
  /** This table's columns. */
  readonly from: readonly string[];
  /** The far table's columns. */
  readonly to: readonly string[];
  /** The property that `with<Rel>Count` adds, where a column has the usual name. */
  readonly count?: string;
  /** The children or links have soft delete, but their foreign key lets none outlive this table's row. */
  readonly dependent?: true;
  /** It is inferred from a loose spelling of its key, so only scopes and the calls that name it rely on it. */
  readonly tentative?: true;
  readonly polymorphic?: PolymorphicSpec;
  /** The join table: its `from` pairs with this table's, its `to` with the far table's. */
  readonly through?: {
    readonly table: string;
    readonly from: readonly string[];
    readonly to: readonly string[];
  };
}

/** What a trigger runs for. */
export type WriteEvent = "insert" | "update" | "delete";

/** The zone that a table's inserts and updates run in, since its defaults, triggers or the like put the clock beside a `timestamp`. */
export interface ClockSpec {
  readonly zone: string;
  /** Its deletes run in it too. */
  readonly deletes?: true;
  /** So does every statement that reads it. */
  readonly reads?: true;
}

/** One table or view. Columns are referred to by property. */
export interface TableSpec {
  readonly name: string;
  /** Absent for the default schema. */
  readonly schema?: string;
  readonly view?: true;
  /** A view that the config allows writes to. */
  readonly writable?: true;
  /** PostgreSQL: its rows are in partitions. */
  readonly partitioned?: true;
  /** A row policy may hide some of its rows. */
  readonly rowSecurity?: true;
  /** The writes for which a trigger may skip a row, which the database then neither counts nor returns. */
  readonly maySkip?: readonly WriteEvent[];
  /** PostgreSQL only. */
  readonly clock?: ClockSpec;
  readonly columns: Readonly<Record<string, ColumnSpec>>;
  readonly primaryKey?: readonly string[];
  /** Unique keys other than the primary key, by the name their `findBy…` methods end in. */
  readonly uniqueKeys?: Readonly<Record<string, readonly string[]>>;
  /** The unique indexes that their columns alone do not describe, by name. */
  readonly uniqueIndexes?: Readonly<Record<string, UniqueIndexSpec>>;
  /** It has a deferrable unique or exclusion constraint, beside which PostgreSQL refuses `on conflict do nothing`. */
  readonly deferrable?: true;
  /** The columns of each constraint and unique index, by its name in the database. Unique ones come first. */
  readonly constraints?: Readonly<Record<string, readonly string[]>>;
  /** The first column of each index, listed only if the primary key is auto-incremented. Not for PostgreSQL. */
  readonly indexed?: readonly string[];
  /** The ordered indexes, but for a primary key of one column. */
  readonly indexes?: readonly IndexSpec[];
  /** What finds a row through an index, where the primary key does not: SQLite lets it hold NULLs, or the config made it up. */
  readonly locator?: "rowid" | "none";
  /** How its columns are prepared for full-text search. Not for MySQL. */
  readonly fullText?: readonly FullTextSpec[];
  readonly relations?: Readonly<Record<string, RelationSpec>>;
  /** The foreign keys whose relations the config has turned off. Scopes still check them. */
  readonly unnamedKeys?: readonly Pick<RelationSpec, "table" | "from" | "to">[];
  /** Spanner: the table that it is interleaved in, by its name in the database. `constraint` is among `constraints`. */
  readonly interleaved?: {
    readonly parent: string;
    readonly constraint: string;
    /** Its rows are deleted with their parent. */
    readonly cascade?: true;
  };
  /** SQLite: a constraint has ON CONFLICT REPLACE, by which a write deletes the row in its way. */
  readonly replaces?: true;
  /** A nullable timestamp that marks a row as deleted. */
  readonly softDelete?: string;
  /** Timestamps that the runtime sets because the database does not. */
  readonly createdAt?: string;
  readonly updatedAt?: string;
  /** An integer that every update raises, for optimistic locking. */
  readonly version?: string;
  /** A trigger may change a row once it is written, so the row is read again by this. */
  readonly changedAfterWrite?: "rowid" | "key";
}
