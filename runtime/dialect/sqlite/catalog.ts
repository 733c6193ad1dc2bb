import type { LiveColumn, RunSql } from "../dialect.js";
import { ENUM_TYPE, kindOf } from "./sql-types.js";

const TABLES =
  "select name, type = 'table' and not wr, type = 'table' from pragma_table_list where schema = 'main'";
const COLUMNS = `select name, type, "notnull", dflt_value is not null or hidden > 0, pk from pragma_table_xinfo(?)`;

/** The columns for `$verify`. */
export async function liveColumns(run: RunSql): Promise<LiveColumn[]> {
  const columns: LiveColumn[] = [];
  for (const [table, hasRowid, ordinary] of await run(TABLES, [])) {
    // A view that calls one of the application's own functions cannot be described.
    const rows = await run(COLUMNS, [table]).catch(() => []);
    const keyLength = rows.filter((row) => row[4]).length;
    for (const [column, type, notNull, defaulted, inKey] of rows) {
      const isRowid =
        Boolean(hasRowid && inKey) &&
        keyLength === 1 &&
        /^integer$/i.test(String(type));
      // Generation takes a primary key to be NOT NULL, though SQLite does not insist.
      const nullable = !notNull && !inKey;
      // Only its check says whether such a column is an enum or text.
      const hasKind = ordinary && String(type).toLowerCase() !== ENUM_TYPE;
      const kind = hasKind ? kindOf(String(type)) : undefined;
      columns.push({
        schema: "",
        table: String(table),
        column: String(column),
        kind,
        array: false,
        nullable,
        optional: nullable || isRowid || Boolean(defaulted),
      });
    }
  }
  return columns;
}
