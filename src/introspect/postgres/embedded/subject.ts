import { unquote } from "../../../sql-text/lexer.js";
import type { Statement } from "../../sql-files/statements.js";

/** The object that a CREATE, ALTER, DROP or COMMENT is about. */
export interface Subject {
  verb: string;
  /** Such as `table`, `unique index` or `text search`. */
  kind: string;
  /** With its schema, if the statement gives one. It is empty for an index without a name. */
  name: string;
  /** What it changes: for an index, a trigger, a rule or a column, the table, and otherwise the object itself. */
  target: string;
}

const NAME = "(\\S+(?: \\. \\S+)*)";

const SUBJECT = new RegExp(
  "^(create|alter|drop|comment on) (?:or replace )?(?:constraint (?=trigger)|unlogged |materialized |foreign (?=table)|trusted |procedural )*" +
    `(unique index|text search(?= )|\\w+) (?:concurrently )?(?:if (?:not )?exists )?(?:only )?(?:(?!on )${NAME})?`,
);

const ON_TABLE = new RegExp(` on (?:only )?${NAME}`);

/** Enough for the longest list of a trigger's events. */
const MAX_TOKENS = 60;

/** A statement's first words and symbols, with spaces between and with names unquoted. */
export function wordsOf({ tokens }: Statement): string {
  return tokens
    .slice(0, MAX_TOKENS)
    .map((token) => (token.type === "name" ? unquote(token) : token.key || "?"))
    .join(" ");
}

export function subjectOf(statement: Statement): Subject | undefined {
  const words = wordsOf(statement);
  const [start, verb, kind, written = ""] = SUBJECT.exec(words) ?? [];
  if (!start) return undefined;
  const table = /index$|^(?:trigger|rule|constraint)$/.test(kind!)
    ? ON_TABLE.exec(words.slice(start.trimEnd().length))?.[1]
    : kind === "column"
      ? written.replace(/ \. \S+$/, "")
      : undefined;
  return {
    verb: verb!,
    kind: kind!,
    name: written.replaceAll(" ", ""),
    target: (table ?? written).replaceAll(" ", ""),
  };
}
