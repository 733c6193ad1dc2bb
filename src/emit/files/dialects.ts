/** What generated code says differently for each database. */
import {
  CHECKED_TYPES,
  type ColumnSpec,
  type DialectName,
} from "../../../runtime/spec/spec.js";
import { isTinyNumber, isWhole } from "../../../runtime/values/type.js";
import type { ColumnModel, TableModel } from "../../resolve/model.js";
import { isUuid } from "../../resolve/stored-forms.js";
import type { Column, ColumnType, Table } from "../../schema/schema.js";

/** One database's part in the output. */
export interface DialectOutput {
  /** The runtime's type for what `connect` takes. */
  target: string;
  /** The entry point below the runtime's that exports it and `target`, if it has its own. */
  entry?: {
    path: string;
    alias: string;
    /** The values that generated code exports again. */
    reexports: readonly string[];
  };
  /** The runtime's functions that it cannot run, which generated code does not export. */
  lacks?: readonly string[];
  /** It cannot update a primary key, so updaters have no methods for one. */
  lacksKeyUpdates?: true;
  /** The fields of a column's spec that only this database needs. */
  columnSpec(column: Column): Partial<ColumnSpec>;
  /** Those that say how a table's column is compared, which typed SQL has no use for. */
  comparison?(column: Column, table: Table): Partial<ColumnSpec>;
  /** The names that index hints may use. */
  hintedIndexes(table: Table): string[];
  /** The table's `indexed` columns. */
  indexed?(table: TableModel): ColumnModel[];
}

/** A key that the database counts up has an index and no NULLs, whatever the config or SQLite's leniency allow of others. */
function indexed({ primaryKey, columns, source }: TableModel): ColumnModel[] {
  if (primaryKey.length !== 1 || !primaryKey[0]!.source.identity) return [];
  const whole = source.indexes.filter(({ partial }) => !partial);
  return columns.filter((column) =>
    whole.some((index) => index.columns[0] === column.source.name),
  );
}

/** The `precision` of a timestamp that holds less than microseconds. `usual` is that of one declared without any. */
function precisionOf(type: ColumnType, usual: number): Partial<ColumnSpec> {
  const { kind, precision = usual } = type;
  return kind.startsWith("timestamp") && precision < 6 ? { precision } : {};
}

function postgresComparison(
  { name, type, collation, keptOnInsert }: Column,
  { primaryKey, indexes }: Table,
): Partial<ColumnSpec> {
  const { comparedAs, needsType, delimiter } = type;
  const padded = type.name === "bpchar" && !type.dimensions;
  const folds =
    (padded ||
      type.name === "citext" ||
      (collation?.nondeterministic ?? keptOnInsert)) &&
    [primaryKey, ...indexes.filter(({ unique }) => unique)].some((key) =>
      key?.columns.includes(name),
    );
  return {
    ...(comparedAs && { comparedAs }),
    ...(needsType && { needsType }),
    ...(delimiter !== undefined && { delimiter }),
    ...(padded && { padded }),
    ...(folds && { folds }),
  };
}

/** By dialect, whose name is also that of the runtime's export for it. */
export const DIALECT_OUTPUT: Record<DialectName, DialectOutput> = {
  postgres: {
    target: "PostgresTarget",
    columnSpec(column) {
      const { name, kind, domains, dimensions, bits, length, precision } =
        column.type;
      const type = CHECKED_TYPES.find((each) => each === name);
      return {
        ...(kind === "enum" && domains && !dimensions && { domain: true }),
        ...(kind === "other" && type && { type }),
        ...(bits === 16 && { bits }),
        ...(kind === "vector" && {
          ...(length && { length }),
          ...(precision && { precision }),
        }),
        ...precisionOf(column.type, 6),
      };
    },
    comparison: postgresComparison,
    hintedIndexes: () => [],
  },
  mysql: {
    target: "MysqlTarget",
    columnSpec: ({ type, identity }) => ({
      ...((type.kind === "bits" || isTinyNumber(type)) &&
        type.length && { length: type.length }),
      ...(isWhole(type) &&
        type.bits && {
          bits: type.bits,
          ...(type.unsigned && { unsigned: true }),
        }),
      ...precisionOf(type, 0),
      ...(type.charset && { charset: type.charset }),
      ...(identity && { autoIncrement: true }),
    }),
    hintedIndexes: (table) => [
      ...(table.primaryKey ? ["PRIMARY"] : []),
      ...table.indexes.map((index) => index.name),
    ],
    indexed,
  },
  sqlite: {
    target: "SqliteTarget",
    columnSpec: ({ type, default: defaultSql }) => ({
      ...(type.kind === "decimal" &&
        type.scale !== undefined && { scale: type.scale }),
      ...(type.kind === "text" && isUuid(type) && { type: "uuid" }),
      ...(defaultSql !== undefined && { defaultSql }),
    }),
    hintedIndexes: () => [],
    indexed,
  },
  spanner: {
    target: "SpannerTarget",
    entry: {
      path: "spanner",
      alias: "qsSpanner",
      reexports: ["COMMIT_TIMESTAMP"],
    },
    lacks:
      `cumeDist denseRank firstValue fullText lag lastValue lead ntile percentRank rank rowNumber`.split(
        " ",
      ),
    lacksKeyUpdates: true,
    columnSpec: ({ commitTimestamp, default: defaultSql }) => ({
      // A query cannot draw from a sequence.
      ...(defaultSql !== undefined &&
        !/get_next_sequence_value/i.test(defaultSql) && { defaultSql }),
      ...(commitTimestamp && { commitTimestamp }),
    }),
    hintedIndexes: (table) =>
      table.kind === "table"
        ? ["_BASE_TABLE", ...table.indexes.map((index) => index.name)]
        : [],
  },
};
