import type { Connection, Submittable } from "pg";
import type { Reply, Sequence } from "./connection.js";
import { rowCountOf } from "./pg-execution.js";

/**
 * Sends a statement and those around it in one round trip, through pg's interface for custom queries.
 * Outside a transaction the server runs them as one, so a pooler keeps them on one connection.
 * Its properties are named as pg and tracers expect.
 */
export class PgSequence implements Submittable {
  readonly text: string;
  readonly values: unknown[];
  callback: (error: Error | null, reply?: Reply) => void;
  readonly #sequence: Sequence;
  readonly #rows: unknown[][] = [];
  #fields: Reply["fields"] = [];
  #rowCount = 0;
  #completed = 0;

  constructor(sequence: Sequence, callback: PgSequence["callback"]) {
    this.#sequence = sequence;
    this.text = sequence.sql;
    this.values = sequence.values;
    this.callback = callback;
  }

  submit(connection: Connection): void {
    const { before, after } = this.#sequence;
    connection.stream.cork?.();
    const main = { sql: this.text, values: this.values as string[] };
    [...before, main, ...after].forEach(({ sql: text, values = [] }, index) => {
      const isMain = index === before.length;
      connection.parse({ name: "", text, types: [] }, false);
      connection.bind({ values }, false);
      if (isMain) connection.describe({ type: "P" }, false);
      connection.execute(null, false);
    });
    connection.sync();
    connection.stream.uncork?.();
  }

  get #atMain(): boolean {
    return this.#completed === this.#sequence.before.length;
  }

  handleRowDescription({ fields }: Pick<Reply, "fields">): void {
    this.#fields = fields;
  }

  handleDataRow({ fields }: { fields: unknown[] }): void {
    if (this.#atMain) this.#rows.push(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    if (this.#atMain) this.#rowCount = rowCountOf(text);
    this.#completed++;
  }

  handleError(error: Error): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback(null, {
      rows: this.#rows,
      rowCount: this.#rowCount,
      fields: this.#fields,
    });
  }
}
