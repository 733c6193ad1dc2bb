/** Generated columns in unique keys, whose values the runtime must work out in order to look a new row up. */
import type { SqlTemplate } from "../../../runtime/spec/key-specs.js";
import type { Column, Key, QualifiedName } from "../../schema/schema.js";
import { tokenize, unquote } from "../../sql-text/lexer.js";
import { findNamed } from "../keys.js";
import type { CatalogRows } from "./catalog-rows.js";

/** The words before a type, and those after the part of a date, either of which may be spelled like a column. */
const [BEFORE_WORD, AFTER_WORD] = [/^(?:\.|as)$/, /^(?:[(.]|from)$/];

function templateOf(expression: string, columns: Column[]): SqlTemplate {
  const tokens = tokenize(expression, "spanner");
  const pieces: string[] = [];
  let end = 0;
  tokens.forEach((token, at) => {
    const column =
      (token.type === "word" || token.type === "name") &&
      !BEFORE_WORD.test(tokens[at - 1]?.key ?? "") &&
      !AFTER_WORD.test(tokens[at + 1]?.key ?? "") &&
      tokens[at + 1]?.type !== "string" &&
      findNamed(columns, unquote(token));
    if (!column) return;
    pieces.push(expression.slice(end, token.start), column.name);
    end = token.start + token.text.length;
  });
  return [...pieces, expression.slice(end)];
}

/** The columns, with `generatedAs` on the generated ones among some keys. */
export function withGeneratedKeys(
  rows: CatalogRows,
  table: QualifiedName,
  columns: Column[],
  keys: readonly Key[],
): Column[] {
  return columns.map((column) => {
    const expression =
      keys.some((key) => key.columns.includes(column.name)) &&
      rows.columns(table).find((row) => row.column_name === column.name)!
        .generation_expression;
    return expression
      ? { ...column, generatedAs: templateOf(String(expression), columns) }
      : column;
  });
}
