/** The reading methods that give a row, a list or a number. */
import { bindSelect } from "../compiler/compile.js";
import { plainStatement } from "../driver/driver.js";
import { InvalidInputError, TooManyRowsError } from "../errors.js";
import { minimalRows, ONE, TWO, aggregateQuery } from "../query/derived.js";
import { notFound, withKey } from "../query/keys.js";
import { valueNode } from "../query/node.js";
import { valueQuery } from "../query/one-value.js";
import { reversed } from "../query/ordering.js";
import { COUNT_ALL } from "../query/relations.js";
import { rowKey } from "../query/row-key.js";
import { hasHiddenOrder, sortedStably } from "../query/stable-order.js";
import { cloneWith, withLimit } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import type { Column, Row } from "../schema/table.js";
import { checkCount } from "../values/check.js";
import { BIGINT } from "../values/type.js";
import { afterSelect, afterSelectOne, hasAfterSelect } from "./after-select.js";
import { bindLookup } from "./bind-lookup.js";
import { destinationOf } from "./destination.js";
import { fetch, withPreloadKeys } from "./fetch.js";
import { joinLookups } from "./joint-lookups.js";
import { hasLongTerms, readSorted, withSortLengths } from "./long-sorts.js";
import { runPlan } from "./run-plan.js";

/** A bound limit or offset. */
export function countNode(count: number, subject: string): Node {
  return valueNode(BIGINT, checkCount(count, subject), "limit");
}

/** The number in a limit or offset that the caller gave. */
export function countIn(node: Node | undefined): number | undefined {
  return node?.is === "value" ? (node.value as number) : undefined;
}

function atMost(state: QueryState, limit: Node, count: number): QueryState {
  return (countIn(state.limit) ?? Infinity) < count
    ? state
    : withLimit(state, limit);
}

async function readFinishedRows(state: QueryState): Promise<Row[]> {
  return await afterSelect(state, (await fetch(state)).rows);
}

function isFinishedAsRead(state: QueryState): boolean {
  return state.preloads.length === 0 && !state.context.settings.hooks;
}

export function readAll(state: QueryState): Promise<Row[]> {
  return isFinishedAsRead(state)
    ? readWithoutPreloads(state)
    : readFinishedRows(state);
}

/** Values for the runtime's own use, or for `pluck`: no preloads and no hook. */
export async function readWithoutPreloads(state: QueryState): Promise<Row[]> {
  if (hasLongTerms(state)) return (await readSorted(state)).rows;
  const bound = bindSelect(state);
  return bound.plan.map(await runPlan(state, bound)).rows;
}

/** The first of a query's rows, however a hook sorts them or adds to them. */
export async function readRow(state: QueryState): Promise<Row | null> {
  return hasAfterSelect(state)
    ? await afterSelectOne(state, (await fetch(state)).rows)
    : ((await readAll(state))[0] ?? null);
}

/** The query with its key to break ties, unless that would undo the order of its subquery. */
function ordered(state: QueryState, method: string): QueryState {
  const key = hasHiddenOrder(state) ? undefined : rowKey(state);
  return key ? sortedStably(state, key, method) : state;
}

export async function readFirst(state: QueryState): Promise<Row | null> {
  return await readRow(atMost(ordered(state, "first"), ONE, 1));
}

export async function readLast(state: QueryState): Promise<Row | null> {
  const query = ordered(state, "last");
  if (query.order.length === 0)
    throw new InvalidInputError(
      hasHiddenOrder(state)
        ? `last() cannot reverse the order of this subquery of ${state.table.property}. Select what it is sorted by.`
        : `last() needs an order, and ${state.table.property} has no key to take one from.`,
    );
  // Reversing the order would pick another slice.
  if (query.limit || query.offset)
    return await afterSelectOne(query, (await fetch(query)).rows.slice(-1));
  return await readRow(
    cloneWith(query, { order: query.order.map(reversed), limit: ONE }),
  );
}

export async function readOne(state: QueryState): Promise<Row> {
  const { rows } = await fetch(atMost(state, TWO, 2));
  const { table } = state;
  if (rows.length > 1)
    throw new TooManyRowsError(
      `More than one row of ${table.property} matched.`,
      table.spec.name,
    );
  const row = await afterSelectOne(state, rows);
  if (row) return row;
  throw notFound(table);
}

export async function readByKey(
  state: QueryState,
  columns: readonly Column[],
  key: unknown,
  required: boolean,
): Promise<Row | null> {
  // Going around `readRow` saves the commonest query two promises.
  const bound =
    isFinishedAsRead(state) &&
    !hasLongTerms(state) &&
    !state.context.settings.warnNPlusOne &&
    bindLookup(state, columns, key);
  const { lookups } = state.context.session;
  let row: Row | null | undefined;
  try {
    const joint =
      lookups?.begin() && bound && joinLookups(lookups, state, columns, bound);
    if (joint) row = await joint;
    if (row === undefined)
      row = bound
        ? (bound.plan.map(await runPlan(state, bound)).rows[0] ?? null)
        : await readRow(withKey(state, columns, key));
  } finally {
    lookups?.end();
  }
  if (row || !required) return row;
  throw notFound(state.table);
}

export async function readCount(state: QueryState): Promise<number> {
  return (await readWithoutPreloads(aggregateQuery(state, COUNT_ALL)))[0]!
    .value as number;
}

export async function readExists(state: QueryState): Promise<boolean> {
  return (
    (await readWithoutPreloads(atMost(minimalRows(state), ONE, 1))).length > 0
  );
}

export async function readValues(
  state: QueryState,
  node: Node,
): Promise<unknown[]> {
  return (await readWithoutPreloads(valueQuery(state, node))).map(
    (row) => row.value,
  );
}

/** A query's SQL and the values bound to it, as the driver gets them. */
export interface CompiledSql {
  sql: string;
  parameters: unknown[];
}

export function compiledSql(state: QueryState): CompiledSql {
  const { plan, values } = bindSelect(withSortLengths(withPreloadKeys(state)));
  return { sql: plan.sql, parameters: values };
}

export async function explain(
  state: QueryState,
  analyze: boolean,
): Promise<string> {
  const bound = bindSelect(withSortLengths(withPreloadKeys(state)));
  const { session, run } = destinationOf(state, bound);
  const statement = {
    ...plainStatement(
      `${state.context.dialect.explain(analyze)} ${bound.plan.sql}`,
      !state.clauses?.lock,
    ),
    describe: true,
  };
  const { rows, columns = [] } = await session.execute(
    statement,
    bound.values,
    run,
  );
  const lines =
    columns.length > 1 ? [columns.map(({ name }) => name), ...rows] : rows;
  return lines.map((cells) => cells.join("\t")).join("\n");
}
