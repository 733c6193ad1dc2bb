/** What `$verify` reads from Spanner's information schema. */
import type { LiveColumn, RunSql } from "../dialect.js";
import { valueTypeOf } from "./sql-types.js";

/** The emulator does not say which columns are identities, so an integer key may be one. */
const COLUMNS = `
  select c.table_schema, c.table_name, c.column_name, c.spanner_type, c.is_nullable = 'YES',
    c.column_default is not null or c.is_generated = 'ALWAYS'
      or (c.spanner_type = 'INT64' and k.column_name is not null)
  from information_schema.columns as c
  left join information_schema.index_columns as k
    on k.table_schema = c.table_schema and k.table_name = c.table_name
    and k.column_name = c.column_name and k.index_name = 'PRIMARY_KEY'
  where c.table_schema in unnest(@p1_string_array)
  order by c.ordinal_position`;

export async function liveColumns(
  run: RunSql,
  schemas: readonly string[],
): Promise<LiveColumn[]> {
  const rows = (await run(COLUMNS, [schemas])) as [
    string,
    string,
    string,
    string,
    boolean,
    boolean,
  ][];
  return rows.map(([schema, table, column, declared, nullable, filled]) => {
    const { kind, array = false } = valueTypeOf(declared);
    return {
      schema,
      table,
      column,
      kind,
      array,
      nullable,
      optional: nullable || filled,
    };
  });
}
