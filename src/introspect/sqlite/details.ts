/** The details of SQLite's tables, from the statements that it stores. */
import type { SqliteHandle } from "../../../runtime/driver/sqlite/handle.js";
import type {
  ColumnDetails,
  Deferral,
  TableDetails,
} from "../../schema/details.js";
import type { Schema, Table } from "../../schema/schema.js";
import { Cursor } from "../../sql-text/cursor.js";
import { endOf, type Token, tokenize, unquote } from "../../sql-text/lexer.js";
import { findNamed } from "../keys.js";
import { queryRows } from "./driver.js";
import { tablesNamedIn } from "../view-tables.js";

interface StoredRow {
  name: string;
  sql: string;
}

const TABLE_CONSTRAINT = /^(?:constraint|primary|unique|foreign|check)$/;

function textOf(sql: string, tokens: readonly Token[]): string {
  return sql.slice(tokens[0]!.start, endOf(tokens.at(-1)!));
}

function viewDetails(sql: string, stored: StoredRow[]): Partial<TableDetails> {
  const cursor = new Cursor(tokenize(sql, "sqlite"));
  while (!cursor.accept("as")) cursor.skip();
  const tokens = cursor.rest();
  return {
    definition: textOf(sql, tokens),
    uses: tablesNamedIn(tokens).flatMap(({ name }) => {
      const table = findNamed(stored, name);
      return table ? { schema: "", name: table.name } : [];
    }),
  };
}

function tableDetails(sql: string, table: Table): Partial<TableDetails> {
  const cursor = new Cursor(tokenize(sql, "sqlite"));
  while (!cursor.sees("(")) cursor.next();
  const columns = new Map<string, ColumnDetails>();
  const deferrableForeignKeys = new Map<string, Deferral>();
  const unmatched = [...table.foreignKeys];
  const signature = (names: string[]): string => names.join("\0").toLowerCase();
  let lastKey: string | undefined;

  for (const item of cursor.group().list()) {
    const details: ColumnDetails = {};
    let keyColumns: string[] = [];
    if (!TABLE_CONSTRAINT.test(item.peek()!.key)) {
      keyColumns = [unquote(item.next())];
      columns.set(keyColumns[0]!, details);
    }
    while (!item.done) {
      if (item.accept("collate")) {
        details.collation = item.name().toLowerCase();
      } else if (item.sees("as", "(")) {
        item.next();
        const expression = textOf(sql, item.group().tokens);
        details.generation = { expression, stored: item.accept("stored") };
      } else if (item.accept("foreign", "key")) {
        keyColumns = item
          .group()
          .list()
          .map((part) => part.name());
      } else if (item.accept("references")) {
        const wanted = signature([item.name(), ...keyColumns]);
        const at = unmatched.findIndex(
          (key) => signature([key.target.name, ...key.columns]) === wanted,
        );
        lastKey = at < 0 ? undefined : unmatched.splice(at, 1)[0]!.name;
      } else if (item.accept("not", "deferrable")) {
        continue;
      } else if (item.accept("deferrable")) {
        const initiallyDeferred = item.accept("initially", "deferred");
        if (lastKey !== undefined)
          deferrableForeignKeys.set(lastKey, {
            deferrable: true,
            initiallyDeferred,
          });
      } else item.skip();
    }
  }
  return { columns, deferrableForeignKeys };
}

/** SQLite has no privileges. */
export function readSqliteDetails(
  database: SqliteHandle,
  schema: Schema,
): TableDetails[] {
  const stored = queryRows<StoredRow>(
    database,
    "select name, sql from sqlite_schema where type in ('table', 'view')",
  );
  const statements = new Map(stored.map(({ name, sql }) => [name, sql]));
  return schema.tables.map((table) => {
    const sql = statements.get(table.name) ?? "";
    return {
      schema: table.schema,
      name: table.name,
      columns: new Map(),
      ...(table.kind === "view" && viewDetails(sql, stored)),
      ...(table.kind === "table" && tableDetails(sql, table)),
    };
  });
}
