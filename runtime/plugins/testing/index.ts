/** `qsgen/runtime/testing`: runs tests in transactions that are rolled back. */
import { contextOf, manualClient } from "../../client/client.js";
import type { Context } from "../../query/context.js";
import type { OpenTransaction } from "../../session/session.js";
import { enclose } from "../../write/transact.js";

/** Any client or transaction. */
interface Beginner<Manual> {
  $begin(): Promise<Manual>;
}

async function beginTest({
  session,
  dialect,
}: Context): Promise<OpenTransaction> {
  const test = await session.begin({});
  test.markAsTest(dialect.errorsAbortTransactions ?? false);
  return test;
}

/**
 * Runs a test in a transaction, and rolls it back whether the test passes or fails. To the code
 * under test, `tx` acts like a client outside any transaction. A client with `ambient` joins it.
 *
 * @example
 * await withRollback(db, async (tx) => {
 *   await tx.tags.create({ name: "gone after the test" });
 * });
 */
export async function withRollback<Manual, Result>(
  db: Beginner<Manual>,
  test: (tx: Manual) => Promise<Result> | Result,
): Promise<Result> {
  const context = contextOf(db);
  const session = await beginTest(context);
  const inner = context.on(session);
  try {
    return await enclose(inner, () => test(inner.client as Manual));
  } finally {
    if (!session.ended) await session.rollback();
  }
}

/**
 * Begins a transaction like that of `withRollback`, for `beforeEach`. End it with `$rollback` in
 * `afterEach`. Until then, every use of a client with `ambient` joins it, wherever it comes from.
 *
 * @example
 * const tx = await beginTestTransaction(db);
 * await tx.tags.create({ name: "gone after the test" });
 * await tx.$rollback();
 */
export async function beginTestTransaction<Manual>(
  db: Beginner<Manual>,
): Promise<Manual> {
  const context = contextOf(db);
  const session = await beginTest(context);
  context.ambient?.pin(session);
  return manualClient(context, session) as Manual;
}
