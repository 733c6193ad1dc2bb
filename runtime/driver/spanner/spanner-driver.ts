/** Reaches Spanner through Google's client, which is loaded at the first statement. */
import type { Database } from "@google-cloud/spanner";
import { ConnectionError, UnsupportedError } from "../../errors.js";
import {
  DEFAULT_CONNECT_TIMEOUT,
  type Settings,
} from "../../options/client-options.js";
import { ALL_CAPABILITIES, type Connection, type Driver } from "../driver.js";
import {
  closedError,
  missingDriver,
  noFreeConnection,
} from "../driver-errors.js";
import { Mutex } from "../mutex.js";
import { SpannerConnection } from "./connection.js";
import { classify } from "./errors.js";
import { requestOf } from "./requests.js";
import { type Sessions, sessionsOf } from "./sessions.js";
import { withoutSignalListeners } from "./signal-listeners.js";
import type { SpannerAddress } from "./url.js";

const PACKAGE = "@google-cloud/spanner";

/** A database, and how to close what was opened for it. */
interface Client {
  readonly database: Database;
  close(): Promise<void>;
}

async function loadLibrary(): Promise<typeof import("@google-cloud/spanner")> {
  try {
    return await import("@google-cloud/spanner");
  } catch (cause) {
    throw missingDriver(PACKAGE, cause);
  }
}

async function openClient({
  projectId,
  instanceId,
  databaseId,
}: SpannerAddress): Promise<Client> {
  const library = await withoutSignalListeners(loadLibrary);
  const spanner = new library.Spanner({ projectId });
  const database = spanner.instance(instanceId).database(databaseId);
  // The pool's failures reach the statements that wait for it. Without a listener they would end the process.
  database.on("error", () => {});
  return {
    database,
    async close() {
      await database.close().catch(() => {});
      await spanner.close();
    },
  };
}

/** Both of Spanner's dialects take this. */
const DIALECT =
  "select option_value from information_schema.database_options where option_name = 'database_dialect'";

async function checkedSessions(
  database: Database,
  timeout: number,
): Promise<Sessions> {
  const sessions = await sessionsOf(database, timeout);
  const { rows } = await (await sessions.query(requestOf(DIALECT, []))).read();
  if (rows[0]?.[0] !== "POSTGRESQL") return sessions;
  await sessions.close();
  throw new UnsupportedError(
    "This database has Spanner's PostgreSQL dialect, and qsgen supports only its GoogleSQL dialect.",
  );
}

export class SpannerDriver implements Driver {
  readonly name = PACKAGE;
  readonly capabilities = { ...ALL_CAPABILITIES, staleReads: true };
  readonly single = false;
  readonly insertReturning = true;
  readonly classify = classify;
  readonly borrowed: boolean;
  readonly #open: () => Promise<Client>;
  readonly #patience: number;
  /** One multiplexed session serves any number of statements, so there is a limit only if one is set. */
  readonly #limit: Mutex | undefined;
  /** One for each connection that is held or awaited. It resolves on release. */
  readonly #leases = new Set<Promise<void>>();
  #client: Promise<Client> | undefined;
  #sessions: Promise<Sessions> | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    target: SpannerAddress | Database,
    { poolSize, connectTimeout }: Settings,
  ) {
    this.borrowed = "runStream" in target;
    this.#open = async () =>
      "runStream" in target
        ? { database: target, close: () => Promise.resolve() }
        : await openClient(target);
    this.#patience = connectTimeout ?? DEFAULT_CONNECT_TIMEOUT;
    this.#limit = poolSize === undefined ? undefined : new Mutex(poolSize);
  }

  /** A failure is not kept, so the next statement tries again. */
  #connect(database: Database): Promise<Sessions> {
    return (this.#sessions ??= checkedSessions(database, this.#patience).catch(
      (cause: Error) => {
        this.#sessions = undefined;
        if (cause instanceof UnsupportedError) throw cause;
        throw new ConnectionError(
          `Could not connect to Spanner: ${cause.message}`,
          {
            code: classify(cause).code,
            cause,
          },
        );
      },
    ));
  }

  async acquire(): Promise<Connection> {
    if (this.#closing) throw closedError();
    let done: () => void;
    const lease = new Promise<void>((resolve) => (done = resolve));
    const leave = (): void => {
      this.#leases.delete(lease);
      done();
    };
    this.#leases.add(lease);
    try {
      const { database } = await (this.#client ??= this.#open());
      const sessions = await this.#connect(database);
      await this.#limit?.lock(this.#patience, () =>
        noFreeConnection(this.#patience),
      );
      return new SpannerConnection(database, sessions, () => {
        this.#limit?.unlock();
        leave();
      });
    } catch (error) {
      leave();
      throw error;
    }
  }

  async #close(): Promise<void> {
    await Promise.all(this.#leases);
    await (await this.#sessions)?.close();
    await (await this.#client?.catch(() => undefined))?.close();
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }
}
