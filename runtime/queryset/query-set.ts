import { QsgenError } from "../errors.js";
import { expression } from "../expression/expression.js";
import { withFields } from "../expression/fields.js";
import { derivedFrom } from "../query/derived.js";
import { stateFor } from "../query/finishers.js";
import { relativesOf, type TreeOptions } from "../query/hierarchy.js";
import { primaryKeyOf } from "../query/keys.js";
import { valueSubquery } from "../query/one-value.js";
import { nodeOf } from "../query/operand.js";
import { withFullJoin, withRightJoin } from "../query/outer-joins.js";
import { namedNode } from "../query/outputs.js";
import { rolledUp } from "../query/rollup.js";
import { cloneWith, NONE, stateOf } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { loadOnto } from "../read/load.js";
import {
  type CursorPage,
  type Page,
  type PageOptions,
  type PaginateOptions,
  readBatches,
  readCursorPage,
  readPage,
} from "../read/paging.js";
import {
  compiledSql,
  type CompiledSql,
  explain,
  readAll,
  readWithoutPreloads,
  readByKey,
  readCount,
  readExists,
  readFirst,
  readLast,
  readOne,
  readValues,
} from "../read/read.js";
import { reload } from "../read/reload.js";
import { readStream, type StreamOptions } from "../read/stream.js";
import type { TableSpec } from "../spec/spec.js";
import type { Expr, OrNull, ValueOf } from "../typings/field-types.js";
import type {
  added,
  joinedFields,
  joinedRows,
  omitted,
  picked,
} from "../typings/markers.js";
import type { OuterFields, OuterJoins } from "../typings/outer-join-types.js";
import type { NullableFields, RowPart } from "../typings/relation-types.js";
import type { NumbersMix, UnionFields } from "../typings/number-types.js";
import type {
  AddedOf,
  AnyQuerySet,
  CountNames,
  Found,
  Got,
  IfReloads,
  IsSameTable,
  Joined,
  OutputFields,
  Reloaded,
  RolledUp,
  RowOf,
  TableTypes,
  Values,
} from "../typings/result-types.js";
import type {
  Relatives,
  TreeRelation,
  UnlessAny,
} from "../typings/tree-types.js";
import { aggregateOver } from "./aggregate.js";
import { derive, QueryBuilder } from "./query-builder.js";
import { joinSides } from "./reshape.js";
import { setOperation, unionWithPreloads } from "./union.js";

/** The types of a subquery that is read like a table. */
export interface DerivedTypes<Fields extends object> extends TableTypes {
  row: Values<Fields>;
  fields: Fields;
  key: never;
  keyColumn: never;
  index: never;
}

/** Whether a QuerySet gives its table's rows as they are, with or without preloads. */
type GivesWholeRows<Q extends AnyQuerySet> = unknown extends Q[typeof picked] &
  Q[typeof omitted] &
  Q[typeof joinedRows]
  ? [CountNames<Q[typeof added]>] extends [never]
    ? true
    : false
  : false;

/** A union: the same kind of QuerySet if it is of whole rows of one table, otherwise one over the selected columns. */
export type Union<Q, Other> = Q extends AnyQuerySet
  ? Other extends AnyQuerySet
    ?
        | GivesWholeRows<Q>
        | GivesWholeRows<Other>
        | IsSameTable<Q, Other> extends true
      ? Q
      : QuerySet<DerivedTypes<UnionFields<Q, Other> & object>>
    : never
  : never;

/** `Other`, if its rows fit those of `Q`. */
type SameRows<Q, Other> =
  RowOf<Other> extends RowOf<Q>
    ? Other
    : NumbersMix<Q, Other> extends true
      ? Other
      : "Each side of a union must select the same names with the same types";

/** `Other`, if its rows fit those of `Q` apart from NULLs. */
type SameRowsOrNull<Q, Other> =
  RowOf<Other> extends { [K in keyof RowOf<Q>]: RowOf<Q>[K] | null }
    ? Other
    : "Both queries must select the same names with the same types";

