/** Tables as a source file declares them, in no dialect's terms. Readers give these, and `ddl/` turns them into SQL. */
import type { FileDialect } from "../../runtime/spec/spec.js";
import type { CoreConfig } from "../config/config.js";
import type { ConstraintRelationNames } from "../resolve/constraint-names.js";
import type { ReferentialAction } from "../schema/schema.js";
import type { Place, Warn } from "./place.js";

/** The types that every dialect has a spelling for. */
export type TypeFamily =
  | "boolean"
  | "smallint"
  | "integer"
  | "bigint"
  | "real"
  | "double"
  | "decimal"
  | "char"
  | "varchar"
  | "text"
  | "binary"
  | "uuid"
  | "json"
  | "date"
  | "time"
  | "timestamp"
  | "timestamptz"
  | "enum";

/** A column's type. */
export interface TypeDefinition {
  /** Absent for a type that only some dialects have. */
  family?: TypeFamily;
  /** The source's own SQL for it, which a dialect that has this type keeps. `name` is its words alone, in lower case. */
  written?: { sql: string; name: string };
  /** A length, or a precision and a scale. */
  sizes?: number[];
  unsigned?: boolean;
  /** The number of dimensions, for an array. */
  dimensions?: number;
  enum?: EnumDefinition;
}

/** A default. A number is kept as text, so that it stays exact. */
export type DefaultValue =
  | { kind: "text" | "number" | "sql"; value: string }
  | { kind: "uuid" }
  | { kind: "now"; onUpdate?: true };

interface Declared {
  place: Place;
  comment?: string | undefined;
}

interface SchemaObject extends Declared {
  /** `""` for the default schema. */
  schema: string;
  name: string;
}

export interface EnumDefinition extends SchemaObject {
  labels: string[];
}

export interface ColumnDefinition extends Declared {
  name: string;
  type: TypeDefinition;
  nullable: boolean;
  default?: DefaultValue | undefined;
  /** The only numbers that it may hold. */
  allowed?: number[];
  /** The database numbers it. */
  increments?: boolean | undefined;
}

/** An index, a constraint or a key. The writer names it if the source does not. */
export interface Constraint extends Declared {
  name?: string | undefined;
}

export interface IndexPart {
  /** A column, or the SQL of an expression. */
  of: ColumnDefinition | string;
  descending?: boolean;
  /** It covers only this many characters or bytes. */
  prefix?: number;
}

export interface IndexDefinition extends Constraint {
  parts: IndexPart[];
  unique: boolean;
  /** Such as `hash` or `gin`. */
  method?: string | undefined;
}

export interface CheckDefinition extends Constraint {
  sql: string;
  /** The column that it is declared on. */
  column?: ColumnDefinition | undefined;
}

export interface ForeignKeyDefinition extends Constraint {
  columns: ColumnDefinition[];
  target: TableDefinition;
  targetColumns: ColumnDefinition[];
  onDelete?: ReferentialAction | undefined;
  onUpdate?: ReferentialAction | undefined;
  /** The names that the source gives to its relations, where qsgen would choose others. */
  relationNames?: ConstraintRelationNames;
}

export interface TableDefinition extends SchemaObject {
  columns: ColumnDefinition[];
  primaryKey: ColumnDefinition[];
  indexes: IndexDefinition[];
  checks: CheckDefinition[];
  foreignKeys: ForeignKeyDefinition[];
}

/** Everything that a source declares. */
export interface SchemaDefinition {
  tables: TableDefinition[];
  /** Enums that are declared by themselves. Columns may have others. */
  enums: EnumDefinition[];
  /** The dialect that the source says it is for. */
  dialect?: FileDialect | undefined;
}

/** What the module of each kind of source exports. */
export interface DefinitionReader {
  read(path: string, warn: Warn, config: CoreConfig): SchemaDefinition;
  /** The other files that the source is made of, as far as they can be found. */
  importedFiles?(path: string): string[];
}
