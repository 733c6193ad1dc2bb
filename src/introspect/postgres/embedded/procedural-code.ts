/** Tells what a DO block or a function may do, and edits a block so that it runs past a statement. */
import type { PGlite } from "@electric-sql/pglite";
import { endOf, tokenize } from "../../../sql-text/lexer.js";

const SCHEMA_OBJECTS =
  "or|unique|constraint|table|unlogged|foreign|materialized|recursive|view|index|type|domain|schema|column|trigger|rule|function|procedure|sequence|extension|collation";

/** DDL, an EXECUTE of text that comes from elsewhere, or a write to the catalog. */
const SHAPING = new RegExp(
  `\\b(?:create|alter|drop|comment\\s+on|import)\\s+(?:(?:${SCHEMA_OBJECTS})\\b|[%'])` +
    `|\\bexecute\\s+(?![\\s'$]|(?:format|on|function|procedure)\\b)` +
    `|\\b(?:update|into|delete\\s+from)\\s+(?:pg_catalog\\.)?pg_(?:enum|type|attribute)\\b`,
  "i",
);

/** Whether code may change a table, a view or something that those are built on. It errs towards yes. */
export function shapesTables(code: string): boolean {
  return SHAPING.test(code);
}

const SOURCE_TABLE = /\b(?:from|join)\s+(?:"?\w+"?\.)?"?(\w+)/gi;

/** The tables that the conditions and loops of shaping blocks and functions read. */
export function decidingTables(sql: string): string[] {
  return [...sql.matchAll(/(\$\w*\$)([^]*?)\1/g)]
    .map(([, , body]) => body!)
    .filter(shapesTables)
    .flatMap((body) => body.split(/;|\b(?:begin|then|else|loop)\b/i))
    .filter((part) =>
      /^\s*(?:if|elsif|for|while|select\b[^]*\binto)\b/i.test(
        part.replace(/--.*/g, ""),
      ),
    )
    .flatMap((part) => [...part.matchAll(SOURCE_TABLE)])
    .map(([, name]) => name!.toLowerCase());
}

/** What qsgen skips, and so what a migration's check of its own work cannot find. */
const SKIPPED_STATE =
  /\b(?:pg_(?:polic|publication|roles|user|auth|settings|extension|available|database|event_trigger|default_acl)|has_\w+_privilege|\w+_(?:grants|privileges)\b|\w*acl\b|current_(?:setting|user|database)|session_user|\w+owner\b)|\b(?:from|join)\s+(?!\s|pg_|information_schema\b)/i;

/** Whether code reads rows, privileges or settings, which differ from those of a real database. */
export function readsSkippedState(code: string): boolean {
  return SKIPPED_STATE.test(code);
}

/** SQL, followed by the body of every function that it may call, directly or not. */
export async function withCalledCode(
  database: PGlite,
  sql: string,
): Promise<string> {
  const seen = new Set<string>();
  let code = "";
  for (let added = sql; added !== "";) {
    code += `\n${added}`;
    const names = [...added.matchAll(/\b(\w+)"?\s*\(/g)]
      .map(([, name]) => name!.toLowerCase())
      .filter((name) => !seen.has(name) && seen.add(name));
    const { rows } = await database.query<{ body: string }>(
      `select prosrc as body from pg_catalog.pg_proc
        where pg_catalog.lower(proname) = any ($1) and pronamespace <> 'pg_catalog'::regnamespace`,
      [names],
    );
    added = rows.map((row) => row.body).join("\n");
  }
  return code;
}

/** A statement inside a DO block that holds no others. */
export interface InnerStatement {
  /** Its first word. */
  verb: string;
  /** Its offsets in the DO statement, with its semicolon. */
  start: number;
  end: number;
  text: string;
  /** Counted from the start of the body, as errors do. */
  line: number;
  /** It comes after an EXCEPTION clause has begun. */
  followsHandler: boolean;
}

const BEFORE_STATEMENT = [";", "begin", "then", "else", "loop"];

const VERBS =
  "insert update delete merge truncate with select perform execute call raise assert grant revoke create alter drop comment refresh".split(
    " ",
  );

/** The statements in a DO block with a dollar-quoted body. */
export function innerStatements(block: string): InnerStatement[] {
  const quoted = tokenize(block, "postgres").find(
    ({ type, text }) => type === "string" && text.startsWith("$"),
  );
  if (!quoted) return [];
  const tagLength = quoted.text.indexOf("$", 1) + 1;
  const body = quoted.text.slice(tagLength, -tagLength);
  const tokens = tokenize(body, "postgres");
  const found: InnerStatement[] = [];
  let followsHandler = false;
  for (let index = 1; index < tokens.length; index++) {
    const { key, start } = tokens[index]!;
    if (!BEFORE_STATEMENT.includes(tokens[index - 1]!.key)) continue;
    followsHandler ||= key === "exception";
    if (!VERBS.includes(key) && tokens[index + 1]?.key !== ":=") continue;
    while (index < tokens.length - 1 && tokens[index]!.key !== ";") index++;
    const end = endOf(tokens[index]!);
    found.push({
      verb: key,
      start: quoted.start + tagLength + start,
      end: quoted.start + tagLength + end,
      text: body.slice(start, end),
      line: body.slice(0, start).split("\n").length,
      followsHandler,
    });
  }
  return found;
}

/** A block with new text for some of its statements, which are given in order. */
export function replaceStatements(
  block: string,
  statements: InnerStatement[],
  replacement: (text: string) => string,
): string {
  return statements.reduceRight(
    (sql, { start, end, text }) =>
      sql.slice(0, start) + replacement(text) + sql.slice(end),
    block,
  );
}
