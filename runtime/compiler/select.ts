/** Builds a query's SELECT with kysely. */
import { type AliasedRawBuilder, expressionBuilder, sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import { InvalidInputError, UnsupportedError } from "../errors.js";
import type { Context } from "../query/context.js";
import { ledByNulls } from "../query/index-order.js";
import { hasMarker, MARKER, needsMarker } from "../query/join-marker.js";
import { booleanCall } from "../query/node.js";
import { hasAggregate, outputsOf } from "../query/outputs.js";
import { cloneWith, isGrouped } from "../query/state.js";
import type {
  Clauses,
  Join,
  ListNode,
  Node,
  QueryState,
} from "../query/tree.js";
import { someNode } from "../query/walk.js";
import { usesWindow } from "../query/windows.js";
import { combinedRows, type Select } from "./combined-rows.js";
import { withEqualRanges, withoutEqualTerms } from "./equal-ranges.js";
import { Grouping, textOf } from "./grouping.js";
import { sortingAsStored } from "./indexed-sort.js";
import { byFirstRows, byRanges, type SelectParts } from "./limited-parts.js";
import { canonical, converted } from "./operand-forms.js";
import { orderTerms } from "./order-terms.js";
import { Renderer } from "./renderer.js";
import { checkedConditions } from "./stored-conditions.js";
import { inUnion, withEquality } from "./type-casts.js";

/** Only builds trees, which are the same for every dialect. */
const builder = expressionBuilder<Record<string, never>, never>();

const NO_LIMIT = sql`9223372036854775807`;

/** Kysely's types want an alias on every source and selection, though its builder does not. */
function unaliased(value: Sql): never {
  return value as never;
}

export function createRenderer(context: Context): Renderer {
  return new Renderer(context, (renderer, query, comparable) => {
    const nodes = outputsOf(query).map(({ node }) => node);
    return sql`${selectOf(renderer, query, nodes, comparable ? "comparable" : "node")}`;
  });
}

function unsupported(renderer: Renderer, what: string): never {
  throw new UnsupportedError(`${renderer.dialect.title} has no ${what}.`);
}

/** A query's table or subquery, as it stands in FROM or JOIN. */
export function sourceOf(
  renderer: Renderer,
  query: QueryState,
  alias: string,
  inner?: Sql,
): Sql {
  const { table, clauses } = query;
  if (inner) return sql`${inner} as ${sql.id(alias)}`;
  // Only a recursive query is read by its name.
  if (table.id === 0)
    return sql`${sql.id(table.spec.name)} as ${sql.id(alias)}`;
  const { dialect } = renderer;
  const hints = (clauses?.indexHints ?? []).map(
    (hint) => dialect.indexHint?.(hint) ?? unsupported(renderer, "index hints"),
  );
  const name = renderer.tableName(query);
  if (dialect.hintsBeforeAlias && hints.length > 0)
    return sql`${name}${sql.join(hints, sql``)} as ${sql.id(alias)}`;
  // A copy has no indexes to hint at.
  if (dialect.copyOf && table === renderer.written && renderer.depth > 1)
    return sql`${dialect.copyOf(name)} as ${sql.id(alias)}`;
  return sql.join(
    [
      alias === table.spec.name ? name : sql`${name} as ${sql.id(alias)}`,
      ...hints,
    ],
    sql` `,
  );
}

/** Whether a lock must be taken within the subqueries in FROM. From outside, it reaches no union, and on MySQL nothing limited. */
function locksWithin({ from }: Clauses): boolean {
  const [first, second] = from?.queries ?? [];
  return Boolean(
    second ?? first?.limit ?? first?.offset ?? first?.clauses?.from,
  );
}

/** Whether a union is filtered by a subquery. Merged into another query, that fails on MariaDB when its statement runs again. */
function probesUnion({ clauses, where }: QueryState): boolean {
  return (
    !!clauses?.from?.queries[1] &&
    where.some((node) => someNode([], node, ({ is }) => is === "query"))
  );
}

/** The subquery or union that stands in for a query's table, if any. */
function innerOf(renderer: Renderer, outer: QueryState): Sql | undefined {
  const { table, clauses } = outer;
  if (!clauses?.from) return undefined;
  const { queries, operator } = clauses.from;
  const lock = locksWithin(clauses) && clauses.lock;
  // A subquery in FROM is a copy already.
  const { written } = renderer;
  renderer.written = undefined;
  const sides = queries.map((side, place) => {
    let query = lock
      ? cloneWith(side, { clauses: { lock, ...side.clauses } })
      : side;
    // A tree's paths pass through soft-deleted rows if the query that joins it can give those.
    if (
      operator === "recursive" &&
      place === 1 &&
      renderer.query!.deleted !== "without"
    )
      query = cloneWith(query, { deleted: "with" });
    const nodes = outputsOf(query).map(({ node }, index) =>
      converted(
        renderer.dialect,
        renderer.dialect.strictTypes
          ? inUnion(node, index, clauses.from!)
          : node,
        table.columns[index]?.type ?? node.type,
      ),
    );
    const nameOf = (index: number): string =>
      table.columns[index]?.name ?? `c${index}`;
    const select = renderer.withScopesOf(outer, () =>
      selectOf(renderer, query, nodes, "node", nameOf),
    );
    const hasEnding = query.limit ?? query.offset ?? query.clauses?.lock;
    const { unmerged } = renderer.dialect;
    if (queries.length === 1) {
      if (!unmerged || hasEnding) return select;
      if (probesUnion(query)) return select.limit(unaliased(NO_LIMIT));
      return hasMarker(outer) ? select.modifyEnd(unmerged) : select;
    }
    // SQLite allows a side of a union neither parentheses nor an order or limit of its own, and PostgreSQL no lock.
    if (!hasEnding && query.order.length === 0) return select;
    // Under SQLite's `full_column_names`, a star would rename the columns.
    const columns = nodes.map((_, index) => unaliased(sql.id(nameOf(index))));
    return builder.selectFrom(select.as("side")).select(columns) as Select;
  });
  renderer.written = written;
  return combinedRows(renderer, outer, sides);
}

/** The conditions of the query being rendered, with those that scopes and soft delete add. Its caller gets the `returned` nodes. */
export function conditionsOf(
  renderer: Renderer,
  { where, table, deleted, order, offset, clauses }: QueryState,
  returned: readonly Node[] = [],
): Sql[] {
  const sorted = order.map(({ node }) => node);
  const ranged = clauses?.ranged;
  const inForm = (nodes: readonly Node[]): Node[] =>
    nodes.map((node) => withEqualRanges(node, ranged));
  const conditions = [
    ...renderer.scopeConditions((inner, scope) =>
      checkedConditions(inner, inForm(scope.where)),
    ),
    // The rows that an offset skips are not decoded.
    ...checkedConditions(
      renderer,
      inForm(where),
      sorted,
      offset ? [] : returned,
    ),
  ];
  if (
    table.softDelete &&
    deleted === "without" &&
    ranged?.includes(table.softDelete)
  ) {
    const isLive = booleanCall("isNull", table.softDelete.node);
    conditions.push(renderer.node(withEqualRanges(isLive, ranged)));
  } else if (table.softDelete && deleted !== "with") {
    conditions.push(
      sql`${renderer.node(table.softDelete.node)} ${sql.raw(deleted === "only" ? "is not null" : "is null")}`,
    );
  }
  return conditions;
}

/** A join's source and conditions, within the query that it belongs to. */
export function joinParts(
  renderer: Renderer,
  { query, on }: Join,
  alias: string,
): { source: Sql; conditions: Sql[] } {
  const source = sourceOf(renderer, query, alias, innerOf(renderer, query));
  return {
    source,
    conditions: [
      ...checkedConditions(renderer, [on]),
      ...renderer.within(query, () => conditionsOf(renderer, query), alias),
    ],
  };
}

export function conjunction(conditions: readonly Sql[]): Sql {
  return sql.join(conditions, sql` and `);
}

/** Refers to a selected expression by position, since a database cannot tell that two copies with bound values are one. */
function byPosition(
  selections: readonly Sql[],
): (value: Sql, node: Node) => Sql {
  return (value, node) => {
    const index =
      node.is === "column" ? -1 : selections.map(textOf).indexOf(textOf(value));
    return index < 0 ? value : sql.lit(index + 1);
  };
}

/** A joined table with one more column, which is never NULL. */
function marked(
  { dialect }: Renderer,
  { query }: Join,
  source: Sql,
  alias: string,
): Sql {
  const columns = query.table.columns.map(({ name }) => sql.id(alias, name));
  const marker = sql`1 as ${sql.id(MARKER)}`;
  return sql`(select ${sql.join([...columns, marker])} from ${source}${dialect.unmerged ?? sql``}) as ${sql.id(alias)}`;
}

function withSources(
  renderer: Renderer,
  query: QueryState,
  source: Sql,
  aliases: ReadonlyMap<string, string>,
  returned: readonly Node[],
  guarded = false,
): Select {
  let select = builder.selectFrom(unaliased(source)) as Select;
  const join = (left: boolean, table: Sql, on: Sql): void => {
    const source = unaliased(table);
    const joined: unknown = left
      ? select.leftJoin(source, (clause) => clause.on(unaliased(on)))
      : select.innerJoin(source, (clause) => clause.on(unaliased(on)));
    select = joined as Select;
  };
  for (const each of query.joins) {
    if (each.embedded) continue;
    const alias = aliases.get(each.name)!;
    const parts = joinParts(renderer, each, alias);
    if (each.right) {
      if (query.clauses?.lock)
        unsupported(renderer, "row locks for a right or full join");
      // As a left join it can use an index on SQLite too.
      select = builder.selectFrom(unaliased(parts.source)) as Select;
      join(true, source, conjunction(parts.conditions));
      continue;
    }
    join(
      each.left,
      needsMarker(each) && !hasMarker(each.query)
        ? marked(renderer, each, parts.source, alias)
        : parts.source,
      conjunction(parts.conditions),
    );
  }
  if (query.clauses?.matching) {
    const { table, on } = renderer.listJoin(query.clauses.matching);
    join(false, table, on);
  }
  // The plus keeps SQLite off other indexes, which it would go through again for each key.
  const conditions = conditionsOf(renderer, query, returned).map((each) =>
    guarded ? sql`+(${each})` : each,
  );
  return conditions.length > 0
    ? select.where(unaliased(conjunction(conditions)))
    : select;
}

/** DISTINCT tells the stored forms of one value apart, so the rows are grouped too. A query with `keys` needs each form. */
function distinctAsRead(
  renderer: Renderer,
  query: QueryState,
  select: Select,
): Select {
  if (!renderer.dialect.forms || query.keys.length > 0 || usesWindow(query))
    return select;
  const nodes = outputsOf(query).map(({ node }) => node);
  const groups = nodes.map((node) => renderer.grouped(node));
  return groups.some(Boolean) && !nodes.some(hasAggregate)
    ? select.groupBy(groups.map((group, index) => group ?? sql.lit(index + 1)))
    : select;
}

/** Whether a query is made distinct by GROUP BY, since DISTINCT would refuse one of its values. */
function groupsForDistinct(
  { dialect }: Renderer,
  { clauses }: QueryState,
  nodes: readonly Node[],
): boolean {
  return (
    clauses?.distinct === true &&
    !clauses.groupBy &&
    nodes.some(({ type }) => dialect.lacksEquality?.(type)) &&
    !nodes.some(hasAggregate)
  );
}

function withClauses(
  renderer: Renderer,
  query: QueryState,
  start: Select,
  selections: readonly Sql[],
  alias: string,
  grouping: Grouping,
): Select {
  const { distinct, groupBy, having, hints, lock } = query.clauses ?? {};
  const { dialect } = renderer;
  let select = distinct ? start.distinct() : start;
  const refer = byPosition(selections);
  if (having) {
    const conditions = grouping.render(() =>
      having.map((node) => renderer.node(canonical(dialect, node))),
    );
    select = select.having(unaliased(conjunction(conditions)));
  }
  for (const table of grouping.impliedJoins)
    select = select.crossJoin(unaliased(table)) as Select;
  if (groupBy)
    select = select.groupBy([
      ...groupBy.map(
        (node) => renderer.grouped(node) ?? refer(renderer.node(node), node),
      ),
      ...grouping.impliedGroups,
    ]);
  else if (distinct) select = distinctAsRead(renderer, query, select);
  if (hints) {
    if (!dialect.optimizerHints) unsupported(renderer, "optimizer hints");
    select = select.modifyFront(sql.raw(`/*+ ${hints.join(" ")} */`));
  }
  if (!lock || locksWithin(query.clauses!)) return select;
  if (dialect.locksBeforeAggregating && usesWindow(query))
    unsupported(renderer, "row locks with a window");
  return select.modifyEnd(
    dialect.lock?.(lock, query.joins.length > 0 ? sql.id(alias) : undefined) ??
      unsupported(renderer, "row locks"),
  );
}

const RANKED = "qsgen_ranked";

function withRowNumbers(
  values: readonly Sql[],
): AliasedRawBuilder<unknown, string>[] {
  return values.map((value, index) => value.as(`c${index}`));
}

/** `rankedPerParent` for a database without windows. */
function slicedPerParent(
  renderer: Renderer,
  { order, limit, offset }: QueryState,
  select: Select,
  values: readonly Sql[],
  partition: Node,
): Select {
  const { dialect } = renderer;
  const sortName = (node: Node): string =>
    `o${order.findIndex((each) => each.node === node)}`;
  const terms = orderTerms(
    { dialect, sorted: (node) => sql.id(sortName(node)) },
    { order },
  );
  const rows = select.select([
    ...withRowNumbers(values),
    ...order.map(({ node }, index) => renderer.sorted(node).as(`o${index}`)),
    renderer.node(partition).as("parent"),
  ]);
  const first = dialect.firstRows!({
    rows: sql`${rows}`,
    columns: values.map((_, index) => sql.id(`c${index}`)),
    order: terms.length > 0 ? sql` order by ${sql.join(terms)}` : sql``,
    slice: sql`limit ${limit ? renderer.node(limit) : NO_LIMIT}${offset ? sql` offset ${renderer.node(offset)}` : sql``}`,
  });
  return builder
    .selectFrom(first.as(RANKED))
    .orderBy(sql.id(RANKED, "place")) as Select;
}

/** The rows within the limit and offset for each value of the partition, with `values` to select from. */
function rankedPerParent(
  renderer: Renderer,
  query: QueryState,
  select: Select,
  values: readonly Sql[],
  partition: Node,
): Select {
  if (query.clauses?.distinct || query.clauses?.lock) {
    throw new InvalidInputError(
      "A preload with a limit or offset cannot also be distinct or lock rows.",
    );
  }
  if (renderer.dialect.firstRows)
    return slicedPerParent(renderer, query, select, values, partition);
  const terms = orderTerms(renderer, query);
  const order = terms.length > 0 ? sql` order by ${sql.join(terms)}` : sql``;
  const rank = sql`row_number() over (partition by ${renderer.node(partition)}${order})`;
  const place = sql.id(RANKED, "place");
  const skipped = query.offset && renderer.node(query.offset);
  const limit = query.limit && renderer.node(query.limit);
  const bounds = [
    skipped && sql`${place} > ${skipped}`,
    limit && sql`${place} <= ${skipped ? sql`${skipped} + ${limit}` : limit}`,
  ].filter((bound) => bound !== undefined);
  return builder
    .selectFrom(
      select.select([...withRowNumbers(values), rank.as("place")]).as(RANKED),
    )
    .where(unaliased(conjunction(bounds)))
    .orderBy(place) as Select;
}

/** Ranks only the primary keys, which an index holds, and then reads the rows within the limit. */
function byRankedKeys(
  renderer: Renderer,
  query: QueryState,
  source: Sql,
  keys: ListNode,
): Select {
  const id = renderer.node(query.table.primaryKey[0]!.node);
  const conditions = [renderer.node(keys), ...conditionsOf(renderer, query)];
  const all = (builder.selectFrom(unaliased(source)) as Select).where(
    unaliased(conjunction(conditions)),
  );
  return rankedPerParent(
    renderer,
    query,
    all,
    [id],
    keys.operands[0]!,
  ).innerJoin(unaliased(source), (clause) =>
    clause.on(unaliased(sql`${id} = ${sql.id(RANKED, "c0")}`)),
  ) as unknown as Select;
}

function withLimitAndOffset(
  renderer: Renderer,
  { limit, offset }: QueryState,
  all: Select,
): Select {
  if (!limit && !offset) return all;
  // MySQL and SQLite take an offset only after a limit.
  const select = all.limit(unaliased(limit ? renderer.node(limit) : NO_LIMIT));
  return offset ? select.offset(unaliased(renderer.node(offset))) : select;
}

/** The SELECT that gives `nodes`, each rendered in `form` and, for a subquery in FROM, named. */
export function selectOf(
  renderer: Renderer,
  query: QueryState,
  nodes: readonly Node[],
  form: "node" | "comparable" | "readable",
  nameOf?: (index: number) => string,
): Select {
  const inner = innerOf(renderer, query);
  return renderer.withinStatement(query, nodes, ({ own, joins }) => {
    const grouped = groupsForDistinct(renderer, query, nodes)
      ? cloneWith(query, {
          clauses: { ...query.clauses, distinct: false, groupBy: nodes },
        })
      : query;
    const grouping = new Grouping(renderer, grouped);
    const { dialect } = renderer;
    const items =
      query.clauses?.distinct && !dialect.forms
        ? nodes.map((node) => withEquality(canonical(dialect, node)))
        : nodes;
    const { selections, rendered } = grouping.selectList(() =>
      items.map((node) => renderer[form](node)),
    );
    // A row can be without columns, and a SELECT cannot.
    if (selections.length === 0) selections.push(sql`1`);
    const source = sourceOf(renderer, query, own, inner);
    const { seeking, firstRows, ranges } = query.clauses ?? {};
    if (seeking)
      return byRankedKeys(renderer, query, source, seeking).select(
        withRowNumbers(selections),
      );
    if (firstRows ?? ranges) {
      const parts: SelectParts = {
        renderer,
        query,
        source,
        selections,
        from: (table) => builder.selectFrom(unaliased(table)) as Select,
        rows: (guarded) =>
          withSources(renderer, query, source, joins, [], guarded),
        limited: (select) => withLimitAndOffset(renderer, query, select),
        ranked: (select) =>
          rankedPerParent(
            renderer,
            query,
            select,
            selections,
            query.keys[0]!,
          ).select(
            selections.map((_, index) => unaliased(sql.id(`c${index}`))),
          ),
      };
      return firstRows ? byFirstRows(parts, firstRows) : byRanges(parts);
    }
    const sources = withSources(
      renderer,
      query,
      source,
      joins,
      form === "readable" ? nodes : [],
    );
    let select = withClauses(
      renderer,
      grouped,
      sources,
      selections,
      own,
      grouping,
    );
    const partition = query.clauses?.partition;
    if (partition)
      return grouping
        .render(() =>
          rankedPerParent(renderer, query, select, selections, partition),
        )
        .select(selections.map((_, index) => unaliased(sql.id(`c${index}`))));
    select = select.select(
      selections.map((value, index) =>
        nameOf
          ? value.as(nameOf(index))
          : unaliased(
              nodes[index] ? renderer.item(nodes[index], value) : value,
            ),
      ),
    );
    const isOutermost = form === "readable";
    const { distinct, distinctOn, from } = query.clauses ?? {};
    const mayUseIndex = !distinct && !distinctOn && !from && !isGrouped(query);
    let order = isOutermost ? withoutEqualTerms(query) : query.order;
    if (isOutermost && mayUseIndex && query.limit)
      order = ledByNulls(query, order);
    const sorter = mayUseIndex ? sortingAsStored(renderer) : renderer;
    const terms = grouping.render(() =>
      orderTerms(sorter, { order }, byPosition(rendered)),
    );
    for (const term of terms) select = select.orderBy(term);
    return withLimitAndOffset(renderer, query, select);
  });
}
