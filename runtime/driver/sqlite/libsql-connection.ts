import { UnsupportedError } from "../../errors.js";
import type { BeginOptions } from "../../options/run-options.js";
import type {
  Connection,
  Cursor,
  Result,
  ResultColumn,
  Statement,
  TransactionStatus,
} from "../driver.js";
import { withLimitNamed } from "./errors.js";
import {
  castFromText,
  exactResult,
  type ExactRows,
  isInfinite,
  numberText,
} from "./exact-rows.js";
import { beginOnFile, commitOnFile, closeTransaction } from "./libsql-file.js";
import type {
  LibsqlApi,
  LibsqlExecutor,
  LibsqlResult,
  LibsqlTransaction,
  Storage,
} from "./libsql-types.js";
import { resultColumn } from "./result-columns.js";
import { firstWord } from "./statement-text.js";

/** These cannot run within a transaction, or do nothing there. */
const OUTSIDE_TRANSACTIONS =
  /^(?:pragma|vacuum|attach|detach|begin|commit|end|rollback|savepoint|release)$/;

function columnsOf({ columns, columnTypes }: LibsqlResult): ResultColumn[] {
  return columns.map((name, index) => resultColumn(name, columnTypes[index]));
}

/** One caller's turn on a libSQL client. The client lends a connection for each statement, or for a whole transaction. */
export class LibsqlConnection implements Connection {
  readonly #client: LibsqlApi;
  readonly #storage: Storage;
  readonly #rows: ExactRows;
  readonly #onRelease: () => void;
  #transaction: LibsqlTransaction | undefined;
  /** `query_only` was turned on for the transaction, and must be turned off again. */
  #readOnly = false;

  constructor(
    client: LibsqlApi,
    storage: Storage,
    rows: ExactRows,
    onRelease: () => void,
  ) {
    this.#client = client;
    this.#storage = storage;
    this.#rows = rows;
    this.#onRelease = onRelease;
  }

  async run(statement: Statement, values: unknown[]): Promise<Result> {
    const verb = firstWord(statement.sql);
    const isFile = this.#storage === "file";
    if (isFile && verb === "explain")
      throw new UnsupportedError(
        "explain is refused on a local libSQL file, since the client would keep the file locked afterwards. Run it through better-sqlite3 or node:sqlite.",
      );
    if (this.#transaction || !isFile || OUTSIDE_TRANSACTIONS.test(verb))
      return await this.#execute(
        this.#transaction ?? this.#client,
        statement,
        values,
      );
    const transaction = await beginOnFile(
      this.#client,
      statement.reads || verb === "select",
    );
    try {
      const result = await this.#execute(transaction, statement, values);
      await commitOnFile(transaction);
      return result;
    } finally {
      closeTransaction(transaction);
    }
  }

  async #execute(
    executor: LibsqlExecutor,
    statement: Statement,
    values: unknown[],
  ): Promise<Result> {
    try {
      const exact = await this.#rows.rewrite(statement, async (sql) =>
        columnsOf(await executor.execute({ sql, args: [] })),
      );
      const result = await executor.execute({
        sql: exact.text.fill((index, placeholder) =>
          isInfinite(values[index])
            ? castFromText(placeholder, values[index])
            : placeholder,
        ),
        args: values.map((value) =>
          isInfinite(value) ? numberText(value) : value,
        ),
      });
      return result.columns.length > 0
        ? exactResult(
            statement,
            exact,
            result.rows,
            exact.columns ?? columnsOf(result),
          )
        : {
            rows: [],
            count: result.rowsAffected,
            insertId: await this.#insertId(executor, result),
          };
    } catch (error) {
      throw withLimitNamed(error, "libSQL");
    }
  }

  /** A local client rounds a large id. Nothing has run on its connection since the insert. */
  async #insertId(
    executor: LibsqlExecutor,
    { lastInsertRowid }: LibsqlResult,
  ): Promise<bigint | undefined> {
    if (
      this.#storage === "server" ||
      Number.isSafeInteger(Number(lastInsertRowid ?? 0))
    )
      return lastInsertRowid;
    const { rows } = await executor.execute({
      sql: "select cast(last_insert_rowid() as text)",
      args: [],
    });
    return BigInt(rows[0]![0] as string);
  }

  open(): Promise<Cursor> {
    return Promise.reject(new UnsupportedError("libSQL has no cursors."));
  }

  async begin({ readOnly = false }: BeginOptions): Promise<void> {
    this.#transaction = await (this.#storage === "file"
      ? beginOnFile(this.#client, readOnly)
      : this.#client.transaction(readOnly ? "read" : "write"));
    // Only a server enforces the mode.
    if (!readOnly || this.#storage === "server") return;
    const { rows } = await this.#command("pragma query_only");
    this.#readOnly = !Number(rows[0]![0]);
    await this.#command("pragma query_only = on");
  }

  #command(sql: string): Promise<LibsqlResult> {
    return this.#transaction!.execute({ sql, args: [] });
  }

  async end(command: "commit" | "rollback"): Promise<void> {
    const transaction = this.#transaction;
    if (!transaction) return;
    if (this.#readOnly && !transaction.closed)
      await this.#command("pragma query_only = off");
    this.#readOnly = false;
    if (command === "commit")
      await (this.#storage === "file"
        ? commitOnFile(transaction)
        : transaction.commit());
    // Some errors roll back by themselves.
    else if (!transaction.closed) await transaction.rollback();
    this.#giveBack();
  }

  #giveBack(): void {
    const transaction = this.#transaction;
    this.#transaction = undefined;
    if (transaction) closeTransaction(transaction);
  }

  async inCallersTransaction(): Promise<boolean> {
    return false;
  }

  async enterSavepoint(): Promise<void> {}

  async leaveSavepoint(): Promise<void> {}

  async statusAfterError(): Promise<TransactionStatus> {
    return this.#transaction?.closed === false ? "usable" : "rolledBack";
  }

  release(): void {
    try {
      this.#giveBack();
    } finally {
      this.#onRelease();
    }
  }
}
