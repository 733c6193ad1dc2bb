/** What generated code says differently for each database. */
import type { ColumnSpec, DialectName } from "../../../runtime/schema/spec.js";
import type { Column, Table } from "../../schema/schema.js";

/** One database's part in the output. */
export interface DialectOutput {
  /** The runtime's type for what `connect` takes. */
  target: string;
  /** The fields of a column's spec that only this database needs. */
  columnSpec(column: Column): Partial<ColumnSpec>;
  /** The names that index hints may use. */
  hintedIndexes(table: Table): string[];
}

/** By dialect, whose name is also that of the runtime's export for it. */
export const DIALECT_OUTPUT: Record<DialectName, DialectOutput> = {
  postgres: {
    target: "PostgresTarget",
    columnSpec: ({ type: { kind, domains, dimensions } }) =>
      kind === "enum" && domains && !dimensions ? { domain: true } : {},
    hintedIndexes: () => [],
  },
  mysql: {
    target: "MysqlTarget",
    columnSpec: ({ type, identity }) => ({
      ...(type.kind === "bits" && type.length && { length: type.length }),
      ...(identity && { autoIncrement: true }),
    }),
    hintedIndexes: (table) => [
      ...(table.primaryKey ? ["PRIMARY"] : []),
      ...table.indexes.map((index) => index.name),
    ],
  },
  sqlite: {
    target: "SqliteTarget",
    columnSpec: ({ type: { kind, scale }, default: defaultSql }) => ({
      ...(kind === "decimal" && scale !== undefined && { scale }),
      ...(defaultSql !== undefined && { defaultSql }),
    }),
    hintedIndexes: () => [],
  },
};
