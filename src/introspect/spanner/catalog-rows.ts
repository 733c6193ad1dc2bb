/** The rows of the information schema. Its columns differ by server, so all of them are read. */
import type { QualifiedName } from "../../schema/schema.js";
import { groupBy } from "../../util/group-by.js";
import { type Declarations, declarationsOf } from "./declarations.js";
import type { CatalogRow, SpannerSession } from "./session.js";

const SYSTEM_SCHEMAS = "('INFORMATION_SCHEMA', 'SPANNER_SYS')";

/** Finds the rows that belong to a table or a constraint. */
type Lookup = (owner: QualifiedName) => CatalogRow[];

export interface CatalogRows {
  schemas: string[];
  tables: CatalogRow[];
  /** These are by table. */
  columns: Lookup;
  columnOptions: Lookup;
  indexes: Lookup;
  indexColumns: Lookup;
  constraints: Lookup;
  views: Lookup;
  /** These are by constraint. */
  keyColumns: Lookup;
  references: Lookup;
  checks: Lookup;
  usedColumns: Lookup;
  declarations: Declarations;
}

/** The schema and name in a row's columns `table_schema` and `table_name`, or those with another prefix. */
export function nameIn(row: CatalogRow, prefix: string): QualifiedName {
  return {
    schema: String(row[`${prefix}_schema`]),
    name: String(row[`${prefix}_name`]),
  };
}

const idOf = ({ schema, name }: QualifiedName): string => `${schema}.${name}`;

export async function readCatalogRows(
  session: SpannerSession,
): Promise<CatalogRows> {
  function read(
    view: string,
    owner: string,
    ...order: string[]
  ): Promise<CatalogRow[]> {
    const keys = [`${owner}_schema`, `${owner}_name`, ...order];
    return session.rows(
      `select * from information_schema.${view} where ${keys[0]} not in ${SYSTEM_SCHEMAS} order by ${keys.join(", ")}`,
    );
  }
  async function lookup(
    view: string,
    owner: string,
    ...order: string[]
  ): Promise<Lookup> {
    const groups = groupBy(await read(view, owner, ...order), (row) =>
      idOf(nameIn(row, owner)),
    );
    return (name) => groups.get(idOf(name)) ?? [];
  }
  const [
    schemas,
    tables,
    columns,
    columnOptions,
    indexes,
    indexColumns,
    constraints,
    views,
    keyColumns,
    references,
    checks,
    usedColumns,
  ] = await Promise.all([
    session.rows(
      `select schema_name from information_schema.schemata where schema_name not in ${SYSTEM_SCHEMAS} order by schema_name`,
    ),
    read("tables", "table"),
    lookup("columns", "table", "ordinal_position"),
    lookup("column_options", "table", "column_name", "option_name"),
    lookup("indexes", "table", "index_name"),
    lookup(
      "index_columns",
      "table",
      "index_name",
      "ordinal_position",
      "column_name",
    ),
    lookup("table_constraints", "table", "constraint_name"),
    lookup("views", "table"),
    lookup("key_column_usage", "constraint", "ordinal_position"),
    lookup("referential_constraints", "constraint"),
    lookup("check_constraints", "constraint"),
    lookup("constraint_column_usage", "constraint", "column_name"),
  ]);
  // The emulator's information schema lacks this column, and is wrong about a few others.
  const isIncomplete = tables.some((table) =>
    columns(nameIn(table, "table")).some((row) => !("is_hidden" in row)),
  );
  return {
    schemas: schemas.map((row) => String(row.schema_name)),
    tables,
    columns,
    columnOptions,
    indexes,
    indexColumns,
    constraints,
    views,
    keyColumns,
    references,
    checks,
    usedColumns,
    declarations: declarationsOf(isIncomplete ? await session.ddl() : []),
  };
}
