/**
 * Runs one statement. When it fails for a reason that a real database would not have,
 * the cause is removed or the statement is skipped. One that may shape a table of the
 * files' own is never skipped.
 */
import type { PGlite } from "@electric-sql/pglite";
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import type { Statement } from "../../sql-files/statements.js";
import { isSkippedSql } from "../statements.js";
import type { AbsentObjects } from "./absent-objects.js";
import {
  attempt,
  type Failure,
  isAboutRows,
  isRaised,
  missingObject,
  type MissingObject,
  type Warn,
} from "./failure.js";
import { alterWithoutValidating, deleteRowsInTheWay } from "./keep-rows.js";
import {
  freeNotNullName,
  keepNotNulls,
  unqualifyConstraints,
  withOldArrayFunction,
  withoutNotNulls,
} from "./older-versions.js";
import {
  type InnerStatement,
  innerStatements,
  readsSkippedState,
  replaceStatements,
  shapesTables,
  withCalledCode,
} from "./procedural-code.js";
import { emptyTables } from "./rows.js";
import { type Subject, subjectOf } from "./subject.js";
import type { Supplier } from "./supplier.js";

/** What the statements of a run share. */
export interface RunContext {
  database: PGlite;
  supplier: Supplier;
  absent: AbsentObjects;
  /** The rows will be served, so none may be lost without a warning. */
  keepsRows?: boolean | undefined;
}

const SYNTAX_ERROR = "42601";

/** More than any block needs, and an end to remedies that undo each other. */
const MAX_ATTEMPTS = 200;

/** The kinds of object that give no table a column or a key. Whatever is built on a skipped one fails in its turn. */
const DISPENSABLE =
  /^(?:function|procedure|routine|aggregate|operator|cast|trigger|index|statistics|text search|server)$/;

const quote = (name: string): string => quoteIdentifier("postgres", name);

