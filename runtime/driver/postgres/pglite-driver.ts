import { UnsupportedError } from "../../errors.js";
import type { Settings } from "../../options/client-options.js";
import { ConnectionMutex } from "../connection-mutex.js";
import { PostgresConnection, type Reply, type Sequence } from "./connection.js";

/** A PGlite database, or the object that its `transaction` hands to a callback, which has only `query`. */
export interface Pglite {
  query(sql: string, values: unknown[], options: object): Promise<Reply>;
  readonly parsers?: object;
  isInTransaction?(): boolean;
  transaction?<T>(work: (tx: Pglite) => Promise<T>): Promise<T>;
}

const asText = (text: string): string => text;

/** Answers for any type's OID, so that PGlite converts nothing. */
const EVERY_TYPE = new Proxy({}, { get: () => asText });

export class PgliteConnection extends PostgresConnection {
  readonly #database: Pglite;
  readonly #mutex: ConnectionMutex;
  #initialized = false;
  /** The transaction of the sequence that is running. */
  #transaction: Pglite | undefined;

  constructor(database: Pglite, settings: Settings) {
    super();
    this.shared = true;
    this.#database = database;
    this.#mutex = new ConnectionMutex(database, settings);
  }

  async acquire(): Promise<this> {
    await this.#mutex.lock();
    try {
      if (!this.#initialized) await this.#init();
      return this;
    } catch (error) {
      this.release();
      throw error;
    }
  }

  async #init(): Promise<void> {
    if (
      !this.#database.parsers &&
      (await this.query("select true")).rows[0]![0] !== "t"
    ) {
      throw new UnsupportedError(
        "This release of PGlite converts the values of a transaction itself. Upgrade it, or connect to the database.",
      );
    }
    this.overrides = (await this.inspect()).overrides;
    this.#initialized = true;
  }

  /** A transaction that PGlite reports may be another task's, which a query waits for. */
  override async inCallersTransaction(): Promise<boolean> {
    const database = this.#database;
    if (!database.parsers) return true;
    return (
      database.isInTransaction?.() !== false &&
      (await super.inCallersTransaction())
    );
  }

  /** PGlite's own transaction holds back the caller's queries, which would otherwise run with a statement's settings. */
  protected override async queryInTurn(
    sequence: Sequence,
    inTransaction: boolean,
  ): Promise<Reply> {
    if (inTransaction || !this.#database.transaction)
      return await super.queryInTurn(sequence, inTransaction);
    try {
      return await this.#database.transaction((transaction) => {
        this.#transaction = transaction;
        return super.queryInTurn(sequence, true);
      });
    } finally {
      this.#transaction = undefined;
    }
  }

  protected query(sql: string, values: unknown[] = []): Promise<Reply> {
    const known = this.#database.parsers;
    // Older releases copy the parsers, which a proxy does not survive.
    const parsers = known
      ? Object.fromEntries(Object.keys(known).map((oid) => [oid, asText]))
      : EVERY_TYPE;
    return (this.#transaction ?? this.#database).query(sql, values, {
      rowMode: "array",
      parsers,
      serializers: EVERY_TYPE,
    });
  }

  release(): void {
    this.#mutex.unlock();
  }
}
