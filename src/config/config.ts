import type { FileDialect, Int8Mode } from "../../runtime/spec/spec.js";
import type {
  BooleanFormat,
  TimestampFormat,
} from "../../runtime/spec/stored-forms.js";
import type { ApiConfig } from "./api-config.js";

/** An object whose every key may be left out or `undefined`. */
export type Optional<T> = { [Key in keyof T]?: T[Key] | undefined };

/** A named export. A relative `from` starts at the config file's folder. */
export interface ImportConfig {
  name: string;
  from: string;
}

/** Your own TypeScript type for a column; a string is short for `{ type }`. */
export type TypeConfig =
  | string
  | {
      /** Any TypeScript type: `Decimal`, `number[]`, `Id<"user">`. */
      type: string;
      /** The module that exports the name `type` starts with. */
      from?: string | undefined;
      /** Any other names that `type` mentions. */
      imports?: ImportConfig[] | undefined;
      /** A `Codec` that converts the values. Without one, only the type changes. */
      codec?: ImportConfig | undefined;
    };

/** The column that each convention uses (the first that fits, of a list), or `false` for none. */
export type ConventionsConfig = Optional<{
  /** A nullable timestamp that marks a row as deleted. Default: `deleted_at`. */
  softDelete: string | string[] | false;
  /** Set on insert, unless the database does so. Default: `created_at`. */
  createdAt: string | string[] | false;
  /** Set on insert and update, unless the database does so. Default: `updated_at`. */
  updatedAt: string | string[] | false;
  /** An integer that every update raises, for optimistic locking. Default: none. */
  version: string | string[] | false;
}>;

/** How the database's values are stored. A column can have its own of each. */
export type StorageConfig = Optional<{
  /** SQLite: how times are stored, such as `"unix-ms"` by Prisma 6. Default: `text`. */
  timestampFormat: TimestampFormat;
  /** The zone of timestamps that are stored without one, such as `"Asia/Tokyo"`. Default: `UTC`. */
  timestampZone: string;
  /** How SQLite writes true and false. There and on MySQL, `"0/1"` promises that nothing else is stored. Default: `integer`. */
  booleanFormat: BooleanFormat;
  /** SQLite: `"YYYY-MM-DD"` promises that no `date` is stored with a time. Default: `any`. */
  dateFormat: "any" | "YYYY-MM-DD";
  /** SQLite: how columns declared as `uuid` are stored. Default: `text`. */
  uuidFormat: "text" | "blob";
}>;

/** Settings for one column. */
export type ColumnConfig = Optional<{
  /** Its property in rows. */
  name: string;
  type: TypeConfig;
  /** What it is read as, if it is a 64-bit integer. Default: the `int8` of the whole config. */
  int8: Int8Mode;
  /** Corrects what the catalog says, as for a view's column. */
  nullable: boolean;
  /** Whether an insert may leave it out, as when a trigger fills it. */
  optional: boolean;
  /** Never writes it, as when your role may not, or a view computes it. */
  readOnly: boolean;
  /** Leaves it out of rows unless it is selected. */
  hidden: boolean;
  /** The name of the type made for a MySQL `enum` or `set` column. */
  enumName: string;
  /** SQLite: how it stores times. It makes a `Date` of a column of any type; `false` leaves the type alone. */
  timestampFormat: TimestampFormat | false;
}> &
  Omit<StorageConfig, "timestampFormat">;

/** Names the relations of one key, or declares a key. `false` leaves a relation out. */
export type RelationConfig = Optional<{
  /** Declares a key that the database lacks: the table it points at. */
  references: string;
  /** The columns it points at. Default: that table's primary key. */
  referencedColumns: string[];
  /** The relation from this table to the other. */
  name: string | false;
  /** The relation from the other table back to this one. */
  inverse: string | false;
  /** On a join table: the many-to-many relation that arrives at this key's table. */
  manyToMany: string | false;
  /** What the key means. It shows in the relations' JSDoc, in `qsgen inspect` and in diagrams. */
  description: string;
}>;

/** What a type column holds for a table: a class name, an alias or a number. Of several, writes store the first. */
export type PolymorphicType = string | number | (string | number)[];

/** One table that a polymorphic key may refer to. */
export type PolymorphicTargetConfig = { type: PolymorphicType } & Optional<{
  /** The unique column that the id points at. Default: the table's primary key. */
  referencedColumn: string;
  /** The relation from this table to the other. */
  name: string;
  /** The relation from the other table back to this one. */
  inverse: string | false;
  /** On a join table: the many-to-many relation that arrives at the other table. */
  manyToMany: string | false;
}>;

/** A type column and an id column, which together refer to a row of one of several tables. */
export type PolymorphicConfig = {
  /** By table, what the type column holds for it: `{ posts: "Post", videos: ["video", "App\\Video"] }`. */
  references: Record<string, PolymorphicType | PolymorphicTargetConfig>;
} & Optional<{
  /** Default: the key of this entry, with `_type`. */
  typeColumn: string;
  /** Default: the key of this entry, with `_id`. */
  idColumn: string;
  /** The property that holds the parent, whichever table it is of. Default: the key of this entry. */
  name: string;
  /** The relation back from each table that does not name its own. */
  inverse: string | false;
  /** What the key means. It shows in the relations' JSDoc, in `qsgen inspect` and in diagrams. */
  description: string;
}>;

