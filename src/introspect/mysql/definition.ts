/**
 * A MySQL table in MySQL's own terms. The catalog reader and the parser of SQL
 * files both produce these, so that one function turns them into a `Table`.
 */
import { narrowCharset } from "../../../runtime/values/charsets.js";
import type {
  Column,
  ForeignKey,
  Index,
  QualifiedName,
  ReferentialAction,
  Schema,
  Table,
} from "../../schema/schema.js";
import type { Token } from "../../sql-text/lexer.js";
import {
  triggerColumns,
  type TriggerColumns,
  type TriggerEffect,
} from "../../sql-text/triggers.js";
import { present } from "../catalog.js";
import { findNamed, uniqueKeysOf } from "../keys.js";
import { sortSchema } from "../sort-schema.js";
import { toColumnType } from "./column-type.js";
import { columnsIn, printDefault, printExpression } from "./expressions.js";

/** The name of every primary key. */
export const PRIMARY = "PRIMARY";

/** By each name that a table can be given, in lower case. None of them has foreign keys either. */
export const ENGINES_WITHOUT_TRANSACTIONS: ReadonlyMap<string, string> =
  new Map(
    Object.entries({
      archive: "ARCHIVE",
      aria: "Aria",
      blackhole: "BLACKHOLE",
      csv: "CSV",
      federated: "FEDERATED",
      heap: "MEMORY",
      memory: "MEMORY",
      merge: "MRG_MyISAM",
      mrg_myisam: "MRG_MyISAM",
      myisam: "MyISAM",
    }),
  );

export interface ColumnDefinition {
  name: string;
  /** As `COLUMN_TYPE` spells it. */
  type: string;
  /** The character set of a text column. */
  charset: string | undefined;
  nullable: boolean;
  /** Empty if there is none. */
  default: Token[];
  autoIncrement: boolean;
  generated: boolean;
  onUpdate: boolean;
  comment: string;
  /** From here on: what a SQL file says, for `qsgen inspect`. */
  collation?: string | undefined;
  computedAs?: Token[] | undefined;
  stored?: boolean;
}

export interface IndexDefinition {
  name: string;
  unique: boolean;
  /** An expression has no column; `prefix` is the length of a part that covers only the start of its column. */
  parts: {
    column: string | undefined;
    prefix: number | undefined;
    descending?: boolean;
  }[];
}

export interface CheckDefinition {
  name: string;
  expression: Token[];
}

export interface TableDefinition extends QualifiedName {
  isView: boolean;
  /** In lower case. */
  engine: string;
  comment: string;
  columns: ColumnDefinition[];
  indexes: IndexDefinition[];
  foreignKeys: ForeignKey[];
  checks: CheckDefinition[];
  triggers: TriggerEffect[];
}

function toColumn(
  column: ColumnDefinition,
  isJson: boolean,
  setByTriggers: TriggerColumns,
): Column {
  const type = toColumnType(isJson ? "json" : column.type);
  const charset = type.kind === "text" && narrowCharset(column.charset);
  const name = column.name.toLowerCase();
  return {
    name: column.name,
    type: { ...type, ...present({ charset }) },
    nullable: column.nullable,
    ...present({
      default: printDefault(column.default, type),
      identity: column.autoIncrement && ("byDefault" as const),
      generated: column.generated,
      onUpdate: column.onUpdate,
      keptOnUpdate: column.onUpdate || setByTriggers.update.has(name),
      keptOnInsert: setByTriggers.insert.has(name),
      comment: column.comment !== "" && column.comment,
    }),
  };
}

function toIndex(
  { name, unique, parts }: IndexDefinition,
  columns: Column[],
): Index {
  const isWhole = ({
    column,
    prefix,
  }: IndexDefinition["parts"][number]): boolean => {
    if (column === undefined || prefix === undefined)
      return column !== undefined;
    // The catalog gives a spatial index a prefix that nobody declared.
    const type = findNamed(columns, column)?.type;
    return type?.kind === "geometry" || prefix === type?.length;
  };
  const descending = parts.flatMap(
    (part) => (part.descending && part.column) || [],
  );
  return {
    name,
    columns: parts.flatMap((part) => part.column ?? []),
    unique,
    ...present({
      partial: !parts.every(isWhole),
      layout: descending.length > 0 && { descending },
    }),
  };
}

/**
 * RESTRICT and NO ACTION are the same to InnoDB, and MySQL and MariaDB differ in
 * which they report by default.
 */
const normalizeAction = (action: ReferentialAction): ReferentialAction =>
  action === "restrict" ? "noAction" : action;

/** Turns a definition into a table. The database `ownDatabase` is given the name `""`. */
function toTable(
  table: TableDefinition,
  ownDatabase: string | undefined,
): Table {
  const portable = ({ schema, name }: QualifiedName): QualifiedName => ({
    schema: schema === ownDatabase ? "" : schema,
    name,
  });
  const checks = table.checks.map(({ name, expression }) => ({
    name,
    columns: columnsIn(expression, table.columns),
    expression: printExpression(expression, table.columns),
  }));
  // MariaDB's JSON is longtext with this check.
  const jsonChecks = checks.filter(
    ({ columns, expression }) =>
      /^json_valid\(`(?:[^`]|``)+`\)$/.test(expression) &&
      findNamed(table.columns, columns[0] ?? "")?.type === "longtext",
  );
  const jsonColumns = new Set(jsonChecks.flatMap((check) => check.columns));
  const setByTriggers = triggerColumns(table.triggers);
  const columns = table.columns.map((column) =>
    toColumn(column, jsonColumns.has(column.name), setByTriggers),
  );
  const allIndexes = table.indexes.map((index) => toIndex(index, columns));
  const primary = allIndexes.find((index) => index.name === PRIMARY);
  const indexes = allIndexes.filter((index) => index !== primary);
  return {
    ...portable(table),
    kind: table.isView ? "view" : "table",
    ...present({
      engine: ENGINES_WITHOUT_TRANSACTIONS.get(table.engine),
      comment: table.comment !== "" && table.comment,
    }),
    columns,
    ...present({
      primaryKey: primary && { name: PRIMARY, columns: primary.columns },
    }),
    uniqueKeys: uniqueKeysOf(indexes),
    foreignKeys: table.foreignKeys.map((key) => ({
      name: key.name,
      columns: key.columns,
      target: portable(key.target),
      targetColumns: key.targetColumns,
      onDelete: normalizeAction(key.onDelete),
      onUpdate: normalizeAction(key.onUpdate),
    })),
    checks: checks.filter((check) => !jsonChecks.includes(check)),
    indexes,
  };
}

/** Builds the schema. The connection's database, `current`, loses its name if it is the default. */
export function toSchema(
  tables: TableDefinition[],
  chosen: Pick<Schema, "schemas" | "defaultSchema">,
  current: string | undefined,
): Schema {
  const ownDatabase = chosen.defaultSchema === current ? current : undefined;
  return sortSchema({
    dialect: "mysql",
    defaultSchema: ownDatabase === undefined ? chosen.defaultSchema : "",
    schemas: chosen.schemas.map((name) => (name === ownDatabase ? "" : name)),
    tables: tables.map((table) => toTable(table, ownDatabase)),
    enums: [],
  });
}