/** Some of the rows of `Q`, which gain no NULLs from `Other`. */
type Subset<Q, Other> =
  RowOf<Other> extends RowOf<Q>
    ? Union<Q, Other>
    : QuerySet<DerivedTypes<OutputFields<Q> & object>>;

function derivedQuerySet(querySet: object, state: QueryState): never {
  return (
    state.table.id === 0 ? new QuerySet(state) : derive(querySet, state)
  ) as never;
}

/** The one value of a callback or name, for `pluck` and `scalar`. */
function chosenValue(
  from: QueryState,
  chosen: unknown,
  method: string,
): [QueryState, Node] {
  const [state, value] = withFields(from, chosen);
  return [
    cloneWith(state, { preloads: NONE }),
    typeof value === "string"
      ? namedNode(state, value, true)
      : nodeOf(value, method),
  ];
}

/** An immutable, lazy query on one table or view. Logging it shows its SQL. */
export class QuerySet<T extends TableTypes> extends QueryBuilder<T> {
  /** The table's metadata, which generated code supplies. */
  static describe(): TableSpec {
    throw new QsgenError("A QuerySet class must extend a generated one.");
  }

  /**
   * Runs the query and returns every matching row.
   *
   * @example
   * await db.users.activeEq(true).all();
   * // select ... from users where (users.active = $1)
   */
  all(): Promise<RowOf<this>[]> {
    return readAll(stateFor(this, "all")) as never;
  }

  /**
   * Fetches the first matching row, or null. The primary key breaks ties, and is the order
   * if there is no `orderBy`.
   *
   * @example
   * await db.users.ratingGte(4).first();
   * // select ... from users where (users.rating >= $1) order by users.id limit 1
   */
  first(): Found<this> {
    return readFirst(stateFor(this, "first")) as never;
  }

  /**
   * Fetches the last matching row, or null. The primary key breaks ties, and is the order
   * if there is no `orderBy`.
   *
   * @example
   * await db.users.ratingGte(4).last();
   * // select ... from users where (users.rating >= $1) order by users.id desc limit 1
   */
  last(): Found<this> {
    return readLast(stateFor(this, "last")) as never;
  }

  /**
   * Fetches the only matching row. Throws `NotFoundError` if there is none, and
   * `TooManyRowsError` if there are more.
   *
   * @example
   * await db.users.nameEq("Ada").one();
   * // select ... from users where (users.name = $1) limit 2
   */
  one(): Got<this> {
    return readOne(stateFor(this, "one")) as never;
  }

  /**
   * Fetches the row with this primary key, or null. The QuerySet's filters still apply. A
   * composite key is an object.
   *
   * @example
   * await db.postTags.find({ postId: 1, tagId: 2 });
   * // select post_tags.post_id, post_tags.tag_id from post_tags where (post_tags.post_id
   * //   = $1) and (post_tags.tag_id = $2)
   */
  find(key: T["key"]): Found<this> {
    const state = stateFor(this, "find");
    return readByKey(state, primaryKeyOf(state.table), key, false) as never;
  }

  /**
   * Fetches the row with this primary key, or throws `NotFoundError`. The QuerySet's filters
   * still apply.
   *
   * @example
   * await db.users.get(1);
   * // select ... from users where (users.id = $1)
   */
  get(key: T["key"]): Got<this> {
    const state = stateFor(this, "get");
    return readByKey(state, primaryKeyOf(state.table), key, true) as never;
  }

  /**
   * Fetches rows again by their primary keys, and returns them in the same order. Throws
   * `NotFoundError` if any is gone.
   *
   * @example
   * await db.users.reload([{ id: 2 }, { id: 1 }]);
   * // select ... from users inner join (select * from unnest($1::bigint[]) with
   * //   ordinality as list(k0, i)) as qsgen_keys on users.id = qsgen_keys.k0
   */
  reload<Rows extends readonly RowPart<T, T["keyColumn"]>[]>(
    rows: Rows,
  ): Promise<Rows extends readonly unknown[] ? RowOf<this>[] : RowOf<this>>;
  /** Fetches the row again by its primary key. Throws `NotFoundError` if the row is gone. */
  reload(row: RowPart<T, T["keyColumn"]>): Got<this>;
  async reload(given: unknown): Promise<unknown> {
    return await reload(stateFor(this, "reload"), given as never);
  }

