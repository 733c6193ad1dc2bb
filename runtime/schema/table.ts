import { shared, sharedCounter } from "../copies.js";
import { InvalidInputError } from "../errors.js";
import type {
  Codec,
  ColumnSpec,
  Kind,
  RelationSpec,
  TableSpec,
} from "../spec/spec.js";
import { codecId, internType, isTimestamp, type Type } from "../values/type.js";

/** A column, ready for use. */
export class Column {
  readonly table: Table;
  readonly property: string;
  readonly index: number;
  readonly spec: ColumnSpec;
  /** The name in the database. */
  readonly name: string;
  /** How errors name it. */
  readonly label: string;
  readonly type: Type;
  /** An expression for this column in the innermost query. */
  readonly node: ColumnNode;
  /** A timestamp that the runtime or the database sets by itself. */
  readonly isAutomatic: boolean;
  /** A timestamp in a foreign key. */
  readonly isForeignTime: boolean;
  /** This column in its table's `original`. */
  readonly original: Column;

  constructor(table: Table, property: string, spec: ColumnSpec, index: number) {
    this.table = table;
    this.property = property;
    this.index = index;
    this.spec = spec;
    this.original =
      (table.original !== table && table.original.columns[index]) || this;
    this.name = spec.name ?? property;
    this.label = `${table.property}.${property}`;
    this.type = internType(spec);
    const { createdAt, updatedAt, relations = {} } = table.spec;
    this.isAutomatic =
      spec.kept !== undefined ||
      property === createdAt ||
      property === updatedAt;
    this.isForeignTime =
      isTimestamp(spec) &&
      Object.values(relations).some(
        ({ kind, from }) => kind === "belongsTo" && from.includes(property),
      );
    this.node = {
      is: "column",
      type: this.type,
      column: this,
      owner: 0,
      join: undefined,
    };
  }
}

const nextTableId = sharedCounter("table ids");

/** A table, view or subquery in FROM, ready for use. */
export class Table {
  /** Identifies the table in cache keys. It is 0 for every subquery, which the rest of the key describes. */
  readonly id: number;
  /**
   * The first table that was described like this one, codecs aside. Each copy of the generated code
   * has codecs of its own, so compare this to tell whether two tables are one.
   */
  readonly original: Table;
  /** Its name on the client. */
  readonly property: string;
  readonly spec: TableSpec;
  readonly columns: readonly Column[];
  /** The columns that a row has unless others are selected. */
  readonly visible: readonly Column[];
  readonly primaryKey: readonly Column[];
  /** The primary key, if any, then the other unique keys. */
  readonly uniqueKeys: readonly (readonly Column[])[];
  readonly softDelete: Column | undefined;
  readonly version: Column | undefined;
  /** The timestamp that the runtime sets on each update. */
  readonly updatedAt: Column | undefined;
  /** The timestamps that the runtime sets on insert, unless they are given. */
  readonly stampedOnInsert: readonly Column[];
  /** Those that it sets on each update in the database's place, apart from `updatedAt`. */
  readonly stampedOnUpdate: readonly Column[];
  /** The kinds of its columns, so that a write can skip the checks for others. */
  readonly kinds: ReadonlySet<Kind>;
  readonly #byProperty: ReadonlyMap<string, Column>;

