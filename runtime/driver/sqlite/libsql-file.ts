/**
 * Takes the locks of a local libSQL file. The client never resets a statement that finds the file
 * locked, and its connection then reports writes as done that are never committed. So each lock is
 * taken first by `executeMultiple`, which leaves nothing behind.
 */
import { UnsupportedError } from "../../errors.js";
import { setHolding, untilFree } from "./file-locks.js";
import type { LibsqlApi, LibsqlTransaction, Storage } from "./libsql-types.js";

function succeeds(client: LibsqlApi, sql: string): Promise<boolean> {
  return client.execute({ sql, args: [] }).then(
    () => true,
    () => false,
  );
}

/** The client does not tell, so this tries what it can do. */
export async function storageOf(client: LibsqlApi): Promise<Storage> {
  if (client.protocol !== "file") return "server";
  await client.execute({ sql: "begin", args: [] });
  // An older client gives its connection away to each transaction, and a database in memory with it.
  if (await succeeds(client, "rollback"))
    throw new UnsupportedError(
      "A local libSQL database needs @libsql/client 0.18 or later. Install it with: npm install @libsql/client@latest",
    );
  const transaction = await client.transaction("deferred");
  try {
    if (await succeeds(client, "select 1")) return "file";
  } finally {
    transaction.close();
  }
  return "private";
}

/** Rolls back whatever is left, and gives the connection back. */
export function closeTransaction(transaction: LibsqlTransaction): void {
  try {
    transaction.close();
  } finally {
    setHolding(transaction, false);
  }
}

export function beginOnFile(
  client: LibsqlApi,
  readOnly: boolean,
): Promise<LibsqlTransaction> {
  return untilFree(async () => {
    const transaction = await client.transaction("deferred");
    try {
      await transaction.executeMultiple(
        readOnly
          ? "select 1 from sqlite_schema limit 1"
          : "commit; begin immediate",
      );
    } catch (error) {
      transaction.close();
      throw error;
    }
    setHolding(transaction, true);
    return transaction;
  });
}

export function commitOnFile(transaction: LibsqlTransaction): Promise<void> {
  return untilFree(() => transaction.executeMultiple("commit"));
}
