/** What the runtime is told of a table's indexes, so that it can write SQL that they serve. */
import type {
  ColumnIndexing,
  IndexCondition,
  IndexExpression,
  IndexSpec,
  Restriction,
  SqlAround,
} from "../../../runtime/spec/index-specs.js";
import type { SqlTemplate } from "../../../runtime/spec/key-specs.js";
import type { DialectName, TableSpec } from "../../../runtime/spec/spec.js";
import type { ColumnModel, TableModel } from "../../resolve/model.js";
import type { Index, Table } from "../../schema/schema.js";
import {
  conjunctsOf,
  expressionIn,
  isNegation,
  restrictionIn,
} from "./index-sql.js";

/** How a database's indexes and planner behave. */
interface IndexTraits {
  /** Whether every index of a table ends in its primary key. */
  endsInKey(table: Table): boolean;
  /** A prepared statement may keep one plan for all values. */
  readonly keepsPlans?: true;
  /** A query must repeat an index's condition, `lower` knows only ASCII, and a member of JSON keeps its type. */
  readonly native?: true;
}

/** A dialect that is not listed gets no facts about its indexes. */
const INDEX_TRAITS: Partial<Record<DialectName, IndexTraits>> = {
  postgres: { endsInKey: () => false, keepsPlans: true },
  mysql: { endsInKey: ({ engine }) => engine === undefined },
  sqlite: {
    endsInKey: ({ columns }) => columns.some(({ identity }) => identity),
    native: true,
  },
};

const namesIn = (template: SqlTemplate): string[] => [
  ...new Set(template.filter((_, at) => at % 2 === 1)),
];

const around = (template: SqlTemplate): SqlAround =>
  template.filter((_, at) => at % 2 === 0);

const isBare = (part: SqlTemplate): boolean =>
  part.length === 3 && part[0] === "" && part[2] === "";

/** One part of the condition of a partial index. */
interface Conjunct {
  readonly template: SqlTemplate;
  readonly columns: readonly ColumnModel[];
  readonly restriction: Restriction | undefined;
}

/** An index's parts and its condition. */
interface Contents {
  readonly index: Index;
  readonly parts: readonly SqlTemplate[];
  readonly where: readonly Conjunct[];
}

/** The facts about the indexes of one table. */
export class TableIndexes {
  readonly #table: TableModel;
  readonly #dialect: DialectName;
  readonly #traits: IndexTraits | undefined;
  readonly #contents: readonly Contents[];

