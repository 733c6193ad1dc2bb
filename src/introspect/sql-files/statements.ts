/** Splits a file into statements as psql, mysql and sqlite3 would, without obeying their own commands. */
import type { FileDialect } from "../../../runtime/spec/spec.js";
import { endOf, Lexer, SqlError, type Token } from "../../sql-text/lexer.js";
import type { Reporter } from "../catalog.js";
import { BlockDepth } from "./block-depth.js";
import { located, type SqlFile } from "./sql-file.js";

/** One statement, without its delimiter. */
export interface Statement {
  /** Its tokens. For an INSERT or REPLACE, only the first few are kept. */
  tokens: Token[];
  start: number;
  text: string;
  /** Its first words and symbols in lower case, with spaces between, and `?` for a quoted name or a value. */
  head: string;
  /** The lines that follow a COPY FROM STDIN. */
  copyData?: string;
}

const HEAD_TOKENS = 24;
const MAX_TOKENS = 1_000_000;

/**
 * These statements are skipped. If one lacked its semicolon, a CREATE TABLE after
 * it would silently be skipped too.
 */
const NEVER_CREATES = [
  "insert",
  "replace",
  "update",
  "delete",
  "set",
  "select",
  "pragma",
];

/** Commands that would read a file or run a program. */
const EXTERNAL_COMMAND =
  /^(?:\\(?:!|\.|ir?\b|include|gexec)|\.(?:read|shell|system|load|restore)\b|source\b)/i;

/** The commands of psql and mysql that send the statement before them. */
const SEND_COMMAND = /^\\(?:g|gx|gset|G)(?:\s|$)/;

/** Whether a token starts a line for the client program, given whether a statement is under way. */
const STARTS_COMMAND: Record<
  FileDialect,
  (token: Token, isFirst: boolean) => boolean
> = {
  postgres: ({ key }) => key === "\\",
  mysql: ({ key }, isFirst) =>
    isFirst && ["\\", "delimiter", "source"].includes(key),
  sqlite: ({ key }, isFirst) => isFirst && key === ".",
};

/** The `head` of a statement with these tokens. */
export function headOf(tokens: Token[]): string {
  return tokens
    .slice(0, HEAD_TOKENS)
    .map(({ key }) => key || "?")
    .join(" ");
}

const isInsert = (token: Token | undefined): boolean =>
  token?.key === "insert" || token?.key === "replace";

/** MySQL wants a space after `--`. Migration tools do not, where it starts a line. */
function startsLineComment({ key, start }: Token, { text }: SqlFile): boolean {
  return (
    key === "-" &&
    text[start + 1] === "-" &&
    /(?:^|\n)[ \t]*$/.test(text.slice(Math.max(start - 80, 0), start))
  );
}

/** Moves past the data of a COPY, which starts on the next line, and returns it. */
function takeCopyData(lexer: Lexer): string {
  const { text, position } = lexer;
  const marker = /^\\\.[ \t]*$/gm;
  marker.lastIndex = position;
  const end = marker.exec(text)?.index;
  lexer.position = end === undefined ? text.length : marker.lastIndex;
  return text.slice(text.indexOf("\n", position) + 1 || text.length, end);
}

function isCopyFromStdin(tokens: Token[]): boolean {
  return (
    tokens[0]?.key === "copy" &&
    tokens.some(
      (token, index) =>
        token.key === "stdin" && tokens[index - 1]!.key === "from",
    )
  );
}

/** Skips a command meant for the client program, and returns its line. */
function skipClientCommand(
  token: Token,
  lexer: Lexer,
  file: SqlFile,
  reporter: Reporter,
): string {
  const line = token.text + lexer.restOfLine();
  const [name = "", argument] = line.split(/\s+/, 2);
  if (token.key === "delimiter") {
    if (!argument)
      throw new SqlError("DELIMITER needs a delimiter after it", token.start);
    lexer.delimiter =
      argument === ";" ? undefined : argument.replace(/^(['"`])(.+)\1$/, "$2");
  } else if (name === "\\if") {
    throw new SqlError(
      "\\if needs psql. Load the file into a database and use --db",
      token.start,
    );
  } else if (/^\\copy\b.*\bfrom\s+stdin\b/i.test(line)) {
    takeCopyData(lexer);
  } else if (EXTERNAL_COMMAND.test(name)) {
    reporter.warn(
      located(
        file,
        token.start,
        `skipped ${name}, since qsgen runs only the SQL in the files it is given.`,
      ),
    );
  }
  return line;
}

function checkCharacters(file: SqlFile, token: Token): void {
  if (token.text.includes("\0")) {
    throw new SqlError("this is not text: it holds a zero byte", token.start);
  }
  if (token.type === "word" && token.text.includes("\xa0")) {
    throw new SqlError(
      "this line has a no-break space, which SQL takes for part of a name",
      token.start,
    );
  }
  if (file.hasUndecodedBytes && token.text.includes("\ufffd")) {
    throw new SqlError(
      "this line is not valid UTF-8. Save the file as UTF-8",
      token.start + token.text.indexOf("\ufffd"),
    );
  }
}

/** The statements of a file, in order. */
export function* statementsOf(
  file: SqlFile,
  dialect: FileDialect,
  reporter: Reporter,
): Generator<Statement> {
  const lexer = new Lexer(file.text, dialect);
  for (let token = lexer.next(); token; token &&= lexer.next()) {
    let tokens: Token[] = [];
    let previous: Token | undefined;
    let wasCut = false;
    const blocks = new BlockDepth(dialect);
    for (; token; token = lexer.next()) {
      if (startsLineComment(token, file)) {
        lexer.restOfLine();
        continue;
      }
      if (STARTS_COMMAND[dialect](token, tokens.length === 0)) {
        const line = skipClientCommand(token, lexer, file, reporter);
        if (line.startsWith("\\gexec")) [tokens, previous] = [[], undefined];
        if (SEND_COMMAND.test(line)) break;
        wasCut = tokens.length > 0;
        continue;
      }
      if (
        lexer.delimiter
          ? token.text === lexer.delimiter
          : token.key === ";" && !blocks.isInside
      )
        break;
      if (wasCut)
        throw new SqlError(
          "the statement before this has a backslash command inside it, or lacks its semicolon",
          token.start,
        );
      if (
        previous?.key === "create" &&
        token.key === "table" &&
        NEVER_CREATES.includes(tokens[0]!.key)
      ) {
        throw new SqlError(
          "the statement before this lacks its semicolon",
          previous.start,
        );
      }
      previous = token;
      if (isInsert(tokens[0]) && tokens.length >= HEAD_TOKENS) continue;
      if (!isInsert(tokens[0])) checkCharacters(file, token);
      blocks.add(token);
      if (tokens.push(token) > MAX_TOKENS) {
        throw new SqlError(
          `this statement is longer than the limit of ${MAX_TOKENS} words and symbols`,
          tokens[0]!.start,
        );
      }
      // The mysql program needs no semicolon after USE.
      if (tokens.length === 2 && tokens[0]!.key === "use") break;
    }
    const start = tokens[0]?.start;
    if (start === undefined) continue;
    if (!token && !lexer.delimiter && blocks.isInside) {
      throw new SqlError(
        "this statement's body or parenthesis is never closed",
        start,
      );
    }
    yield {
      tokens,
      start,
      text: file.text.slice(start, endOf(previous!)),
      head: headOf(tokens),
      ...(isCopyFromStdin(tokens) && { copyData: takeCopyData(lexer) }),
    };
  }
}
