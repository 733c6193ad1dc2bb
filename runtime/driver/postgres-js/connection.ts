import { UnsupportedError } from "../../errors.js";
import type { BeginOptions } from "../../options/run-options.js";
import type { Cursor, Result, Statement } from "../driver.js";
import { RowReading } from "../postgres/cell-readers.js";
import {
  PostgresConnection,
  type Reply,
  resultOf,
  type Sequence,
} from "../postgres/connection.js";
import {
  LONGEST_PREPARED,
  mayBeStale,
  mayHoldSeveral,
} from "../postgres/prepared.js";
import { closesConnection } from "./errors.js";
import {
  abandon,
  type HeldConnection,
  holdConnection,
} from "./held-connection.js";
import type { Running, Sql } from "./library.js";
import type { Findings, Source } from "./source.js";
import {
  cancelQuery,
  rowsIn,
  Template,
  textQuery,
  TextReply,
} from "./text-query.js";

const BEGINS = /^begin\b([a-z ]*)$/;
const ENDS = /^\s*(commit|end|rollback|abort)(\s+(work|transaction))?[\s;]*$/i;
const NO_ROWS: Reply = { rows: [], fields: [] };
const IN_ABORTED_TRANSACTION = "25P02";

/** Each of the library's own transforms changes it. */
const PROBE_NAME = "a_b-cD";

/** What holds while a caller has the connection. */
export interface Lease {
  readonly prepares: boolean;
  /** Milliseconds to wait for a connection of the pool. */
  readonly patience: number;
  end(): void;
}

/** A caller's turn on postgres.js. On a pool it stands for no one connection, except during a transaction. */
export class PostgresJsConnection extends PostgresConnection {
  readonly #source: Source;
  #lease!: Lease;
  #findings: Findings | undefined;
  #held: HeldConnection | undefined;
  /** In the caller's `sql.begin`, a scope in which a failure does not doom their transaction. */
  #forgiving: Sql | undefined;
  #running: Running<unknown> | undefined;
  /** The process id that the last query's connection was given when it opened. */
  #pid: number | undefined;

  constructor(source: Source) {
    super();
    this.#source = source;
    this.shared = !source.pool;
  }

  /** Begins a turn. The source must have its findings. */
  start(lease: Lease): void {
    this.#lease = lease;
    const findings = this.#source.current();
    if (findings === this.#findings) return;
    this.#findings = findings;
    this.overrides = findings.overrides;
    this.noteZone(findings.zone);
  }

  /** Asks what must be known before the first turn. */
  async find(lease: Lease): Promise<Findings> {
    this.#lease = lease;
    const { rows, fields } = await this.query(
      `select pg_catalog.pg_backend_pid() as "${PROBE_NAME}"`,
    );
    if (!Array.isArray(rows[0]) || rows[0].length !== 1 || !Number(rows[0][0]))
      throw new UnsupportedError(
        "This release of postgres.js applies transform.row to qsgen's queries too. Upgrade it to 4.2 or later, or pass an sql without that option.",
      );
    // A pooler makes up the process id that it hands its clients.
    const direct = Number(rows[0][0]) === this.#pid;
    const { zone, overrides } = await this.inspect();
    return {
      zone,
      overrides,
      direct,
      keepsNames: fields[0]!.name === PROBE_NAME,
      buildsRows: await this.#buildsRows(),
    };
  }

  async #buildsRows(): Promise<boolean> {
    const { pool } = this.#source;
    // A query is not sent until it is awaited.
    if (!pool?.unsafe("", [], {}).parsers) return false;
    const reading = new RowReading([
      { name: "number", type: { kind: "integer" }, isKey: false },
      { name: "text", type: { kind: "text" }, isKey: false },
    ]);
    const template = new Template("select '7'::text, 8", 0, reading);
    // A simple query is not prepared, which a pooler may not allow.
    const [row] = await template.query(pool, []).simple();
    return JSON.stringify(row) === '{"number":7,"text":"8"}';
  }

  get #sql(): Sql {
    if (this.#held?.lost) throw this.#held.lost;
    return (
      this.#held?.sql ?? (this.begun && this.#forgiving) ?? this.#source.sql
    );
  }

  /** A pool of one connection lets its owner send `begin` as a query. */
  override async inCallersTransaction(): Promise<boolean> {
    const { sql, pool } = this.#source;
    if (pool && pool.options.max !== 1) return false;
    return "savepoint" in sql || (await super.inCallersTransaction());
  }

