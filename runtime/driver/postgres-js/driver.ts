import { shared } from "../../copies.js";
import { DEFAULT_CONNECT_TIMEOUT } from "../../options/client-options.js";
import {
  ALL_CAPABILITIES,
  type Connection,
  type Driver,
  type DriverSettings,
  type Statement,
} from "../driver.js";
import { type Lease, PostgresJsConnection } from "./connection.js";
import { classify } from "./errors.js";
import { isBarePool, type Sql } from "./library.js";
import { PipelineLock } from "./pipeline-lock.js";
import { Source } from "./source.js";

/** The most reads in one connection's pipeline. */
const PIPELINE_DEPTH = 16;

/** What all clients on one `sql` share. */
const known = new WeakMap<Sql, [Source, idle: PostgresJsConnection[]]>();
const locks = shared(
  "postgres.js locks",
  () => new WeakMap<Sql, PipelineLock>(),
);

function lockFor({ sql, pool }: Source): PipelineLock {
  if (!locks.has(sql)) {
    const { max = 1, max_pipeline: depth = 1 } = pool?.options ?? {};
    // Only release 4 picks the connection that will be done soonest.
    const pipelines = pool !== undefined && "stats" in pool;
    locks.set(
      sql,
      new PipelineLock(max, pipelines ? Math.min(depth, PIPELINE_DEPTH) : 1),
    );
  }
  return locks.get(sql)!;
}

export function createDriver(sql: Sql, settings: DriverSettings): Driver {
  if (!known.has(sql)) known.set(sql, [new Source(sql), []]);
  const [source, idle] = known.get(sql)!;
  const lock = lockFor(source);
  const prepares = settings.prepare ?? true;
  const patience = settings.connectTimeout ?? DEFAULT_CONNECT_TIMEOUT;

  const pipelined = (read: Statement | undefined): string | undefined =>
    read && source.mayPipeline(read) ? read.sql : undefined;

  function leaseOf(
    connection: PostgresJsConnection,
    text: string | undefined,
  ): Lease {
    const end = (): void => {
      idle.push(connection);
      lock.unlock(text);
    };
    return { prepares, patience, end };
  }

  function tryAcquire(read?: Statement): Connection | undefined {
    const text = pipelined(read);
    if (!source.findings || !lock.tryLock(text)) return undefined;
    const connection = idle.pop() ?? new PostgresJsConnection(source);
    connection.start(leaseOf(connection, text));
    return connection;
  }

  async function acquire(read?: Statement): Promise<Connection> {
    const text = pipelined(read);
    await lock.lock(text, patience);
    const connection = idle.pop() ?? new PostgresJsConnection(source);
    const lease = leaseOf(connection, text);
    try {
      const found = source.findings ?? (await connection.find(lease));
      source.findings ??= found;
      connection.start(lease);
      return connection;
    } catch (error) {
      lease.end();
      throw error;
    }
  }

  return {
    name: "postgres.js",
    capabilities: ALL_CAPABILITIES,
    single: !source.pool,
    borrowed: true,
    treatsCallersAlike: isBarePool(sql) && sql.options.max > 1,
    insertReturning: true,
    acquire,
    tryAcquire,
    classify,
    close: () => Promise.resolve(),
  };
}
