/** Selects that are made of smaller ones, each of which an index can stop at its limit. */
import { sql } from "kysely";
import type { Dialect, Sql } from "../dialect/dialect.js";
import { ledByNulls } from "../query/index-order.js";
import { keyword, TRUE } from "../query/node.js";
import {
  type Candidates,
  type FirstRows,
  type Node,
  Ordering,
  type QueryState,
} from "../query/tree.js";
import type { Select } from "./combined-rows.js";
import { withEqualRanges } from "./equal-ranges.js";
import { sortingAsStored } from "./indexed-sort.js";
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
  return sql.join(orderTerms(sortingAsStored(renderer), { order }));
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

/** The query's order, for the rows of some parts. */
function orderOfParts({ renderer, query }: SelectParts): Sql {
  const order = query.order.map(
    ({ node, direction }, index) =>
      new Ordering(keyword(`s${index}`, node.type), direction),
  );
  const byName = {
    dialect: renderer.dialect,
    sorted: renderer.node.bind(renderer),
  };
  return sql.join(orderTerms(byName, { order }));
}

/** The rows of some parts in the query's order. */
function merged(parts: SelectParts, source: Sql): Select {
  return parts
    .from(source)
    .select(parts.selections.map((_, index) => sql.id(`c${index}`)) as never)
    .orderBy(orderOfParts(parts));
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
    part(
      parts,
      rows.where(inForm(parts, condition)),
      ledByNulls(query, order),
      sortValues,
    ),
  );
  return parts.limited(
    merged(parts, sql`${unionOf(selects)} as ${sql.id(PART)}`),
  );
}

/** Where the candidates of one parent come from. */
interface CandidateSource {
  readonly rows: Select;
  /** The same rows, in the form that finds ties and NULLs best. */
  readonly tiedRows?: Select;
  /** The operator by which an index finds a tie. */
  readonly same: string;
  select(rows: Select): Select;
}

/** The selects of one parent's candidates. With `ties`, two of them may give the same row. */
function candidateSelects(
  parts: SelectParts,
  { count, ranges, ties }: Candidates,
  { rows, tiedRows = rows, same, select }: CandidateSource,
): Select[] {
  const { renderer } = parts;
  const first = (all: Select, order: readonly Ordering[]): Select =>
    order.length === 0
      ? select(all)
      : select(all)
          .orderBy(sorted(parts, order))
          .limit(renderer.node(count) as never);
  const within = ranges.map(({ condition }, at) => {
    const all = at === 0 ? rows : tiedRows;
    return condition === TRUE ? all : all.where(inForm(parts, condition));
  });
  const selects = ranges.map(({ order }, at) => first(within[at]!, order));
  if (!ties) return selects;
  const last = within[0]!
    .orderBy(sorted(parts, ranges[0]!.order))
    .limit(sql`1` as never)
    .offset(renderer.node(ties.offset) as never);
  const tied = ties.nodes.map((node) => {
    const value = renderer.sorted(node);
    return sql`${value} ${sql.raw(same)} ${last.select(value as never)}`;
  });
  const condition = sql.join(tied, sql` and `) as never;
  return [...selects, first(tiedRows.where(condition), ties.order)];
}

/** One parent's candidates in the query's order, within its limit, with nothing selected. */
function amongCandidates(
  parts: SelectParts,
  candidates: Candidates,
  source: CandidateSource,
): Select {
  const selects = candidateSelects(parts, candidates, source);
  return parts.limited(
    parts
      .from(sql`${unionOf(selects)} as ${sql.id(PART)}`)
      .orderBy(orderOfParts(parts)),
  );
}

function sortValuesOf({ renderer, query }: SelectParts): Sql[] {
  return query.order.map(({ node }) => renderer.sorted(node));
}

function byLateralJoin(parts: SelectParts, first: FirstRows): Select {
  const { table, on } = parts.renderer.listJoin(first.keys!, first.leading);
  const rows = parts.rows().where(on as never);
  const sortValues = sortValuesOf(parts);
  // The order ends in the key, so it tells the rows apart.
  const chosen = first.candidates
    ? amongCandidates(parts, first.candidates, {
        rows,
        same: "=",
        select: (all) =>
          all
            .select(named("c", parts.selections))
            .select(named("s", sortValues)),
      })
        .distinctOn(sortValues.map((_, at) => sql.id(`s${at}`)))
        .selectAll()
    : part(parts, rows, first.order, sortValues);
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
  const rows = parts.rows(!first.filtered).where(on as never);
  const chosen = first.candidates
    ? amongCandidates(parts, first.candidates, {
        rows,
        same: "is",
        select: (all) =>
          all
            .select(named("p", locator))
            .select(named("s", sortValuesOf(parts))),
      })
        .distinct()
        .select(locator.map((_, at) => sql.id(`p${at}`)) as never)
    : parts.limited(
        rows.select(locator as never).orderBy(sorted(parts, first.order)),
      );
  return parts
    .from(sql`${table} cross join ${source}`)
    .where(sql`(${sql.join(locator)}) in ${chosen}` as never)
    .select(named("c", parts.selections))
    .orderBy(sorted(parts, query.order));
}

/** MySQL's: a select for each key chooses candidates, which are then read and ranked. */
function byUnion(parts: SelectParts, first: FirstRows): Select {
  const { renderer, source } = parts;
  const candidates = first.candidates!;
  const locator = locatorOf(parts);
  const rows = parts.rows();
  const selects = first.each!.flatMap((condition, index) =>
    candidateSelects(parts, candidates, {
      rows: rows.where(inForm(parts, condition)),
      tiedRows: rows.where(renderer.node(condition) as never),
      same: "<=>",
      select: (all) =>
        all.select(named("p", locator)).select(sql.lit(index + 1).as("i")),
    }),
  );
  const union = sql.join(
    selects,
    candidates.ties ? sql` union ` : sql` union all `,
  );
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
