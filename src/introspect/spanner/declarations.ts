/** What the emulator tells only in its DDL, where Cloud Spanner has it in the information schema. */
import type { QualifiedName } from "../../schema/schema.js";
import { Cursor } from "../../sql-text/cursor.js";
import { tokenize, unquote } from "../../sql-text/lexer.js";

export interface Declarations {
  isHidden(table: QualifiedName, column: string): boolean;
  isIdentity(table: QualifiedName, column: string): boolean;
  cascades(
    table: QualifiedName,
    columns: string[],
    target: QualifiedName,
  ): boolean;
  /** The condition of an index. */
  filterOf(index: QualifiedName): string | undefined;
}

const pathOf = ({ schema, name }: QualifiedName): string =>
  schema ? `${schema}.${name}` : name;

function readPath(cursor: Cursor): string {
  const first = cursor.name();
  return cursor.accept(".") ? `${first}.${cursor.name()}` : first;
}

/** Moves past these keywords, if they come outside parentheses. */
function skipPast(cursor: Cursor, ...keys: string[]): boolean {
  for (; !cursor.done; cursor.skip()) if (cursor.accept(...keys)) return true;
  return false;
}

export function declarationsOf(statements: readonly string[]): Declarations {
  const facts = new Set<string>();
  const filters = new Map<string, string>();

  function readPart(table: string, part: Cursor): void {
    const has = (...keys: string[]): boolean =>
      skipPast(new Cursor(part.tokens.slice(1)), ...keys);
    if (part.done) return;
    const name = unquote(part.peek()!);
    if (skipPast(part, "foreign", "key")) {
      const columns = part
        .group()
        .list()
        .map((column) => column.name());
      part.expect("references");
      if (has("on", "delete", "cascade"))
        facts.add(`cascades ${table} ${columns.join()} ${readPath(part)}`);
    } else {
      if (has("hidden")) facts.add(`hidden ${table} ${name}`);
      if (has("as", "identity") || has("auto_increment"))
        facts.add(`identity ${table} ${name}`);
    }
  }

  for (const sql of statements) {
    const cursor = new Cursor(tokenize(sql, "spanner"));
    if (cursor.accept("create", "table")) {
      const table = readPath(cursor);
      for (const part of cursor.group().list()) readPart(table, part);
    } else if (cursor.accept("alter", "table")) {
      const table = readPath(cursor);
      if (cursor.accept("add")) readPart(table, new Cursor(cursor.rest()));
    } else if (cursor.accept("create") && skipPast(cursor, "index")) {
      const index = readPath(cursor);
      if (skipPast(cursor, "where"))
        filters.set(index, sql.slice(cursor.offset, cursor.list()[0]!.end));
    }
  }

  return {
    isHidden: (table, column) => facts.has(`hidden ${pathOf(table)} ${column}`),
    isIdentity: (table, column) =>
      facts.has(`identity ${pathOf(table)} ${column}`),
    cascades: (table, columns, target) =>
      facts.has(
        `cascades ${pathOf(table)} ${columns.join()} ${pathOf(target)}`,
      ),
    filterOf: (index) => filters.get(pathOf(index)),
  };
}
