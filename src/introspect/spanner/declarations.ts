/** What the emulator tells rightly only in its DDL, where Cloud Spanner has it in the information schema. */
import type { ForeignKey, QualifiedName } from "../../schema/schema.js";
import { Cursor } from "../../sql-text/cursor.js";
import { tokenize, unquote } from "../../sql-text/lexer.js";

type Reference = Pick<ForeignKey, "targetColumns" | "onDelete">;

export interface Declarations {
  isIdentity(table: QualifiedName, column: string): boolean;
  referenceOf(
    table: QualifiedName,
    columns: string[],
    target: QualifiedName,
  ): Reference | undefined;
}

const pathOf = ({ schema, name }: QualifiedName): string =>
  schema ? `${schema}.${name}` : name;

function readPath(cursor: Cursor): string {
  const first = cursor.name();
  return cursor.accept(".") ? `${first}.${cursor.name()}` : first;
}

const readNames = (cursor: Cursor): string[] =>
  cursor
    .group()
    .list()
    .map((item) => item.name());

/** Moves past these keywords, if they come outside parentheses. */
function skipPast(cursor: Cursor, ...keys: string[]): boolean {
  for (; !cursor.done; cursor.skip()) if (cursor.accept(...keys)) return true;
  return false;
}

export function declarationsOf(statements: readonly string[]): Declarations {
  const identities = new Set<string>();
  const references = new Map<string, Reference>();

  function readPart(table: string, part: Cursor): void {
    if (skipPast(part, "foreign", "key")) {
      const columns = readNames(part);
      part.expect("references");
      references.set(`${table} ${columns.join()} ${readPath(part)}`, {
        targetColumns: readNames(part),
        onDelete: part.accept("on", "delete", "cascade")
          ? "cascade"
          : "noAction",
      });
    } else if (skipPast(new Cursor(part.tokens), "as", "identity")) {
      identities.add(`${table} ${unquote(part.tokens[0]!)}`);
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
    }
  }

  return {
    isIdentity: (table, column) => identities.has(`${pathOf(table)} ${column}`),
    referenceOf: (table, columns, target) =>
      references.get(`${pathOf(table)} ${columns.join()} ${pathOf(target)}`),
  };
}
