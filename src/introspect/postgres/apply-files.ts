import type { Schema } from "../../schema/schema.js";
import { SqlError } from "../../sql-text/lexer.js";
import { UserError } from "../../util/user-error.js";
import type { ApplyOptions, OpenSource, Reporter } from "../catalog.js";
import { messageOf } from "../connection-errors.js";
import { dialectHint, foreignNameHint } from "../sql-files/dialect-hint.js";
import { inFile, located, type SqlFile } from "../sql-files/sql-file.js";
import { type Statement, statementsOf } from "../sql-files/statements.js";
import { committedStatements } from "../sql-files/transactions.js";
import { AbsentObjects } from "./embedded/absent-objects.js";
import { type Embedded, startEmbedded } from "./embedded/extensions.js";
import {
  attempt,
  type Failure,
  missingObject,
  type Warn,
} from "./embedded/failure.js";
import { applyGrant, mayGrant } from "./embedded/grants.js";
import { changesRows, loadRows } from "./embedded/load-rows.js";
import { Outline } from "./embedded/outline.js";
import { RowSettings } from "./embedded/row-settings.js";
import { WITHOUT_TRIGGERS } from "./embedded/rows.js";
import { printedByPostgis } from "./embedded/stand-ins/postgis.js";
import { type RunContext, StatementRun } from "./embedded/statement-run.js";
import { wordsOf } from "./embedded/subject.js";
import { Supplier } from "./embedded/supplier.js";
import { readPostgresCatalog } from "./read-catalog.js";
import { sqlToRun } from "./statements.js";

const SYNTAX_ERROR = "42601";
const UNDEFINED_COLUMN = "42703";

/** As on Supabase. Elsewhere there is no schema `extensions`, and so it has no effect. */
const SEARCH_PATH = "public, extensions";

const USE_DB = "Load the SQL into a server that has it, and use --db";

interface Options extends ApplyOptions {
  withGrants?: boolean;
}

function explain(
  failure: Failure,
  statement: Statement,
  file: SqlFile,
  { absent, supplier }: RunContext,
): SqlError {
  const { position, detail, code } = failure;
  // The server counts characters, from 1.
  const before = [...statement.text]
    .slice(0, Number(position ?? 1) - 1)
    .join("");
  const missing = missingObject(failure);
  const cause =
    missing?.kind === "language"
      ? `the embedded PostgreSQL lacks the language "${missing.name}"`
      : missing && absent.causeOf(missing);
  const standIns =
    code === UNDEFINED_COLUMN ? supplier.standInsIn(statement.text) : [];
  const hint =
    code === SYNTAX_ERROR
      ? dialectHint(file, "postgres")
      : standIns.length > 0
        ? `. qsgen's stand-in for ${standIns.join(" and ")} may lack columns that your host has. If so, use --db`
        : foreignNameHint(file, missing?.name ?? "");
  return new SqlError(
    messageOf(failure) +
      (cause
        ? `, and ${cause}. ${USE_DB}`
        : (detail ? ` (${detail})` : "") + hint),
    statement.start + before.length,
  );
}

/** Whether a statement changes rows that may decide what a block creates. Other rows are of no use. */
function writesDecidingRows(statement: Statement, outline: Outline): boolean {
  if (outline.decidingTables.size === 0) return false;
  const table = /^(?:insert into|update|delete from) (?:\S+ \. )?(\S+)/.exec(
    wordsOf(statement),
  )?.[1];
  return table !== undefined && outline.decidingTables.has(table.toLowerCase());
}

async function writeRows(
  { database }: RunContext,
  { text }: Statement,
  warn: Warn,
): Promise<void> {
  const failure = await attempt(database, WITHOUT_TRIGGERS + text);
  if (failure && !missingObject(failure))
    warn(
      `skipped rows that a block may read to decide what it creates: ${failure.message}.`,
    );
}

async function searchPathOf({ database }: RunContext): Promise<string> {
  const { rows } = await database.query<{ search_path: string }>(
    "show search_path",
  );
  return rows[0]!.search_path;
}

