import type { Schema } from "../../schema/schema.js";
import { SqlError } from "../../sql-text/lexer.js";
import type { OpenSource, Reporter, SchemaChoice } from "../catalog.js";
import { chooseSchemas } from "../choose-schemas.js";
import { dialectHint } from "../sql-files/dialect-hint.js";
import { inFile, located, type SqlFile } from "../sql-files/sql-file.js";
import { type Statement, statementsOf } from "../sql-files/statements.js";
import { changesToolTable } from "../sql-files/tool-tables.js";
import { ScriptState } from "./ddl/script-state.js";
import { toSchema } from "./definition.js";
import { attempt, Session } from "./stored/session.js";

/** A whole column or key in a comment that MySQL runs and MariaDB does not. */
const MYSQL_ONLY_ELEMENT =
  /\/\*!(?:50[7-9]|5[1-9]\d|[6-9]\d\d)\d\d\s[^*]*,\s*\*\//;

function warningAbout({ head, text }: Statement): string | undefined {
  if (head.startsWith("create table ") && MYSQL_ONLY_ELEMENT.test(text)) {
    return "left out a part of this table that is in a comment for MySQL 5.7 and later, as MariaDB does. To keep it, take it out of the comment.";
  }
  return undefined;
}

function applyFile(session: Session, file: SqlFile, reporter: Reporter): void {
  for (const statement of statementsOf(file, "mysql", reporter)) {
    try {
      const warning =
        session.apply(statement.tokens) ?? warningAbout(statement);
      if (warning) reporter.warn(located(file, statement.start, warning));
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      if (changesToolTable(statement, error.message)) continue;
      if (error.message.startsWith("expected"))
        error.message += dialectHint(file, "mysql");
      throw error;
    }
  }
}

/** If the script creates and uses its own database, that one counts as the connection's. */
function ownDatabase(state: ScriptState): string {
  const inUse = state.all().map((table) => table.schema);
  return inUse.includes("") ? "" : (inUse[0] ?? "");
}

function schemaOf(
  state: ScriptState,
  choice: SchemaChoice,
  reporter: Reporter,
): Schema {
  const inUse = [...new Set(state.all().map((table) => table.schema))];
  const current = ownDatabase(state);
  const chosen = chooseSchemas(
    Array.isArray(choice) ? choice.map(state.databaseOf) : choice,
    {
      noun: "database",
      ordinary: [
        ...new Set([current, ...inUse, ...state.databases.keys()]),
      ].filter((name) => name !== "" || current === ""),
      system: [],
      current,
    },
  );
  const isChosen = ({ schema }: { schema: string }): boolean =>
    chosen.schemas.includes(schema);
  const skipped = state
    .all()
    .filter(
      (table) =>
        "opaque" in table && table.opaque !== "temporary" && isChosen(table),
    );
  if (skipped.length > 0) {
    const names = skipped.map((table) => table.name).join(", ");
    reporter.warn(
      `Skipped ${names}: only a server knows the columns of a MySQL view, or of a table made from a query. Use --db to have them.`,
    );
  }
  const tables = state
    .drafts()
    .filter(isChosen)
    .map((table) => ({
      ...table,
      foreignKeys: table.foreignKeys
        .map((key) => state.resolved(key))
        .filter((key) => key.targetColumns.length === key.columns.length),
    }));
  return toSchema(tables, chosen, current);
}

/** Simulates the files, without a server, to find the tables that they would create. */
export async function applyFiles(
  files: SqlFile[],
  reporter: Reporter,
): Promise<OpenSource> {
  const state = new ScriptState();
  const session = new Session(state);
  for (const file of files) {
    reporter.progress(`Reading ${file.path}`);
    const apply = (): void => applyFile(session, file, reporter);
    const applyOrUndo = (): void => {
      const error = attempt(state, apply);
      if (error) throw error;
    };
    await inFile(file, file.onFailure ? applyOrUndo : apply);
  }
  return {
    handle: { driver: "none" },
    readCatalog: async (schemas) => schemaOf(state, schemas, reporter),
    async readDetails(schema) {
      const { readScriptDetails } = await import("./script-details.js");
      return readScriptDetails(state, schema, ownDatabase(state));
    },
    close: async () => {},
  };
}