  constructor(
    property: string,
    spec: TableSpec,
    derived = false,
    original?: Table,
  ) {
    this.original = original ?? this;
    this.id = derived ? 0 : nextTableId();
    this.property = property;
    this.spec = spec;
    this.columns = Object.entries(spec.columns).map(
      ([name, column], index) => new Column(this, name, column, index),
    );
    this.#byProperty = new Map(
      this.columns.map((column) => [column.property, column]),
    );
    this.visible = this.columns.filter((column) => !column.spec.hidden);
    this.primaryKey = this.columnsOf(spec.primaryKey ?? []);
    const others = Object.values(spec.uniqueKeys ?? {}).map((key) =>
      this.columnsOf(key),
    );
    this.uniqueKeys = spec.primaryKey ? [this.primaryKey, ...others] : others;
    this.softDelete = spec.softDelete
      ? this.column(spec.softDelete)
      : undefined;
    this.version = spec.version ? this.column(spec.version) : undefined;
    this.updatedAt = spec.updatedAt ? this.column(spec.updatedAt) : undefined;
    this.kinds = new Set(this.columns.map(({ type }) => type.kind));
    this.stampedOnInsert = this.columns.filter(
      ({ property, spec: { stamped } }) =>
        stamped === "insert" ||
        stamped === "always" ||
        property === spec.createdAt ||
        property === spec.updatedAt,
    );
    this.stampedOnUpdate = this.columns.filter(
      (column) =>
        (column.spec.stamped === "update" ||
          column.spec.stamped === "always") &&
        column !== this.updatedAt,
    );
  }

  findColumn(property: string): Column | undefined {
    return this.#byProperty.get(property);
  }

  column(property: string): Column {
    return this.#byProperty.get(property) ?? this.noSuchColumn(property);
  }

  noSuchColumn(property: string): never {
    throw new InvalidInputError(
      `${this.property} has no column ${JSON.stringify(property)}.`,
    );
  }

  columnsOf(properties: readonly string[]): Column[] {
    return properties.map((property) => this.column(property));
  }

  findRelation(name: string): RelationSpec | undefined {
    const { relations } = this.spec;
    return relations && Object.hasOwn(relations, name)
      ? relations[name]
      : undefined;
  }

  /** The columns that identify a row: the primary key, or else a unique key without NULLs. */
  get identity(): readonly Column[] | undefined {
    return this.uniqueKeys.find(
      (key) =>
        key === this.primaryKey || key.every((column) => !column.spec.nullable),
    );
  }

  /** Returns `identity`, or throws an error that names the method that needs it. */
  requireIdentity(method: string): readonly Column[] {
    const { identity } = this;
    if (identity) return identity;
    throw new InvalidInputError(
      `${method} needs a key, and ${this.property} has none. The config can give it one.`,
    );
  }
}

const tables = shared("tables", () => new Map<string, Table>());

const originals = shared("original tables", () => new Map<string, Table>());
const originalCodecs = shared(
  "original codecs",
  () => new WeakMap<object, object>(),
);

function keyOf(
  property: string,
  spec: TableSpec,
  nameOf: (codec: object) => unknown,
): string {
  return JSON.stringify([property, spec], (_, value: unknown) =>
    typeof (value as Partial<Codec<unknown, unknown>> | null)?.encode ===
    "function"
      ? nameOf(value as object)
      : value,
  );
}

/** The one `Table` for a description, so that fields work in every copy of the generated code. */
export function internTable(property: string, spec: TableSpec): Table {
  const key = keyOf(property, spec, codecId);
  const known = tables.get(key);
  if (known) return known;
  const outline = keyOf(property, spec, () => true);
  const table = new Table(property, spec, false, originals.get(outline));
  tables.set(key, table);
  originals.set(outline, table.original);
  for (const { type, original } of table.columns)
    if (type.codec && !originalCodecs.has(type.codec))
      originalCodecs.set(type.codec, originalCodec(original.type)!);
  return table;
}

/** What a type's codec has in common with its copies. */
export function originalCodec({ codec }: Type): object | undefined {
  return codec && (originalCodecs.get(codec) ?? codec);
}

/** A column of this query, of one of its joins, or of an enclosing query. */
export interface ColumnNode {
  readonly is: "column";
  readonly type: Type;
  readonly column: Column;
  /** The fields object it was read from, or how many levels of nesting up its query is. */
  readonly owner: object | number;
  readonly join: string | undefined;
}

/** A row as the runtime handles it. */
export type Row = Record<string, unknown>;
