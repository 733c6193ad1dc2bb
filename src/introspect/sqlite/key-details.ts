/** Collations, the expressions of indexes and skipped writes, read from the statements that SQLite stores. */
import type { SqlTemplate } from "../../../runtime/spec/key-specs.js";
import type { WriteEvent } from "../../../runtime/spec/spec.js";
import type { Collation, Index } from "../../schema/schema.js";
import { Cursor } from "../../sql-text/cursor.js";
import { type Token, tokenize, unquote } from "../../sql-text/lexer.js";
import { templateOf } from "../../sql-text/template.js";
import { findNamed } from "../keys.js";

/** The items between the first parentheses of a statement, and a cursor at what follows them. */
function listIn(sql: string): [items: Cursor[], rest: Cursor] {
  const cursor = new Cursor(tokenize(sql, "sqlite"));
  while (!cursor.sees("(")) cursor.next();
  return [cursor.group().list(), cursor];
}

/** The collations of a table's columns, by name in lower case. Those of an application cannot be used without it. */
export function declaredCollations(sql: string): Map<string, Collation> {
  const collations = new Map<string, Collation>();
  for (const item of /collate/i.test(sql) ? listIn(sql)[0] : []) {
    const column = unquote(item.next()).toLowerCase();
    while (!item.done && !item.accept("collate")) item.skip();
    const name = item.done ? "" : item.name().toLowerCase();
    if (name === "nocase" || name === "rtrim")
      collations.set(column, { name: [name], nondeterministic: true });
  }
  return collations;
}

/** A column or an expression of an index. */
export interface IndexPart {
  column: string | null;
  collation: string;
}

/** What an index holds, unless that is just its columns. Only one with a condition or an expression needs its `sql`. */
export function indexExpression(
  parts: readonly IndexPart[],
  sql: string | null,
  columns: { name: string }[],
  collations: ReadonlyMap<string, Collation>,
): Index["expression"] {
  const template = (tokens: readonly Token[]): SqlTemplate =>
    templateOf(
      // A condition may put the table's name before a column.
      tokens.filter(
        ({ key }, index) => key !== "." && tokens[index + 1]?.key !== ".",
      ),
      (token) => findNamed(columns, unquote(token))?.name,
    );
  const [items, rest] = sql ? listIn(sql) : [];
  const templates = parts.map(({ column, collation }, index): SqlTemplate => {
    if (column === null) {
      const tokens = items![index]!.rest();
      return template(
        /^(?:asc|desc)$/.test(tokens.at(-1)!.key)
          ? tokens.slice(0, -1)
          : tokens,
      );
    }
    const name = collation.toLowerCase();
    const own = collations.get(column.toLowerCase())?.name[0] ?? "binary";
    return [
      "",
      column,
      name !== own && /^(?:binary|nocase|rtrim)$/.test(name)
        ? ` collate ${name}`
        : "",
    ];
  });
  if (rest?.accept("where"))
    return { parts: templates, where: template(rest.rest()) };
  return templates.every(
    (each) => each.length === 3 && each[0] === "" && each[2] === "",
  )
    ? undefined
    : { parts: templates };
}

const EVENTS = ["insert", "update", "delete"] as const;

/** The writes for which one of a table's triggers may skip a row, with `raise(ignore)`. */
export function skippedWrites(triggers: readonly string[]): WriteEvent[] {
  const events = triggers.map((sql) => {
    const keys = tokenize(sql, "sqlite").map(({ key }) => key);
    const at = keys.findIndex((key) => EVENTS.some((event) => event === key));
    const ignores = keys.some(
      (key, index) => key === "raise" && keys[index + 2] === "ignore",
    );
    return ignores && keys[at - 1] !== "after" ? keys[at] : undefined;
  });
  return EVENTS.filter((event) => events.includes(event));
}

/** Whether a `create table` statement has a key with ON CONFLICT REPLACE. After NOT NULL, that only fills in the default. */
export function replacesRows(sql: string): boolean {
  const keys = tokenize(sql, "sqlite").map(({ key }) => key);
  return keys.some(
    (key, index) =>
      key === "conflict" &&
      keys[index + 1] === "replace" &&
      keys[index - 2] !== "null",
  );
}
