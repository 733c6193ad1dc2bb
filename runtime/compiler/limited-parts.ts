/** Selects that are made of smaller ones, each of which an index can stop at its limit. */
import { sql } from "kysely";
import type { Dialect, Sql } from "../dialect/dialect.js";
import { keyword } from "../query/node.js";
import {
  type FirstRows,
  type Node,
  Ordering,
  type QueryState,
} from "../query/tree.js";
import type { Select } from "./combined-rows.js";
import { withEqualRanges } from "./equal-ranges.js";
import { orderTerms } from "./order-terms.js";
import { KEYS_ALIAS, type Renderer } from "./renderer.js";

/** What `select.ts` has made of a query. */
export interface SelectParts {
  readonly renderer: Renderer;
  readonly query: QueryState;
  /** The query's own table. */
  readonly source: Sql;
  readonly selections: readonly Sql[];
  from(source: Sql): Select;
  /** The query's rows with nothing selected. `guarded` keeps SQLite from choosing an index by their conditions. */
  rows(guarded?: boolean): Select;
  /** Applies the query's limit and offset. */
  limited(select: Select): Select;
  /** The `selections` of the rows that are within the limit and offset of their key. */
  ranked(select: Select): Select;
}

const PART = "qsgen_part";

/** D1 takes no more selects in one union. */
const MOST_SELECTS = 5;

function named(prefix: string, values: readonly Sql[]): never {
  return values.map((value, index) => value.as(`${prefix}${index}`)) as never;
}

function sorted({ renderer }: SelectParts, order: readonly Ordering[]): Sql {
  return sql.join(orderTerms(renderer, { order }));
}

function inForm({ renderer, query }: SelectParts, condition: Node): never {
  // The columns that are sorted by are checked among the query's own conditions.
  return renderer.withBareNumbers(() =>
    renderer.node(withEqualRanges(condition, query.clauses?.ranged)),
  ) as never;
}

/** A part gives the selections as `c0`, `c1` and so on, and the values that they are sorted by as `s0`, `s1` and so on. */
function part(
  parts: SelectParts,
  rows: Select,
  order: readonly Ordering[],
  sortValues: readonly Sql[],
): Select {
  return parts.limited(
    rows
      .select(named("c", parts.selections))
      .select(named("s", sortValues))
      .orderBy(sorted(parts, order)),
  );
}

/** The rows of some parts in the query's order. */
function merged(
  { renderer, query, selections, from }: SelectParts,
  source: Sql,
): Select {
  const order = query.order.map(
    ({ node, direction }, index) =>
      new Ordering(keyword(`s${index}`, node.type), direction),
  );
  const byName = {
    dialect: renderer.dialect,
    sorted: renderer.node.bind(renderer),
  };
  return from(source)
    .select(selections.map((_, index) => sql.id(`c${index}`)) as never)
    .orderBy(sql.join(orderTerms(byName, { order })));
}

/** SQLite allows a side of a union no limit of its own, so each is a subquery. */
function unionOf(selects: readonly (Select | Sql)[]): Sql {
  const rest = selects.slice(MOST_SELECTS - 1);
  const sides = [
    ...selects.slice(0, MOST_SELECTS - 1),
    ...(rest.length > 1 ? [unionOf(rest)] : rest),
  ].map((side) => sql`select * from ${side} as ${sql.id(PART)}`);
  return sql`(${sql.join(sides, sql` union all `)})`;
}

/** A page whose rows lie in several ranges of an index. The query's first `keys` are the values that it is sorted by. */
export function byRanges(parts: SelectParts): Select {
  const { renderer, query } = parts;
  const rows = parts.rows();
  const sortValues = query.order.map((_, index) =>
    renderer.sorted(query.keys[index]!),
  );
  const selects = query.clauses!.ranges!.map(({ condition, order }) =>
    part(parts, rows.where(inForm(parts, condition)), order, sortValues),
  );
  return parts.limited(
    merged(parts, sql`${unionOf(selects)} as ${sql.id(PART)}`),
  );
}

function byLateralJoin(parts: SelectParts, first: FirstRows): Select {
  const { renderer, query } = parts;
  const { table, on } = renderer.listJoin(first.keys!, first.leading);
  const chosen = part(
    parts,
    parts.rows().where(on as never),
    first.order,
    query.order.map(({ node }) => renderer.sorted(node)),
  );
  return merged(
    parts,
    sql`${table} cross join lateral ${chosen} as ${sql.id(PART)}`,
  );
}

/** What finds a row of the query's table again. */
function locatorOf({ renderer, query: { table } }: SelectParts): Sql[] {
  return table.spec.locator === "rowid"
    ? [renderer.ownColumn("_rowid_")]
    : table.primaryKey.map(({ node }) => renderer.node(node));
}

/** SQLite's stand-in for a lateral join: each key's rows are chosen by a subquery, and then read. */
function bySubqueries(parts: SelectParts, first: FirstRows): Select {
  const { renderer, query, source } = parts;
  const { table, on } = renderer.listJoin(first.keys!);
  const locator = locatorOf(parts);
  const chosen = parts
    .rows(!first.filtered)
    .where(on as never)
    .select(locator as never)
    .orderBy(sorted(parts, first.order));
  return parts
    .from(sql`${table} cross join ${source}`)
    .where(sql`(${sql.join(locator)}) in ${parts.limited(chosen)}` as never)
    .select(named("c", parts.selections))
    .orderBy(sorted(parts, query.order));
}

/** MySQL's: a select for each key chooses candidates, which are then read and ranked. */
function byUnion(parts: SelectParts, first: FirstRows): Select {
  const { renderer, source } = parts;
  const { conditions, count, ties } = first.each!;
  const locator = locatorOf(parts);
  const rows = parts.rows();
  const order = sorted(parts, first.order);
  const selects = conditions.flatMap((condition, index) => {
    const columns = (select: Select): Select =>
      select.select(named("p", locator)).select(sql.lit(index + 1).as("i"));
    const inOrder = rows.where(inForm(parts, condition)).orderBy(order);
    const chosen = columns(inOrder).limit(renderer.node(count) as never);
    if (!ties) return chosen;
    // Any row that ties with the last one may belong in its place.
    const value = renderer.sorted(ties.node);
    const last = inOrder
      .select(value as never)
      .limit(sql`1` as never)
      .offset(renderer.node(ties.offset) as never);
    const tied = sql`${renderer.node(condition)} and ${value} <=> ${last}`;
    return [chosen, columns(rows).where(tied as never)];
  });
  const union = sql.join(selects, ties ? sql` union ` : sql` union all `);
  const on = locator.map(
    (column, index) => sql`${column} = ${sql.id(KEYS_ALIAS, `p${index}`)}`,
  );
  return parts.ranked(
    parts.from(
      sql`(${union}) as ${sql.id(KEYS_ALIAS)} straight_join ${source} on ${sql.join(on, sql` and `)}`,
    ),
  );
}

const WAYS: Record<
  NonNullable<Dialect["indexUse"]>["firstRows"],
  (parts: SelectParts, first: FirstRows) => Select
> = { lateral: byLateralJoin, subquery: bySubqueries, union: byUnion };

/** The first rows of each parent of a preload. */
export function byFirstRows(parts: SelectParts, first: FirstRows): Select {
  return WAYS[parts.renderer.dialect.indexUse!.firstRows](parts, first);
}
