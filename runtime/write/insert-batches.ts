import type { Values } from "../compiler/insert.js";
import { keyText } from "../query/keys.js";
import { withRun } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Column } from "../schema/table.js";
import { checkCount } from "../values/check.js";
import { batchBytes, sizeOf } from "../values/size.js";
import { inSteps } from "./batchable.js";
import type { WriteResult } from "./run-write.js";
import { atomically } from "./transact.js";

/** Batches of one size share one plan, and larger ones are no quicker. */
const MAX_ROWS = 1000;

/** The state with the caller's own limit on the rows in one statement, if there is one. */
export function withBatchSize(
  state: QueryState,
  batchSize: number | undefined,
): QueryState {
  return batchSize === undefined
    ? state
    : withRun(state, { batchSize: checkCount(batchSize, "batchSize", 1) });
}

function hasSameColumns(
  columns: readonly Column[],
  a: Values,
  b: Values,
): boolean {
  return columns.every(
    ({ index }) => (a[index] === undefined) === (b[index] === undefined),
  );
}

/** Whether only a trigger fills a column. MySQL lets an insert leave it out, but refuses `default` for it. */
function lacksDefault({ spec }: Column): boolean {
  return Boolean(spec.overridden && !spec.nullable);
}

/**
 * Splits rows, in order, into what one statement each can hold. An upsert's
 * batch has one set of columns, so that a column that a row leaves out is not
 * overwritten, and each of its `target` keys once, as PostgreSQL demands.
 */
export async function splitIntoBatches(
  { table, run, context: { dialect, session } }: QueryState,
  rows: readonly Values[],
  target?: readonly Column[],
): Promise<Values[][]> {
  const mostBytes = batchBytes(await session.packetBytes());
  const mixes = dialect.defaultKeyword && !target;
  const alike = mixes ? table.columns.filter(lacksDefault) : table.columns;
  const batches: Values[][] = [];
  let batch: Values[] = [];
  let values = 0;
  let bytes = 0;
  const keys = new Set<string>();
  for (const row of rows) {
    let count = 0;
    let size = 0;
    for (const value of row) {
      if (value !== undefined) count++;
      size += sizeOf(value);
    }
    const keyValues = target?.map(({ index }) => row[index]);
    const key = keyValues?.every(
      (value) => value !== undefined && value !== null,
    )
      ? keyText(keyValues)
      : undefined;
    const fits =
      batch.length > 0 &&
      batch.length < (run?.batchSize ?? MAX_ROWS) &&
      values + count <= dialect.bindLimit &&
      bytes + size <= mostBytes &&
      hasSameColumns(alike, batch[0]!, row) &&
      (count > 0 || dialect.defaultKeyword) &&
      (key === undefined || !keys.has(key));
    if (!fits) {
      batches.push((batch = []));
      values = bytes = 0;
      keys.clear();
    }
    batch.push(row);
    values += count;
    bytes += size;
    if (key !== undefined) keys.add(key);
  }
  return batches;
}

/** Writes batches in order, all or none. `single` says that one batch needs no transaction, and `batchable` is that of `atomically`. */
export function inBatches<Batch>(
  state: QueryState,
  batches: readonly Batch[],
  single: boolean,
  write: (state: QueryState, batch: Batch) => Promise<WriteResult>,
  batchable = false,
): Promise<WriteResult> {
  if (batches.length === 0) return Promise.resolve({ count: 0, rows: [] });
  if (batches.length === 1 && single) return write(state, batches[0]!);
  return atomically(
    state,
    async (inner) => {
      const parts = await inSteps(
        inner,
        batches.map((batch) => (own: QueryState) => write(own, batch)),
      );
      return {
        count: parts.reduce((sum, { count }) => sum + count, 0),
        rows: parts.flatMap(({ rows }) => rows),
      };
    },
    batchable,
  );
}
