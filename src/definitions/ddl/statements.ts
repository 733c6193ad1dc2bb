/** Prints definitions that fit the dialect as SQL, each line with the place that it comes from. */
import { quoteIdentifier } from "../../../runtime/dialect/quote-identifier.js";
import type { ReferentialAction } from "../../schema/schema.js";
import { didYouMean } from "../../util/nearest.js";
import { printable } from "../../util/printable.js";
import type {
  ColumnDefinition,
  Constraint,
  EnumDefinition,
  ForeignKeyDefinition,
  IndexDefinition,
  SchemaDefinition,
  TableDefinition,
} from "../definition.js";
import { TYPE_NAMES } from "../parse-type.js";
import { fail, type Place } from "../place.js";
import { indexedColumns } from "../tables.js";
import type { DdlDialect } from "./dialects.js";
import { defaultSql, enclosed } from "./values.js";

/** A line of DDL. It spans more if the source's own SQL does. */
export interface Line {
  sql: string;
  place: Place;
}

type Commented = Pick<Constraint, "place" | "comment">;

const ACTIONS: Record<ReferentialAction, string> = {
  noAction: "no action",
  restrict: "restrict",
  cascade: "cascade",
  setNull: "set null",
  setDefault: "set default",
};

/** PostgreSQL's extensions, by the types and functions that need them. */
const EXTENSIONS: [needs: RegExp, extension: string][] = [
  [/^citext\b/i, "citext"],
  [/^hstore\b/i, "hstore"],
  [/^ltree\b/i, "ltree"],
  [/^(?:vector|halfvec|sparsevec)\b/i, "vector"],
  [/^(?:geometry|geography)\b/i, "postgis"],
  [/\buuid_generate_v\w+\(/i, "uuid-ossp"],
];

/** Whether an index can be written as a table's unique constraint. */
function isUniqueConstraint(index: IndexDefinition): boolean {
  return (
    index.unique &&
    index.parts.every(
      ({ of, descending }) => typeof of !== "string" && !descending,
    )
  );
}

/** Prints the statements of one dialect. */
export class StatementPrinter {
  readonly #dialect: DdlDialect;

  constructor(dialect: DdlDialect) {
    this.#dialect = dialect;
  }

  /** The DDL, in groups of lines that belong together. */
  print({ tables, enums }: SchemaDefinition): Line[][] {
    const { enums: enumForm, addsForeignKeys } = this.#dialect;
    const types = enumForm === "type" ? enums : [];
    return [
      this.#schemas([...types, ...tables]),
      enumForm === "type" ? this.#extensions(tables) : [],
      types.flatMap((type) => this.#enum(type)),
      ...tables.map((table) => this.#table(table)),
      // Last, so that tables may point at each other in any order, and in a cycle.
      (addsForeignKeys ? tables : []).flatMap((table) =>
        table.foreignKeys.flatMap((key) => [
          ...this.#remark(key),
          {
            sql: `alter table ${this.#name(table)} add ${this.#foreignKey(key)};`,
            place: key.place,
          },
        ]),
      ),
    ].filter((lines) => lines.length > 0);
  }

  #name({
    name = "",
    schema,
  }: {
    name?: string | undefined;
    schema?: string;
  }): string {
    return quoteIdentifier(this.#dialect.name, name, schema);
  }

  #list(columns: readonly ColumnDefinition[]): string {
    return `(${columns.map((column) => this.#name(column)).join(", ")})`;
  }

  /** A comment that the database has no place for, kept for whoever reads the DDL. */
  #remark({ comment, place }: Commented): Line[] {
    return (comment ? comment.split("\n") : []).map((text) => ({
      sql: `-- ${printable(text)}`.trimEnd(),
      place,
    }));
  }

  /** The remark for a table or column, in a dialect that stores no comments. */
  #unstoredComment(subject: Commented): Line[] {
    return this.#dialect.comments === "remark" ? this.#remark(subject) : [];
  }

  #inlineComment({ comment }: Commented): string {
    const { comments, string } = this.#dialect;
    return comment && comments === "inline"
      ? ` comment ${string(comment)}`
      : "";
  }

  #commentOn(object: string, { comment, place }: Commented): Line[] {
    const { comments, string } = this.#dialect;
    return comment && comments === "statement"
      ? [{ sql: `comment on ${object} is ${string(comment)};`, place }]
      : [];
  }

  #schemas(objects: readonly (EnumDefinition | TableDefinition)[]): Line[] {
    const places = new Map(objects.map(({ schema, place }) => [schema, place]));
    places.delete("");
    return [...places].map(([name, place]) => ({
      sql: `create schema if not exists ${this.#name({ name })};`,
      place,
    }));
  }

  #extensions(tables: readonly TableDefinition[]): Line[] {
    const columns = tables.flatMap((table) => table.columns);
    return EXTENSIONS.flatMap(([needs, name]) => {
      const user = columns.find(
        ({ type, default: given }) =>
          needs.test(type.written?.sql ?? "") ||
          (given?.kind === "sql" && needs.test(given.value)),
      );
      return user
        ? [
            {
              sql: `create extension if not exists ${this.#name({ name })};`,
              place: user.place,
            },
          ]
        : [];
    });
  }

  #enum(type: EnumDefinition): Line[] {
    const name = this.#dialect.type({ enum: type });
    const labels = type.labels.map(this.#dialect.string).join(", ");
    return [
      { sql: `create type ${name} as enum (${labels});`, place: type.place },
      ...this.#commentOn(`type ${name}`, type),
    ];
  }

  #column(column: ColumnDefinition): string {
    const dialect = this.#dialect;
    const { type, nullable, increments, place } = column;
    const written = type.written?.sql ?? "";
    const typeSql =
      dialect.type(type) ??
      fail(
        place,
        `${dialect.title} has no type "${written}".${didYouMean(written, TYPE_NAMES)}`,
      );
    const value = defaultSql(column, dialect);
    return [
      `${this.#name(column)} ${typeSql}${"[]".repeat(type.dimensions ?? 0)}`,
      // Older MySQL servers make a timestamp NOT NULL unless told otherwise.
      nullable
        ? dialect.isInnoDb && /^timestamp/i.test(typeSql)
          ? " null"
          : ""
        : " not null",
      value === undefined ? "" : ` default ${value}`,
      increments ? ` ${dialect.increment}` : "",
      this.#inlineComment(column),
    ].join("");
  }

  #foreignKey(key: ForeignKeyDefinition): string {
    const { columns, target, targetColumns, onDelete, onUpdate } = key;
    return (
      `constraint ${this.#name(key)} foreign key ${this.#list(columns)} references ${this.#name(target)} ${this.#list(targetColumns)}` +
      (onDelete ? ` on delete ${ACTIONS[onDelete]}` : "") +
      (onUpdate ? ` on update ${ACTIONS[onUpdate]}` : "")
    );
  }

  #indexParts({ parts, place }: IndexDefinition): string {
    const list = parts.map(
      ({ of, prefix, descending }) =>
        (typeof of === "string"
          ? enclosed(of, place, this.#dialect)
          : this.#name(of)) +
        (prefix ? `(${prefix})` : "") +
        (descending ? " desc" : ""),
    );
    return `(${list.join(", ")})`;
  }

  /** Whether an index is part of `create table`. InnoDB needs a numbered column's index from the start. */
  #isInline(index: IndexDefinition): boolean {
    return isUniqueConstraint(index) || this.#dialect.isInnoDb;
  }

  /** The columns and constraints of a table, each with the remarks above it. */
  #elements(table: TableDefinition): { remarks: Line[]; line: Line }[] {
    const dialect = this.#dialect;
    const { columns, primaryKey, indexes, checks, foreignKeys } = table;
    const constraint = (
      subject: Commented,
      sql: string,
    ): { remarks: Line[]; line: Line } => ({
      remarks: this.#remark(subject),
      line: { sql, place: subject.place },
    });
    const hasOwnKey =
      dialect.numbers === "rowid" &&
      columns.some(({ increments }) => increments);
    return [
      ...columns.map((column) => ({
        remarks: this.#unstoredComment(column),
        line: { sql: this.#column(column), place: column.place },
      })),
      ...(primaryKey.length > 0 && !hasOwnKey
        ? [
            constraint(
              { place: table.place },
              `primary key ${this.#list(primaryKey)}`,
            ),
          ]
        : []),
      ...indexes
        .filter((index) => this.#isInline(index))
        .map((index) =>
          constraint(
            index,
            isUniqueConstraint(index)
              ? `constraint ${this.#name(index)} unique ${this.#list(indexedColumns(index))}`
              : `${index.unique ? "unique " : ""}index ${this.#name(index)} ${this.#indexParts(index)}`,
          ),
        ),
      ...checks.map((check) =>
        constraint(
          check,
          `constraint ${this.#name(check)} check ${enclosed(check.sql, check.place, dialect)}`,
        ),
      ),
      ...(dialect.addsForeignKeys ? [] : foreignKeys).map((key) =>
        constraint(key, this.#foreignKey(key)),
      ),
    ];
  }

  #table(table: TableDefinition): Line[] {
    const name = this.#name(table);
    const { place } = table;
    const body = this.#elements(table).flatMap(({ remarks, line }, i, all) => [
      ...remarks,
      { ...line, sql: line.sql + (i < all.length - 1 ? "," : "") },
    ]);
    const indexes = table.indexes
      .filter((index) => !this.#isInline(index))
      .flatMap((index) => [
        ...this.#remark(index),
        {
          sql: `create ${index.unique ? "unique " : ""}index ${this.#name(index)} on ${name}${index.method ? ` using ${this.#name({ name: index.method })}` : ""} ${this.#indexParts(index)};`,
          place: index.place,
        },
      ]);
    return [
      ...this.#unstoredComment(table),
      { sql: `create table ${name} (`, place },
      ...body.map((line) => ({ ...line, sql: `  ${line.sql}` })),
      {
        sql: `)${this.#dialect.tableOptions}${this.#inlineComment(table)};`,
        place,
      },
      ...indexes,
      ...this.#commentOn(`table ${name}`, table),
      ...table.columns.flatMap((column) =>
        this.#commentOn(`column ${name}.${this.#name(column)}`, column),
      ),
    ];
  }
}
