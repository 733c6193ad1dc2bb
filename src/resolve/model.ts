/** A schema with every name, type and relation decided: all that the emitters read. */
import type { KeyForm } from "../../runtime/spec/key-specs.js";
import type {
  ClockSpec,
  ColumnSpec,
  DialectName,
  Int8Mode,
  RelationKind,
} from "../../runtime/spec/spec.js";
import type { RuntimeModule } from "../config/runtime-package.js";
import type { Column, ForeignKey, Schema, Table } from "../schema/schema.js";

/** What is to be generated. */
export interface Model {
  dialect: DialectName;
  defaultSchema: string;
  /** The schema after filters. */
  schema: Schema;
  /** Sorted by property. */
  tables: TableModel[];
  /** PostgreSQL's named enums, which share the file `enums.ts`. Sorted by name. */
  enums: EnumModel[];
  int8: Int8Mode;
  /** Emit interfaces and enums only, with no use of the runtime. */
  modelsOnly: boolean;
  /** The tables are written into `index.ts`, and not into their own files. */
  singleFile?: true;
  /** What relative imports end in. */
  importExtension: ".js" | ".ts" | "";
  /** The module to import the runtime from. */
  runtime: RuntimeModule;
}

/** A union of labels and the exported list of them. */
export interface EnumModel {
  /** The type: `MpaaRating`. */
  typeName: string;
  /** The constant: `mpaaRatingValues`. */
  valuesName: string;
  labels: string[];
  comment?: string;
}

/** The exported names of one table, all distinct across the output. */
export interface TableNames {
  /** `User` */
  row: string;
  /** `NewUser` */
  insert: string;
  /** `UserChanges` */
  changes: string;
  /** `UserFields` */
  fields: string;
  /** `UserColumns`: the table as kysely sees it. */
  columns: string;
  /** `UserTypes`: the bundle that the runtime's generics take. */
  types: string;
  /** `UserQuerySet` */
  querySet: string;
  /** `UserUpdater` */
  updater: string;
}

/** One table or view. */
export interface TableModel {
  source: Table;
  /** The client's property, a valid identifier. */
  property: string;
  /** The file's name without its extension. */
  file: string;
  names: TableNames;
  /** Materialized views, and views that the config does not make writable. */
  readOnly: boolean;
  /** A row policy may hide some of its rows. */
  rowSecurity?: true;
  clock?: ClockSpec;
  columns: ColumnModel[];
  /** Empty where there is none. */
  primaryKey: ColumnModel[];
  /** Without the primary key and without repeats. */
  uniqueKeys: UniqueKeyModel[];
  /** Sorted by name. */
  relations: RelationModel[];
  /** The enforced or declared foreign keys that the config has left without a relation on either side. */
  unnamedKeys?: {
    /** The parent's property. */
    parent: string;

    from: ColumnModel[];
    to: ColumnModel[];
  }[];
  /** MySQL enums and sets, which belong to one column and stand in the table's file. */
  enums: EnumModel[];
  softDelete?: ColumnModel;
  /** Set only where the runtime, not the database, keeps the timestamp. */
  createdAt?: ColumnModel;
  updatedAt?: ColumnModel;
  version?: ColumnModel;
  /** The user's subclass from `qsgen extend`, which the client and scopes then use. */
  extension?: Import;
}

/** A named export of a module. A relative `from` is relative to the output folder and final. */
export interface Import {
  name: string;
  from: string;
}

/** The user's own type for a column, or for each element of an array column. */
export interface CustomType {
  /** A TypeScript type: `Decimal`, `number[]`. */
  type: string;
  /** What `type` mentions. No generated name equals one of these. */
  imports: Import[];
  codec?: Import;
}

/** How a column's values are stored, where its type does not say. */
export type StoredForm = Pick<
  ColumnSpec,
  | "format"
  | "zone"
  | "stamped"
  | "unindexed"
  | "anyNumber"
  | "decimals"
  | "triggered"
  | "defaultSql"
>;

/** One column. */
export interface ColumnModel {
  source: Column;
  /** A valid identifier, never `__proto__`. */
  property: string;
  /** Its part in `orderBy…` and `set…`, where that is not `capitalize(property)`. */
  stem?: string;
  nullable: boolean;
  /** The database fills it when an insert leaves it out. */
  defaulted: boolean;
  /** An insert may leave it out: it is nullable, has a default, or is filled by the runtime. */
  optional: boolean;
  readOnly: boolean;
  /** Left out of rows unless selected. */
  hidden: boolean;
  /** The config, not the catalog, says whether it is nullable or optional. */
  overridden?: true;
  /** A timestamp that the database renews on update, or fills as the row's time of creation. */
  kept?: true;
  /** It is `kept`, but need not be the time of the last update. */
  settable?: true;
  /** How it is compared with the columns that it refers to, by their `table.property`, where that is not its own way. */
  refersAs?: Record<string, KeyForm>;
  /** What a 64-bit integer is read as, where the column has a setting of its own. */
  int8?: Int8Mode;
  enum?: EnumModel;
  custom?: CustomType;
  stored?: StoredForm;
}

/** A unique key. */
export interface UniqueKeyModel {
  /** What its lookups end in: `email`, `orgIdAndSlug`. */
  name: string;
  columns: ColumnModel[];
}

/** The type column of a polymorphic key, and its values for one parent table. */
export interface PolymorphicModel {
  /** The key's entry in the config. */
  key: string;
  /** The row property that holds the key's parent, whichever table it is of. */
  name: string;
  /** In the table that holds the key. */
  column: ColumnModel;
  /** Writes store the first. */
  values: (string | number)[];
}

/** One direction of a relation. */
export interface RelationModel {
  /** The row property it is loaded into, a valid identifier. */
  name: string;
  /** The row property that `with<Rel>Count` adds. Only to-many relations have one. */
  count?: string;
  kind: RelationKind;
  target: TableModel;
  /** This table's columns. */
  from: ColumnModel[];
  /** The target's columns. */
  to: ColumnModel[];
  /** The join table: its `from` pairs with this table's, its `to` with the target's. */
  through?: { table: TableModel; from: ColumnModel[]; to: ColumnModel[] };
  origin: "enforced" | "declared" | "inferred";
  /** It is inferred from another spelling than `book_id`, so only the calls that name it rely on it. */
  tentative?: true;
  /** It holds only for the rows of one type. */
  polymorphic?: PolymorphicModel;
  /** What the config says of its key. */
  description?: string;
  /** The children or links have soft delete, but their foreign key lets none outlive this table's row. */
  dependent?: true;
  /** The database's key behind a relation that is not many-to-many. */
  foreignKey?: ForeignKey;
  /**
   * The related row always exists: an enforced belongs-to over NOT NULL columns
   * whose target has neither soft delete nor row security.
   */
  required: boolean;
}
