/** Decides which PostgreSQL statements affect tables, and adapts them to run in the embedded database. */
import { endOf, type Token, tokenize } from "../../sql-text/lexer.js";
import { headOf, type Statement } from "../sql-files/statements.js";
import { changesCatalog } from "../sql-files/transactions.js";

const SERVER_OBJECTS =
  "database|role|user|group|tablespace|publication|subscription|policy|system|default privileges|large object|owned|event trigger";

/** Data, upkeep, privileges, and what belongs to a server rather than to a schema. */
const SKIPPED = new RegExp(
  "^(?:insert|update|delete|merge|copy|truncate|refresh|analy[sz]e|vacuum|cluster|reindex|lock|checkpoint|load|listen|notify" +
    "|grant|revoke|reassign|security label" +
    `|(?:create|alter|drop|comment on) (?:${SERVER_OBJECTS})|comment on extension|alter extension \\S+ update` +
    "|select (?:pg_catalog \\. )?(?:setval|pg_sleep|pg_(?:terminate|cancel)_backend|pg_reload_conf|pg_\\w+_replication_slot|lo_\\w+|lowrite|pg_restore_\\w+_stats))(?: |$)",
);

/** Other settings change nothing in the schema, and many are known to some versions only. */
const IGNORED_SETTING =
  /^set (?!(?:session |local )?(?:search_path|schema|\? |\w+ \. ))/;

/** Matches OWNER TO and SET TABLESPACE, but not the renaming of a column called `owner`. */
const CHANGES_OWNER_OR_TABLESPACE =
  /^alter (?!.* rename )[^,]* (?:owner to|set tablespace) \S+$/;

function blankOut(statement: Statement, tokens: Token[]): string {
  return tokens.reduce(
    (text, token) =>
      text.slice(0, token.start - statement.start) +
      " ".repeat(token.text.length) +
      text.slice(endOf(token) - statement.start),
    statement.text,
  );
}

/** Storage options that an extension adds. */
const EXTENSION_OPTION = /^(?:timescaledb|tsdb|columnar)$/;

/** `WITH (timescaledb.continuous)` and the like. */
function extensionOptions(tokens: Token[]): Token[] {
  const start = tokens.findIndex(
    ({ key }, index) =>
      /^(?:with|set|reset)$/.test(key) &&
      tokens[index + 1]?.key === "(" &&
      EXTENSION_OPTION.test(tokens[index + 2]?.key ?? ""),
  );
  if (start < 0) return [];
  const end = tokens.findIndex(
    ({ key }, index) => index > start && key === ")",
  );
  return tokens.slice(start, end + 1);
}

/** The tokens that depend on a tablespace, on an extension's code or version, or on the transaction that a migration tool would open. */
function tokensToRemove({ tokens, head }: Statement): Token[] {
  if (head.startsWith("set local ")) return [tokens[1]!];
  if (head.startsWith("create foreign data wrapper ")) return tokens.slice(5);
  if (head.startsWith("create extension ")) {
    const version = tokens.findIndex(({ key }) => key === "version");
    return version < 0 ? [] : tokens.slice(version, version + 2);
  }
  let depth = 0;
  return tokens.flatMap(({ key }, index) => {
    const keyAt = (step: number): string | undefined =>
      tokens[index + step]?.key;
    if (key === "(") depth++;
    if (key === ")") depth--;
    if (depth === 0 && key === "tablespace" && keyAt(-1) === ")")
      return tokens.slice(index, index + 2);
    if (key === "tablespace" && keyAt(-1) === "index" && keyAt(-2) === "using")
      return tokens.slice(index - 2, index + 2);
    return key === "on" && keyAt(1) === "commit" && keyAt(2) === "drop"
      ? tokens.slice(index, index + 3)
      : [];
  });
}

/** The SQL to run for a statement, with character offsets preserved, or `undefined` to skip it. */
export function sqlToRun(statement: Statement): string | undefined {
  const { head, tokens } = statement;
  if (changesCatalog(statement)) return statement.text;
  if (
    SKIPPED.test(head) ||
    IGNORED_SETTING.test(head) ||
    CHANGES_OWNER_OR_TABLESPACE.test(head)
  )
    return undefined;
  const writesRows =
    head.startsWith("with ") &&
    tokens.some(({ key }) => ["insert", "update", "delete"].includes(key));
  const options = extensionOptions(tokens);
  const setsOnlyOptions =
    /^alter [^,]* (?:re)?set \(/.test(head) && options.at(-1) === tokens.at(-1);
  return writesRows || setsOnlyOptions
    ? undefined
    : blankOut(statement, [...tokensToRemove(statement), ...options]);
}

/** Whether SQL that a block ran would have been skipped outside one. */
export function isSkippedSql(text: string): boolean {
  const tokens = tokenize(text, "postgres");
  return (
    tokens.length > 0 &&
    sqlToRun({ tokens, start: 0, text, head: headOf(tokens) }) === undefined
  );
}
