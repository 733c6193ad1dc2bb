import { randomBytes } from "node:crypto";
import { connect } from "node:net";
import { LRUCache } from "lru-cache";
import type { Client, CustomTypesConfig, QueryArrayConfig } from "pg";
import { UnsupportedError } from "../../errors.js";
import type { Statement } from "../driver.js";
import { readingOf } from "./cell-readers.js";
import { PostgresConnection, type Reply, type Sequence } from "./connection.js";
import { PgBuildingExecution, PgExecution } from "./pg-execution.js";
import type { Tapped } from "./pg-row-tap.js";
import { PgSequence } from "./pg-sequence.js";
import {
  LONGEST_PREPARED,
  MAX_PREPARED,
  mayBeStale,
  mayHoldSeveral,
} from "./prepared.js";
import { needsOverride, overriding } from "./settings.js";

const CANCEL_REQUEST_CODE = 80877102;
const CANCEL_PATIENCE = 5000;

const asText = (text: string): string => text;
const TEXT_TYPES = {
  getTypeParser: () => asText,
} as unknown as CustomTypesConfig;

let namePrefix: string | undefined;
let lastName = 0;

/**
 * A new name for a prepared statement. It has a random part, since two copies of the runtime may
 * share a pool. Cloudflare Workers give no random values while a module loads.
 */
function nextStatementName(): string {
  namePrefix ??= `qsgen_${randomBytes(3).toString("hex")}_`;
  return namePrefix + ++lastName;
}

/** The parts of a pg client that its types leave out. */
export type PgClient = Client &
  Tapped & {
    processID: number;
    secretKey: number;
    pipeline?: boolean;
    readyForQuery?: boolean;
    connection: {
      parsedStatements?: Record<string, string>;
      submittedNamedStatements?: Record<string, string>;
    };
  };

/** The server's report that a setting has changed. */
interface ParameterStatus {
  parameterName: string;
  parameterValue: string;
}

