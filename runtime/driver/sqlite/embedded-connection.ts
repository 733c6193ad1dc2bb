import { FUNCTIONS } from "../../dialect/sqlite/functions.js";
import type { BeginOptions } from "../../options/run-options.js";
import type { ConnectionMutex } from "../connection-mutex.js";
import type {
  Connection,
  Cursor,
  Result,
  Statement,
  TransactionStatus,
} from "../driver.js";
import { FileLocks } from "./file-locks.js";
import {
  type ColumnDescription,
  type PreparedStatement,
  readPragma,
  type SqliteHandle,
} from "./handle.js";
import { resultColumn } from "./result-columns.js";

/** A result column's name, without the table that `pragma full_column_names` puts before it. */
function nameOf(
  database: SqliteHandle,
  { name, table, column }: ColumnDescription,
): string {
  const isFull =
    name === `${table}.${column}` &&
    readPragma(database, "full_column_names") === 1;
  return isFull ? column! : name;
}

/** The one connection to a SQLite database. Its calls are synchronous, and are promises only to fit the others. */
export class SqliteConnection implements Connection {
  readonly #database: SqliteHandle;
  readonly #mutex: ConnectionMutex;
  /** A prepared statement is freed when its plan leaves the cache. */
  readonly #prepared = new WeakMap<Statement, PreparedStatement>();
  readonly #cursors = new Map<
    Iterator<unknown[]>,
    { inTransaction: boolean }
  >();
  readonly #locks: FileLocks;
  readonly #borrowed: boolean;
  /** qsgen has begun a transaction, or a savepoint in the caller's. */
  #begun = false;
  /** `query_only` was turned on for that, and must be turned off again. */
  #readOnly = false;

  constructor(
    database: SqliteHandle,
    mutex: ConnectionMutex,
    borrowed: boolean,
  ) {
    this.#database = database;
    this.#mutex = mutex;
    this.#borrowed = borrowed;
    this.#locks = new FileLocks(database, borrowed);
    for (const [name, run] of FUNCTIONS) database.addFunction(name, run);
  }

  #prepare({ sql, wide }: Statement): PreparedStatement {
    return this.#database.prepare(sql, wide);
  }

  #columnsOf(
    prepared: PreparedStatement,
    { describe }: Statement,
  ): Result["columns"] {
    return describe
      ? prepared
          .columns()
          .map((column) =>
            resultColumn(nameOf(this.#database, column), column.type),
          )
      : undefined;
  }

  /** better-sqlite3 refuses writes while a stream is open, though SQLite allows them, and other callers must go on. */
  #besideStreams<T>(work: () => T): T {
    if (this.#cursors.size === 0) return work();
    this.#database.allowWritesWhileReading?.(true);
    try {
      return work();
    } finally {
      this.#database.allowWritesWhileReading?.(false);
    }
  }

  #whenFree<T>(work: () => T): T | Promise<T> {
    return this.#locks.whenFree(() => this.#besideStreams(work));
  }

  async run(statement: Statement, values: unknown[]): Promise<Result> {
    return this.#whenFree(() => this.#runNow(statement, values));
  }

  #runNow(statement: Statement, values: unknown[]): Result {
    let prepared = this.#prepared.get(statement);
    if (!prepared)
      this.#prepared.set(statement, (prepared = this.#prepare(statement)));
    if (prepared.reader) {
      const rows = prepared.all(values);
      return {
        rows,
        count: rows.length,
        columns: this.#columnsOf(prepared, statement),
      };
    }
    const { changes, lastInsertRowid } = prepared.run(values);
    return { rows: [], count: changes, insertId: lastInsertRowid };
  }

  async open(statement: Statement, values: unknown[]): Promise<Cursor> {
    // The first step takes the lock, and an iterator cannot go on after a failure.
    const { columns, iterator, first } = await this.#locks.whenFree(() => {
      const prepared = this.#prepare(statement);
      const iterator = prepared.iterate(values);
      const first = iterator.next();
      const columns = this.#columnsOf(prepared, statement);
      this.#cursors.set(iterator, { inTransaction: this.#begun });
      this.#noteLocks();
      return { columns, iterator, first };
    });
    let ahead: typeof first | undefined = first;
    return {
      async read(size) {
        const rows: unknown[][] = [];
        while (rows.length < size) {
          const next: typeof first = ahead ?? iterator.next();
          ahead = undefined;
          if (next.done) break;
          rows.push(next.value);
        }
        return { rows, count: rows.length, columns };
      },
      close: async () => this.#close(iterator),
    };
  }

  #noteLocks(): void {
    this.#locks.setHolding(this.#begun || this.#cursors.size > 0);
  }

  #close(iterator: Iterator<unknown[]>): void {
    if (this.#cursors.delete(iterator)) iterator.return?.();
    this.#noteLocks();
  }

  /** Ends the streams that are still open, which would keep the database from closing. */
  closeStreams(): void {
    for (const iterator of this.#cursors.keys()) this.#close(iterator);
  }

  #setQueryOnly(on: boolean): void {
    this.#besideStreams(() => this.#database.exec(`pragma query_only = ${on}`));
  }

  async inCallersTransaction(): Promise<boolean> {
    return this.#borrowed && this.#database.inTransaction();
  }

  /** Every transaction is serializable. Taking the write lock first avoids failing halfway for want of it. */
  async begin(options: BeginOptions): Promise<void> {
    await this.#whenFree(() => {
      this.#database.exec(options.readOnly ? "begin" : "begin immediate");
      // No other connection may get a turn before it can tell that this one holds the lock.
      this.#setBegun(true);
    });
    this.#applyOptions(options);
  }

  async end(command: "commit" | "rollback"): Promise<void> {
    this.#tidy();
    // Some errors roll back by themselves.
    if (command === "commit" || this.#database.inTransaction())
      await this.#whenFree(() => this.#database.exec(command));
    this.#setBegun(false);
  }

  async enterSavepoint(options: BeginOptions): Promise<void> {
    this.#setBegun(true);
    this.#applyOptions(options);
  }

  async leaveSavepoint(): Promise<void> {
    this.#tidy();
    this.#setBegun(false);
  }

  #applyOptions({ readOnly = false }: BeginOptions): void {
    this.#readOnly = readOnly && !readPragma(this.#database, "query_only");
    if (this.#readOnly) this.#setQueryOnly(true);
  }

  /** Ends what was started within the transaction. */
  #tidy(): void {
    for (const [iterator, { inTransaction }] of this.#cursors)
      if (inTransaction) this.#close(iterator);
    if (this.#readOnly) this.#setQueryOnly(false);
    this.#readOnly = false;
  }

  #setBegun(begun: boolean): void {
    this.#begun = begun;
    this.#noteLocks();
  }

  async statusAfterError(): Promise<TransactionStatus> {
    return this.#database.inTransaction() ? "usable" : "rolledBack";
  }

  release(): void {
    this.#mutex.unlock();
  }
}
