import type { QualifiedName } from "../../../schema/schema.js";
import type { Cursor } from "../../../sql-text/cursor.js";
import { stringValue } from "../strings.js";
import type { DatabaseResolver } from "./draft.js";

/** Reads `table` or `database.table`. */
export function parseTableName(
  cursor: Cursor,
  databaseOf: DatabaseResolver,
): QualifiedName {
  const first = cursor.name();
  return cursor.accept(".")
    ? { schema: databaseOf(first), name: cursor.name() }
    : { schema: databaseOf(undefined), name: first };
}

/** Reads a string, with any introducer, and any strings that follow and so continue it. */
export function parseString(cursor: Cursor): string {
  if (/^(?:_\w+|n)$/.test(cursor.peek()?.key ?? "")) cursor.next();
  if (cursor.peek()?.type !== "string") cursor.fail("a string");
  let value = "";
  while (cursor.peek()?.type === "string") value += stringValue(cursor.next());
  return value;
}

/** Reads a comment as the server stores it: in a character set that has no room for emoji. */
export function parseComment(cursor: Cursor): string {
  return parseString(cursor).replace(/[\u{10000}-\u{10ffff}]/gu, "?");
}

/** Reads a whole number up to `max`. */
export function parseInteger(cursor: Cursor, max = 2 ** 32 - 1): number {
  const text = cursor.peek()?.text ?? "";
  return /^\d+$/.test(text) && Number(text) <= max
    ? Number(cursor.next().text)
    : cursor.fail(`a whole number up to ${max}`);
}

/**
 * Reads `character set x` or `collate x_y` if one comes next, and returns the character set.
 * The `owner` gets the collation, or loses one of another character set.
 */
export function parseCharset(
  cursor: Cursor,
  owner: { collation?: string | undefined } = {},
): string | undefined {
  const isCollation = cursor.sees("collate");
  if (
    !cursor.acceptAny("charset", "collate") &&
    !cursor.accept("character", "set") &&
    !cursor.accept("char", "set")
  )
    return undefined;
  cursor.accept("=");
  const name = cursor.name().toLowerCase();
  if (isCollation) owner.collation = name;
  else if (!owner.collation?.startsWith(`${name}_`))
    owner.collation = undefined;
  return name.replace(/_.*/s, "");
}
