import { sharedCounter } from "../../copies.js";
import { type CatalogType, readTypes } from "../../dialect/postgres/catalog.js";
import { InvalidInputError, TransactionError } from "../../errors.js";
import {
  type BeginOptions,
  type Isolation,
  ISOLATION_LEVELS,
} from "../../options/run-options.js";
import { isUtc } from "../../values/time-zone.js";
import type {
  BuiltRows,
  Connection,
  Cursor,
  LocalSettings,
  Result,
  Statement,
  TransactionStatus,
} from "../driver.js";
import { applying, applyingBriefly } from "./local-settings.js";
import { extensionSchemas } from "./search-path.js";
import {
  carriesValues,
  commandOf,
  inspectSession,
  overriding,
  overridingBriefly,
  overridingZone,
  type Overrides,
  type Step,
  type Steps,
} from "./settings.js";

/** What pg and PGlite both return. */
export interface Reply {
  readonly rows: unknown[][];
  readonly built?: BuiltRows;
  readonly rowCount?: number | null | undefined;
  readonly affectedRows?: number | undefined;
  readonly command?: string | undefined;
  readonly fields: readonly {
    readonly name: string;
    readonly dataTypeID: number;
  }[];
}

/** A statement, and others that must run just before and after it in one transaction. */
export interface Sequence {
  readonly before: readonly Step[];
  readonly sql: string;
  readonly values: unknown[];
  readonly after: readonly Step[];
}

/** The commands that move the end of a transaction, on which local settings depend. */
const ENDS_SETTINGS =
  /^(begin|start|commit|end|rollback|abort|savepoint|release)$/;

const nextCursor = sharedCounter("cursors");

/** A PostgreSQL connection, whatever carries its queries. */
export abstract class PostgresConnection implements Connection {
  readonly appliesSettings = true;
  /** Whether other callers use the connection between the reads of a cursor. */
  shared = false;
  /** The settings to override for each statement, since the session is not qsgen's to change. */
  protected overrides: Overrides = new Map();
  /** What qsgen has begun: a transaction, or a savepoint in the caller's. */
  protected begun: "transaction" | "savepoint" | undefined;
  /** The session's time zone. */
  #zone = "";
  /** The settings that qsgen's latest transaction began with. */
  #held: LocalSettings | undefined;
  #extensionSchemas: readonly string[] | undefined;
  readonly #types = new Map<number, CatalogType>();

  /** Runs unnamed SQL, with every value as text both ways. */
  protected abstract query(sql: string, values?: unknown[]): Promise<Reply>;

  abstract release(broken?: boolean): void;

  /** A local setting outlasts its statement only inside a transaction. */
  async inCallersTransaction(): Promise<boolean> {
    await this.query("select pg_catalog.set_config('qsgen.probe', 'on', true)");
    const { rows } = await this.query(
      "select pg_catalog.current_setting('qsgen.probe', true)",
    );
    return rows[0]![0] === "on";
  }

  protected async inspect(
    searchPath: readonly string[] = [],
  ): ReturnType<typeof inspectSession> {
    const session = await inspectSession(
      (sql, values) => this.#rows(sql, values),
      searchPath,
    );
    this.noteZone(session.zone);
    return session;
  }

  protected noteZone(zone: string): void {
    this.#zone = isUtc(zone) ? "UTC" : zone;
  }

  /** The zone that must be set for a statement, if it needs another than the session's. */
  protected zoneFor({ zone }: Statement): string | undefined {
    return zone === this.#zone ? undefined : zone;
  }

