/** Where transactions and single reads get their Spanner session. */
import type {
  Database,
  protos,
  Session,
  Snapshot,
  Transaction,
} from "@google-cloud/spanner";
import { noteServerTime } from "../../dialect/spanner/clock.js";
import type { SqlRequest } from "./requests.js";
import { ResultReader } from "./result-reader.js";

/** How old the rows of a read-only transaction are, in the client's words. */
export type Bounds = NonNullable<Parameters<Session["snapshot"]>[0]>;

export interface Sessions {
  /** One that has not begun. */
  transaction(): Promise<Transaction>;
  /** One that has begun. */
  snapshot(bounds: Bounds): Promise<Snapshot>;
  /** Starts a query outside any transaction. */
  query(request: SqlRequest): Promise<ResultReader>;
  close(): Promise<void>;
}

/** Writes that look a row up first rely on it, whatever default the caller's client has. */
const SERIALIZABLE = 1;

function clientSessions(database: Database): Sessions {
  return {
    transaction: async () =>
      (await database.getTransaction({ isolationLevel: SERIALIZABLE }))[0],
    snapshot: async (bounds) => (await database.getSnapshot(bounds))[0],
    query: async (request) =>
      new ResultReader(request, (sent) => database.runStream(sent)),
    close: () => Promise.resolve(),
  };
}

/** A server forgets a session after an hour without use. */
const LONGEST_IDLE = 30 * 60_000;

/** For a server without multiplexed sessions, such as an older emulator. The client would run all transactions on one session, where each ends the one before. */
class OwnSessions implements Sessions {
  readonly #database: Database;
  readonly #idle: { session: Session; since: number }[] = [];

  constructor(database: Database, first: Session) {
    this.#database = database;
    this.#idle.push({ session: first, since: Date.now() });
  }

  /** The session is free again once what `start` makes of it has ended. */
  async #lend<T extends Snapshot>(start: (session: Session) => T): Promise<T> {
    const idle = this.#idle.pop();
    const session =
      idle && Date.now() - idle.since < LONGEST_IDLE
        ? idle.session
        : (await this.#database.createSession({}))[0];
    const started = start(session);
    started.once("end", () => this.#idle.push({ session, since: Date.now() }));
    return started;
  }

  transaction(): Promise<Transaction> {
    return this.#lend((session) => session.transaction());
  }

  async snapshot(bounds: Bounds): Promise<Snapshot> {
    return await begun(await this.#lend((session) => session.snapshot(bounds)));
  }

  async query(request: SqlRequest): Promise<ResultReader> {
    const snapshot = await this.#lend((session) => session.snapshot());
    return new ResultReader(
      request,
      (sent) => snapshot.runStream(sent),
      () => snapshot.end(),
    );
  }

  async close(): Promise<void> {
    await Promise.allSettled(
      this.#idle.splice(0).map(({ session }) => session.delete()),
    );
  }
}

/** Begins a transaction, or gives its session back. */
export async function begun<T extends Snapshot>(transaction: T): Promise<T> {
  try {
    await transaction.begin();
    return transaction;
  } catch (error) {
    transaction.end();
    throw error;
  }
}

/** The client's own sessions, unless it takes for multiplexed what the server does not multiplex. */
export async function sessionsOf(
  database: Database,
  timeout: number,
): Promise<Sessions> {
  const [session] = await database.createSession({
    multiplexed: true,
    gaxOptions: { timeout },
  });
  const { multiplexed, createTime } =
    session.metadata as protos.google.spanner.v1.ISession;
  if (createTime)
    noteServerTime(
      Number(createTime.seconds) * 1000 + (createTime.nanos ?? 0) / 1e6,
    );
  return multiplexed || !database.isMuxEnabledForRW_
    ? clientSessions(database)
    : new OwnSessions(database, session);
}
