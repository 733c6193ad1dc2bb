import type { QueryState, Row } from "../query/state.js";
import { type BoundPlan, runPlan } from "../sql/plan.js";

/** What a write did. `rows` is empty unless they were asked for. */
export interface Written {
  readonly count: number;
  readonly rows: Row[];
}

export async function runWrite(
  state: QueryState,
  bound: BoundPlan,
): Promise<Written> {
  const result = await runPlan(state, bound);
  return { count: result.count, rows: bound.plan.map(result).rows };
}