  /**
   * `sql.begin` rolls back if any query on its `sql` failed, even one that a savepoint undid. A
   * scope of `sql.savepoint` keeps such failures to itself for as long as its callback is pending.
   */
  override async enterSavepoint(options: BeginOptions): Promise<void> {
    const { sql } = this.#source;
    if (sql.savepoint && !this.#forgiving)
      this.#forgiving = await new Promise<Sql>((resolve, reject) => {
        sql.savepoint!((scope) => new Promise(() => resolve(scope))).catch(
          reject,
        );
      });
    await super.enterSavepoint(options);
  }

  protected async query(text: string, values: unknown[] = []): Promise<Reply> {
    const { pool } = this.#source;
    const held = this.#held;
    const mode = pool && !held ? BEGINS.exec(text)?.[1] : undefined;
    if (mode !== undefined) {
      this.#held = await holdConnection(pool!, mode, this.#lease.patience);
      return NO_ROWS;
    }
    // A transaction that failed to begin has nothing to undo, and the pool may have no connection to ask.
    if (pool && !held && text === "rollback") return NO_ROWS;
    if (!held || !ENDS.test(text)) return await this.#send(text, values);
    try {
      return await this.#send(text, values, false);
    } finally {
      this.#held = undefined;
      held.release();
    }
  }

  async #send(
    text: string,
    values: unknown[],
    cancellable = true,
  ): Promise<Reply> {
    const simple = values.length === 0 && !mayHoldSeveral(text);
    const query = textQuery(this.#sql, text, values, simple);
    const source = this.#source;
    if (cancellable) this.#running = query;
    source.describing?.add(query);
    try {
      const result = await query;
      this.#pid = result.state?.pid;
      source.parameters ??= query.connection?.parameters;
      return new TextReply(result);
    } catch (error) {
      if (this.#held && closesConnection(error as Error))
        this.#held.lost ??= error as Error;
      throw error;
    } finally {
      this.#running = undefined;
      source.describing?.delete(query);
    }
  }

  protected override async querySequence(
    sequence: Sequence,
    inTransaction: boolean,
  ): Promise<Reply> {
    const sql = this.#sql;
    const { before, after } = sequence;
    // Only `query` holds a connection for the transaction that it begins.
    if (!sql.batch || before.some((step) => BEGINS.test(step.sql)))
      return await super.querySequence(sequence, inTransaction);
    const batch = sql.batch(
      [...before, sequence, ...after].map((step) =>
        textQuery(sql, step.sql, step.values ?? [], false),
      ),
    );
    this.#running = batch;
    try {
      return new TextReply((await batch)[before.length]!);
    } finally {
      this.#running = undefined;
    }
  }

  /** A statement that a migration made stale cannot be tried again inside a transaction, so none is prepared there. */
  #mayPrepare(statement: Statement): boolean {
    return (
      !this.begun &&
      !statement.describe &&
      !statement.settings &&
      this.#source.pool !== undefined &&
      this.overrides.size === 0 &&
      !this.zoneFor(statement) &&
      this.#lease.prepares &&
      this.#findings!.direct &&
      statement.runs++ > 0 &&
      statement.sql.length <= LONGEST_PREPARED
    );
  }

  #runPrepared(
    { sql }: Statement,
    template: Template,
    values: unknown[],
  ): Promise<Result> {
    const { reading } = template;
    const started = reading ? reading.start() : 0;
    const query = (this.#running = template.query(this.#sql, values));
    return query.then(
      (result) => {
        this.#running = undefined;
        if (!reading) return resultOf(new TextReply(result));
        const built = reading.built(rowsIn(result), started);
        return { rows: [], count: result.count ?? result.length, built };
      },
      (error) => {
        this.#running = undefined;
        return this.#sendAgain(sql, values, error).then(resultOf);
      },
    );
  }

  /** Sends a statement unprepared, if a migration may be why it failed when it was prepared. */
  async #sendAgain(
    sql: string,
    values: unknown[],
    error: unknown,
  ): Promise<Reply> {
    if (!mayBeStale(error)) throw error;
    const reply = await this.query(sql, values).catch(
      (again: { code?: string }) => {
        throw again.code === IN_ABORTED_TRANSACTION ? error : again;
      },
    );
    this.#source.retire(sql);
    return reply;
  }

  override run(statement: Statement, values: unknown[]): Promise<Result> {
    const template =
      this.#mayPrepare(statement) &&
      this.#source.templateOf(statement, values.length);
    if (template) return this.#runPrepared(statement, template, values);
    this.#requireNames(statement);
    return super.run(statement, values);
  }

  override open(statement: Statement, values: unknown[]): Promise<Cursor> {
    this.#requireNames(statement);
    return super.open(statement, values);
  }

  #requireNames({ describe }: Statement): void {
    if (describe && !this.#findings!.keepsNames)
      throw new UnsupportedError(
        "This query needs the real names of its columns, which transform.column has changed. Upgrade postgres.js to 4.2 or later, or pass an sql without that option.",
      );
  }

  async cancel(): Promise<void> {
    if (this.#running) await cancelQuery(this.#running);
  }

  release(): void {
    const held = this.#held;
    const lease = this.#lease;
    this.#held = this.begun = undefined;
    if (held) void abandon(held).then(() => lease.end());
    else lease.end();
  }
}
