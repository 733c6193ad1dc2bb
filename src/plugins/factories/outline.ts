import type { DialectName } from "../../../runtime/spec/spec.js";
import type { ColumnModel } from "../../resolve/model.js";
import { SYNTAX, tokenize, unquote } from "../../sql-text/lexer.js";

const CAST =
  / : : (?:\w+ \. )?\S+(?: varying| precision| with(?:out)? time zone)?(?: \( [L\d ,]+\))?(?: \[ \])*/g;

/**
 * An expression with `C0` for a column and `L0` for a literal, a space between tokens, and no
 * casts. The databases' many spellings of one test then look alike, and patterns can match it.
 */
export class Outline {
  readonly text: string;
  readonly #columns: ColumnModel[] = [];
  readonly #literals: string[] = [];

  constructor(
    expression: string,
    dialect: DialectName,
    columns: ReadonlyMap<string, ColumnModel>,
  ) {
    const tokens = tokenize(expression, dialect);
    const words = tokens.map((token, index) => {
      const text = SYNTAX[dialect].backslashQuote
        ? unquote(token).replace(/\\(['"\\])/g, "$1")
        : unquote(token);
      const isCall = tokens[index + 1]?.key === "(";
      const column =
        token.type !== "string" && !isCall && columns.get(text.toLowerCase());
      if (column) return `C${this.#columns.push(column) - 1}`;
      if (
        token.type === "string" ||
        token.type === "number" ||
        /^(true|false)$/.test(token.key)
      )
        return `L${this.#literals.push(token.key || text) - 1}`;
      return token.key || "name";
    });
    let text = words
      .join(" ")
      .replace(CAST, "")
      .replace(/\b_\w+ (L\d+)/g, "$1")
      .replace(/array \[ (.*?) \]/g, "( $1 )")
      .replace(
        /(?<=^|[(,=<>] |(?:between|and|or) )- L(\d+)/g,
        (_, index: string) =>
          `L${this.#literals.push(`-${this.#literals[Number(index)]}`) - 1}`,
      );
    for (let before; before !== text;) {
      before = text;
      text = text.replace(/(?<=^|\W |\b(?:and|or) )\( ([CL]\d+) \)/g, "$1");
    }
    this.text = text
      .replace(
        /(C\d+|\w+ \( C\d+ \)) between (L\d+) and (L\d+)/g,
        "( $1 >= $2 and $1 <= $3 )",
      )
      .replace(/ is (L\d+)/g, " = $1");
  }

  columnsIn(part: string): ColumnModel[] {
    return [...part.matchAll(/\bC(\d+)/g)].map(
      ([, index]) => this.#columns[Number(index)]!,
    );
  }

  literalsIn(part: string): string[] {
    return [...part.matchAll(/\bL(\d+)/g)].map(
      ([, index]) => this.#literals[Number(index)]!,
    );
  }
}