  /** Loads this QuerySet's preloads onto copies of rows, in place of those that the rows have. */
  load<R extends Partial<T["row"]>>(
    this: IfReloads<R, this>,
    rows: readonly R[],
  ): Promise<Reloaded<R, this>[]>;
  /** Loads this QuerySet's preloads onto a copy of a row, in place of those that the row has. */
  load<R extends Partial<T["row"]>>(
    this: IfReloads<R, this>,
    row: R,
  ): Promise<Reloaded<R, this>>;
  /**
   * Loads this QuerySet's preloads onto rows that you already have. It returns copies, and
   * leaves the originals unchanged.
   *
   * @example
   * const users = await db.users.all();
   * await db.users.preloadPosts().load(users);
   * // select ... from users
   * // select ... from posts where (posts.user_id = any($1)) order by posts.user_id,
   * //   posts.id
   */
  load<R extends Partial<T["row"]>>(
    rows: readonly R[],
  ): Promise<(R & AddedOf<this>)[]>;
  /** Loads this QuerySet's preloads onto a row that you already have, and returns a copy. */
  load<R extends Partial<T["row"]>>(row: R): Promise<R & AddedOf<this>>;
  async load(rows: unknown): Promise<unknown> {
    const loaded = await loadOnto(
      stateFor(this, "load"),
      Array.isArray(rows) ? rows : [rows],
    );
    return Array.isArray(rows) ? loaded : loaded[0];
  }

  /**
   * Counts the rows that `all` would return.
   *
   * @example
   * await db.users.activeEq(true).count();
   * // select count(*) from users where (users.active = $1)
   */
  count(): Promise<number> {
    return readCount(stateFor(this, "count"));
  }

  /**
   * Tells whether any row matches.
   *
   * @example
   * await db.users.emailEq("ada@example.com").exists();
   * // select 1 from users where (users.email = $1) limit 1
   */
  exists(): Promise<boolean> {
    return readExists(stateFor(this, "exists"));
  }

  /** Fetches one selected value of every matching row, as an array. */
  pluck<K extends keyof this[typeof picked] & string>(
    name: K,
  ): Promise<ValueOf<this[typeof picked][K]>[]>;
  /**
   * Fetches one column of every matching row, as an array of values.
   *
   * @example
   * await db.users.pluck("name");
   * // select users.name from users
   */
  pluck<K extends keyof T["fields"] & string>(
    column: K,
  ): Promise<ValueOf<T["fields"][K]>[]>;
  /**
   * Computes one expression for every matching row, as an array of values.
   *
   * @example
   * await db.users.pluck((u) => u.name.upper());
   * // select upper(users.name) from users
   */
  pluck<E extends Expr>(
    build: (fields: T["fields"] & this[typeof joinedFields]) => E,
  ): Promise<ValueOf<E>[]>;
  pluck(chosen: unknown): Promise<unknown[]> {
    return readValues(...chosenValue(stateFor(this, "pluck"), chosen, "pluck"));
  }

  /**
   * Computes aggregates over the rows that `all` would return, as one object.
   *
   * @example
   * await db.users.aggregate((u) => ({ best: u.rating.max(), total: countAll() }));
   * // select max(users.rating), count(*) from users
   */
  async aggregate<S extends Record<string, Expr>>(
    build: (
      fields: (unknown extends this[typeof picked]
        ? T["fields"]
        : OutputFields<this>) &
        this[typeof joinedFields],
    ) => S,
  ): Promise<Values<S>> {
    const query = aggregateOver(stateFor(this, "aggregate"), build);
    return (await readWithoutPreloads(query))[0] as never;
  }

