import type { BoundPlan } from "../compiler/compile.js";
import type { Result } from "../driver/driver.js";
import type { QueryState } from "../query/tree.js";
import { destinationOf } from "./destination.js";
import { throwWithoutValues } from "./hidden-rows.js";
import { noteRead } from "./n-plus-one.js";

function send(query: QueryState, bound: BoundPlan): Promise<Result> {
  const { values } = bound;
  const sort = query.run?.sort;
  let plan = sort && !bound.plan.sort ? { ...bound.plan, sort } : bound.plan;
  const { session, settings } = query.context;
  if (settings.warnNPlusOne && plan.reads) noteRead(query, plan);
  // A driver does not prepare a statement that has yet to run.
  if (plan.needsValues) plan = { ...plan, runs: 0 };
  if (!bound.unlike) return session.execute(plan, values, query.run);
  const destination = destinationOf(query, bound);
  return destination.session.execute(plan, values, destination.run);
}

/** Runs a plan where and how the query says. */
export function runPlan(query: QueryState, bound: BoundPlan): Promise<Result> {
  const result = send(query, bound);
  return query.context.scopes || query.run?.scopeChecked
    ? result.catch(throwWithoutValues)
    : result;
}
