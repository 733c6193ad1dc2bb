import type { Connection } from "mysql2/promise";
import { quoteIdentifier } from "../../../runtime/dialect/quote-identifier.js";
import type { ForeignKey, Schema } from "../../schema/schema.js";
import { Cursor } from "../../sql-text/cursor.js";
import { tokenize } from "../../sql-text/lexer.js";
import { assignedColumns } from "../../sql-text/triggers.js";
import { groupBy } from "../../util/group-by.js";
import type { Reporter, SchemaChoice } from "../catalog.js";
import { chooseSchemas } from "../choose-schemas.js";
import { catalogQuery, codeOf } from "../connection-errors.js";
import { actionOf } from "../keys.js";
import { parseCreateTable } from "./ddl/parse-create-table.js";
import {
  type ColumnDefinition,
  type IndexDefinition,
  type TableDefinition,
  toSchema,
} from "./definition.js";
import { type Flavor, flavorOf } from "./flavors.js";
import * as queries from "./queries.js";

const SYSTEM_DATABASES = [
  "information_schema",
  "mysql",
  "performance_schema",
  "sys",
];

/** The rows of a catalog query. */
export async function select<Row>(
  connection: Connection,
  sql: string,
  values?: unknown[],
): Promise<Row[]> {
  const [rows] = await catalogQuery(
    connection.query({ sql, typeCast: asText }, values),
  );
  return rows as Row[];
}

/** MySQL 8 sends some catalog text as binary. */
function asText(
  field: { type: string; string(encoding: BufferEncoding): string | null },
  next: () => unknown,
): unknown {
  return /BLOB|STRING/.test(field.type) ? field.string("utf8") : next();
}

const inOrder = <Row extends { position: number }>(rows: Row[]): Row[] =>
  rows.sort((a, b) => a.position - b.position);

const byName = <Row extends { name: string; position: number }>(
  rows: Row[],
): Row[][] => [...groupBy(inOrder(rows), (row) => row.name).values()];

function toColumn(
  row: queries.ColumnRow,
  flavor: Flavor,
  isView: boolean,
): ColumnDefinition {
  const extra = isView ? "" : (row.extra ?? "");
  const generated = /(?:VIRTUAL|STORED) GENERATED|ROW (?:START|END)/i.test(
    extra,
  );
  return {
    name: row.name,
    type: row.type,
    charset: row.collation?.replace(/_.*/s, ""),
    nullable: row.nullable === "YES",
    default: isView || generated ? [] : flavor.defaultOf(row),
    autoIncrement: /auto_increment/i.test(extra),
    generated,
    onUpdate: /on update/i.test(extra),
    comment: row.comment,
  };
}

function toIndex(parts: queries.IndexPartRow[]): IndexDefinition {
  return {
    name: parts[0]!.name,
    unique: Number(parts[0]!.nonUnique) === 0,
    parts: parts.map((part) => ({
      column: part.column ?? undefined,
      prefix: part.prefix ?? undefined,
      descending: part.direction === "D",
    })),
  };
}

function toForeignKey(
  parts: queries.ForeignKeyPartRow[],
  rules: queries.RuleRow[],
): ForeignKey {
  const { name, targetSchema, targetTable } = parts[0]!;
  const rule = rules.find((candidate) => candidate.name === name);
  return {
    name,
    columns: parts.map((part) => part.column),
    target: { schema: targetSchema, name: targetTable },
    targetColumns: parts.map((part) => part.targetColumn),
    onDelete: actionOf(rule?.onDelete ?? ""),
    onUpdate: actionOf(rule?.onUpdate ?? ""),
  };
}

/** Takes the checks and referential actions from `show create table`, which SELECT alone may run. */
async function recoverConstraints(
  connection: Connection,
  table: TableDefinition,
  reporter: Reporter,
): Promise<void> {
  try {
    const [row] = await select<{ "Create Table": string }>(
      connection,
      `show create table ${quoteIdentifier("mysql", table.name, table.schema)}`,
    );
    const cursor = new Cursor(tokenize(row!["Create Table"], "mysql"));
    while (!cursor.sees("(")) cursor.next();
    const { checks, foreignKeys } = parseCreateTable(
      cursor,
      table,
      (schema) => schema ?? table.schema,
    );
    Object.assign(table, { checks, foreignKeys });
  } catch {
    reporter.warn(
      `This account cannot see the constraints of ${table.name}, so its JSON columns are read as text. Grant it SELECT on the table.`,
    );
  }
}

