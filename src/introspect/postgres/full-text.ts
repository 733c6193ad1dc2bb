/** Finds the language of each `tsvector` column, and the expression of each index on `to_tsvector`. */
import type { FullTextSpec } from "../../../runtime/spec/full-text.js";
import { type Token, tokenize, unquote } from "../../sql-text/lexer.js";
import { templateOf } from "../../sql-text/template.js";
import { compareText } from "../../util/compare-text.js";
import type { TextSearchRow, TriggerRow } from "./queries.js";

/** The words of an expression that only joins and weights text. Any other function would have to be applied to the search text too. */
const PLAIN_WORDS =
  /^(?:to_tsvector|setweight|coalesce|regconfig|text|character|varying)$/;

/** The configuration in `'english'::regconfig`. */
function languageIn(tokens: readonly Token[]): string | undefined {
  const token = tokens.find(
    ({ type }, index) =>
      type === "string" && tokens[index + 3]?.key === "regconfig",
  );
  return token && unquote(token);
}

function fromExpression(
  { column, sql }: TextSearchRow,
  columns: readonly string[],
): FullTextSpec[] {
  const tokens = tokenize(sql, "postgres");
  const language = languageIn(tokens);
  if (language === undefined) return [];
  if (column !== null) return [{ columns: [column], language }];
  const columnOf = (token: Token): string | undefined =>
    columns.find((name) => name === unquote(token));
  const isPlain = tokens.every((token) =>
    token.type === "word"
      ? PLAIN_WORDS.test(token.key) || columnOf(token) !== undefined
      : token.type !== "symbol" || /^[(),:|]+$/.test(token.key),
  );
  if (!isPlain) return [];
  const expression = templateOf(tokens, columnOf);
  const used = new Set(expression.filter((_, index) => index % 2 === 1));
  return [{ columns: [...used], language, expression }];
}

function fromTrigger(trigger: TriggerRow): FullTextSpec[] {
  if (trigger.function !== "tsvector_update_trigger") return [];
  const [column, language] = Buffer.from(trigger.arguments, "hex")
    .toString()
    .split("\0");
  return column && language
    ? [{ columns: [column], language: language.replace(/^pg_catalog\./, "") }]
    : [];
}

/** What a table's indexes, generated columns and triggers say about searching it. */
export function fullTextOf(
  rows: readonly TextSearchRow[],
  triggers: readonly TriggerRow[],
  columns: readonly string[],
): FullTextSpec[] {
  return [
    ...rows
      .toSorted((a, b) => compareText(a.name, b.name))
      .flatMap((row) => fromExpression(row, columns)),
    ...triggers
      .flatMap(fromTrigger)
      .sort((a, b) => compareText(a.columns[0]!, b.columns[0]!)),
  ];
}
