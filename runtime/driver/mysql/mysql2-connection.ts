import type { Socket } from "node:net";
import { LRUCache } from "lru-cache";
import type {
  FieldPacket,
  PoolConnection,
  QueryOptions,
  ResultSetHeader,
  TypeCast,
} from "mysql2";
import { resultKind } from "../../dialect/mysql/catalog.js";
import { GET_LOCK, RELEASE_LOCK } from "../../dialect/mysql/named-lock.js";
import {
  InvalidInputError,
  TransactionError,
  UnsupportedError,
} from "../../errors.js";
import type { BeginOptions } from "../../options/run-options.js";
import {
  type Connection,
  type Cursor,
  plainStatement,
  type Result,
  type Statement,
  type TransactionStatus,
} from "../driver.js";
import { rewriteLongLists } from "./long-lists.js";
import { parseRowsOf, streamRowsOf } from "./mysql2-old-releases.js";
import { RowBuilder } from "./mysql2-row-builder.js";
import { liftRecursionLimit, searchesTree } from "./recursion-limit.js";
import type { SessionSettings } from "./session-settings.js";
import {
  lackedSortMemory,
  LARGER_BUFFERS,
  raiseSortLimits,
  RESTORE_SORT_LIMITS,
} from "./sort-settings.js";

/** The server's cap, 16,382 by default, is shared by all of its clients. */
const MAX_PREPARED = 100;
const STREAM_ROWS = 256;
const IN_TRANSACTION_FLAG = 1;
const AUTOCOMMIT_FLAG = 2;
const CHANGES_NOTHING = /^[\s(]*(?:select|savepoint|release|rollback)\b/i;

/** The options of a pool that qsgen opens. On the caller's pool, they go with each statement. */
export const READING = {
  rowsAsArray: true,
  nestTables: false,
  namedPlaceholders: false,
  supportBigNumbers: true,
  bigNumberStrings: true,
  dateStrings: true,
  decimalNumbers: false,
  jsonStrings: true,
};

/** For pools with a `typeCast` of their own, and releases of mysql2 that take some options from the pool alone. */
const unconverted: TypeCast = (field, next) => {
  if (field.type === "GEOMETRY") return field.buffer();
  return field.type === "JSON" ||
    field.type === "NEWDECIMAL" ||
    field.extendedFormat === "json"
    ? field.string("utf8")
    : next();
};

export type DriverConnection = PoolConnection & {
  stream: Socket;
  /** The flags of the last reply without rows. Older releases of mysql2 do not keep them. */
  serverStatus?: number;
  /** How the text of errors and of columns' names is decoded. */
  clientEncoding?: string | undefined;
  /** The command that is running. */
  _command?: unknown;
};

/** The settings that hold while a connection is leased. */
export interface Lease {
  /** Put before each statement. */
  readonly prefix: string;
  /** The pool or connection is the caller's. */
  readonly borrowed: boolean;
  /** Others use the connection between the reads of a cursor, which an open result would block. */
  readonly buffersStreams?: boolean;
  /** A transaction is open, and it is unclear whether anybody will commit it. */
  readonly refusesWrites?: boolean;
  end(broken: boolean): void;
}

function resultOf(
  reply: unknown,
  fields: FieldPacket[] | undefined,
  describe: boolean | undefined,
): Result {
  // A procedure that selects gives a list of results, and a list of fields for each.
  const [first] = (fields ?? []) as unknown[];
  if (Array.isArray(first))
    return resultOf((reply as unknown[])[0], first as FieldPacket[], describe);
  if (Array.isArray(reply)) {
    return {
      rows: reply,
      count: reply.length,
      columns: describe
        ? fields?.map((field) => ({
            name: field.name,
            type: { kind: resultKind(field) },
          }))
        : undefined,
    };
  }
  const { affectedRows, insertId, info } = reply as ResultSetHeader;
  // Without the FOUND_ROWS flag, `affectedRows` leaves out the rows that an update did not change.
  const matched = /^Rows matched: (\d+)/.exec(info ?? "")?.[1];
  return {
    rows: [],
    count: Number(matched ?? affectedRows),
    insertId:
      Number(insertId) < 0 ? BigInt.asUintN(64, BigInt(insertId)) : insertId,
  };
}

/** A connection of mysql2. It lives as long as the driver's, through many leases. */
export class MysqlConnection implements Connection {
  lease!: Lease;
  session!: SessionSettings;
  readonly #connection: DriverConnection;
  readonly #prepared: LRUCache<string, true>;
  #inTransaction = false;
  #spoiled = false;
  #cursor: Cursor | undefined;
  /** The values that name the locks of the open transaction. */
  readonly #locks: unknown[][] = [];

  constructor(connection: DriverConnection) {
    this.#connection = connection;
    this.#prepared = new LRUCache({
      max: MAX_PREPARED,
      // mysql2 files a statement under its options too.
      dispose(_, sql) {
        connection.unprepare(sql);
        connection.unprepare({ ...READING, sql } as never);
      },
    });
    // The pool listens only for the first error, and an error with no listener ends the process.
    connection.on("error", () => {});
  }

  /** mysql2 3.25 both began to keep `serverStatus` and mended the last of its wrong values. */
  get #isOldRelease(): boolean {
    return this.#connection.serverStatus === undefined;
  }

  /** Runs fixed text, unprepared. */
  command(sql: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#connection.query(
        { ...READING, sql, typeCast: unconverted },
        (error, reply) => (error ? reject(error) : resolve(reply)),
      );
    });
  }

  /** The bare SQL where the pool's own options serve, since mysql2 is slow to merge others in. */
  #request(statement: Statement): QueryOptions {
    const { prefix } = this.lease;
    const sql =
      (prefix && statement.keepsZero
        ? this.session.prefixKeepingZero()
        : prefix) + statement.sql;
    if (!this.#prepared.get(sql)) this.#prepared.set(sql, true);
    if (!this.lease.borrowed && !statement.describe) return sql as never;
    const casts =
      statement.describe ||
      (this.lease.borrowed &&
        (statement.wide ||
          typeof this.#connection.config.typeCast === "function"));
    return {
      ...READING,
      sql,
      typeCast: casts ? unconverted : true,
    } as QueryOptions;
  }

  #requireIdle(): void {
    if (this.#cursor)
      throw new UnsupportedError(
        "MySQL runs nothing else in a transaction while a stream is open. Use batches().",
      );
  }

  /** Fits a statement to the server. What that changes in the session is undone by the commands added to `undo`. */
  async #fit(
    statement: Statement,
    given: unknown[],
    undo: string[],
    sortBuffer?: number,
  ): Promise<[Statement, unknown[]]> {
    const { server } = this.session;
    const { sql, values, variables } = rewriteLongLists(
      statement.sql,
      given,
      server,
    );
    server.check(sql, values);
    if (statement.sort ?? sortBuffer) {
      await this.command(raiseSortLimits(statement.sort, sortBuffer));
      undo.push(RESTORE_SORT_LIMITS);
    }
    if (statement.keepsZero && !this.lease.prefix) {
      const [apply, restore] = this.session.keepingZero();
      await this.command(apply);
      undo.push(restore);
    }
    if (searchesTree(sql)) {
      const [apply, restore] = liftRecursionLimit(server.mariadb);
      await this.command(apply);
      undo.push(restore);
    }
    if (variables.size > 0)
      undo.push(`set ${[...variables.keys()].join(" = null, ")} = null`);
    for (const [name, document] of variables) {
      server.check("", [document]);
      await this.#execute(plainStatement(`set ${name} = ?`), [document]);
    }
    return [{ ...statement, sql }, values];
  }

  /** A connection that keeps what was changed must not go back to its pool. */
  async #undo(commands: readonly string[]): Promise<void> {
    for (const command of commands)
      await this.command(command).catch(() => (this.#spoiled = true));
  }

  async #runFitted(
    statement: Statement,
    values: unknown[],
    sortBuffer?: number,
  ): Promise<Result> {
    this.#requireIdle();
    const undo: string[] = [];
    try {
      return await this.#execute(
        ...(await this.#fit(statement, values, undo, sortBuffer)),
      );
    } finally {
      await this.#undo(undo);
    }
  }

  async run(statement: Statement, values: unknown[]): Promise<Result> {
    if (
      this.lease.refusesWrites &&
      !statement.reads &&
      !CHANGES_NOTHING.test(statement.sql)
    )
      throw new TransactionError(
        "The connection has autocommit off and a transaction open, and qsgen cannot tell whether you will commit it, so nothing was written. Run `set autocommit = 1` when you connect, and open transactions with `begin`.",
      );
    if (statement.sql === GET_LOCK) this.#locks.push(values);
    for (let attempt = 0, sortBuffer; ; attempt++) {
      const isPlain =
        !statement.sort &&
        !statement.keepsZero &&
        !sortBuffer &&
        this.session.server.takes(statement.sql, values);
      try {
        return await (isPlain
          ? this.#execute(statement, values)
          : this.#runFitted(statement, values, sortBuffer));
      } catch (error) {
        sortBuffer = LARGER_BUFFERS[attempt];
        if (!sortBuffer || !lackedSortMemory(error, statement))
          throw this.session.server.explained(error);
      }
    }
  }

  #execute(statement: Statement, values: unknown[]): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#requireIdle();
      // Savepoints cannot be prepared on MySQL.
      if (!statement.table && !statement.describe && values.length === 0) {
        this.command(statement.sql).then(
          (reply) => resolve(resultOf(reply, undefined, false)),
          reject,
        );
        return;
      }
      let builder: RowBuilder | undefined = undefined;
      const execution = this.#connection.execute(
        this.#request(statement),
        values as never,
        (error, reply, fields) => {
          if (error) return reject(error);
          const built = builder?.built(reply as unknown[]);
          resolve(
            built
              ? { rows: [], count: built.rows.length, built }
              : resultOf(reply, fields, statement.describe),
          );
        },
      );
      if (this.#isOldRelease) parseRowsOf(execution);
      // The caller's pool may be of any release of mysql2.
      else if (statement.layout && !this.lease.borrowed)
        builder = new RowBuilder(execution, statement.layout);
    });
  }

  async #openBuffered(
    statement: Statement,
    values: unknown[],
  ): Promise<Cursor> {
    const { rows, columns } = await this.run(statement, values);
    let position = 0;
    return {
      async read(size) {
        const chunk = rows.slice(position, (position += size));
        return { rows: chunk, count: chunk.length, columns };
      },
      async close() {},
    };
  }

  async open(statement: Statement, values: unknown[]): Promise<Cursor> {
    if (this.lease.buffersStreams)
      return await this.#openBuffered(statement, values);
    this.#requireIdle();
    const undo: string[] = [];
    const [fitted, bound] = await this.#fit(statement, values, undo).catch(
      async (error: unknown) => {
        await this.#undo(undo);
        throw error;
      },
    );
    const inTransaction =
      this.#inTransaction || (await this.inCallersTransaction());
    const connection = this.#connection;
    const command = connection.execute(this.#request(fitted), bound as never);
    const stream = this.#isOldRelease
      ? streamRowsOf(command, connection, STREAM_ROWS)
      : command.stream({ highWaterMark: STREAM_ROWS });
    stream.on("error", () => {});
    let fields: FieldPacket[] | undefined;
    let finished = false;
    let onLoss: (error: Error) => void;
    const ended = new Promise<void>((resolve) => {
      // mysql2 reports a lost connection to the connection alone, never to a running stream.
      onLoss = (error) => void (stream.destroy(error), resolve());
      connection.on("error", onLoss);
      command
        .on("fields", (given) => (fields = given as unknown as FieldPacket[]))
        .on("error", () => {})
        .on("end", resolve);
    }).then(() => void (finished = true));
    const rows = stream[Symbol.asyncIterator]();

    const read = async (size: number): Promise<Result> => {
      const chunk: unknown[] = [];
      for (let next; chunk.length < size && !(next = await rows.next()).done;)
        chunk.push(next.value);
      return resultOf(chunk, fields, statement.describe);
    };
    const close = async (): Promise<void> => {
      if (this.#cursor !== cursor) return;
      stream.destroy();
      // The server sends all remaining rows. Wait for them only in a transaction; otherwise drop the connection.
      if (inTransaction) await ended;
      else this.#spoiled = !finished;
      connection.off("error", onLoss);
      if (!this.#spoiled) await this.#undo(undo);
      this.#cursor = undefined;
    };
    const cursor = { read, close };
    return (this.#cursor = cursor);
  }

  async begin({ isolation, readOnly }: BeginOptions): Promise<void> {
    if (isolation)
      await this.command(`set transaction isolation level ${isolation}`);
    await this.command(
      readOnly ? "start transaction read only" : "start transaction",
    );
    this.#inTransaction = true;
  }

  /** If it fails, closing the connection frees the locks. */
  async #unlock(): Promise<void> {
    for (const values of this.#locks.splice(0))
      await this.#execute(plainStatement(RELEASE_LOCK), values).catch(
        () => (this.#spoiled = true),
      );
  }

  async end(command: "commit" | "rollback"): Promise<void> {
    await this.#cursor?.close();
    await this.command(command + this.session.plainEnd);
    this.#inTransaction = false;
    await this.#unlock();
  }

  /** Asks the server for the state of the session. */
  async status(): Promise<{ autocommit: boolean; inTransaction: boolean }> {
    const { serverStatus } = (await this.command("do 0")) as ResultSetHeader;
    return {
      autocommit: (serverStatus & AUTOCOMMIT_FLAG) !== 0,
      inTransaction: (serverStatus & IN_TRANSACTION_FLAG) !== 0,
    };
  }

  /** Whether autocommit is on, as far as is known without asking. */
  autocommits(): boolean {
    const { serverStatus } = this.#connection;
    return serverStatus === undefined
      ? this.session.autocommit
      : (serverStatus & AUTOCOMMIT_FLAG) !== 0;
  }

  /** With autocommit off, the next statement is part of a transaction even if none has begun. */
  async inCallersTransaction(): Promise<boolean> {
    if (!this.lease.borrowed) return false;
    const { serverStatus = 0, _command: running } = this.#connection;
    const flags = serverStatus & (AUTOCOMMIT_FLAG | IN_TRANSACTION_FLAG);
    if (flags === AUTOCOMMIT_FLAG && !running) return false;
    const { autocommit, inTransaction } = await this.status();
    return inTransaction || !autocommit;
  }

  async enterSavepoint({ isolation, readOnly }: BeginOptions): Promise<void> {
    if (isolation || readOnly)
      throw new InvalidInputError(
        "The connection is in a transaction of your own, within which MySQL takes neither isolation nor readOnly.",
      );
    this.#inTransaction = true;
  }

  async leaveSavepoint(): Promise<void> {
    await this.#cursor?.close();
    this.#inTransaction = false;
    await this.#unlock();
  }

  /** After a deadlock the server has rolled back, and would commit each later statement by itself. */
  async statusAfterError(): Promise<TransactionStatus> {
    if (this.#cursor) return "usable";
    return (await this.status()).inTransaction ? "usable" : "rolledBack";
  }

  /** From a connection of its own, since the pool may have none free. */
  cancel(): Promise<void> {
    const { config, threadId, stream, constructor } = this.#connection;
    const pooled = "_pool" in this.#connection;
    const Unpooled = (
      pooled ? Object.getPrototypeOf(constructor) : constructor
    ) as new (options: { config: unknown }) => DriverConnection;
    return new Promise((resolve) => {
      const killer = new Unpooled({ config }).on("error", () => {});
      killer.query(
        { sql: `kill query ${Number(threadId)}`, timeout: 5000 },
        (error) => {
          // If the server cannot be asked, dropping the connection is the only way left to stop waiting.
          if (error) stream.destroy();
          if (error) killer.destroy();
          else killer.end();
          resolve();
        },
      );
    });
  }

  release(broken = false): void {
    this.lease.end(broken || this.#spoiled || this.#inTransaction);
  }
}