  /** Turns one selected value of this query into a value for use in another query. */
  scalar<K extends keyof this[typeof picked] & string>(
    name: K,
  ): OrNull<this[typeof picked][K]>;
  /**
   * Turns one column of this query into a value for use in another query. The value is NULL
   * if no row matches. At most one row may match.
   */
  scalar<K extends keyof T["fields"] & string>(
    column: K,
  ): OrNull<T["fields"][K]>;
  /**
   * Turns one expression of this query into a value for use in another query. The value is
   * NULL if no row matches. At most one row may match.
   *
   * @example
   * const average = db.users.scalar((u) => u.rating.avg());
   * await db.users.where((u) => u.rating.gt(average)).all();
   * // select ... from users where (users.rating > (select avg(users_2.rating) from users
   * //   as users_2))
   */
  scalar<E extends Expr>(
    build: (fields: T["fields"] & this[typeof joinedFields]) => E,
  ): OrNull<E>;
  scalar(chosen: unknown): unknown {
    const [state, node] = chosenValue(
      stateFor(this, "scalar"),
      chosen,
      "scalar",
    );
    return expression(valueSubquery(state, node));
  }

  /**
   * Turns this query into a subquery in `from`, so that what it selects can be filtered,
   * grouped and joined.
   *
   * @example
   * await db.users
   *   .select((u) => ({ size: u.name.length() }))
   *   .asTable()
   *   .where((row) => row.size.gt(3))
   *   .all();
   * // select users.c0 from (select char_length(users.name) as c0 from users) as users
   * //   where (users.c0 > $1)
   */
  asTable(): QuerySet<DerivedTypes<OutputFields<this> & object>> {
    return derivedQuerySet(this, derivedFrom([stateFor(this, "asTable")]));
  }

  /**
   * Adds totals to the groups of `groupBy`, rolling up its keys from the last to the first. The
   * compiler does not know those keys, so every selected value becomes nullable.
   */
  rollup(): QuerySet<
    DerivedTypes<RolledUp<OutputFields<this>, string> & object>
  >;
  /**
   * Groups by these selected names, and adds a total for each shorter list of them, down to a
   * grand total. A key is NULL in the rows that total it. The result is read like `asTable`.
   *
   * @example
   * await db.posts.select("status").select(() => ({ posts: countAll() })).rollup("status").all();
   * // select posts.c0, posts.c1 from (select posts.status as c0, count(*) as c1 from
   * //   posts group by posts.status union all select null as c0, count(*) as c1 from
   * //   posts) as posts
   */
  rollup<K extends keyof this[typeof picked] & string>(
    ...keys: K[]
  ): QuerySet<DerivedTypes<RolledUp<OutputFields<this>, K> & object>>;
  rollup(...keys: string[]): unknown {
    return derivedQuerySet(this, rolledUp(stateFor(this, "asTable"), keys));
  }

  /**
   * Combines the rows of two queries, and removes duplicates. Both must select the same
   * names with the same types.
   *
   * @example
   * await db.users.select("name").union(db.tags.select("name")).all();
   * // select users.c0 from (select users.name as c0 from users union select tags.name as
   * //   c0 from tags) as users
   */
  union<Other extends AnyQuerySet>(
    other: Other & SameRows<this, Other>,
  ): Union<this, Other> {
    return derivedQuerySet(
      this,
      unionWithPreloads(stateFor(this, "union"), stateOf(other), false),
    );
  }

  /**
   * Combines the rows of two queries, and keeps duplicates. Both must select the same names
   * with the same types.
   */
  unionAll<Other extends AnyQuerySet>(
    other: Other & SameRows<this, Other>,
  ): Union<this, Other> {
    return derivedQuerySet(
      this,
      unionWithPreloads(stateFor(this, "unionAll"), stateOf(other), true),
    );
  }

  /**
   * Keeps the rows that another query has too, and removes duplicates. Both must select the
   * same names with the same types. NULL counts as equal to NULL.
   *
   * @example
   * await db.users.select("name").intersect(db.tags.select("name")).all();
   * // select users.c0 from (select users.name as c0 from users intersect select tags.name
   * //   as c0 from tags) as users
   */
  intersect<Other extends AnyQuerySet>(
    other: Other & SameRowsOrNull<this, Other>,
  ): UnlessAny<Other, Subset<this, Other>>;
  /** Numbers of different kinds are compared and read as they are in a union. */
  intersect<Other extends AnyQuerySet>(
    other: Other & SameRows<this, Other>,
  ): UnlessAny<Other, Union<this, Other>>;
  intersect(other: unknown): unknown {
    return derivedQuerySet(
      this,
      setOperation(stateFor(this, "intersect"), stateOf(other), "intersect"),
    );
  }

