/** What `connect` takes. */
import { InvalidInputError } from "../errors.js";
import { checkCount } from "../values/check.js";
import type { AnyHooks } from "./hook-types.js";

/** What a query listener and the `qsgen:query` tracing channel are told. */
export interface QueryEvent {
  readonly sql: string;
  /** Present only with `logValues`, since values are often personal or secret. */
  readonly values?: readonly unknown[];
  /** The table that the statement is mainly about, by its name in the database. */
  readonly table: string | undefined;
  readonly durationMs: number;
  /** The rows returned or, for a write, matched. */
  readonly rowCount: number;
  /** Present if the statement failed. */
  readonly error?: Error;
}

/** The server that a new connection is about to log in to. */
export interface PasswordRequest {
  /** A host, or the path of a socket. */
  readonly host: string;
  readonly port: number;
  readonly user: string | undefined;
  readonly database: string | undefined;
}

/** Gives the password for one new connection. */
export type PasswordFunction = (
  server: PasswordRequest,
) => string | PromiseLike<string>;

/** The options of `connect` that do not depend on the schema. */
export interface ClientOptions<Target> {
  /** Read replicas, used in turn. Writes, locking reads and transactions go to the primary. */
  replicas?: readonly Target[] | undefined;
  /** Gives the password for each new connection that qsgen opens from a URL, for credentials that rotate. */
  password?: PasswordFunction | undefined;
  /** Within a `$transaction` callback, the client itself and all that was made from it use that transaction. */
  ambient?: boolean | undefined;
  /** The most connections to each server that qsgen opens from a URL. The default is 10. */
  poolSize?: number | undefined;
  /** Milliseconds to wait for a connection, new or free. The default is 10,000. */
  connectTimeout?: number | undefined;
  /** Milliseconds after which any statement is cancelled on the server. */
  timeout?: number | undefined;
  /** Called after each statement. */
  onQuery?: ((event: QueryEvent) => void) | undefined;
  /** Gives `onQuery` and the tracing channel the bound values too. */
  logValues?: boolean | undefined;
  /** For development: warns when a relation is read row by row. A function takes the message in place of the console. */
  warnNPlusOne?: boolean | ((message: string) => void) | undefined;
  /** PostgreSQL: `false` never prepares statements by name. Poolers are noticed without it. */
  prepare?: boolean | undefined;
  /** MariaDB: reads inserted rows back as on MySQL, for a proxy that does not pass `returning` on. */
  emulateReturning?: boolean | undefined;
  /**
   * SQLite: a promise that every timestamp is stored in its column's `timestampFormat`, by
   * default `YYYY-MM-DD HH:MM:SS[.SSS]`, in UTC. Comparisons and ordering then use an index.
   */
  uniformTimestamps?: boolean | undefined;
}

/** The options as the runtime sees them. */
export interface Settings extends ClientOptions<unknown> {
  hooks?: Readonly<Record<string, AnyHooks | undefined>> | undefined;
}

export const DEFAULT_CONNECT_TIMEOUT = 10_000;
export const DEFAULT_POOL_SIZE = 10;

/** The longest delay that a timer takes. */
const MAX_DELAY = 2 ** 31 - 1;

export function checkDelay(milliseconds: number, subject: string): number {
  if (checkCount(milliseconds, subject, 1) <= MAX_DELAY) return milliseconds;
  throw new InvalidInputError(`${subject} takes ${MAX_DELAY} ms at most.`);
}
