import { bindSelect } from "../compiler/compile.js";
import type { QueryState } from "../query/tree.js";
import type { Row } from "../schema/table.js";
import { checkCount } from "../values/check.js";
import { destinationOf } from "./destination.js";
import { finishRows, withPreloadKeys } from "./fetch.js";
import { throwWithoutValues } from "./hidden-rows.js";
import { measuredSort } from "./long-sorts.js";

/** How to stream. */
export interface StreamOptions {
  /** The rows fetched, and preloaded for, at a time. The default is 1,000. */
  chunkSize?: number | undefined;
}

export async function* readStream(
  state: QueryState,
  { chunkSize = 1000 }: StreamOptions,
): AsyncGenerator<Row, void, undefined> {
  checkCount(chunkSize, "chunkSize", 1);
  const bound = bindSelect(withPreloadKeys(state));
  const { plan, values } = bound;
  const { session, run } = destinationOf(state, bound);
  const statement = {
    ...plan,
    sql: state.context.dialect.snapshot?.(plan.sql) ?? plan.sql,
    sort: await measuredSort(state),
  };
  const onError = state.context.scopes && throwWithoutValues;
  const cursor = await session.open(statement, values, run).catch(onError);
  try {
    for (let more = true; more;) {
      const result = await cursor.read(chunkSize).catch(onError);
      more = result.rows.length === chunkSize;
      for (const row of await finishRows(state, plan.map(result))) yield row;
    }
  } finally {
    await cursor.close();
  }
}
