import type { Connection, Submittable } from "pg";
import type { RowReading } from "./cell-readers.js";
import type { Reply } from "./connection.js";
import { int32At, type RowSink, type RowTap } from "./pg-row-tap.js";

const NO_FIELDS: Reply["fields"] = [];

/** A tag such as `UPDATE 3` ends in the number of rows. */
export function rowCountOf(tag: string): number {
  return Number(tag.slice(tag.lastIndexOf(" ") + 1)) || 0;
}

/**
 * Runs a statement that is prepared already, through pg's interface for custom queries. pg's own
 * would have the server describe the result each time, which takes a fifth of a lookup's time.
 * Its properties are named as pg and tracers expect.
 */
export class PgExecution implements Submittable {
  readonly text: string;
  readonly values: unknown[];
  callback: (error: Error | null, reply?: Reply) => void;
  readonly #name: string;
  readonly #rows: unknown[][] = [];
  #tag = "";

  /** Each of the `values` must be text or null. */
  constructor(
    name: string,
    text: string,
    values: unknown[],
    callback: PgExecution["callback"],
  ) {
    this.#name = name;
    this.text = text;
    this.values = values;
    this.callback = callback;
  }

  submit(connection: Connection): void {
    // One packet for all three messages. Some runtimes' sockets cannot cork.
    connection.stream.cork?.();
    connection.bind(
      { statement: this.#name, values: this.values as string[] },
      false,
    );
    connection.execute(null, false);
    connection.sync();
    connection.stream.uncork?.();
  }

  handleDataRow({ fields }: { fields: unknown[] }): void {
    this.#rows.push(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.#tag = text;
  }

  handleError(error: Error): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback(null, this.reply(rowCountOf(this.#tag)));
  }

  protected reply(rowCount: number): Reply {
    return { rows: this.#rows, rowCount, fields: NO_FIELDS };
  }
}

/** An execution that builds the caller's rows from the bytes that a tap hands it. */
export class PgBuildingExecution extends PgExecution implements RowSink {
  readonly #tap: RowTap;
  readonly #reading: RowReading;
  readonly #started: number;
  readonly #built: Record<string, unknown>[] = [];

  constructor(
    tap: RowTap,
    reading: RowReading,
    name: string,
    text: string,
    values: unknown[],
    callback: PgExecution["callback"],
  ) {
    super(name, text, values, callback);
    this.#tap = tap;
    this.#reading = reading;
    this.#started = reading.start();
  }

  override submit(connection: Connection): void {
    super.submit(connection);
    this.#tap.sink = this;
  }

  takeRow(bytes: Buffer, start: number): void {
    const { names, readers } = this.#reading;
    const row: Record<string, unknown> = {};
    for (let index = 0, at = start; index < names.length; index++) {
      const length = int32At(bytes, at);
      const from = at + 4;
      const read = readers[index];
      at = length < 0 ? from : from + length;
      row[names[index]!] =
        length < 0
          ? null
          : read
            ? read(bytes, from, at)
            : bytes.toString(undefined, from, at);
    }
    this.#built.push(row);
  }

  #leaveTap(): void {
    if (this.#tap.sink === this) this.#tap.sink = undefined;
  }

  override handleError(error: Error): void {
    this.#leaveTap();
    super.handleError(error);
  }

  override handleReadyForQuery(): void {
    this.#leaveTap();
    super.handleReadyForQuery();
  }

  protected override reply(rowCount: number): Reply {
    const built = this.#reading.built(this.#built, this.#started);
    return { rows: [], built, rowCount, fields: NO_FIELDS };
  }
}
