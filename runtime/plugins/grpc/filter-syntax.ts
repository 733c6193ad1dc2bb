/** Parses the `filter` and `order_by` of a list request, as Google's AIP-160 and AIP-132 write them. */
import { FILTER_LIMITS } from "../../expression/filter-limits.js";

/** In the order that they are matched in. */
const COMPARATORS = ["<=", ">=", "!=", "=", "<", ">", ":"] as const;

/** A value as it was written. */
export interface Literal {
  /** Its text, cut at each `*` that is not escaped. */
  parts: string[];
  isQuoted: boolean;
}

/** `views >= 5` */
export interface Comparison {
  field: string;
  comparator: (typeof COMPARATORS)[number];
  value: Literal;
}

/** A parsed filter. */
export type Condition =
  Comparison | { and: Condition[] } | { or: Condition[] } | { not: Condition };

/** One term of `order_by`. */
export interface OrderTerm {
  field: string;
  descending: boolean;
}

const SPACE = /\s*/y;
const FIELD = /[a-z_][\w.]*/iy;
const COMPARATOR = new RegExp(COMPARATORS.join("|"), "y");
const BARE_VALUE = /[^\s()<>=!:,"'\\]+/y;
const AND = /AND(?=[\s(]|$)/y;
const OR = /OR(?=[\s(]|$)/y;
const NOT = /NOT(?=[\s(]|$)|-/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

class FilterParser {
  readonly #text: string;
  #at = 0;
  #terms = 0;

  constructor(text: string) {
    this.#text = text;
  }

  parse(): Condition {
    const condition = this.#all(1);
    if (this.#peek() !== undefined) this.#expected("the end");
    return condition;
  }

  /** A space means AND too, and OR binds more tightly than either. */
  #all(depth: number): Condition {
    if (depth > FILTER_LIMITS.depth)
      throw new SyntaxError("It nests too deeply.");
    const and = [this.#any(depth)];
    while (this.#take(AND) || (this.#peek() ?? ")") !== ")")
      and.push(this.#any(depth));
    return and.length > 1 ? { and } : and[0]!;
  }

  #any(depth: number): Condition {
    const or = [this.#term(depth)];
    while (this.#take(OR)) or.push(this.#term(depth));
    return or.length > 1 ? { or } : or[0]!;
  }

  #term(depth: number): Condition {
    if (++this.#terms > FILTER_LIMITS.conditions)
      throw new SyntaxError("It has too many conditions.");
    return this.#take(NOT) ? { not: this.#simple(depth) } : this.#simple(depth);
  }

  #simple(depth: number): Condition {
    if (!this.#take(/\(/y)) return this.#comparison();
    const inner = this.#all(depth + 1);
    if (!this.#take(/\)/y)) this.#expected("a closing parenthesis");
    return inner;
  }

  #comparison(): Comparison {
    const field = this.#take(FIELD) ?? this.#expected("a field");
    const comparator = (this.#take(COMPARATOR) ??
      this.#expected(
        `one of ${COMPARATORS.join(" ")}`,
      )) as Comparison["comparator"];
    const quote = this.#take(/["']/y);
    const parts = quote
      ? this.#quoted(quote)
      : (this.#take(BARE_VALUE) ?? this.#expected("a value")).split("*");
    return { field, comparator, value: { parts, isQuoted: Boolean(quote) } };
  }

  #quoted(quote: string): string[] {
    const parts = [""];
    const next = (): string =>
      this.#text[this.#at++] ?? this.#expected("a closing quote");
    for (let character; (character = next()) !== quote;) {
      if (character === "*") parts.push("");
      else if (character !== "\\") parts[parts.length - 1] += character;
      else {
        const escaped = next();
        parts[parts.length - 1] += /["'*\\]/.test(escaped)
          ? escaped
          : (ESCAPES[escaped] ?? this.#expected("an escape that is known"));
      }
    }
    return parts;
  }

  /** Skips spaces, and gives the next character. */
  #peek(): string | undefined {
    SPACE.lastIndex = this.#at;
    this.#at += SPACE.exec(this.#text)![0].length;
    return this.#text[this.#at];
  }

  #take(pattern: RegExp): string | undefined {
    this.#peek();
    pattern.lastIndex = this.#at;
    const text = pattern.exec(this.#text)?.[0];
    this.#at += text?.length ?? 0;
    return text;
  }

  #expected(what: string): never {
    const place = Math.min(this.#at, this.#text.length) + 1;
    throw new SyntaxError(`Expected ${what} at character ${place}.`);
  }
}

/** Undefined for an empty filter. Throws a `SyntaxError` that says where the text is wrong. */
export function parseFilter(text: string): Condition | undefined {
  return text.trim() === "" ? undefined : new FilterParser(text).parse();
}

/** Reads `views desc, id`. Throws a `SyntaxError` for any other form. */
export function parseOrder(text: string): OrderTerm[] {
  if (text.trim() === "") return [];
  return text.split(",").map((term) => {
    const [, field, direction] =
      /^([\w.]+)(?:\s+(asc|desc))?$/i.exec(term.trim()) ?? [];
    if (field === undefined)
      throw new SyntaxError('Expected fields such as "views desc, id".');
    return { field, descending: direction?.toLowerCase() === "desc" };
  });
}