/** A connection of the pg driver. It lives as long as its client, through many leases. */
export class PgConnection extends PostgresConnection {
  /** Whether this lease may prepare statements. */
  prepares = false;
  /** Ends this lease. */
  onRelease: (broken: boolean) => void = () => {};
  /** Whether `init` must run before the next statement. */
  needsInit = true;
  readonly #client: PgClient;
  readonly #borrowed: boolean;
  /** What the server last said of its transaction: `I` for none. pg-native does not pass it on. */
  #status: string | undefined;
  /** The server is reached directly, and not through a pooler. */
  #direct = false;
  readonly #retired: string[] = [];
  readonly #names = new LRUCache<string, string>({
    max: MAX_PREPARED,
    dispose: (name) => this.#retired.push(name),
  });

  constructor(client: PgClient, borrowed: boolean) {
    super();
    this.#client = client;
    this.#borrowed = borrowed;
    // A pool listens only while a client is idle, and an error with no listener ends the process.
    client.on("error", () => {});
    client.connection?.on("parameterStatus", (change: ParameterStatus) => {
      if (change.parameterName === "TimeZone")
        this.noteZone(change.parameterValue);
    });
    if (borrowed) this.#watchCaller();
  }

  /** Follows what the caller does with the session, from the server's own messages. */
  #watchCaller(): void {
    this.#client.connection
      ?.on("readyForQuery", ({ status }: { status: string }) => {
        this.#status = status;
      })
      .on("commandComplete", ({ text }: { text: string }) => {
        this.needsInit ||=
          text === "SET" || text === "RESET" || text === "DISCARD ALL";
      })
      .on("parameterStatus", (change: ParameterStatus) => {
        const { parameterName: name, parameterValue: value } = change;
        this.needsInit ||= needsOverride(this.overrides, name, value);
      });
  }

  /** Runs before the first statement, and again once the caller may have changed a setting. */
  async init(searchPath?: readonly string[]): Promise<void> {
    // These releases frame a message wrongly when it is sent as `PgExecution` does.
    if (this.#client.connection && "writer" in this.#client.connection)
      throw new UnsupportedError(
        "qsgen needs pg 8.2 or later. Upgrade it, or pass a URL to connect.",
      );
    const { pid, overrides } = await this.inspect(searchPath);
    this.needsInit = false;
    // A pooler makes up the process id that it hands its clients.
    this.#direct = pid === this.#client.processID;
    if (this.#direct && !this.#borrowed) {
      if (overrides.size > 0) await this.query(overriding(overrides, false));
    } else {
      // What was set within a transaction may end with it.
      const earlier = this.#status === "I" ? [] : this.overrides;
      this.overrides = new Map([...earlier, ...overrides]);
    }
  }

  override async inCallersTransaction(): Promise<boolean> {
    if (!this.#borrowed) return false;
    if (this.#status === undefined) return await super.inCallersTransaction();
    // The caller's `begin` or `commit` may still be on its way.
    if (!this.#client.readyForQuery) await this.query("select").catch(() => {});
    return this.#status !== "I";
  }

  protected override querySequence(
    sequence: Sequence,
    inTransaction: boolean,
  ): Promise<Reply> {
    if (this.#client.pipeline || !this.#client.connection)
      return super.querySequence(sequence, inTransaction);
    return new Promise((resolve, reject) => {
      this.#client.query(
        new PgSequence(sequence, (error, reply) =>
          error ? reject(error) : resolve(reply!),
        ),
      );
    });
  }

  protected query(
    text: string,
    values: unknown[] = [],
    name?: string,
  ): Promise<Reply> {
    const config = {
      name,
      text,
      values,
      queryMode:
        values.length === 0 && mayHoldSeveral(text) ? "extended" : undefined,
      rowMode: "array",
      types: TEXT_TYPES,
    } as QueryArrayConfig;
    return new Promise((resolve, reject) => {
      this.#client.query(config, (error, reply) =>
        error ? reject(error) : resolve(reply),
      );
    });
  }

  protected override send(
    statement: Statement,
    values: unknown[],
  ): Promise<Reply> {
    const { sql } = statement;
    // A statement that a migration made stale cannot be tried again inside a transaction, so none is used there.
    if (
      this.begun ||
      (this.#borrowed && this.#status !== "I") ||
      this.overrides.size > 0 ||
      this.zoneFor(statement) ||
      !this.prepares ||
      !this.#direct ||
      statement.runs++ === 0 ||
      sql.length > LONGEST_PREPARED
    )
      return super.send(statement, values);
    const name = this.#names.get(sql);
    if (name === undefined) return this.#prepare(sql, values);
    return new Promise((resolve, reject) => {
      const settle = (error: Error | null, reply?: Reply): void => {
        if (!error) return resolve(reply!);
        if (!mayBeStale(error)) return reject(error);
        this.#names.delete(sql);
        resolve(this.query(sql, values));
      };
      // In pipeline mode pg takes no custom query.
      if (statement.describe || this.#client.pipeline)
        this.query(sql, values, name).then(
          (reply) => settle(null, reply),
          settle,
        );
      else this.#client.query(this.#execution(statement, name, values, settle));
    });
  }

  #execution(
    { sql, layout }: Statement,
    name: string,
    values: unknown[],
    settle: PgExecution["callback"],
  ): PgExecution {
    const { rowTap } = this.#client;
    const reading = rowTap && readingOf(layout);
    return reading
      ? new PgBuildingExecution(rowTap, reading, name, sql, values, settle)
      : new PgExecution(name, sql, values, settle);
  }

  async #prepare(sql: string, values: unknown[]): Promise<Reply> {
    const name = nextStatementName();
    this.#names.set(sql, name);
    for (const old of this.#retired.splice(0)) {
      // It is not there if its SQL failed to parse, or if the session was reset.
      await this.query(`deallocate ${old}`).catch(() => {});
      const { parsedStatements, submittedNamedStatements } =
        this.#client.connection ?? {};
      delete parsedStatements?.[old];
      delete submittedNamedStatements?.[old];
    }
    return await this.query(sql, values, name);
  }

  /** The protocol's own request, which needs no free connection and passes through poolers. */
  cancel(): Promise<void> {
    const { host, port, processID, secretKey, connection } = this.#client;
    const request = Buffer.alloc(16);
    [request.length, CANCEL_REQUEST_CODE, processID, secretKey].forEach(
      (word, index) => request.writeInt32BE(word, index * 4),
    );
    return new Promise((resolve) => {
      const socket = host.startsWith("/")
        ? connect(`${host}/.s.PGSQL.${port}`)
        : connect(port, host);
      // If the server cannot be asked, dropping the connection is the only way left to stop waiting.
      socket.on("error", () => connection.stream.destroy());
      socket.setTimeout(CANCEL_PATIENCE, () =>
        socket.destroy(new Error("no answer")),
      );
      socket.on("close", () => resolve()).resume();
      socket.write(request);
    });
  }

  release(broken = false): void {
    this.onRelease(broken || this.begun !== undefined);
  }
}