async function applyFile(
  context: RunContext,
  file: SqlFile,
  reporter: Reporter,
  { withGrants, withRows }: Options,
): Promise<void> {
  const { database, absent } = context;
  const needsRows = (statement: Statement): boolean =>
    withRows
      ? changesRows(statement)
      : writesDecidingRows(statement, absent.outline);
  // pg_dump empties the search path and RESET ALL shortens it, which the next file would not expect.
  const startWith = (path: string | undefined): Promise<unknown> =>
    database.query(
      `select pg_catalog.set_config('check_function_bodies', 'off', false), pg_catalog.set_config('search_path', coalesce($1,
        case when path in ('', '""', 'public') then '${SEARCH_PATH}' else path end), false)
        from pg_catalog.current_setting('search_path') as path`,
      [path ?? null],
    );
  await startWith(file.searchPath);
  let lastingPath: string | undefined;
  const rowSettings = withRows ? new RowSettings(database) : undefined;
  let hasCommitted = false;
  for (const statement of committedStatements(
    statementsOf(file, "postgres", reporter),
    needsRows,
    () => (hasCommitted = true),
  )) {
    if (hasCommitted) await rowSettings?.endLocal();
    hasCommitted = false;
    const warn: Warn = (message) =>
      reporter.warn(located(file, statement.start, message));
    const sql = sqlToRun(statement);
    if (sql === undefined) {
      if (withGrants) await applyGrant(database, statement);
      await rowSettings?.apply(statement, warn);
      if (!needsRows(statement)) continue;
      if (withRows) await loadRows(database, statement, warn);
      else await writeRows(context, statement, warn);
      continue;
    }
    if (/^set local (?:search_path|schema) /.test(statement.head))
      lastingPath ??= await searchPathOf(context);
    const failure = await new StatementRun(context, statement, sql, warn).run();
    if (failure) throw explain(failure, statement, file, context);
  }
  // A block that tries to start a program leaves PGlite broken, with no error of its own.
  const probe = await database.query("select 1").catch(() => undefined);
  if (probe?.rows.length !== 1) {
    throw new UserError(
      `${file.path} has a statement that needs a real server. Use --db.`,
    );
  }
  // Temporary tables and SET LOCAL end with their migration.
  await database.exec("discard temp");
  await rowSettings?.endLocal();
  if (lastingPath !== undefined) await startWith(lastingPath);
}

function printDefaultsAsPostgis(schema: Schema): void {
  for (const column of schema.tables.flatMap((table) => table.columns)) {
    if (column.default) column.default = printedByPostgis(column.default);
  }
}

/** Applies the files to an embedded PostgreSQL that is running, and returns the function that reads its catalog. */
async function applyTo(
  { database, lacking }: Embedded,
  files: SqlFile[],
  outline: Outline,
  reporter: Reporter,
  options: Options,
): Promise<OpenSource["readCatalog"]> {
  const absent = new AbsentObjects(outline, lacking);
  const supplier = new Supplier(database, absent);
  const context = { database, supplier, absent, keepsRows: options.withRows };
  for (const file of files) {
    reporter.progress(`Applying ${file.path}`);
    await inFile(file, () => applyFile(context, file, reporter, options));
  }
  // What a new connection would see.
  await database.exec("reset all");
  if (supplier.suppliedExtensionsSchema)
    await database.exec(`set search_path = ${SEARCH_PATH}`);
  return async (schemas) => {
    await supplier.prepareToRead(
      Array.isArray(schemas) ? schemas : [],
      (message) => reporter.warn(message),
    );
    const schema = await readPostgresCatalog(database, { schemas }, reporter);
    if (lacking.has("postgis")) printDefaultsAsPostgis(schema);
    return schema;
  };
}

/** Applies the files in PGlite: PostgreSQL as WebAssembly, with a file system of its own in memory. */
export async function applyFiles(
  files: SqlFile[],
  reporter: Reporter,
  options: Options = {},
): Promise<OpenSource> {
  reporter.progress("Starting the embedded PostgreSQL");
  const outline = new Outline(files);
  const embedded = await startEmbedded(outline);
  const { database } = embedded;
  try {
    return {
      handle: { driver: "pglite", database },
      readCatalog: await applyTo(embedded, files, outline, reporter, options),
      async readDetails(schema) {
        const { readPostgresDetails } = await import("./details.js");
        if (options.withGrants || !mayGrant(files))
          return readPostgresDetails(database, schema, true);
        // Grants get a database of their own, so that they cannot change the schema that is read.
        const again = await applyFiles(
          files,
          { ...reporter, warn() {} },
          { withGrants: true },
        );
        return again.readDetails!(schema).finally(() => again.close());
      },
      close: () => database.close(),
    };
  } catch (error) {
    await database.close().catch(() => {});
    throw error;
  }
}
