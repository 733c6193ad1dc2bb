import type { SqliteHandle } from "../../../runtime/driver/sqlite/handle.js";
import {
  endOf,
  SqlError,
  type Token,
  tokenize,
  unquote,
} from "../../sql-text/lexer.js";
import type { ApplyOptions, OpenSource, Reporter } from "../catalog.js";
import { messageOf } from "../connection-errors.js";
import { dialectHint } from "../sql-files/dialect-hint.js";
import { inFile, located, type SqlFile } from "../sql-files/sql-file.js";
import { type Statement, statementsOf } from "../sql-files/statements.js";
import { changesToolTable } from "../sql-files/tool-tables.js";
import {
  changesCatalog,
  committedStatements,
} from "../sql-files/transactions.js";
import { loadSqlite } from "./driver.js";
import { sqliteSource } from "./open-database.js";

/** Only these statements are run, so that ATTACH, VACUUM INTO and most pragmas cannot touch the disk. */
const EXECUTED =
  /^(?:create|alter|drop|pragma (?:legacy_alter_table|foreign_keys))\b/;

const SKIPPED =
  /^(?:insert|update|delete|select|with|values|pragma|analyze|reindex|vacuum|explain|detach)\b/;

const CHANGES_ROWS = /^(?:insert|replace|update|delete|with)\b/;

/** `.schema` and `.dump` print the tables that SQLite makes for itself. */
const MAKES_INTERNAL_TABLE = /^object name reserved for internal use/;

/** Rewrites a statement that the sqlite3 program or the application would take but this build does not. */
function rewriteForError(sql: string, message: string): string {
  const quoted =
    /^no such column: "(.*)" - should this be a string literal/s.exec(
      message,
    )?.[1];
  const collation = /^no such collation sequence: (.*)/s.exec(message)?.[1];
  const replacement = (
    token: Token,
    previous: Token | undefined,
  ): string | undefined => {
    if (previous?.key === "collate")
      return unquote(token) === collation ? "binary" : undefined;
    return token.text.startsWith('"') && unquote(token) === quoted
      ? `'${quoted.replaceAll("'", "''")}'`
      : undefined;
  };
  const tokens = tokenize(sql, "sqlite");
  return tokens.reduceRight((text, token, index) => {
    const rewritten = replacement(token, tokens[index - 1]);
    return rewritten === undefined
      ? text
      : text.slice(0, token.start) + rewritten + text.slice(endOf(token));
  }, sql);
}

function run(database: SqliteHandle, sql: string): void {
  for (;;) {
    try {
      // Unlike exec, prepare refuses a second statement.
      database.prepare(sql).run([]);
      return;
    } catch (error) {
      const rewritten = rewriteForError(sql, messageOf(error));
      if (rewritten === sql) throw error;
      sql = rewritten;
    }
  }
}

/** The SQL to run for a statement, if any. */
function sqlOf(
  statement: Statement,
  file: SqlFile,
  reporter: Reporter,
): string | undefined {
  const { head, text, start, tokens } = statement;
  if (EXECUTED.test(head)) return text;
  if (changesCatalog(statement)) {
    const sql = tokenize(text, "sqlite")
      .map(unquote)
      .find((value) => /^create virtual table /i.test(value));
    if (sql === undefined)
      reporter.warn(
        located(
          file,
          start,
          "skipped a write to SQLite's catalog. If it changes tables, use --db.",
        ),
      );
    return sql;
  }
  if (head.startsWith("attach ")) {
    reporter.warn(
      located(
        file,
        start,
        "skipped ATTACH, since qsgen opens no other database.",
      ),
    );
  } else if (!SKIPPED.test(head)) {
    throw new SqlError(
      `near "${tokens[0]!.text.slice(0, 64)}": syntax error${dialectHint(file, "sqlite")}`,
      start,
    );
  }
  return undefined;
}

/** Each statement runs alone, so it lacks the transaction in which a file lets rows come before their parents. */
function runDeferringKeys(database: SqliteHandle, sql: string): void {
  try {
    run(database, sql);
  } catch (error) {
    if (!messageOf(error).includes("FOREIGN KEY constraint failed"))
      throw error;
    database.exec("pragma foreign_keys = off");
    try {
      run(database, sql);
    } finally {
      database.exec("pragma foreign_keys = on");
    }
  }
}

function loadRows(
  database: SqliteHandle,
  { text, start }: Statement,
  file: SqlFile,
  reporter: Reporter,
): void {
  try {
    runDeferringKeys(database, text);
  } catch (error) {
    reporter.warn(
      located(file, start, `skipped these rows: ${messageOf(error)}.`),
    );
  }
}

function applyFile(
  database: SqliteHandle,
  file: SqlFile,
  reporter: Reporter,
  { withRows = false }: ApplyOptions,
): void {
  const needsRows = (statement: Statement): boolean =>
    withRows && CHANGES_ROWS.test(statement.head) && !changesCatalog(statement);
  for (const statement of committedStatements(
    statementsOf(file, "sqlite", reporter),
    needsRows,
  )) {
    if (needsRows(statement)) {
      loadRows(database, statement, file, reporter);
      continue;
    }
    const sql = sqlOf(statement, file, reporter);
    try {
      if (sql !== undefined) runDeferringKeys(database, sql);
    } catch (error) {
      const message = messageOf(error);
      if (message.startsWith("no such module")) {
        reporter.warn(
          located(
            file,
            statement.start,
            `skipped a virtual table: ${message}.`,
          ),
        );
      } else if (
        !MAKES_INTERNAL_TABLE.test(message) &&
        !changesToolTable(statement, message)
      ) {
        const near = /^near "(.*)": syntax error$/s.exec(message)?.[1];
        const suspects = statement.tokens.filter(
          (token) => token.text === near,
        );
        const offset =
          suspects.length === 1 ? suspects[0]!.start : statement.start;
        throw new SqlError(
          message + (near ? dialectHint(file, "sqlite") : ""),
          offset,
        );
      }
    }
  }
}

/** Applies the files to a database in memory. */
export async function applyFiles(
  files: SqlFile[],
  reporter: Reporter,
  options: ApplyOptions = {},
): Promise<OpenSource> {
  const open = await loadSqlite();
  const database = open(":memory:");
  try {
    database.exec("pragma temp_store = memory");
    // As in the sqlite3 program: rows may come before their parents, and rebuilding a table deletes no others.
    if (options.withRows) database.exec("pragma foreign_keys = off");
    for (const file of files) {
      reporter.progress(`Applying ${file.path}`);
      await inFile(file, () => applyFile(database, file, reporter, options));
    }
    if (options.withRows) database.exec("pragma foreign_keys = on");
  } catch (error) {
    database.close();
    throw error;
  }
  return sqliteSource(database, reporter);
}
