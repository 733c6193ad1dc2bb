/** Takes one connection out of a pool of postgres.js, for the length of a transaction. */
import { noFreeConnection } from "../driver-errors.js";
import type { Pool, Sql } from "./library.js";

export interface HeldConnection {
  readonly sql: Sql;
  /** Why the connection closed, if it has. Nothing more may then be sent. */
  lost?: Error;
  /** Called once the transaction has ended. */
  release(): void;
}

async function reserve(pool: Pool, mode: string): Promise<HeldConnection> {
  const sql = await pool.reserve();
  const release = (): void => sql.release!();
  try {
    await sql.unsafe(`begin ${mode}`, [], {});
  } catch (error) {
    release();
    throw error;
  }
  return { sql, release };
}

/**
 * In release 3, `reserve` never returns with `fetch_types: false`, and does not tell when its
 * connection closes, after which a query would crash the process or run on its successor. `begin`
 * has neither fault. Its callback never settles, since postgres.js would then end the transaction
 * its own way; the pool takes the connection back when the server says that it has ended.
 */
function begin(pool: Pool, mode: string): Promise<HeldConnection> {
  return new Promise((resolve, reject) => {
    let held: HeldConnection | undefined;
    pool
      .begin(mode, (sql) => {
        resolve((held = { sql, release() {} }));
        return new Promise(() => {});
      })
      .catch((error: Error) => (held ? (held.lost = error) : reject(error)));
  });
}

/** Ends a transaction that nobody will commit. */
export async function abandon(held: HeldConnection): Promise<void> {
  if (!held.lost) await held.sql.unsafe("rollback", [], {}).catch(() => {});
  held.release();
}

/** Begins a transaction in the given `mode`, unless the caller's own use of the pool leaves no connection free in time. */
export function holdConnection(
  pool: Pool,
  mode: string,
  patience: number,
): Promise<HeldConnection> {
  const holding = "stats" in pool ? reserve(pool, mode) : begin(pool, mode);
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(noFreeConnection(patience));
      holding.then(abandon, () => {});
    }, patience);
    holding.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
