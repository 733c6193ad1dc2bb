/** Writes that store the time of their commit, which they cannot return. */
import type { Values } from "../compiler/insert.js";
import { decoderOf } from "../compiler/row-mapper.js";
import { shared } from "../copies.js";
import { isCommitTime } from "../query/key-match.js";
import { withRun } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Column } from "../schema/table.js";
import { inBatches } from "./insert-batches.js";
import type { WriteResult } from "./run-write.js";
import { atomically } from "./transact.js";

/** The columns of a returned row that a write gives the time of its commit. `valueOf` gives a checked value. */
export function pendingColumns(
  state: QueryState,
  valueOf: (column: Column) => unknown,
): Column[] {
  return state.table.visible.filter(
    (column) =>
      column.spec.commitTimestamp &&
      isCommitTime(state, column, valueOf(column)),
  );
}

const stamped = shared("stamped transactions", () => new WeakSet<object>());

/** Whether the open transaction has returned a row that waits for the time of its commit. */
export function awaitsCommitTime({ context }: QueryState): boolean {
  const transaction = context.session.openTransaction;
  return transaction !== undefined && stamped.has(transaction);
}

/** Runs a write without reading the `pending` columns, and fills them in its rows once it has committed. */
export function withCommitTime(
  state: QueryState,
  pending: readonly Column[],
  write: (state: QueryState) => Promise<WriteResult>,
): Promise<WriteResult> {
  if (pending.length === 0) return write(state);
  const unread = pending.map(({ property }) => property);
  return atomically(state, async (inner) => {
    const { dialect, session } = inner.context;
    const transaction = session.transaction!;
    stamped.add(session.openTransaction!);
    const written = await write(withRun(inner, { unread }));
    const fill = (): void => {
      const wire = transaction.commitTime ?? dialect.pendingCommitTime;
      for (const row of written.rows)
        for (const { property, type } of pending)
          row[property] = decoderOf(dialect, type)!(wire as never);
    };
    fill();
    await session.afterCommit(fill);
    return written;
  });
}

/** Inserts rows in order. Those that give the commit's time to the same columns go together. */
export function insertWithCommitTimes(
  state: QueryState,
  rows: readonly Values[],
  insert: (state: QueryState, rows: readonly Values[]) => Promise<WriteResult>,
): Promise<WriteResult> {
  const runs: { pending: Column[]; name: string; rows: Values[] }[] = [];
  for (const row of rows) {
    const pending = pendingColumns(state, ({ index }) => row[index]);
    const name = pending.map(({ index }) => index).join();
    if (runs.at(-1)?.name !== name) runs.push({ pending, name, rows: [] });
    runs.at(-1)!.rows.push(row);
  }
  return inBatches(state, runs, true, (inner, run) =>
    withCommitTime(inner, run.pending, (own) => insert(own, run.rows)),
  );
}
