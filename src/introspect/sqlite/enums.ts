/** SQLite has no enums. A column of the type `enum_text` is taken for one, with the labels that its check lists. */
import { ENUM_TYPE } from "../../../runtime/dialect/sqlite/sql-types.js";
import type { Check, Column } from "../../schema/schema.js";
import { tokenize, unquote } from "../../sql-text/lexer.js";

/** The labels, if a check is just `column in ('a', 'b')`. */
function labelsIn({ expression }: Check): string[] | undefined {
  const tokens = tokenize(expression, "sqlite").slice(1);
  const outline = tokens
    .map(({ type, key }) => (type === "string" ? "?" : key))
    .join("");
  return /^in\(\?(?:,\?)*\)$/.test(outline)
    ? tokens.filter(({ type }) => type === "string").map(unquote)
    : undefined;
}

/** The column, as an enum if it is declared as one. */
export function withLabels(column: Column, checks: readonly Check[]): Column {
  if (column.type.name !== ENUM_TYPE) return column;
  const labels = checks
    .filter(({ columns }) => columns[0] === column.name)
    .map(labelsIn)
    .find(Boolean);
  return labels
    ? { ...column, type: { ...column.type, kind: "enum", labels } }
    : column;
}