async function readTables(
  connection: Connection,
  databases: string[],
  flavor: Flavor,
  reporter: Reporter,
): Promise<TableDefinition[]> {
  const keyOf = ({ schema, table }: queries.TableScopedRow): string =>
    `${schema}\0${table}`;
  async function byTable<Row extends queries.TableScopedRow>(
    sql: string,
  ): Promise<(table: queries.TableScopedRow) => Row[]> {
    const groups = groupBy(
      await select<Row>(connection, sql, [databases]),
      keyOf,
    );
    return (table) => groups.get(keyOf(table)) ?? [];
  }
  const rows = await select<queries.TableRow>(connection, queries.TABLES, [
    databases,
  ]);
  const columnsOf = await byTable<queries.ColumnRow>(queries.COLUMNS);
  const indexPartsOf = await byTable<queries.IndexPartRow>(queries.INDEX_PARTS);
  const foreignKeyPartsOf = await byTable<queries.ForeignKeyPartRow>(
    queries.FOREIGN_KEY_PARTS,
  );
  const rulesOf = await byTable<queries.RuleRow>(queries.RULES);
  const triggersOf = await byTable<queries.TriggerRow>(queries.TRIGGERS);
  const checksOf = await byTable<queries.CheckRow>(flavor.checks).catch(
    (error: Error) => {
      // MySQL has had checks since 8.0.16.
      if (codeOf(error.cause) === "ER_UNKNOWN_TABLE") return () => [];
      throw error;
    },
  );

  const tables: TableDefinition[] = [];
  // The catalog may compare names without regard to case.
  for (const row of rows.filter(({ schema }) => databases.includes(schema))) {
    const isView = row.type.includes("VIEW");
    const columns = inOrder(columnsOf(row));
    if (columns.length === 0) {
      reporter.warn(
        `Skipped the ${isView ? "view" : "table"} ${row.table}: the server cannot describe it.`,
      );
      continue;
    }
    const table: TableDefinition = {
      schema: row.schema,
      name: row.table,
      isView,
      engine: row.engine?.toLowerCase() ?? "",
      comment: isView ? "" : (row.comment ?? ""),
      columns: columns.map((column) => toColumn(column, flavor, isView)),
      indexes: byName(indexPartsOf(row)).map(toIndex),
      foreignKeys: byName(foreignKeyPartsOf(row)).map((parts) =>
        toForeignKey(parts, rulesOf(row)),
      ),
      checks: checksOf(row).map(({ name, expression }) => ({
        name,
        expression: flavor.expressionOf(expression),
      })),
      triggers: triggersOf(row).map(({ event, body }) => ({
        events: event.toLowerCase().split(","),
        columns: assignedColumns(tokenize(body ?? "", "mysql")),
      })),
    };
    const mayHoldJson = columns.some(
      (column) =>
        column.type === "longtext" && column.collation === "utf8mb4_bin",
    );
    const lacksConstraints =
      rulesOf(row).length < table.foreignKeys.length ||
      (mayHoldJson && table.checks.length === 0);
    if (flavor.hidesConstraints && lacksConstraints && !isView)
      await recoverConstraints(connection, table, reporter);
    tables.push(table);
  }
  return tables;
}

/** The databases that the account can see, without the server's own. */
export async function userDatabases(connection: Connection): Promise<string[]> {
  const rows = await select<{ name: string }>(connection, queries.DATABASES);
  return rows
    .map((row) => row.name)
    .filter((name) => !SYSTEM_DATABASES.includes(name));
}

/** Reads the catalog of a MySQL or MariaDB server. */
export async function readMysqlCatalog(
  connection: Connection,
  choice: SchemaChoice,
  reporter: Reporter,
): Promise<Schema> {
  await catalogQuery(connection.query(queries.SETTINGS));
  const [session] = (await select(connection, queries.SESSION)) as [
    queries.SessionRow,
  ];
  const current = session.database ?? undefined;
  const chosen = chooseSchemas(choice, {
    noun: "database",
    ordinary: await userDatabases(connection),
    system: SYSTEM_DATABASES,
    current,
  });
  const flavor = flavorOf(session.version);
  return toSchema(
    await readTables(connection, chosen.schemas, flavor, reporter),
    chosen,
    current,
  );
}