  /**
   * Keeps the rows that another query does not have, and removes duplicates. Both must select
   * the same names with the same types. NULL counts as equal to NULL.
   *
   * @example
   * await db.users.select("name").except(db.tags.select("name")).all();
   * // select users.c0 from (select users.name as c0 from users except select tags.name as
   * //   c0 from tags) as users
   */
  except<Other extends AnyQuerySet>(
    other: Other & SameRowsOrNull<this, Other>,
  ): UnlessAny<Other, Subset<this, Other>>;
  /** Numbers of different kinds are compared and read as they are in a union. */
  except<Other extends AnyQuerySet>(
    other: Other & SameRows<this, Other>,
  ): UnlessAny<Other, Union<this, Other>>;
  except(other: unknown): unknown {
    return derivedQuerySet(
      this,
      setOperation(stateFor(this, "except"), stateOf(other), "except"),
    );
  }

  /**
   * Joins any QuerySet, and keeps all of its rows. Where one has no match, this query's
   * columns are `null`. What was chained before applies before the join.
   *
   * @example
   * await db.postTags.rightJoin("tag", db.tags, (l) => l.tag.id.eq(l.tagId)).all();
   * // select ... from (select tags.id as c0, tags.name as c1, 1 as c2 from tags) as tag
   * //   left join (select post_tags.post_id as c0, post_tags.tag_id as c1, 1 as c2 from
   * //   post_tags) as post_tags on (tag.c0 = post_tags.c1)
   */
  rightJoin<N extends string, Q extends AnyQuerySet>(
    name: N,
    query: Q,
    on: (
      fields: OutputFields<this> & Record<N, OutputFields<Q>>,
    ) => Expr<boolean | null>,
  ): QuerySet<DerivedTypes<OuterFields<this>>> &
    OuterJoins<this> &
    Joined<N, OutputFields<Q>, RowOf<Q>> {
    const joined = joinSides(
      stateFor(this, "rightJoin"),
      name,
      stateOf(query),
      on,
    );
    return derivedQuerySet(this, withRightJoin(joined));
  }

  /**
   * Joins any QuerySet, and keeps the rows of both sides that have no match. What was chained
   * before applies before the join. It is called as `rightJoin` is.
   */
  fullJoin<N extends string, Q extends AnyQuerySet>(
    name: N,
    query: Q,
    on: (
      fields: OutputFields<this> & Record<N, OutputFields<Q>>,
    ) => Expr<boolean | null>,
  ): QuerySet<DerivedTypes<OuterFields<this>>> &
    OuterJoins<this> &
    Joined<N, NullableFields<OutputFields<Q>>, RowOf<Q> | null> {
    const joined = joinSides(
      stateFor(this, "fullJoin"),
      name,
      stateOf(query),
      on,
    );
    return derivedQuerySet(this, withFullJoin(joined));
  }

  /**
   * Gives the parents of the matching rows, their parents and so on, along a relation of the
   * table to itself. Each has its distance as `depth`, which is 1 for a parent.
   *
   * @example
   * await db.users.idEq(2).ancestors("manager").orderBy("depth").all();
   * // select ... from users inner join (select qsgen_tree.c0 as c0, min(qsgen_tree.c4) as
   * //   c1 from (with recursive qsgen_tree as (select users_2.c0 as c0, users_2.c1 as c1,
   * //   users_2.c0 as c2, users_2.c0 as c3, 0 as c4 from (select users_2.id as c0,
   * //   users_2.manager_id as c1 from users as users_2 where (users_2.id = $1)) as
   * //   users_2 union all select users_2.id as c0, users_2.manager_id as c1,
   * //   qsgen_last.c2 as c2, case when ((qsgen_last.c4 & (qsgen_last.c4 + 1)) = 0) then
   * //   users_2.id else qsgen_last.c3 end as c3, (qsgen_last.c4 + 1) as c4 from users as
   * //   users_2 inner join qsgen_tree as qsgen_last on ((users_2.id = qsgen_last.c1) and
   * //   (not (users_2.id = qsgen_last.c2)) and (not (users_2.id = qsgen_last.c3))))
   * //   select c0 as c0, c1 as c1, c2 as c2, c3 as c3, c4 as c4 from qsgen_tree) as
   * //   qsgen_tree where (qsgen_tree.c4 > 0) group by qsgen_tree.c0) as depth on
   * //   (depth.c0 = users.id) order by depth.c1
   */
  ancestors<R extends TreeRelation<T>>(
    relation: R,
    options?: UnlessAny<R, TreeOptions & { as?: undefined }>,
  ): Relatives<T, R, "depth">;
  /** Gives the ancestors with their distance under the name `as`, in place of `depth`. */
  ancestors<R extends TreeRelation<T>, N extends string>(
    relation: R,
    options: UnlessAny<R, TreeOptions & { as: N }>,
  ): Relatives<T, R, N>;
  ancestors(relation: string, options?: TreeOptions): unknown {
    return derive(
      this,
      relativesOf(stateFor(this, "ancestors"), "ancestors", relation, options),
    );
  }

