import type { Connection } from "../driver.js";
import { PostgresConnection, type Reply } from "./connection.js";

/** One session on a PostgreSQL server, as another package reaches it. */
export interface PostgresLink {
  /** Runs SQL with `$1` placeholders. Every value is text or null, both ways, and each row is an array. */
  query(sql: string, values: unknown[]): Promise<Reply>;
  /** Stops the running statement, and resolves once the request cannot hit a later one. */
  cancel?(): Promise<void>;
  /** Ends a caller's turn. A session that is `broken` must be closed. */
  release(broken: boolean): void;
}

class LinkedConnection extends PostgresConnection {
  readonly #link: PostgresLink;

  constructor(link: PostgresLink) {
    super();
    this.#link = link;
  }

  async init(): Promise<this> {
    this.overrides = (await this.inspect()).overrides;
    return this;
  }

  protected query(sql: string, values: unknown[] = []): Promise<Reply> {
    return this.#link.query(sql, values);
  }

  async cancel(): Promise<void> {
    await this.#link.cancel?.();
  }

  release(broken = false): void {
    this.#link.release(broken || this.begun !== undefined);
  }
}

/**
 * Builds transactions, cursors, `$withSettings` and independence of the session's settings on a
 * function that runs SQL. It reads those settings, so call it once for each session of a pool.
 *
 * @example
 * const connection = await postgresConnection({
 *   query: (sql, values) => session.queryText(sql, values),
 *   release: (broken) => pool.giveBack(session, broken),
 * });
 */
export function postgresConnection(link: PostgresLink): Promise<Connection> {
  return new LinkedConnection(link).init();
}