/** Settings for one table or view. Columns go by their names in the database. */
export type TableConfig = Optional<{
  /** Its property on the client. Its types, file and relations follow. */
  name: string;
  /** Its row type. Its other types follow. */
  typeName: string;
  /** Its file, without the extension. */
  file: string;
  /** Globs of the only columns to generate. */
  includeColumns: string[];
  /** Globs of columns to leave out. */
  excludeColumns: string[];
  /** Taken off the front of its columns' names. */
  stripColumnPrefix: string | string[];
  /** The key of a view, or of a table that has none. */
  primaryKey: string[];
  /** Gives a view the methods that write. The database must be able to update it, by itself or by triggers. */
  writable: boolean;
  /** Whether a row policy can hide its rows, which makes it nullable as a parent. Default: whether it has row security. */
  rowSecurity: boolean;
  /** What a unique key's `findBy…` ends in, by its columns: `{ "org_id,slug": "slug" }`. */
  uniqueKeys: Record<string, string>;
  conventions: ConventionsConfig | false;
  columns: Record<string, ColumnConfig>;
  /** By the key's columns (`"author_id"`, `"org_id,user_id"`) or its constraint's name. */
  relations: Record<string, RelationConfig | false>;
  /** By what their two columns start with: `owner` for `owner_type` and `owner_id`. */
  polymorphic: Record<string, PolymorphicConfig>;
}>;

/** The keys that each name a source of the schema. They are also the flags. */
export const SOURCE_NAMES = [
  "db",
  "sql",
  "dbml",
  "concepts",
  "models",
  "from",
] as const;

/** The config key and flag of a source. */
export type SourceName = (typeof SOURCE_NAMES)[number];

/** What `dialect` may be. */
export const FILE_DIALECTS: readonly FileDialect[] = [
  "postgres",
  "mysql",
  "sqlite",
];

/** Why a dialect that is not one of those cannot be named. */
export function needsDatabase(dialect: unknown): string {
  return `qsgen reads a ${String(dialect)} schema only from a database, not from files. Apply the files to one, and give its URL with --db.`;
}

/** Where the schema comes from. Give only one source. */
export type SourceConfig = Optional<{
  /** A database URL, or the path of a SQLite file. Default: `DATABASE_URL`. */
  db: string;
  /** A SQL file, or a folder of migrations. */
  sql: string;
  /** A DBML file. */
  dbml: string;
  /** A concept model in YAML. */
  concepts: string;
  /** A TypeScript file, or a folder of them, with interfaces that are tagged `@qsgen`. */
  models: string;
  /** The dialect of `sql`, `dbml`, `concepts` or `models`. Default: the one that its files show, or else `postgres`. */
  dialect: FileDialect;
  /** The values of the placeholders in `sql`: `{ schema: "public" }` fills in Flyway's `${schema}`. */
  placeholders: Record<string, string>;
  /** A `qsgen.schema.json` from an earlier run. */
  from: string;
  /** The schemas to read. Tables of the first get no prefix. */
  schemas: string[] | "*";
}>;

/** Which parts of the schema to generate. A glob matches `name` or `schema.name`. */
export type FilterConfig = Optional<{
  /** Globs of the only tables to generate. */
  include: string[];
  /** Globs of tables to leave out. */
  exclude: string[];
  /** Globs of columns to leave out of every table. */
  excludeColumns: string[];
}>;

/** The settings that decide names, types and relations. */
export type ModelConfig = Optional<{
  /** `preserve` keeps the database's spelling of tables and columns. Default: `camel`. */
  casing: "camel" | "preserve";
  /** Taken off the front of table names. */
  stripTablePrefix: string | string[];
  /** What 64-bit integers are read as. Default: `bigint`. */
  int8: Int8Mode;
  /** Your own types, by SQL type, domain or enum. */
  types: Record<string, TypeConfig>;
  /** Type names for PostgreSQL enums. */
  enums: Record<string, string>;
  /** Also relate tables by column names, such as `book_id` or `book_key` to `books`. */
  inferRelations: boolean;
  /** `false` says that no row policy hides a parent from your role, so that parents are typed as present. */
  rowSecurity: boolean;
  conventions: ConventionsConfig | false;
  /** Generate interfaces and enums only, which need no runtime. */
  modelsOnly: boolean;
  /** Write all tables into one `index.ts`, in place of a file for each. */
  singleFile: boolean;
  /** Also write Zod schemas, in `zod/`. */
  zod: boolean;
  /** Also write converters between rows and JSON, in `json/`. */
  json: boolean;
  /** Also write test factories, in `factories/`. */
  factories: boolean;
  /** Also write the factories, and a vitest file that tries every table with them. */
  tests: boolean;
  /** Also write a REST API and its OpenAPI document, in `rest/`. */
  rest: boolean;
  /** Also write a gRPC API and its `.proto`, in `grpc/`. */
  grpc: boolean;
  /** The package of that `.proto`. Default: `api.v1`. */
  grpcPackage: string;
  /** What `rest` and `grpc` expose. */
  api: ApiConfig;
  /** What relative imports end in. Default: what your tsconfig or your host calls for. */
  importExtension: ".js" | ".ts" | "none";
  /** Where generated code imports the runtime from. Default: `qsgen-runtime` if your project depends on it. */
  runtime: "qsgen/runtime" | "qsgen-runtime";
  /** By `name` in the default schema, else by `schema.name`. */
  tables: Record<string, TableConfig>;
}> &
  StorageConfig;

/** Every setting that is plain data: the config without `plugins`. */
export interface CoreConfig extends SourceConfig, FilterConfig, ModelConfig {
  /** The output folder. Default: `src/db`. */
  out?: string | undefined;
  /** A `.sql` file of named queries, or a folder of them, to make typed methods of. */
  queries?: string | undefined;
  /** Your project's tsconfig. Default: the nearest above the output folder. */
  tsconfig?: string | undefined;
}
