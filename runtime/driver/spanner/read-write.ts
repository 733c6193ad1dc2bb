/** One read-write transaction, with the inserts that wait for its commit. */
import type { Transaction } from "@google-cloud/spanner";
import { noteServerTime } from "../../dialect/spanner/clock.js";
import { UnsupportedError } from "../../errors.js";
import type { Result, Statement } from "../driver.js";
import { failureOf } from "./errors.js";
import { mutationOf, requestOf, type SqlRequest } from "./requests.js";
import { ResultReader } from "./result-reader.js";

/** The most values that Spanner takes in one commit. Those of indexes count too, which only the server knows. */
const MOST_MUTATIONS = 80_000;

/** Whether the table of one statement has a foreign key to another table, that of `parent`. */
function refersTo({ table }: Statement, { table: parent }: Statement): boolean {
  return (
    table?.spec !== parent?.spec &&
    Object.values(table?.spec.relations ?? {}).some(
      (relation) =>
        relation.kind === "belongsTo" && relation.table === parent?.property,
    )
  );
}

export class ReadWrite {
  /** How many of its statements have changed a row. */
  changes = 0;
  /** After a write has failed, Spanner may refuse all else, and one that was cancelled may have been applied. */
  failed = false;
  readonly #transaction: Transaction;
  readonly #onStart: (reader: ResultReader) => void;
  #held: [Statement, unknown[]][] = [];
  #heldValues = 0;

  /** `onStart` is told of each statement, so that it can be cancelled. */
  constructor(
    transaction: Transaction,
    onStart: (reader: ResultReader) => void,
  ) {
    this.#transaction = transaction;
    this.#onStart = onStart;
  }

  #start(request: SqlRequest): ResultReader {
    const reader = new ResultReader(request, (sent) =>
      this.#transaction.runStream(sent),
    );
    this.#onStart(reader);
    return reader;
  }

  async #send(statement: Statement, values: unknown[]): Promise<Result> {
    try {
      return await this.#start(requestOf(statement.sql, values)).read();
    } catch (error) {
      this.failed = true;
      throw failureOf(error, [statement]);
    }
  }

  /** No statement would see a mutation, so the inserts that were held are sent as SQL before it. */
  async #sendHeld(): Promise<void> {
    this.#heldValues = 0;
    for (const held of this.#held.splice(0)) await this.#send(...held);
  }

  #hold(statement: Statement, values: unknown[]): Result {
    let count = 0;
    for (const { rows, columns } of statement.mutations!) {
      count += rows.length;
      this.#heldValues += rows.length * columns.length;
    }
    if (this.#heldValues > MOST_MUTATIONS) {
      this.failed = true;
      throw new UnsupportedError(
        `Spanner takes at most ${MOST_MUTATIONS} values in one commit, so nothing was stored. Split the rows over several calls.`,
      );
    }
    this.#held.push([statement, values]);
    return { rows: [], count };
  }

  async write(statement: Statement, values: unknown[]): Promise<Result> {
    // The foreign keys of mutations are checked at the commit, which would let a row come before its parent.
    if (
      !statement.mutations ||
      this.#held.some(([earlier]) => refersTo(earlier, statement))
    )
      await this.#sendHeld();
    const result = statement.mutations
      ? this.#hold(statement, values)
      : await this.#send(statement, values);
    if (result.count > 0) this.changes++;
    return result;
  }

  /** The whole result is taken in at once, so that it does not depend on later writes. */
  async query(request: SqlRequest): Promise<ResultReader> {
    await this.#sendHeld();
    const reader = this.#start(request);
    await reader.finish();
    return reader;
  }

  /** Gives the time of the commit, as Spanner's text. */
  async commit(): Promise<string> {
    const held = this.#held.map(([statement]) => statement);
    const transaction = this.#transaction;
    if (held.length > 0)
      transaction.setQueuedMutations(
        held.flatMap(({ mutations }) => mutations!.map(mutationOf)),
      );
    try {
      await transaction.commit();
    } catch (error) {
      throw failureOf(error, held);
    }
    const time = transaction.commitTimestamp!;
    noteServerTime(time.getTime());
    return time.toISOString().replace(/\.?0*Z$/, "Z");
  }

  /** Never fails: Spanner undoes a transaction that is not committed in any case. */
  async rollback(): Promise<void> {
    const transaction = this.#transaction;
    if (!transaction.ended) await transaction.rollback().catch(() => {});
  }
}
