/** Builds UPDATEs and DELETEs, with kysely's `sql` tag for the reason that insert.ts gives. */
import { sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import { readsJoin } from "../query/binding.js";
import { correlatesInFrom } from "../query/correlation.js";
import type { Plan } from "../query/plan.js";
import type { Node, QueryState } from "../query/tree.js";
import type { Column } from "../schema/table.js";
import { CacheKeyBuilder } from "./cache-key.js";
import { bindPlan, type BoundPlan, compilePlan } from "./compile.js";
import {
  compileWrite,
  conflictPolicy,
  requireScopeCheck,
  returningClause,
  storedRow,
  writtenRow,
} from "./insert.js";
import type { Renderer } from "./renderer.js";
import {
  conditionsOf,
  conjunction,
  createRenderer,
  joinParts,
  sourceOf,
} from "./select.js";
import { zoneOfQuery } from "./session-zone.js";

/** A column and its new value. */
export interface Assignment {
  readonly column: Column;
  readonly value: Node;
}

function whereClause({ dialect }: Renderer, conditions: readonly Sql[]): Sql {
  if (conditions.length > 0) return sql` where ${conjunction(conditions)}`;
  return dialect.needsWhere ? sql` where true` : sql``;
}

/** The name of the second instance of a table whose update has a left join. */
const TWIN = "qsgen_twin";

/** The other tables of an update, and the conditions that pair their rows with those to change. */
function joinedSources(
  renderer: Renderer,
  query: QueryState,
  aliases: ReadonlyMap<string, string>,
): { source: Sql; conditions: Sql[] }[] {
  const render = (): ReturnType<typeof joinParts>[] =>
    query.joins.map((join) =>
      joinParts(renderer, join, aliases.get(join.name)!),
    );
  if (!query.joins.some(({ left }) => left)) return render();
  // The table being updated cannot be the left side of a join, so a second instance of it is.
  const joins = renderer
    .renamed(TWIN, render)
    .map(
      ({ source, conditions }, index) =>
        sql`${sql.raw(query.joins[index]!.left ? "left" : "inner")} join ${source} on ${conjunction(conditions)}`,
    );
  const key = query.table.requireIdentity("update with a left join");
  return [
    {
      source: sql.join([sourceOf(renderer, query, TWIN), ...joins], sql` `),
      conditions: key.map(
        ({ node }) =>
          sql`${renderer.renamed(TWIN, () => renderer.node(node))} = ${renderer.node(node)}`,
      ),
    },
  ];
}

function compileUpdate(
  query: QueryState,
  assignments: readonly Assignment[],
  returning: boolean,
): Plan {
  const renderer = createRenderer(query.context);
  renderer.written = query.table;
  const { updateJoinsBeforeSet, lacksUpdateJoins } = renderer.dialect;
  const result = writtenRow(query, returning);
  const values = assignments.map(({ value }) => value);
  const tree = renderer.withinStatement(query, values, ({ own, joins }) => {
    const others = joinedSources(renderer, query, joins);
    const sources = others.map(({ source }) => source);
    const table = sourceOf(renderer, query, own);
    const pairing = others.flatMap(({ conditions }) => conditions);
    const inSubqueries = lacksUpdateJoins && sources.length > 0;
    const fromJoins = (value: Sql): Sql =>
      sql`(select ${value} from ${sql.join(sources)} where ${conjunction([...pairing, ...conditionsOf(renderer, query)])} limit 1)`;
    const changes = assignments.map(({ column, value }) => {
      const given = renderer.node(value);
      return sql`${updateJoinsBeforeSet ? renderer.node(column.node) : sql.id(column.name)} = ${inSubqueries && readsJoin(query, value) ? fromJoins(given) : given}`;
    });
    const head = updateJoinsBeforeSet ? sql.join([table, ...sources]) : table;
    const from =
      updateJoinsBeforeSet || inSubqueries || sources.length === 0
        ? sql``
        : sql` from ${sql.join(sources)}`;
    const where = whereClause(
      renderer,
      inSubqueries
        ? [sql`exists ${fromJoins(sql`1`)}`]
        : [...pairing, ...conditionsOf(renderer, query)],
    );
    return sql`update${sql.raw(conflictPolicy(query))} ${head} set ${sql.join(changes)}${from}${where}${returningClause(renderer, result)}`;
  });
  return {
    ...compileWrite(query, tree, result, assignments),
    correlatesInFrom: correlatesInFrom(query, values),
  };
}

export function bindUpdate(
  query: QueryState,
  assignments: readonly Assignment[],
  returning: boolean,
): BoundPlan {
  requireScopeCheck(query);
  const shape = new CacheKeyBuilder(
    query,
    returning ? "updateReturning" : "update",
  ).note(conflictPolicy(query));
  if (query.run?.unread) shape.note(JSON.stringify(query.run.unread));
  for (const { column } of assignments) shape.note(column.index);
  shape.query(
    query,
    assignments.map(({ value }) => value),
  );
  return bindPlan(query.context, shape, () =>
    compileUpdate(query, assignments, returning),
  );
}

function compileDelete(query: QueryState, returning: boolean): Plan {
  const renderer = createRenderer(query.context);
  renderer.written = query.table;
  const result = storedRow(query, returning);
  const tree = renderer.withinStatement(query, [], ({ own }) => {
    const alias =
      own === query.table.spec.name ? sql`` : sql` as ${sql.id(own)}`;
    return sql`delete from ${renderer.tableName(query)}${alias}${whereClause(renderer, conditionsOf(renderer, query))}${returningClause(renderer, result)}`;
  });
  return {
    ...compilePlan(query, tree, result, false),
    zone: zoneOfQuery(query, "delete"),
  };
}

export function bindDelete(query: QueryState, returning: boolean): BoundPlan {
  requireScopeCheck(query);
  const shape = new CacheKeyBuilder(
    query,
    returning ? "deleteReturning" : "delete",
  ).query(query);
  return bindPlan(query.context, shape, () => compileDelete(query, returning));
}
