import type { QualifiedName } from "../../../schema/schema.js";
import type { Cursor } from "../../../sql-text/cursor.js";
import { type DatabaseResolver, type DraftTable, emptyDraft } from "./draft.js";
import { finalizeTable } from "./finalize-table.js";
import { parseColumn } from "./parse-column.js";
import { parseConstraint, seesConstraint } from "./parse-constraint.js";
import { parseCharset, parseComment } from "./parse-names.js";

/** The options that may be written without `=`. With it, any name is taken, as engines add their own. */
const OPTION_NAMES = (
  "auto_increment avg_row_length checksum compression connection delay_key_write encryption insert_method " +
  "key_block_size max_rows min_rows pack_keys row_format stats_auto_recalc stats_persistent stats_sample_pages " +
  "storage tablespace union algorithm lock page_checksum transactional"
).split(" ");

/** Reads table options to the end. */
export function parseTableOptions(cursor: Cursor, table: DraftTable): void {
  while (!cursor.done) {
    if (
      cursor.acceptAny(",", "default") ||
      cursor.accept("with", "system", "versioning")
    )
      continue;
    if (cursor.sees("partition", "by")) return void cursor.rest();
    const charset = parseCharset(cursor, table);
    if (charset) {
      table.charset = charset;
      continue;
    }
    if (cursor.peek(1)?.key === "directory") cursor.next();
    const option =
      cursor.peek(1)?.key === "="
        ? cursor.name().toLowerCase()
        : (cursor.acceptAny(
            "comment",
            "engine",
            "directory",
            ...OPTION_NAMES,
          ) ?? cursor.fail("a table option or the end of the statement"));
    cursor.accept("=");
    if (option === "comment") table.comment = parseComment(cursor);
    else if (option === "engine" || option === "type")
      table.engine = cursor.name().toLowerCase();
    else cursor.skip();
  }
}

/** Reads a column, index or constraint to the end, and adds it to the table. */
export function parseElement(
  item: Cursor,
  table: DraftTable,
  databaseOf: DatabaseResolver,
): void {
  if (seesConstraint(item)) return parseConstraint(item, table, databaseOf);
  table.columns.push(parseColumn(item, table, databaseOf));
  item.expectEnd();
}

/** Reads what follows the name in `create table`. */
export function parseCreateTable(
  cursor: Cursor,
  name: QualifiedName,
  databaseOf: DatabaseResolver,
  charset?: string,
): DraftTable {
  const table = emptyDraft(name);
  table.charset = charset ?? table.charset;
  const start = cursor.offset;
  const elements = cursor.group().list();
  // The options come first, since the columns take their character set from them.
  parseTableOptions(cursor, table);
  for (const item of elements) parseElement(item, table, databaseOf);
  finalizeTable(table, start);
  return table;
}
