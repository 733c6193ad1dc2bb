/**
 * The catalog queries, for MySQL 5.7 and later and for MariaDB. None joins,
 * since MariaDB builds each of these tables anew for every use. `?` is the list
 * of databases. Every column has an alias, as MySQL 8 answers in upper case.
 */

/** The columns that identify the table in every catalog row. */
export interface TableScopedRow {
  schema: string;
  table: string;
}

/** A query of one view of the catalog. */
export const from = (
  view: string,
  columns: string,
  schema = "table_schema",
  table = "table_name",
): string =>
  `select ${schema} as \`schema\`, ${table} as \`table\`, ${columns} from information_schema.${view} where ${schema} in (?)`;

/** Fixes the settings that change how defaults are printed, how names and values are quoted, and how many rows come. */
export const SETTINGS =
  "set time_zone = '+00:00', sql_mode = '', sql_quote_show_create = 1, sql_select_limit = 18446744073709551615";

export interface SessionRow {
  database: string | null;
  version: string;
}

export const SESSION = "select database() as `database`, version() as version";

export const DATABASES =
  "select schema_name as name from information_schema.schemata";

export interface TableRow extends TableScopedRow {
  type: string;
  engine: string | null;
  comment: string | null;
}

export const TABLES = `${from("tables", "table_type as type, engine as engine, table_comment as comment")}
  and table_type not in ('SEQUENCE', 'TEMPORARY')`;

export interface ColumnRow extends TableScopedRow {
  name: string;
  position: number;
  type: string;
  nullable: "YES" | "NO";
  default: string | null;
  extra: string | null;
  collation: string | null;
  comment: string;
}

export const COLUMNS = from(
  "columns",
  `column_name as name, ordinal_position as position, column_type as type, is_nullable as nullable,
  column_default as \`default\`, extra as extra, collation_name as \`collation\`, column_comment as comment`,
);

export interface IndexPartRow extends TableScopedRow {
  name: string;
  position: number;
  nonUnique: number;
  column: string | null;
  prefix: number | null;
  /** `D` if it descends. */
  direction: string | null;
}

export const INDEX_PARTS = from(
  "statistics",
  "index_name as name, seq_in_index as position, non_unique as nonUnique, column_name as `column`, sub_part as prefix, collation as direction",
);

export interface ForeignKeyPartRow extends TableScopedRow {
  name: string;
  position: number;
  column: string;
  targetSchema: string;
  targetTable: string;
  targetColumn: string;
}

export const FOREIGN_KEY_PARTS = `${from(
  "key_column_usage",
  `constraint_name as name, ordinal_position as position, column_name as \`column\`,
  referenced_table_schema as targetSchema, referenced_table_name as targetTable, referenced_column_name as targetColumn`,
)} and referenced_table_name is not null`;

export interface RuleRow extends TableScopedRow {
  name: string;
  onDelete: string;
  onUpdate: string;
}

export const RULES = from(
  "referential_constraints",
  "constraint_name as name, delete_rule as onDelete, update_rule as onUpdate",
  "constraint_schema",
);

export interface CheckRow extends TableScopedRow {
  name: string;
  expression: string;
}

const CHECK_COLUMNS = "constraint_name as name, check_clause as expression";

export const MARIADB_CHECKS = from(
  "check_constraints",
  CHECK_COLUMNS,
  "constraint_schema",
);

/** In MySQL the name of a check is unique in its database, and only another view knows its table. */
export const MYSQL_CHECKS = `${from(
  "check_constraints join information_schema.table_constraints using (constraint_schema, constraint_name)",
  CHECK_COLUMNS,
  "constraint_schema",
)} and constraint_type = 'CHECK'`;

export interface TriggerRow extends TableScopedRow {
  event: string;
  body: string | null;
}

export const TRIGGERS = `${from("triggers", "event_manipulation as event, action_statement as body", "event_object_schema", "event_object_table")}
  and action_timing = 'BEFORE'`;
