import type { DialectName } from "../../runtime/spec/spec.js";

/** A piece of SQL. Comments and white space give none. */
export interface Token {
  /** A `name` is a quoted identifier; a `word` is a keyword or a bare one. */
  type: "word" | "name" | "string" | "number" | "symbol";
  /** As written, quotes included. */
  text: string;
  /** The text in lower case for a word or symbol, else `""`: what keywords are compared with. */
  key: string;
  start: number;
}

/** An error in SQL text, at an offset into it. */
export class SqlError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

interface Syntax {
  /** The closing character and the token's type, by opening character. */
  quotes: Record<string, [string, "name" | "string"]>;
  lineComment: RegExp;
  word: RegExp;
  /** The start of a string in which a backslash escapes. */
  escapingQuote?: RegExp;
  /** The start of a string or name in which only a backslash escapes. It ends in the same quotes. */
  backslashQuote?: RegExp;
  dollarQuote?: RegExp;
  nestedComments?: true;
  /** A hint for the planner, which is one symbol. */
  hint?: RegExp;
  /** The start of a comment whose content is SQL. */
  conditionalComment?: RegExp;
}

/** How each dialect writes quotes, comments and words. */
export const SYNTAX: Record<DialectName, Syntax> = {
  postgres: {
    quotes: { "'": ["'", "string"], '"': ['"', "name"] },
    lineComment: /--[^\n]*/y,
    word: /[\w\x80-\uffff][\w$\x80-\uffff]*/y,
    escapingQuote: /e'/iy,
    dollarQuote: /\$(?:[a-z_\x80-\uffff][\w\x80-\uffff]*)?\$/iy,
    nestedComments: true,
  },
  mysql: {
    quotes: { "'": ["'", "string"], '"': ['"', "string"], "`": ["`", "name"] },
    lineComment: /(?:#|--(?=\s|$))[^\n]*/y,
    // Bounded, since a word is read again after each delimiter in it.
    word: /[\w$\x80-\uffff]{1,1024}/y,
    escapingQuote: /['"]/y,
    // As MariaDB does, leave out what only MySQL 5.7 and later would run.
    conditionalComment:
      /\/\*(?:!(?:(?:[1-4]\d{4}|50[0-6]\d\d|1\d{5})(?!\d)|(?!\d{5}))|M!(?!999999)\d*)/y,
  },
  sqlite: {
    quotes: {
      "'": ["'", "string"],
      '"': ['"', "name"],
      "`": ["`", "name"],
      "[": ["]", "name"],
    },
    lineComment: /--[^\n]*/y,
    word: /[\w$\x80-\uffff]+/y,
  },
  spanner: {
    quotes: {},
    lineComment: /(?:#|--)[^\n]*/y,
    word: /\w+/y,
    hint: /@\{[^{}]{0,4096}\}/y,
    backslashQuote: /(?:rb?|br?)?(?:'{3}|"{3}|['"])|`/iy,
  },
};

/**
 * White space includes the byte-order mark, which concatenated files contain, and
 * the DOS end-of-file mark.
 */
// eslint-disable-next-line no-control-regex
const SPACE = /[\s\x1a]+/y;
const NUMBER =
  /(?:\d+(?:\.\d*)?|(?<![\w`"])\.\d+)(?:e[+-]?\d+)?(?![\w\x80-\uffff])/iy;
const SYMBOL = /:=|<=>|[<>!]=|<>|\|\||&&|<<|>>|->>?|[^]/y;

/** Reads tokens one at a time, in time linear in the text. */
export class Lexer {
  position = 0;
  /** A MySQL `DELIMITER` other than `;`. It is one symbol, and ends a word that runs into it. */
  delimiter: string | undefined;
  readonly #syntax: Syntax;
  #inConditionalComment = false;

  constructor(
    readonly text: string,
    dialect: DialectName,
  ) {
    this.#syntax = SYNTAX[dialect];
  }

  next(): Token | undefined {
    this.#skipBlank();
    const start = this.position;
    if (start >= this.text.length) return undefined;
    const type = this.#scan();
    const text = this.text.slice(start, this.position);
    return {
      type,
      text,
      key: type === "word" || type === "symbol" ? text.toLowerCase() : "",
      start,
    };
  }

  /** Consumes the rest of the line and returns it. */
  restOfLine(): string {
    return this.#take(/[^\n]*/y) ?? "";
  }

  #take(pattern: RegExp | undefined): string | undefined {
    if (!pattern) return undefined;
    pattern.lastIndex = this.position;
    if (!pattern.test(this.text)) return undefined;
    const taken = this.text.slice(this.position, pattern.lastIndex);
    this.position = pattern.lastIndex;
    return taken;
  }

  #skipBlank(): void {
    for (;;) {
      this.#take(SPACE);
      if (
        this.#inConditionalComment &&
        this.text.startsWith("*/", this.position)
      ) {
        this.#inConditionalComment = false;
        this.position += 2;
      } else if (this.text.startsWith("/*", this.position)) {
        if (this.#take(this.#syntax.conditionalComment))
          this.#inConditionalComment = true;
        else this.#skipBlockComment();
      } else if (!this.#take(this.#syntax.lineComment)) {
        return;
      }
    }
  }

  #skipBlockComment(): void {
    const marks = this.#syntax.nestedComments ? /\/\*|\*\//g : /\*\//g;
    marks.lastIndex = this.position + 2;
    for (let depth = 1; depth > 0;) {
      const mark = marks.exec(this.text);
      if (!mark)
        throw new SqlError("this comment is never closed", this.position);
      depth += mark[0] === "/*" ? 1 : -1;
    }
    this.position = marks.lastIndex;
  }

  #scan(): Token["type"] {
    const { text, delimiter, position: start } = this;
    if (delimiter && text.startsWith(delimiter, start)) {
      this.position += delimiter.length;
      return "symbol";
    }
    const escaping = this.#take(this.#syntax.escapingQuote);
    if (escaping)
      return this.#finishQuoted(start, escaping.slice(-1), "string", true);
    const opening = this.#take(this.#syntax.backslashQuote);
    if (opening)
      return this.#finishBackslashed(start, opening.replace(/^\w+/, ""));
    const quote = this.#syntax.quotes[text.charAt(start)];
    if (quote) {
      this.position++;
      return this.#finishQuoted(start, ...quote, false);
    }
    const tag = this.#take(this.#syntax.dollarQuote);
    if (tag) {
      const end = text.indexOf(tag, this.position);
      if (end < 0)
        throw new SqlError(`this ${tag} string is never closed`, start);
      this.position = end + tag.length;
      return "string";
    }
    if (this.#take(NUMBER)) return "number";
    const word = this.#take(this.#syntax.word);
    if (word) {
      if (delimiter && word.includes(delimiter))
        this.position = start + word.indexOf(delimiter);
      return "word";
    }
    if (!this.#take(this.#syntax.hint)) this.#take(SYMBOL);
    return "symbol";
  }

  #finishBackslashed(start: number, close: string): Token["type"] {
    const { text } = this;
    const type = close === "`" ? "name" : "string";
    for (let index = this.position; index < text.length; index++) {
      if (text[index] === "\\") {
        index++;
      } else if (text.startsWith(close, index)) {
        this.position = index + close.length;
        return type;
      }
    }
    throw new SqlError(`this quoted ${type} is never closed`, start);
  }

  #finishQuoted(
    start: number,
    close: string,
    type: "name" | "string",
    escapes: boolean,
  ): Token["type"] {
    const { text } = this;
    for (let index = this.position; index < text.length; index++) {
      if (escapes && text[index] === "\\") {
        index++;
      } else if (text[index] === close) {
        if (close === "]" || text[index + 1] !== close) {
          this.position = index + 1;
          return type;
        }
        index++;
      }
    }
    throw new SqlError(`this quoted ${type} is never closed`, start);
  }
}

/** Tokenizes SQL from a catalog. It stops without an error at the first part that it cannot read. */
export function tokenize(text: string, dialect: DialectName): Token[] {
  const lexer = new Lexer(text, dialect);
  const tokens: Token[] = [];
  try {
    for (let token = lexer.next(); token; token = lexer.next())
      tokens.push(token);
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
  }
  return tokens;
}

/** Whether a token is one of GoogleSQL's hints, such as `@{force_index=by_name}`. */
export function isHint({ key }: Token): boolean {
  return key.startsWith("@{");
}

/** The offset just past a token. */
export function endOf(token: Token): number {
  return token.start + token.text.length;
}

/** The identifier that a token spells, or the content of a string in which only quotes are escaped. */
export function unquote(token: Token): string {
  if (token.type !== "name" && token.type !== "string") return token.text;
  const close = token.text.slice(-1);
  return token.text.slice(1, -1).replaceAll(close + close, close);
}