  /**
   * Gives the children of the matching rows, their children and so on, along a relation of the
   * table to itself. Each has its distance as `depth`, which is 1 for a child, as in
   * `db.users.idEq(1).descendants("manager", { maxDepth: 2 })`.
   */
  descendants<R extends TreeRelation<T>>(
    relation: R,
    options?: UnlessAny<R, TreeOptions & { as?: undefined }>,
  ): Relatives<T, R, "depth">;
  /** Gives the descendants with their distance under the name `as`, in place of `depth`. */
  descendants<R extends TreeRelation<T>, N extends string>(
    relation: R,
    options: UnlessAny<R, TreeOptions & { as: N }>,
  ): Relatives<T, R, N>;
  descendants(relation: string, options?: TreeOptions): unknown {
    return derive(
      this,
      relativesOf(
        stateFor(this, "descendants"),
        "descendants",
        relation,
        options,
      ),
    );
  }

  /**
   * Fetches a page by its number, with the total number of rows. The primary key is added to
   * the sort order, so that pages do not overlap.
   *
   * @example
   * await db.users.orderByName().page({ page: 1, size: 2 });
   * // select ... from users order by users.name, users.id limit $1 offset $2
   * // select count(*) from users
   */
  async page(options: PageOptions): Promise<Page<RowOf<this>>> {
    return (await readPage(stateFor(this, "page"), options)) as never;
  }

  /**
   * Fetches a page by cursor. Unlike `page`, it neither skips nor repeats rows when others
   * are inserted, and it uses no offset.
   *
   * @example
   * await db.users.orderByName().paginate({ size: 2 });
   * // select ... from users order by users.name, users.id limit $1
   */
  async paginate(options: PaginateOptions): Promise<CursorPage<RowOf<this>>> {
    return (await readCursorPage(stateFor(this, "paginate"), options)) as never;
  }

  /**
   * Yields every matching row, in arrays of up to `size`. Each array comes from its own
   * query, and no connection is held in between.
   *
   * @example
   * for await (const users of db.users.batches(500)) console.log(users.length);
   * // select ... from users order by users.id limit $1
   */
  batches(size: number): AsyncGenerator<RowOf<this>[], void, undefined> {
    return readBatches(stateFor(this, "batches"), size) as never;
  }

  /**
   * Yields every matching row, one at a time, from a server cursor. It holds a connection
   * until the loop ends, breaks or throws.
   */
  stream(
    options: StreamOptions = {},
  ): AsyncGenerator<RowOf<this>, void, undefined> {
    return readStream(stateFor(this, "stream"), options) as never;
  }

  /**
   * Returns the SQL that `all` would send, and its bound values, without running it. The
   * queries of preloads are not included.
   */
  toSQL(): CompiledSql {
    return compiledSql(stateFor(this, "toSQL"));
  }

  /**
   * Returns the database's plan for the query, as text. With `analyze`, the database also
   * runs the query.
   */
  explain({ analyze = false }: { analyze?: boolean } = {}): Promise<string> {
    return explain(stateFor(this, "explain"), analyze);
  }
}
