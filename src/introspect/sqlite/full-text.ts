/** Finds the FTS5 tables through which each table can be searched. */
import type { FullTextSpec } from "../../../runtime/spec/full-text.js";
import type { Table } from "../../schema/schema.js";
import { Cursor } from "../../sql-text/cursor.js";
import { tokenize, unquote } from "../../sql-text/lexer.js";
import { findNamed } from "../keys.js";

interface Fts5Arguments {
  /** The columns that are not `unindexed`. */
  columns: string[];
  options: Map<string, string>;
}

function fts5Arguments(sql: string): Fts5Arguments | undefined {
  const cursor = new Cursor(tokenize(sql, "sqlite"));
  while (!cursor.done && !cursor.accept("using")) cursor.next();
  if (cursor.done || cursor.name().toLowerCase() !== "fts5") return undefined;
  const found: Fts5Arguments = { columns: [], options: new Map() };
  for (const { tokens } of cursor.group().list()) {
    const [first, second, value] = tokens;
    if (!first) continue;
    if (!second) found.columns.push(unquote(first));
    else if (second.key === "=")
      found.options.set(first.key, value ? unquote(value) : "");
  }
  return found;
}

/** The name under which a table has its rowid. A subquery of the table keeps a declared one. */
function rowidOf({ columns }: Table): string {
  return columns.find(({ identity }) => identity)?.name ?? "rowid";
}

/** Records each FTS5 table on itself, and on the table that its `content` option names. */
export function addFullText(
  tables: Table[],
  sqlOf: (table: Table) => string,
): void {
  for (const index of tables) {
    const found = index.kind === "virtual" && fts5Arguments(sqlOf(index));
    if (!found) continue;
    const { columns, options } = found;
    const record = (table: Table, rowid: string): void => {
      const spec: FullTextSpec = {
        columns: columns.map(
          (name) => findNamed(table.columns, name)?.name ?? name,
        ),
        table: index.name,
        rowid,
        ...(/^[cn]/i.test(options.get("detail") ?? "") && { noPhrases: true }),
      };
      table.fullText = [...(table.fullText ?? []), spec];
    };
    record(index, "rowid");
    const content = findNamed(tables, options.get("content") ?? "");
    if (content)
      record(content, options.get("content_rowid") ?? rowidOf(content));
  }
}
