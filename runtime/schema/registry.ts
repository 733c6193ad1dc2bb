import { InvalidInputError } from "../errors.js";
import type { RelationKind, TableSpec } from "../spec/spec.js";
import { type Column, internTable, type Table } from "./table.js";

/** A generated QuerySet class, or the user's subclass of one. */
export interface QuerySetClass {
  new (state: never): object;
  describe(): TableSpec;
}

/** The type column of a polymorphic key, and its values for one parent table. Writes store the first. */
export interface Discriminator {
  readonly column: Column;
  readonly values: readonly (string | number)[];
}

/** A relation with its tables and columns looked up. */
export interface Relation {
  readonly name: string;
  readonly kind: RelationKind;
  readonly far: Table;
  readonly from: readonly Column[];
  readonly to: readonly Column[];
  readonly dependent: boolean;
  readonly discriminator: Discriminator | undefined;
  readonly through:
    | { table: Table; from: readonly Column[]; to: readonly Column[] }
    | undefined;
}

/** The tables of one generated output. Each is initialized on first use. */
export class Registry {
  readonly classes: Readonly<Record<string, QuerySetClass>>;
  readonly defaultSchema: string | undefined;
  readonly #prepare: (querySet: QuerySetClass, table: Table) => void;
  readonly #tables = new Map<string, Table>();
  readonly #relations = new Map<object, Relation>();
  #specs: [property: string, spec: TableSpec][] | undefined;

  constructor(
    classes: Readonly<Record<string, QuerySetClass>>,
    defaultSchema: string | undefined,
    prepare: (querySet: QuerySetClass, table: Table) => void,
  ) {
    this.classes = classes;
    this.defaultSchema = defaultSchema;
    this.#prepare = prepare;
  }

  table(property: string): Table {
    let table = this.#tables.get(property);
    if (!table) {
      if (!Object.hasOwn(this.classes, property)) {
        throw new InvalidInputError(
          `There is no table ${JSON.stringify(property)}.`,
        );
      }
      const querySet = this.classes[property]!;
      table = internTable(property, querySet.describe());
      this.#prepare(querySet, table);
      this.#tables.set(property, table);
    }
    return table;
  }

  /** Every table's description, without the cost of initializing the tables. */
  specs(): readonly [property: string, spec: TableSpec][] {
    return (this.#specs ??= Object.entries(this.classes).map(
      ([property, querySet]) => [property, querySet.describe()],
    ));
  }

  relation(table: Table, name: string): Relation {
    const spec = table.findRelation(name);
    if (!spec)
      throw new InvalidInputError(
        `${table.property} has no relation ${JSON.stringify(name)}.`,
      );
    let relation = this.#relations.get(spec);
    if (!relation) {
      const far = this.table(spec.table);
      const link = spec.through && this.table(spec.through.table);
      const through = link && {
        table: link,
        from: link.columnsOf(spec.through.from),
        to: link.columnsOf(spec.through.to),
      };
      const { polymorphic } = spec;
      const child = link ?? (spec.kind === "belongsTo" ? table : far);
      relation = {
        name,
        kind: spec.kind,
        far,
        from: table.columnsOf(spec.from),
        to: far.columnsOf(spec.to),
        dependent: spec.dependent ?? false,
        discriminator: polymorphic && {
          column: child.column(polymorphic.column),
          values: polymorphic.values,
        },
        through,
      };
      this.#relations.set(spec, relation);
    }
    return relation;
  }
}
