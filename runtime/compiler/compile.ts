/** Compiled statements and the cache that holds them. */
import {
  createQueryId,
  type OperationNodeSource,
  type RootOperationNode,
} from "kysely";
import { LRUCache } from "lru-cache";
import type { Slot } from "../dialect/slot.js";
import type { Context } from "../query/context.js";
import { correlatesInFrom } from "../query/correlation.js";
import { isSameNode, outputsOf } from "../query/outputs.js";
import type { Plan, PlanCache } from "../query/plan.js";
import { isPlainLookup } from "../query/restrictions.js";
import type { Node, Output, QueryState } from "../query/tree.js";
import type { Kind } from "../spec/spec.js";
import { CacheKeyBuilder } from "./cache-key.js";
import { withDateOrigins } from "./date-origins.js";
import { createMapper, type ResultColumns } from "./row-mapper.js";
import { createRenderer, selectOf } from "./select.js";
import { zoneOfQuery } from "./session-zone.js";

/** The total length of the SQL is limited too, since a bulk insert's SQL is thousands of times a lookup's. */
export function createPlanCache(): PlanCache {
  return new LRUCache<string, Plan>({
    max: 2000,
    maxSize: 8_000_000,
    sizeCalculation: (plan, key) => key.length + plan.sql.length,
  });
}

/** A plan and the values for its placeholders. */
export interface BoundPlan {
  readonly plan: Plan;
  readonly values: unknown[];
  /** The subqueries that may change where or how the plan runs. */
  readonly unlike?: readonly QueryState[] | undefined;
}

export function resultColumnsOf(
  outputs: readonly Output[],
  keys: readonly Node[] = [],
): ResultColumns {
  const nodes = outputs.map(({ node }) => node);
  const keyIndexes = keys.map((key) => {
    const index = nodes.findIndex((node) => isSameNode(node, key));
    return index < 0 ? nodes.push(key) - 1 : index;
  });
  return { outputs, nodes, keyIndexes };
}

const WIDE_KINDS: ReadonlySet<Kind> = new Set([
  "bigint",
  "decimal",
  "json",
  "any",
  "other",
]);

export function compilePlan(
  query: QueryState,
  tree: OperationNodeSource,
  result: ResultColumns,
  reads: boolean,
  leftJoins?: readonly string[],
): Plan {
  const { dialect } = query.context;
  const compiled = dialect
    .createCompiler()
    .compileQuery(tree.toOperationNode() as RootOperationNode, createQueryId());
  return {
    sql: compiled.sql,
    reads,
    wide: result.nodes.some(({ type }) => WIDE_KINDS.has(type.kind)),
    table: query.table,
    correlatesInFrom: correlatesInFrom(query),
    runs: 0,
    slots: (compiled.parameters as readonly Slot[]).map(({ index }) => index),
    ...withDateOrigins(
      createMapper(dialect, result, leftJoins),
      result.outputs,
      query.context,
    ),
  };
}

/** The plan in the zone that the conditions of some scopes need, unless it has one. */
function inZoneOf(plan: Plan, scopes: readonly QueryState[] | undefined): Plan {
  if (!scopes || plan.zone) return plan;
  return {
    ...plan,
    zone: scopes.map((each) => zoneOfQuery(each)).find(Boolean),
  };
}

/** What a walk over a query gives. */
type Keyed = Pick<CacheKeyBuilder, "key" | "values" | "unlike" | "scopes"> & {
  readonly needsValues?: boolean;
};

/** Finds or compiles the plan for a key, and puts the values in its order. */
export function bindPlan(
  { plans }: Context,
  { key, values, unlike, scopes, needsValues }: Keyed,
  compile: () => Plan,
): BoundPlan {
  let plan = plans.get(key.text);
  if (!plan) {
    plan = inZoneOf(compile(), scopes);
    if (needsValues) plan = { ...plan, needsValues };
    plans.set(key.text, plan);
  }
  return { plan, values: plan.slots.map((slot) => values[slot]), unlike };
}

function compileSelect(query: QueryState): Plan {
  const result = resultColumnsOf(outputsOf(query), query.keys);
  const leftJoins = query.joins
    .filter(({ left }) => left)
    .map(({ name }) => name);
  const tree = selectOf(
    createRenderer(query.context),
    query,
    result.nodes,
    "readable",
  );
  return {
    ...compilePlan(query, tree, result, !query.clauses?.lock, leftJoins),
    zone: zoneOfQuery(query),
    isLookup: isPlainLookup(query),
  };
}

export function bindSelect(query: QueryState): BoundPlan {
  return bindPlan(
    query.context,
    new CacheKeyBuilder(query, "select").query(query),
    () => compileSelect(query),
  );
}
