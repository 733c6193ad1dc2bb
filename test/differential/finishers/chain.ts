/** A chain of calls as data, and the QuerySet that it stands for. */
import { countAll } from "qsgen/runtime";
import { capitalize } from "../../../runtime/spec/method-names.js";
import type { Untyped } from "../../support/generated.js";
import { applyTest, conditionOf, type Test, type Way } from "../chains.js";
import type { Row } from "../world.js";
import {
  type Relation,
  type Schema,
  type TableName,
  TABLES,
} from "./tables.js";

/** A relation, and what is chained on its far table. */
export interface Scoped {
  relation: Relation;
  scope: Chain;
}

export interface Join extends Scoped {
  left: boolean;
  /** Made by `join(name, query, on)`, whose query may have a limit or another schema. */
  explicit: boolean;
}

export type SetMethod = "union" | "unionAll" | "intersect" | "except";

export interface Chain {
  table: TableName;
  schema: Schema;
  /** The chain starts from `<rel>Of(row)`, from a union, or else from the table. */
  of?: { owner: Chain; relation: Relation; row: Row } | undefined;
  union?: { sides: [Chain, Chain]; method: SetMethod } | undefined;
  deleted?: "withDeleted" | "onlyDeleted" | undefined;
  joins: Join[];
  tests: { test: Test; way: Way; join?: string | undefined }[];
  has: (Scoped & { wanted: boolean })[];
  /** A subquery that must give the row's id. */
  among?: Chain | undefined;
  /** A joined column is written `join.column`. */
  order: [column: string, direction: string][];
  limit?: number | undefined;
  offset?: number | undefined;
  select?: string[] | undefined;
  omit?: string | undefined;
  distinct?: boolean;
  distinctOn?: string | undefined;
  /** The key that a method looks up. Unlike a filter, it applies after `distinctOn`. */
  sought?: [column: string, value: unknown];
  /** Groups by `n`, and keeps the groups of at least so many rows. */
  groupsOf?: number | undefined;
  loads: (Scoped & { count: boolean })[];
  lock?: "forUpdate" | "forShare" | undefined;
  allRows?: boolean;
  /** Which call comes first, among those whose order must not matter. */
  rotation?: number;
}

export function wholeTable(table: TableName, schema: Schema): Chain {
  return { table, schema, joins: [], tests: [], has: [], order: [], loads: [] };
}

export const isSliced = ({ limit, offset }: Chain): boolean =>
  limit !== undefined || offset !== undefined;

export const unsliced = (chain: Chain): Chain => ({
  ...chain,
  limit: undefined,
  offset: undefined,
});

export const mixesSchemas = ({ union }: Chain): boolean =>
  union !== undefined && union.sides[0].schema !== union.sides[1].schema;

/** Whether a union can give two rows with one key. */
export const repeatsKeys = (chain: Chain): boolean =>
  chain.union?.method === "unionAll" || mixesSchemas(chain);

/** The chain with one more filter. */
export function whereIn(
  chain: Chain,
  column: string,
  values: unknown[],
): Chain {
  const test = { column, operator: "in", args: [values] };
  return { ...chain, tests: [...chain.tests, { test, way: "where" }] };
}

/** The columns that tell the rows of a result apart. */
export function keyOf(chain: Chain): string[] {
  if (chain.groupsOf) return ["n"];
  if (chain.distinct && chain.select) return chain.select;
  return [
    "id",
    ...(mixesSchemas(chain) ? ["code"] : []),
    ...chain.joins.map(({ relation }) => `${relation.name}.id`),
  ];
}

/** The chain's order followed by its key, in the direction of the last column. */
export function totalOrder(chain: Chain): Chain["order"] {
  const { order } = chain;
  const direction = order.at(-1)?.[1].startsWith("desc") ? "desc" : "asc";
  const rest = keyOf(chain).filter((key) => order.every(([by]) => by !== key));
  return [...order, ...rest.map((key): [string, string] => [key, direction])];
}

export const isOrdered = (chain: Chain): boolean =>
  totalOrder(chain).length === chain.order.length;

export type Clients = Record<Schema, Untyped>;

function startOf(
  { of, union, schema, table }: Chain,
  clients: Clients,
): Untyped {
  if (of) {
    const row = {
      ...of.row,
      ...(of.row.deletedAt && { deletedAt: new Date() }),
    };
    return querySetOf(of.owner, clients)[`${of.relation.name}Of`](row);
  }
  if (!union) return clients[schema][table];
  const [first, second] = union.sides.map((side) => querySetOf(side, clients));
  return first[union.method](second);
}

function joined(query: Untyped, join: Join, clients: Clients): Untyped {
  const { relation, scope, left, explicit } = join;
  const { name, own, far, kind } = relation;
  const method = left ? "leftJoin" : "join";
  if (!explicit)
    return query[method + capitalize(name)]((start: Untyped) =>
      querySetOf(scope, clients, start),
    );
  return query[method](name, querySetOf(scope, clients), (fields: Untyped) =>
    kind === "belongsTo"
      ? fields[name].id.eq(fields[TABLES[own].foreignKey])
      : fields[name][TABLES[far].foreignKey].eq(fields.id),
  );
}

function sorted(query: Untyped, [by, direction]: [string, string]): Untyped {
  const [name, column] = by.split(".") as [string, string?];
  return column
    ? query.orderBy((fields: Untyped) => fields[name][column].order(direction))
    : query.orderBy(name, direction);
}

function grouped(query: Untyped, least: number): Untyped {
  const groups = query
    .select("n")
    .select(() => ({ total: countAll() }))
    .groupBy("n");
  return least > 1 ? groups.having(countAll().gte(least)) : groups;
}

export function querySetOf(
  chain: Chain,
  clients: Clients,
  start = startOf(chain, clients),
): Untyped {
  const { deleted, among, limit, offset, select, omit, groupsOf, lock } = chain;
  const steps: ((query: Untyped) => Untyped)[] = [];
  const call = (method: string, ...args: unknown[]) =>
    steps.push((query) => query[method](...args));
  const callScoped = (method: string, scope: Chain) =>
    call(method, (far: Untyped) => querySetOf(scope, clients, far));

  if (deleted) call(deleted);
  for (const { test, way, join } of chain.tests) {
    if (join) call("where", (row: Untyped) => conditionOf(test, row[join]));
    else steps.push((query) => applyTest(query, test, way));
  }
  for (const { relation, wanted, scope } of chain.has)
    callScoped((wanted ? "has" : "hasNo") + capitalize(relation.name), scope);
  if (among)
    call("where", ({ id }: Untyped) =>
      id.in(querySetOf(among, clients).select("id")),
    );
  steps.push((query) => chain.order.reduce(sorted, query));
  if (limit !== undefined) call("limit", limit);
  if (offset !== undefined) call("offset", offset);
  if (select) call("select", ...select);
  if (omit) call("omit", omit);
  if (chain.distinct) call("distinct");
  if (chain.distinctOn) call("distinctOn", chain.distinctOn);
  if (groupsOf) steps.push((query) => grouped(query, groupsOf));
  for (const { relation, count, scope } of chain.loads) {
    const stem = capitalize(relation.name);
    callScoped(count ? `with${stem}Count` : `preload${stem}`, scope);
  }
  if (lock) call(lock);
  if (chain.allRows) call("allRows");

  const first = (chain.rotation ?? 0) % steps.length;
  return [...steps.slice(first), ...steps.slice(0, first)].reduce(
    (query, step) => step(query),
    chain.joins.reduce((query, join) => joined(query, join, clients), start),
  );
}
