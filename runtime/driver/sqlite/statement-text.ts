/** Finds the parts of a statement that a driver has to check or rewrite. It knows only tokens and parentheses. */
import { InvalidInputError } from "../../errors.js";

const TOKEN =
  /(?:'[^']*')+|(?:"[^"]*")+|(?:`[^`]*`)+|\[[^\]]*\]|--.*|\/\*[^]*?(?:\*\/|$)|\?\d*|[\w$\u0080-\uffff]+|\S/g;

const COMMENT = /^(?:--|\/\*)/;

export interface Token {
  readonly text: string;
  /** The text in lower case. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
}

/** The tokens outside parentheses, and the outermost parentheses themselves. Comments are left out. */
export function outerTokens(sql: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (const { 0: text, index: start } of sql.matchAll(TOKEN)) {
    if (text === ")") depth--;
    if (depth === 0 && !COMMENT.test(text))
      tokens.push({
        text,
        key: text.toLowerCase(),
        start,
        end: start + text.length,
      });
    if (text === "(") depth++;
  }
  return tokens;
}

/** The first token, in lower case. */
export function firstWord(sql: string): string {
  for (const [text] of sql.matchAll(TOKEN))
    if (!COMMENT.test(text)) return text.toLowerCase();
  return "";
}

/** All drivers but better-sqlite3 would drop a second statement, or the first one's result. */
export function requireOneStatement(sql: string): string {
  if (!sql.includes(";")) return sql;
  const keys = outerTokens(sql).map(({ key }) => key);
  const isTrigger = /^create (?:temp\w* )?trigger\b/.test(
    keys.slice(0, 3).join(" "),
  );
  const end = keys.findIndex(
    (key, at) =>
      key === ";" &&
      (!isTrigger || (keys[at - 1] === "end" && keys[at - 2] === ";")),
  );
  if (end < 0 || keys.slice(end).every((key) => key === ";")) return sql;
  throw new InvalidInputError("The SQL has more than one statement.");
}

/** SQL that has been cut at its placeholders. */
export class Placeholders {
  readonly #texts: string[] = [];
  readonly #marks: { text: string; index: number }[] = [];

  constructor(sql: string) {
    let [from, count] = [0, 0];
    for (const { 0: text, index: start } of sql.matchAll(TOKEN)) {
      if (text[0] !== "?") continue;
      const number = text === "?" ? count + 1 : Number(text.slice(1));
      count = Math.max(count, number);
      this.#texts.push(sql.slice(from, start));
      this.#marks.push({ text, index: number - 1 });
      from = start + text.length;
    }
    this.#texts.push(sql.slice(from));
  }

  /** The SQL with each placeholder as `spell` gives it. `index` is that of its value. */
  fill(spell: (index: number, placeholder: string) => string): string {
    return this.#marks.reduce(
      (sql, { text, index }, at) =>
        sql + spell(index, text) + this.#texts[at + 1],
      this.#texts[0]!,
    );
  }
}
