import type { BoundPlan } from "../compiler/compile.js";
import { asCommitted, DatabaseError } from "../errors.js";
import type { QueryState } from "../query/tree.js";
import { runPlan } from "../read/run-plan.js";
import type { Row } from "../schema/table.js";
import { lacksTransactions } from "./batchable.js";
import { readAgain } from "./read-again.js";
import { writeAndReadInBatch, type WrittenRows } from "./read-in-batch.js";
import { atomically } from "./transact.js";

/** What a write did. `rows` is empty unless they were asked for. */
export interface WriteResult {
  readonly count: number;
  readonly rows: Row[];
  /** How many of the rows that are counted a trigger has skipped. */
  readonly skipped?: number;
}

/** How PostgreSQL and MySQL refuse what a role has no right to. */
const DENIED = /^(?:42501|ER_(?:COLUMN|TABLE)ACCESS_DENIED_ERROR)$/;

const RETURNING_HINT =
  "This write also returns its rows. If the role may not read them, use update or createMany with returning: false, or make the columns hidden in the config.";

/** The database blames the write itself where only its `returning` is not allowed. */
function withHint(error: unknown, sql: string): unknown {
  if (
    error instanceof DatabaseError &&
    DENIED.test(error.code ?? "") &&
    sql.includes(" returning ")
  ) {
    const message = `${error.message}. ${RETURNING_HINT}`;
    error.stack &&= error.stack.replace(error.message, () => message);
    error.message = message;
  }
  return error;
}

/** `target` helps a driver without transactions to read rows that a trigger may change. */
export async function runWrite(
  state: QueryState,
  bound: BoundPlan,
  target: WrittenRows = [],
): Promise<WriteResult> {
  const { plan } = bound;
  // Where a trigger may change the key, reading the rows again can fail the write.
  if (plan.readsAgain)
    return await atomically(
      state,
      async (inner) => {
        if (lacksTransactions(inner.context))
          return await writeAndReadInBatch(inner, bound, target);
        const written = await runPlan(inner, bound);
        const rows = await readAgain(inner, plan.map(written));
        return { count: written.count, rows };
      },
      state.table.spec.changedAfterWrite !== "key",
    );
  let isStored = false;
  try {
    const result = await runPlan(state, bound);
    isStored = true;
    return { count: result.count, rows: plan.map(result).rows };
  } catch (error) {
    throw isStored && lacksTransactions(state.context)
      ? asCommitted(error)
      : withHint(error, plan.sql);
  }
}