  async #rows(sql: string, values: unknown[] = []): Promise<unknown[][]> {
    return (await this.query(sql, values)).rows;
  }

  protected send(statement: Statement, values: unknown[]): Promise<Reply> {
    return this.#queryWithSettings(statement, statement.sql, values);
  }

  #queryWithSettings(
    statement: Statement,
    sql: string,
    values: unknown[] = [],
  ): Promise<Reply> {
    return statement.settings ||
      ((this.overrides.size > 0 || this.zoneFor(statement)) &&
        carriesValues(commandOf(sql)))
      ? this.#queryOverriding(statement, sql, values)
      : this.query(sql, values);
  }

  async #queryOverriding(
    statement: Statement,
    sql: string,
    values: unknown[],
  ): Promise<Reply> {
    const { settings } = statement;
    const command = commandOf(sql);
    if (ENDS_SETTINGS.test(command))
      throw new InvalidInputError(
        `A client from $withSettings cannot run ${command} as SQL, since its settings would be lost or left behind. Use $transaction or $begin.`,
      );
    const inCallers = this.begun
      ? this.begun === "savepoint"
      : await this.inCallersTransaction();
    const inTransaction = inCallers || this.begun !== undefined;
    const steps = [
      ...(await this.#settingsSteps(settings, inTransaction)),
      ...(carriesValues(command)
        ? this.#overrideSteps(statement, inCallers, inTransaction)
        : []),
    ];
    if (steps.length === 0) return await this.query(sql, values);
    const before = steps.flatMap(([first]) => first);
    const after = steps.reverse().flatMap(([, last]) => last);
    const sequence = { before, sql, values, after };
    // Only an explicit transaction keeps a procedure from committing, and going on without the settings.
    return await (settings && (command === "call" || !carriesValues(command))
      ? this.queryInTurn(sequence, inTransaction)
      : this.querySequence(sequence, inTransaction));
  }

  /** Applies those of a statement's settings that its transaction does not hold already. */
  async #settingsSteps(
    settings: LocalSettings | undefined,
    inTransaction: boolean,
  ): Promise<Steps[]> {
    const held = this.begun === "transaction" ? this.#held : undefined;
    const missing = [...(settings ?? [])].filter(
      ([name, value]) => held?.get(name) !== value,
    );
    if (missing.length === 0) return [];
    const added = await this.#withExtensions(new Map(missing));
    return [inTransaction ? applyingBriefly(added) : [[applying(added)], []]];
  }

  /** Applies what qsgen itself needs of the session, where the statement's settings do not see to it. */
  #overrideSteps(
    statement: Statement,
    inCallers: boolean,
    inTransaction: boolean,
  ): Steps[] {
    const { settings } = statement;
    const zone = settings?.has("timezone")
      ? statement.zone
      : this.zoneFor(statement);
    const steps = zone ? [overridingZone(zone, inTransaction)] : [];
    const overrides = new Map(
      [...this.overrides].filter(([name]) => !settings?.has(name)),
    );
    if (overrides.size > 0)
      steps.push(
        inCallers
          ? overridingBriefly(overrides)
          : [[{ sql: overriding(overrides, true) }], []],
      );
    return steps;
  }

  /** Adds to a `search_path` among some settings the schemas whose operators the columns need. */
  async #withExtensions(settings: LocalSettings): Promise<LocalSettings> {
    const path = settings.get("search_path");
    if (path === undefined) return settings;
    this.#extensionSchemas ??= await extensionSchemas((sql, values) =>
      this.#rows(sql, values),
    );
    const schemas = [path.trim(), ...this.#extensionSchemas].filter(Boolean);
    return new Map(settings).set("search_path", schemas.join(", "));
  }

  /** Runs a sequence as one transaction, or within the open one. A driver that can does so in one round trip. */
  protected querySequence(
    sequence: Sequence,
    inTransaction: boolean,
  ): Promise<Reply> {
    return this.queryInTurn(sequence, inTransaction);
  }

  /** Runs a sequence a statement at a time. */
  protected async queryInTurn(
    { before, sql, values, after }: Sequence,
    inTransaction: boolean,
  ): Promise<Reply> {
    const runAll = async (steps: readonly Step[]): Promise<void> => {
      for (const step of steps) await this.query(step.sql, step.values);
    };
    if (!inTransaction) await this.query("begin");
    try {
      await runAll(before);
      const reply = await this.query(sql, values).catch(async (error) => {
        // A statement that the driver itself refuses leaves the transaction usable.
        await runAll(after).catch(() => {});
        throw error;
      });
      await runAll(after);
      return reply;
    } finally {
      // After a failure, this rolls back.
      if (!inTransaction) await this.query("commit");
    }
  }

  run(statement: Statement, values: unknown[]): Promise<Result> {
    // A statement with settings is never prepared, since a plan may hold what a function read from them.
    const sent = statement.settings
      ? this.#queryOverriding(statement, statement.sql, values)
      : this.send(statement, values);
    return statement.describe
      ? sent.then((reply) => this.#described(reply))
      : sent.then(resultOf);
  }

  async #described(reply: Reply): Promise<Result> {
    const unknown = reply.fields
      .map(({ dataTypeID }) => dataTypeID)
      .filter((oid) => !this.#types.has(oid));
    if (unknown.length > 0) {
      const found = await readTypes(
        (sql, values) => this.#rows(sql, values),
        unknown,
      );
      for (const [oid, type] of found) this.#types.set(oid, type);
    }
    return {
      ...resultOf(reply),
      columns: reply.fields.map(({ name, dataTypeID }) => ({
        name,
        type: this.#types.get(dataTypeID)!,
      })),
    };
  }

  /** A cursor in SQL works through a pooler, and leaves the connection free for preloads between reads. */
  async open(statement: Statement, values: unknown[]): Promise<Cursor> {
    const name = `qsgen_cursor_${nextCursor()}`;
    const inCallers = !this.begun && (await this.inCallersTransaction());
    const { reads, settings } = statement;
    // A cursor that outlives its transaction cannot lock rows. The caller's commit would read the rest of them without the settings.
    const held = !this.begun && (inCallers ? reads && !settings : this.shared);
    const ownsTransaction = !this.begun && !inCallers && !held;
    if (ownsTransaction) await this.begin({}, settings);
    await this.#queryWithSettings(
      statement,
      `declare ${name} no scroll cursor ${held ? "with hold " : ""}for ${statement.sql}`,
      values,
    );
    return {
      read: async (size) => {
        const reply = await this.#queryWithSettings(
          statement,
          `fetch forward ${size} from ${name}`,
        );
        return statement.describe
          ? await this.#described(reply)
          : resultOf(reply);
      },
      close: async () =>
        void (await (ownsTransaction
          ? this.end("commit")
          : this.query(`close ${name}`))),
    };
  }

  async begin(
    { isolation, readOnly }: BeginOptions,
    settings?: LocalSettings,
  ): Promise<void> {
    const sql = `begin${isolation ? ` isolation level ${isolation}` : ""}${readOnly ? " read only" : ""}`;
    await (settings ? this.#beginWith(sql, settings) : this.query(sql));
    this.begun = "transaction";
    this.#held = settings;
  }

  async #beginWith(sql: string, settings: LocalSettings): Promise<void> {
    const step = applying(await this.#withExtensions(settings));
    try {
      await this.querySequence({ before: [{ sql }], ...step, after: [] }, true);
    } catch (error) {
      // A connection of the caller's is not closed, so it must not stay in the failed transaction.
      await this.query("rollback").catch(() => {});
      throw error;
    }
  }

  async end(command: "commit" | "rollback"): Promise<void> {
    const reply = await this.query(command);
    this.begun = undefined;
    // The server answers the commit of a failed transaction with this tag, and no error.
    if (command === "commit" && reply.command === "ROLLBACK")
      throw new TransactionError("The server rolled the transaction back.");
  }

  async enterSavepoint({ isolation, readOnly }: BeginOptions): Promise<void> {
    this.begun = "savepoint";
    if (isolation) {
      const rows = await this.#rows("show transaction_isolation");
      const level = rows[0]![0] as Isolation;
      if (ISOLATION_LEVELS.indexOf(level) < ISOLATION_LEVELS.indexOf(isolation))
        throw new InvalidInputError(
          `The connection is in a ${level} transaction of your own, which cannot become ${isolation}.`,
        );
    }
    // It ends with the savepoint.
    if (readOnly) await this.query("set transaction read only");
  }

  async leaveSavepoint(): Promise<void> {
    this.begun = undefined;
  }

  /** Any statement fails in a transaction that is aborted, and one that was refused before it was sent aborts nothing. */
  statusAfterError(): Promise<TransactionStatus> {
    return this.query("select").then(
      (): TransactionStatus => "usable",
      (): TransactionStatus => "aborted",
    );
  }
}

export function resultOf({
  rows,
  built,
  rowCount,
  affectedRows,
}: Reply): Result {
  const count = rowCount ?? (affectedRows || rows.length);
  return built ? { rows, count, built } : { rows, count };
}
