/** Spanner has no connections. This one holds a transaction, or gives each statement its own. */
import { setTimeout as pause } from "node:timers/promises";
import { isDate } from "node:util/types";
import type { Database, Snapshot } from "@google-cloud/spanner";
import { InvalidInputError, UnsupportedError } from "../../errors.js";
import type { BeginOptions } from "../../options/run-options.js";
import { checkCount } from "../../values/check.js";
import { finerDigits } from "../../values/read-date.js";
import type {
  Connection,
  Cursor,
  Result,
  Statement,
  TransactionStatus,
} from "../driver.js";
import { failureOf, isAborted } from "./errors.js";
import { ReadWrite } from "./read-write.js";
import { kindOfSql, requestOf } from "./requests.js";
import { ResultReader } from "./result-reader.js";
import { begun, type Bounds, type Sessions } from "./sessions.js";

/** With pauses of up to a second, a statement keeps trying for most of a minute. */
const MOST_ATTEMPTS = 100;

function boundsOf(staleness: BeginOptions["staleness"]): Bounds {
  if (staleness === undefined) return { strong: true };
  if (!isDate(staleness))
    return { exactStaleness: checkCount(staleness, "staleness") };
  const time = staleness.getTime();
  if (Number.isNaN(time))
    throw new InvalidInputError("staleness got an invalid Date.");
  const seconds = Math.floor(time / 1000);
  const finer = Number(finerDigits(staleness).padEnd(6, "0"));
  const nanos = (time - seconds * 1000) * 1e6 + finer;
  return { readTimestamp: { seconds, nanos } };
}

export class SpannerConnection implements Connection {
  commitTime: string | undefined;
  readonly release: () => void;
  readonly #database: Database;
  readonly #sessions: Sessions;
  #readWrite: ReadWrite | undefined;
  #snapshot: Snapshot | undefined;
  #running: ResultReader | undefined;
  #cancelled = false;
  readonly #cursors = new Set<ResultReader>();

  constructor(database: Database, sessions: Sessions, release: () => void) {
    this.#database = database;
    this.#sessions = sessions;
    this.release = release;
  }

  get changes(): number {
    return this.#readWrite?.changes ?? 0;
  }

  async #beginWrites(): Promise<ReadWrite> {
    const transaction = await begun(await this.#sessions.transaction());
    return new ReadWrite(transaction, (reader) => (this.#running = reader));
  }

  /** A statement is its whole transaction, so it is safe to run again when Spanner aborts that. */
  async #writeAlone(statement: Statement, values: unknown[]): Promise<Result> {
    this.#cancelled = false;
    for (let attempt = 1; ; attempt++) {
      let transaction: ReadWrite | undefined;
      try {
        transaction = await this.#beginWrites();
        const result = await transaction.write(statement, values);
        if (this.#cancelled) throw new Error("The statement was cancelled.");
        await transaction.commit();
        return result;
      } catch (error) {
        await transaction?.rollback();
        if (!isAborted(error) || this.#cancelled || attempt === MOST_ATTEMPTS)
          throw error;
      }
      await pause(Math.random() * Math.min(5 * 2 ** attempt, 1000));
    }
  }

  async #query({ sql }: Statement, values: unknown[]): Promise<ResultReader> {
    const request = requestOf(sql, values);
    const snapshot = this.#snapshot;
    if (this.#readWrite) return await this.#readWrite.query(request);
    return (this.#running = snapshot
      ? new ResultReader(request, (sent) => snapshot.runStream(sent))
      : await this.#sessions.query(request));
  }

  async #changeSchema({ sql }: Statement): Promise<Result> {
    if (this.#readWrite ?? this.#snapshot)
      throw new UnsupportedError(
        "Spanner cannot change its schema within a transaction.",
      );
    const [operation] = await this.#database.updateSchema(sql);
    await operation.promise();
    return { rows: [], count: 0 };
  }

  /** The error to throw. Spanner may abort a transaction at a read too. */
  #failure(error: unknown, statement: Statement): unknown {
    if (this.#readWrite && isAborted(error)) this.#readWrite.failed = true;
    return failureOf(error, [statement]);
  }

  async run(statement: Statement, values: unknown[]): Promise<Result> {
    const kind = statement.reads ? "query" : kindOfSql(statement.sql);
    try {
      if (kind === "schema") return await this.#changeSchema(statement);
      // The server refuses a write in a read-only transaction.
      if (kind === "query" || this.#snapshot)
        return await (await this.#query(statement, values)).read();
      return await (this.#readWrite?.write(statement, values) ??
        this.#writeAlone(statement, values));
    } catch (error) {
      throw this.#failure(error, statement);
    }
  }

  async open(statement: Statement, values: unknown[]): Promise<Cursor> {
    if (!statement.reads && kindOfSql(statement.sql) !== "query")
      throw new UnsupportedError("Spanner streams only the rows of a query.");
    const fail = (error: unknown): never => {
      throw this.#failure(error, statement);
    };
    const reader = await this.#query(statement, values).catch(fail);
    // Until the first read, the reader would take in every row.
    reader.pauseAfter(1);
    this.#cursors.add(reader);
    return {
      read: (size) => (this.#running = reader).read(size).catch(fail),
      close: () => {
        this.#cursors.delete(reader);
        return reader.close();
      },
    };
  }

  /** Serializable is at least as strong as any level that was asked for. */
  async begin({ readOnly, staleness }: BeginOptions): Promise<void> {
    if (staleness !== undefined && readOnly === false)
      throw new InvalidInputError("A transaction with staleness is read-only.");
    if (readOnly || staleness !== undefined)
      this.#snapshot = await this.#sessions.snapshot(boundsOf(staleness));
    else this.#readWrite = await this.#beginWrites();
  }

  async end(command: "commit" | "rollback"): Promise<void> {
    await Promise.all([...this.#cursors].map((reader) => reader.close()));
    this.#snapshot?.end();
    if (command === "commit") this.commitTime = await this.#readWrite?.commit();
    else await this.#readWrite?.rollback();
  }

  statusAfterError(): Promise<TransactionStatus> {
    return Promise.resolve(this.#readWrite?.failed ? "rolledBack" : "usable");
  }

  cancel(): Promise<void> {
    this.#cancelled = true;
    this.#running?.cancel();
    return Promise.resolve();
  }

  /** The caller can lend only a `Database`, which is in no transaction. */
  inCallersTransaction(): Promise<boolean> {
    return Promise.resolve(false);
  }

  enterSavepoint(): Promise<void> {
    return Promise.reject(new UnsupportedError("Spanner has no savepoints."));
  }

  leaveSavepoint(): Promise<void> {
    return this.enterSavepoint();
  }
}