/** The statement that failed inside a DO block, as the server ran it. */
function innerSqlOf({
  where = "",
  internalQuery,
}: Failure): string | undefined {
  const frames = where.split(/\n(?=PL\/pgSQL function |SQL \w+ ")/);
  return frames.length === 1
    ? internalQuery
    : /^SQL statement "(.*)"$/s.exec(frames.at(-2)!)?.[1];
}

export class StatementRun {
  readonly #subject: Subject | undefined;
  readonly #isBlock: boolean;
  /** It runs functions or procedures, which may do anything. */
  readonly #isProcedural: boolean;
  /** The remedies that have been applied. */
  readonly #tried = new Set<string>();
  /** The functions that were made for this statement alone. */
  readonly #stubs: { signature: string; failure: Failure }[] = [];
  #sql: string;

  constructor(
    readonly context: RunContext,
    readonly statement: Statement,
    sql: string,
    readonly warn: Warn,
  ) {
    this.#sql = sql;
    this.#subject = subjectOf(statement);
    this.#isBlock = statement.head.startsWith("do ");
    this.#isProcedural =
      this.#isBlock ||
      (/^(?:select|call|with) /.test(statement.head) &&
        !statement.tokens.some(({ key }) => key === "into"));
  }

  /** Returns the error that nothing could mend, if there is one. */
  async run(): Promise<Failure | undefined> {
    const { database, absent } = this.context;
    await keepNotNulls(database, this.#sql, this.warn);
    if (!absent.outline.readsConstraints) return this.#runWithRemedies();
    if (
      this.#isProcedural ||
      /^(?:function|procedure)$/.test(this.#subject?.kind ?? "")
    )
      this.#rewrite(unqualifyConstraints(this.#sql));
    return this.#isProcedural
      ? withoutNotNulls(database, this.#sql, this.warn, () =>
          this.#runWithRemedies(),
        )
      : this.#runWithRemedies();
  }

  async #runWithRemedies(): Promise<Failure | undefined> {
    const { database, supplier, absent } = this.context;
    if (this.#isBlock || this.#subject?.kind === "extension")
      absent.noteExtensionsIn(this.#sql, this.warn);
    if (this.#isBlock) await supplier.supplyNamedIn(this.#sql, this.warn);
    await supplier.supplyShimmedIn(this.#sql, this.warn);
    for (let count = 1; ; count++) {
      const failure = await attempt(database, this.#sql);
      if (!failure) break;
      if (count === MAX_ATTEMPTS) return failure;
      if (await this.#supply(failure)) continue;
      if (await this.#skip(failure)) break;
      if (!(await this.#workAround(failure))) return failure;
    }
    for (const { signature, failure } of this.#stubs) {
      // This fails if a default or a view now uses the function, whose real type is not known.
      if (await attempt(database, `drop routine ${signature}`)) return failure;
    }
    return undefined;
  }

  async #execute(sql: string): Promise<boolean> {
    return !(await attempt(this.context.database, sql));
  }

  #rewrite(sql: string): boolean {
    const isNew = sql !== this.#sql;
    this.#sql = sql;
    return isNew;
  }

  /** Creates what the statement lacks, and returns whether it did. */
  async #supply(failure: Failure): Promise<boolean> {
    const { database, supplier, absent } = this.context;
    const missing = missingObject(failure);
    if (!missing) return freeNotNullName(database, failure);
    if (this.#rewrite(await withOldArrayFunction(database, this.#sql, failure)))
      return true;
    if (await supplier.supply(missing, this.warn)) return true;
    const { kind, name } = missing;
    const subject = this.#subject;
    if (subject?.verb !== "create") return false;
    if (kind === "language") {
      // Without a validator, a function keeps its signature and its body is not looked at.
      return this.#execute(
        `create language ${quote(name)} handler pg_catalog.plpgsql_call_handler`,
      );
    }
    if (kind !== "schema") return false;
    if (subject.kind === "extension") return supplier.supplySchema(name);
    // Flyway and others create the schemas in their settings. A name that occurs only once may be a typing error.
    const isFromSettings =
      /^\w+$/.test(name) &&
      subject.name.startsWith(`${name}.`) &&
      !absent.outline.createsSchema(name) &&
      absent.outline.count(`${name}(?="?\\.)`) > 1;
    if (!isFromSettings) return false;
    this.warn(
      `assumed that the database has the schema "${name}", which no statement creates.`,
    );
    return this.#execute(`create schema ${quote(name)}`);
  }

  /** Whether the statement can be left out. If so, it warns where the user would want to know. */
  async #skip(failure: Failure): Promise<boolean> {
    const { supplier, absent } = this.context;
    if (this.#isProcedural) {
      const code = await this.#codeOf(this.#sql);
      return !shapesTables(code) && this.#excuse(failure, code);
    }
    const subject = this.#subject;
    if (!subject || failure.code === SYNTAX_ERROR) return false;
    const { verb, kind, name, target } = subject;
    const missing = missingObject(failure);
    if (kind === "schema") return supplier.isRepeatedSchema(failure);
    if (kind === "language") return verb === "create" || missing !== undefined;
    // A host may have installed it.
    if (kind === "extension")
      return verb !== "create" && missing?.kind === "extension";
    const schema = /^(.*?)\./.exec(target)?.[1];
    const host =
      schema && (absent.hostOf(schema) ?? absent.extensionOf({ name: schema }));
    const isOwn =
      absent.outline.createsTable(target) ||
      (verb === "create" && kind === "view");
    if (host && !isOwn) {
      this.warn(`skipped a change to ${target}, which ${host} manages.`);
      return true;
    }
    const cause =
      failure.message.startsWith("could not access file") ||
      kind === "text search"
        ? "the embedded PostgreSQL lacks a library or a file"
        : missing && absent.causeOf(missing);
    if (!cause || !DISPENSABLE.test(kind)) return false;
    if (verb === "create") absent.noteSkipped(name, cause);
    this.warn(`skipped this ${kind}, since ${cause}: ${failure.message}.`);
    return true;
  }

  #codeOf(sql: string): Promise<string> {
    return withCalledCode(this.context.database, sql);
  }

  /** Whether code that shapes no table may fail in this way. If so, it warns where the user would want to know. */
  #excuse(failure: Failure, code: string): boolean {
    if (isRaised(failure)) {
      if (!readsSkippedState(code)) return false;
      this.warn(
        `skipped a check that needs the rows, roles or policies of a real database: ${failure.message}`,
      );
      return true;
    }
    const missing = missingObject(failure);
    if (missing && this.#excuseMissing(missing)) return true;
    if (!isAboutRows(failure))
      return (
        failure.code !== SYNTAX_ERROR && isSkippedSql(innerSqlOf(failure) ?? "")
      );
    this.#warnOfSkippedRows(failure);
    return true;
  }

  #warnOfSkippedRows({ message }: Failure): void {
    if (this.context.keepsRows) this.warn(`skipped these rows: ${message}.`);
  }

  #excuseMissing(missing: MissingObject): boolean {
    const { absent } = this.context;
    const extension = absent.extensionOf(missing);
    const cause = absent.causeOf(missing);
    if (extension) absent.noteExtension(extension, this.warn);
    else if (cause)
      this.warn(
        `skipped a use of ${missing.name}, since ${cause}. If it changes tables, use --db.`,
      );
    return cause !== undefined;
  }

  /** Changes the statement or the database so that the statement may get further, and returns whether it did. */
  async #workAround(failure: Failure): Promise<boolean> {
    if (this.#isProcedural && (await this.#stub(failure))) return true;
    if (this.#isBlock && (await this.#guardFailedStatement(failure)))
      return true;
    if (!isAboutRows(failure)) return false;
    const isFromQuery =
      this.#subject?.verb === "create" &&
      /^(?:table|view)$/.test(this.#subject.kind);
    const withoutRows = `${this.#sql.replace(/\swith\s+(?:no\s+)?data$/i, "")}\nwith no data`;
    // An error with a position is about the text, as a bad default is.
    if (failure.position !== undefined) return false;
    if (isFromQuery && (await this.#execute(withoutRows))) {
      this.#warnOfSkippedRows(failure);
      return this.#rewrite("");
    }
    if (await this.#getPastRows(failure)) return true;
    if (!this.#isBlock || !this.#removeWrites()) return false;
    this.#warnOfSkippedRows(failure);
    return true;
  }

  async #getPastRows(failure: Failure): Promise<boolean> {
    const { database, keepsRows } = this.context;
    if (!keepsRows) return emptyTables(database, failure, this.#tried);
    return (await alterWithoutValidating(
      database,
      this.#sql,
      failure,
      this.warn,
    ))
      ? this.#rewrite("")
      : deleteRowsInTheWay(
          database,
          this.#sql,
          failure,
          this.#tried,
          this.warn,
        );
  }

  /** Makes a function of an absent extension do nothing, so that the code around its call still runs. */
  async #stub(failure: Failure): Promise<boolean> {
    const missing = missingObject(failure);
    if (!missing || !/^(?:function|procedure|schema)$/.test(missing.kind))
      return false;
    if (!this.context.absent.causeOf(missing)) return false;
    if (missing.kind === "schema")
      return this.context.supplier.supplySchema(missing.name);
    if (missing.args === undefined) return false;
    const args = missing.args
      .replace(/\bunknown\b/g, "text")
      .replace(/(\w+) => /g, '"$1" ');
    const signature = `${missing.name.split(".").map(quote).join(".")}(${args})`;
    const definition =
      missing.kind === "function"
        ? `function ${signature} returns text as 'begin return null; end'`
        : `procedure ${signature} as 'begin end'`;
    if (!(await this.#execute(`create ${definition} language plpgsql`)))
      return false;
    this.#stubs.push({ signature, failure });
    return this.#excuseMissing(missing);
  }

  /** Makes a block catch the error of the statement that failed, if that statement shapes no table. */
  async #guardFailedStatement(failure: Failure): Promise<boolean> {
    const line = Number(
      /inline_code_block line (\d+) at [^\n]*$/.exec(failure.where ?? "")?.[1],
    );
    const onLine = innerStatements(this.#sql).filter(
      (inner) => inner.line === line,
    );
    const harmless: InnerStatement[] = [];
    for (const inner of onLine) {
      const isOnlyExecute = inner.verb === "execute" && onLine.length === 1;
      const sql = (isOnlyExecute && innerSqlOf(failure)) || inner.text;
      // A handler's RAISE may be reporting that DDL failed.
      const isHarmless =
        inner.verb === "raise"
          ? !inner.followsHandler
          : isSkippedSql(sql) || !shapesTables(await this.#codeOf(sql));
      if (isHarmless) harmless.push(inner);
    }
    const key = `${line} ${failure.code}`;
    if (harmless.length === 0 || this.#tried.has(key)) return false;
    if (!this.#excuse(failure, await this.#codeOf(this.#sql))) return false;
    this.#tried.add(key);
    return this.#rewrite(
      replaceStatements(
        this.#sql,
        harmless,
        (text) =>
          `begin ${text} exception when sqlstate '${failure.code}' then null; end;`,
      ),
    );
  }

  /** Takes the inserts out of a block whose own rows fail its own DDL. */
  #removeWrites(): boolean {
    const writes = innerStatements(this.#sql).filter(
      ({ verb, text }) => verb === "insert" && !shapesTables(text),
    );
    return this.#rewrite(
      replaceStatements(
        this.#sql,
        writes,
        (text) => `null;${text.replace(/[^\n]/g, "")}`,
      ),
    );
  }
}