  constructor(table: TableModel, dialect: DialectName) {
    this.#table = table;
    this.#dialect = dialect;
    this.#traits = INDEX_TRAITS[dialect];
    const { primaryKey, indexes } = table.source;
    const all: Index[] = primaryKey
      ? [{ ...primaryKey, unique: true }, ...indexes]
      : indexes;
    this.#contents = (this.#traits ? all : []).flatMap((index) => {
      const held = index.expression ?? index.layout?.expression;
      // It is an index of prefixes, or from a snapshot that does not say what it holds.
      if (index.partial && !held) return [];
      const conjuncts = held?.where ? conjunctsOf(held.where, dialect) : [];
      return {
        index,
        parts: held?.parts ?? index.columns.map((name) => ["", name, ""]),
        where: conjuncts.map((template) => this.#conjunct(template)),
      };
    });
  }

  #column(name: string | undefined): ColumnModel | undefined {
    return this.#table.columns.find(({ source }) => source.name === name);
  }

  #conjunct(template: SqlTemplate): Conjunct {
    const names = namesIn(template);
    const columns = names.flatMap((name) => this.#column(name) ?? []);
    const only = names.length === 1 ? columns[0] : undefined;
    const restriction =
      only && restrictionIn(template, only.source.type, this.#dialect);
    const isSound =
      !restriction?.values ||
      !this.#traits!.native ||
      this.#canRepeat(only!, template);
    return {
      template,
      columns,
      restriction: isSound ? restriction : undefined,
    };
  }

  /** Whether repeating a condition loses none of the forms in which a column may store a value that meets it. */
  #canRepeat({ source, stored }: ColumnModel, template: SqlTemplate): boolean {
    if (source.type.kind !== "boolean")
      return !source.collation && !stored?.format;
    return stored?.format === "0/1" || isNegation(template, this.#dialect);
  }

  #spec({ index, parts, where }: Contents): IndexSpec | undefined {
    const { source } = this.#table;
    const { descending, otherNulls, unordered } = index.layout ?? {};
    const end = parts.findIndex(
      (part) => !isBare(part) || !this.#column(part[1]),
    );
    const names = parts
      .slice(0, end < 0 ? undefined : end)
      .map((part) => part[1]!);
    if (
      unordered ||
      names.length === 0 ||
      where.some(({ restriction }) => !restriction)
    )
      return undefined;
    const key =
      end < 0 && this.#traits!.endsInKey(source) && source.primaryKey?.columns;
    const properties = (given: readonly string[]): string[] =>
      given.flatMap((name) => this.#column(name)?.property ?? []);
    const columns = properties([...new Set([...names, ...(key || [])])]);
    return {
      columns,
      ...(columns.length > names.length && { declared: names.length }),
      ...(descending && { descending: properties(descending) }),
      ...(otherNulls && { otherNulls: properties(otherNulls) }),
      ...(where.length > 0 && {
        where: where.map(({ columns, restriction }) => ({
          column: columns[0]!.property,
          ...restriction!,
        })),
      }),
    };
  }

  /** The ordered indexes, but for a primary key of one column. */
  get specs(): TableSpec["indexes"] {
    const key = this.#table.source.primaryKey;
    const specs = this.#contents
      .slice(key?.columns.length === 1 ? 1 : 0)
      .flatMap((contents) => this.#spec(contents) ?? []);
    return specs.length > 0 ? specs : undefined;
  }

  get locator(): TableSpec["locator"] {
    const { primaryKey, source } = this.#table;
    if (!this.#traits || primaryKey.length === 0) return undefined;
    const declared = source.primaryKey?.columns ?? [];
    const isDeclared =
      declared.length === primaryKey.length &&
      primaryKey.every((column) => declared.includes(column.source.name));
    if (!isDeclared) return "none";
    if (!source.nullableKey) return undefined;
    return source.columns.some(({ name }) => /^_rowid_$/i.test(name))
      ? "none"
      : "rowid";
  }

  #conditions(column: ColumnModel): IndexCondition[] | undefined {
    const { keepsPlans, native } = this.#traits ?? {};
    const conditions = this.#contents
      .flatMap(({ where }) => where)
      .filter(({ columns }) => columns.includes(column))
      .flatMap(({ template, restriction }): IndexCondition[] => {
        // A planner sees a test for NULL without any value.
        if (restriction && !restriction.values) return [];
        if (!restriction) return native ? [] : [{}];
        // PostgreSQL does not see that `= true` implies `is true`.
        const mustRepeat = native ?? /^ IS /.test(template.at(-1)!);
        return [
          { ...restriction, ...(mustRepeat && { sql: around(template) }) },
        ];
      });
    if (conditions.length > 0) return distinct(conditions);
    const { name, type } = column.source;
    const hasFewValues =
      /^(?:boolean|enum)$/.test(type.kind) && !type.dimensions;
    const mayBeIndexed =
      this.#table.source.kind === "view" ||
      this.#contents.some(({ index }) => index.columns.includes(name));
    return keepsPlans && hasFewValues && mayBeIndexed ? [] : undefined;
  }

  #expressions({ source, stored }: ColumnModel): IndexExpression[] {
    const native = this.#traits?.native === true;
    // Padding is no part of the lower case, and numeric affinity changes text.
    if (source.type.name === "bpchar" || stored?.format) return [];
    const ignoresCase = native && source.collation?.name[0] === "nocase";
    return this.#contents.flatMap(({ index, parts, where }) =>
      parts.flatMap((part): IndexExpression[] => {
        if (part.length !== 3 || part[1] !== source.name) return [];
        if (isBare(part))
          return ignoresCase && source.type.kind === "text"
            ? [{ gives: "asciiLower", sql: around(part) }]
            : [];
        const found = expressionIn(part, source.type, this.#dialect, native);
        // A cast may fail for the rows that the index leaves out.
        const mayFail =
          (where.length > 0 || index.layout?.withoutChildren) &&
          /^(?:integer|decimal|double|boolean)$/.test(found?.gives ?? "");
        return found && !mayFail ? [{ ...found, sql: around(part) }] : [];
      }),
    );
  }

  indexingOf(column: ColumnModel): ColumnIndexing | undefined {
    const conditions = this.#conditions(column);
    const expressions = distinct(this.#expressions(column));
    if (!conditions && expressions.length === 0) return undefined;
    return {
      ...(conditions && { conditions }),
      ...(expressions.length > 0 && { expressions }),
    };
  }
}

function distinct<Item>(items: readonly Item[]): Item[] {
  return [
    ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
  ];
}
