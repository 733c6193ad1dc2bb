import type { IndexHint, Lock } from "../dialect/dialect.js";
import { InvalidInputError } from "../errors.js";
import { expression } from "../expression/expression.js";
import { createFields, withFields } from "../expression/fields.js";
import { filterNode } from "../expression/filter.js";
import { checkDelay } from "../options/client-options.js";
import { addDistinctOn, withFirstRows } from "../query/distinct-on.js";
import { TRUE } from "../query/node.js";
import { nodeOf } from "../query/operand.js";
import { namedNode, storedOutput } from "../query/outputs.js";
import {
  cloneWith,
  filtered,
  STATE,
  stateOf,
  withClauses,
  withLimit,
  withRun,
} from "../query/state.js";
import { type Direction, Ordering, type QueryState } from "../query/tree.js";
import { countNode } from "../read/read.js";
import type {
  IfUncertain,
  OmittedFrom,
  PickedFrom,
} from "../typings/column-lists.js";
import type { Expr } from "../typings/field-types.js";
import type {
  added,
  joinedFields,
  joinedRows,
  omitted,
  picked,
  types,
} from "../typings/markers.js";
import type {
  AllowedRelations,
  RelationFilter,
} from "../typings/relation-filter-types.js";
import type {
  AllRelations,
  NullableFields,
} from "../typings/relation-types.js";
import type {
  Added,
  AnyQuerySet,
  Joined,
  Marked,
  Omitted,
  OutputFields,
  Picked,
  RowOf,
  TableFilter,
  TableTypes,
} from "../typings/result-types.js";
import type {
  Applied,
  IfDeclared,
  IfPreloads,
  IfSelects,
  MaybeRescoped,
} from "../typings/scope-types.js";
import { inspectAs, querySummary } from "./inspect.js";
import {
  addJoin,
  addOutputs,
  addPreload,
  namedOutputs,
  namedTerms,
} from "./reshape.js";

/** Something built from a query's fields, or built apart. */
export type FromFields<Fields, Result> = Result | ((fields: Fields) => Result);

type Test = Expr<boolean | null>;
type OneOrMore<T> = T | readonly T[];

/** How a locking read deals with rows that are locked already. By default it waits. */
export interface LockOptions {
  /** Leaves them out. */
  skipLocked?: boolean | undefined;
  /** Fails with a `TimeoutError`. */
  noWait?: boolean | undefined;
}

/** The same kind of QuerySet with another state, typed as the caller's signature promises. */
export function derive<Result>(querySet: object, state: QueryState): Result {
  return new (querySet.constructor as new (state: QueryState) => Result)(state);
}

function locked(
  state: QueryState,
  strength: Lock["strength"],
  { skipLocked, noWait }: LockOptions,
): QueryState {
  if (skipLocked && noWait)
    throw new InvalidInputError("A lock takes skipLocked or noWait, not both.");
  return withClauses(state, {
    lock: {
      strength,
      wait: skipLocked ? "skip locked" : noWait ? "nowait" : "",
    },
  });
}

function hinted(
  state: QueryState,
  verb: IndexHint["verb"],
  indexes: readonly string[],
): QueryState {
  return withClauses(state, {
    indexHints: [...(state.clauses?.indexHints ?? []), { verb, indexes }],
  });
}

/** The methods of a QuerySet that give another. None of them runs SQL or changes the one it is called on. */
export class QueryBuilder<T extends TableTypes> {
  declare readonly [types]: T;
  declare readonly [picked]: unknown;
  declare readonly [omitted]: unknown;
  declare readonly [added]: unknown;
  declare readonly [joinedFields]: unknown;
  declare readonly [joinedRows]: unknown;
  /** @internal */
  readonly [STATE]: QueryState;

  /** QuerySets come from a client, as in `db.users`. */
  constructor(state: QueryState) {
    // Any later call may change which rows come first.
    this[STATE] = state.clauses?.distinctOn ? withFirstRows(state) : state;
  }

  /**
   * The table's columns as fields, for building a condition or expression outside a
   * callback.
   *
   * @example
   * const popular = db.users.fields.rating.gte(4);
   * await db.users.where(popular).all();
   * // select ... from users where (users.rating >= $1)
   */
  get fields(): T["fields"] & this[typeof joinedFields] {
    const { table, joins } = this[STATE];
    return createFields(table, joins) as never;
  }

  /**
   * Keeps rows for which a condition is true. Calling `where` again adds a condition with
   * `and`.
   *
   * @example
   * await db.users.where((u) => or(u.rating.gt(4), u.email.isNull())).all();
   * // select ... from users where ((users.rating > $1) or (users.email is null))
   */
  where(
    condition: FromFields<T["fields"] & this[typeof joinedFields], Test>,
  ): this {
    const [state, test] = withFields(this[STATE], condition);
    return derive(this, filtered(state, nodeOf(test, "where")));
  }

  /**
   * Keeps rows that match an object, which may reach through the `relations` that you allow. A
   * filter under a relation's name must match some related row, and `null` means there is none.
   *
   * @example
   * await db.users
   *   .filter({ posts: { status: "draft" } }, { relations: ["posts"] })
   *   .all();
   * // select ... from users where (exists (select 1 from posts where (posts.status = $1)
   * //   and (posts.user_id = users.id)))
   */
  filter<const Allowed extends AllowedRelations<T>>(
    filter: NoInfer<RelationFilter<T, Allowed>>,
    options: { readonly relations: Allowed },
  ): this;
  /**
   * Keeps rows that match an object or class instance, such as a request's body. An unknown
   * column or operator, or a value that does not fit its column, throws `InvalidInputError`.
   *
   * @example
   * await db.users.filter({ rating: { gte: 4 }, name: "Ada" }).all();
   * // select ... from users where ((users.rating >= $1) and (users.name = $2))
   */
  filter(filter: TableFilter<T>): this;
  filter(filter: unknown, options?: { relations: unknown }): this {
    const state = this[STATE];
    return derive(
      this,
      filtered(state, filterNode(state, filter, options?.relations)),
    );
  }

  /**
   * Sorts by a column or a selected name, ascending by default. An unknown name throws
   * `InvalidInputError`. Calling `orderBy` again adds a secondary sort column.
   *
   * @example
   * await db.users.orderBy("rating", "desc").orderBy("name").all();
   * // select ... from users order by users.rating desc, users.name
   */
  orderBy(
    name: (
      keyof T["row"] | keyof this[typeof picked] | keyof this[typeof added]
    ) &
      string,
    direction?: Direction,
  ): this;
  /**
   * Sorts by one or more expressions. Calling `orderBy` again adds a secondary sort column.
   *
   * @example
   * await db.users.orderBy((u) => [u.name.lower(), u.rating.desc()]).all();
   * // select ... from users order by lower(users.name), users.rating desc
   */
  orderBy(
    terms: FromFields<
      T["fields"] & this[typeof joinedFields],
      OneOrMore<Expr | Ordering>
    >,
  ): this;
  orderBy(terms: unknown, direction: Direction = "asc"): this {
    const [state, given] = withFields(this[STATE], terms);
    const order = [given].flat().map((term) => {
      if (term instanceof Ordering) return term;
      return new Ordering(
        typeof term === "string"
          ? namedNode(state, term, false)
          : nodeOf(term, "orderBy"),
        direction,
      );
    });
    return derive(
      this,
      cloneWith(state, { order: [...state.order, ...order] }),
    );
  }

  /**
   * Returns at most this many rows. In a preload's scope, the limit applies to each parent
   * separately.
   *
   * @example
   * await db.users.orderByName().limit(10).all();
   * // select ... from users order by users.name limit $1
   */
  limit(count: number): this {
    return derive(this, withLimit(this[STATE], countNode(count, "limit")));
  }

  /**
   * Skips this many rows. In a preload's scope, the offset applies to each parent
   * separately.
   *
   * @example
   * await db.users.orderByName().limit(10).offset(20).all();
   * // select ... from users order by users.name limit $1 offset $2
   */
  offset(count: number): this {
    return derive(
      this,
      cloneWith(this[STATE], { offset: countNode(count, "offset") }),
    );
  }

  /**
   * Reads only the columns in a list whose contents the compiler does not know. Those that
   * the list may lack are optional in the row's type.
   */
  select<const List extends readonly (keyof T["fields"] & string)[]>(
    this: IfUncertain<List>,
    ...columns: List
  ): Marked<this, PickedFrom<T["fields"], List>>;
  /**
   * Reads only these columns, and narrows the row's type to them. Calling `select` again
   * adds to the selection.
   *
   * @example
   * await db.users.select("id", "name").all();
   * // select users.id, users.name from users
   */
  select<K extends keyof T["fields"] & string>(
    ...columns: K[]
  ): Marked<this, Picked<Pick<T["fields"], K>>>;
  /**
   * Reads expressions under the names that you give them. Calling `select` again adds to the
   * selection.
   *
   * @example
   * await db.users.select((u) => ({ shout: u.name.upper() })).all();
   * // select upper(users.name) from users
   */
  select<S extends Record<string, Expr>>(
    build: (fields: T["fields"] & this[typeof joinedFields]) => S,
  ): Marked<this, Picked<S>>;
  select(...chosen: unknown[]): unknown {
    if (typeof chosen[0] === "function")
      return derive(
        this,
        addOutputs(...namedOutputs(this[STATE], chosen[0], "select")),
      );
    const state = this[STATE];
    if (chosen.length === 0)
      throw new InvalidInputError("select needs at least one column.");
    return derive(
      this,
      addOutputs(
        state,
        chosen.map((name) => storedOutput(state, name as string)),
      ),
    );
  }

  /**
   * Reads every column except those in a list whose contents the compiler does not know.
   * Those that the list may lack are optional in the row's type.
   */
  omit<const List extends readonly (keyof T["row"] & string)[]>(
    this: IfUncertain<List>,
    ...columns: List
  ): Marked<this, OmittedFrom<T["row"], List>>;
  /**
   * Reads every column except these, and removes them from the row's type.
   *
   * @example
   * await db.tags.omit("id").all();
   * // select tags.name from tags
   */
  omit<K extends keyof T["row"] & string>(
    ...columns: K[]
  ): Marked<this, Omitted<K>>;
  omit(...columns: string[]): unknown {
    const state = this[STATE];
    for (const name of columns) storedOutput(state, name);
    return derive(
      this,
      withClauses(state, {
        omitted: [...(state.clauses?.omitted ?? []), ...columns],
      }),
    );
  }

  /**
   * Removes duplicate rows from the result.
   *
   * @example
   * await db.posts.select("status").distinct().all();
   * // select distinct posts.status from posts
   */
  distinct(): this {
    return derive(this, withClauses(this[STATE], { distinct: true }));
  }

  /**
   * Keeps one row for each value of these columns or selected names: the first in the query's
   * order, which need not start with them. The primary key breaks ties.
   *
   * @example
   * await db.posts.distinctOn("userId").orderByViews("desc").all();
   * // select ... from posts where (posts.id in (select posts_2.c0 from (select posts_2.id
   * //   as c0, row_number() over (partition by posts_2.user_id order by posts_2.views
   * //   desc, posts_2.id desc) as c1 from posts as posts_2) as posts_2 where (posts_2.c1
   * //   = 1))) order by posts.views desc
   */
  distinctOn(
    ...names: ((keyof T["fields"] | keyof this[typeof picked]) & string)[]
  ): this;
  /** Keeps one row for each value of these expressions: the first in the query's order. */
  distinctOn(
    terms: FromFields<T["fields"] & this[typeof joinedFields], OneOrMore<Expr>>,
  ): this;
  distinctOn(...terms: unknown[]): this {
    return derive(
      this,
      addDistinctOn(...namedTerms(this[STATE], terms, "distinctOn")),
    );
  }

  /**
   * Groups rows by columns or selected names, and returns one row for each group.
   *
   * @example
   * await db.posts
   *   .select((p) => ({ status: p.status, posts: countAll() }))
   *   .groupBy("status")
   *   .all();
   * // select posts.status, count(*) from posts group by posts.status
   */
  groupBy(
    ...names: ((keyof T["fields"] | keyof this[typeof picked]) & string)[]
  ): this;
  /** Groups rows by expressions, and returns one row for each group. */
  groupBy(
    terms: FromFields<T["fields"] & this[typeof joinedFields], OneOrMore<Expr>>,
  ): this;
  groupBy(...terms: unknown[]): this {
    const [state, nodes] = namedTerms(this[STATE], terms, "groupBy");
    return derive(
      this,
      withClauses(state, {
        groupBy: [...(state.clauses?.groupBy ?? []), ...nodes],
      }),
    );
  }

  /**
   * Keeps the groups for which a condition is true. Calling `having` again adds a condition
   * with `and`.
   *
   * @example
   * await db.posts.groupBy("userId").having(countAll().gt(1)).pluck("userId");
   * // select posts.user_id from posts group by posts.user_id having (count(*) > $1)
   */
  having(
    condition: FromFields<T["fields"] & this[typeof joinedFields], Test>,
  ): this {
    const [state, test] = withFields(this[STATE], condition);
    return derive(
      this,
      withClauses(state, {
        having: [...(state.clauses?.having ?? []), nodeOf(test, "having")],
      }),
    );
  }

  /**
   * Joins any QuerySet, and drops rows without a match. Later callbacks find its fields
   * under `name`, and each result has its row there.
   *
   * @example
   * await db.users
   *   .join("boss", db.users, (u) => u.boss.id.eq(u.managerId))
   *   .pluck((u) => u.boss.name);
   * // select boss.name from users inner join users as boss on (boss.id =
   * //   users.manager_id)
   */
  join<N extends string, Q extends AnyQuerySet>(
    name: N,
    query: Q,
    on: (
      fields: T["fields"] &
        this[typeof joinedFields] &
        Record<N, OutputFields<Q>>,
    ) => Test,
  ): Marked<this, Joined<N, OutputFields<Q>, RowOf<Q>>> {
    return derive(this, addJoin(this[STATE], name, stateOf(query), on, false));
  }

  /**
   * Joins any QuerySet, and keeps rows without a match. Those have `null` under `name`.
   *
   * @example
   * await db.users
   *   .leftJoin("boss", db.users, (u) => u.boss.id.eq(u.managerId))
   *   .pluck((u) => u.boss.name);
   * // select boss.name from users left join users as boss on (boss.id = users.manager_id)
   */
  leftJoin<N extends string, Q extends AnyQuerySet>(
    name: N,
    query: Q,
    on: (
      fields: T["fields"] &
        this[typeof joinedFields] &
        Record<N, OutputFields<Q>>,
    ) => Test,
  ): Marked<this, Joined<N, NullableFields<OutputFields<Q>>, RowOf<Q> | null>> {
    return derive(this, addJoin(this[STATE], name, stateOf(query), on, true));
  }

  /**
   * Pairs every row with every row of another QuerySet, which is under `name`.
   *
   * @example
   * await db.users.crossJoin("tag", db.tags).pluck((u) => u.tag.name);
   * // select tag.name from users inner join tags as tag on true
   */
  crossJoin<N extends string, Q extends AnyQuerySet>(
    name: N,
    query: Q,
  ): Marked<this, Joined<N, OutputFields<Q>, RowOf<Q>>> {
    const always = expression(TRUE);
    return derive(
      this,
      addJoin(this[STATE], name, stateOf(query), always, false),
    );
  }

  /**
   * Loads every relation of this table onto each row, one level deep, with one query for
   * each relation.
   */
  preloadAll(): Marked<this, Added<AllRelations<T>>> {
    const state = this[STATE];
    return derive(
      this,
      Object.keys(state.table.spec.relations ?? {}).reduce(
        (query, name) => addPreload(query, name),
        state,
      ),
    );
  }

  /**
   * Calls a function with this QuerySet and returns its result. Although the function is
   * declared with the plain QuerySet, the result's type keeps an earlier `select` or `omit`.
   */
  apply<Result, Given>(
    this: IfDeclared<NoInfer<Given>>,
    scope: (query: Given) => Result,
  ): Applied<this, Given, Result>;
  /**
   * Calls a function with this QuerySet and returns its result, so that part of a query can
   * be reused.
   *
   * @example
   * const best = (users: UserQuerySet) => users.orderByRating("desc").limit(3);
   * await db.users.activeEq(true).apply(best).all();
   * // select ... from users where (users.active = $1) order by users.rating desc limit $2
   */
  apply<Result>(scope: (query: this) => Result): Result;
  apply(scope: (query: this) => unknown): unknown {
    return scope(this);
  }

  /**
   * A scope that selects or omits makes `when` throw, because the row's type cannot depend on
   * the flag. Choose the columns outside it, as in `select(...columns)`.
   */
  when<Flag, Result>(
    this: IfSelects<this, NoInfer<Result>>,
    flag: Flag,
    scope: (
      query: this,
      flag: Exclude<Flag, null | undefined | false>,
    ) => Result,
  ): "The scope of when() cannot select or omit";
  /**
   * Calls `scope` with this QuerySet and `flag` if `flag` is truthy. What the scope takes
   * away from an earlier preload is left out of the row's type.
   */
  when<Flag, Result extends this>(
    this: IfPreloads<this>,
    flag: Flag,
    scope: (
      query: this,
      flag: Exclude<Flag, null | undefined | false>,
    ) => Result,
  ): MaybeRescoped<this, Result>;
  /**
   * Calls `scope` with this QuerySet and `flag` if `flag` is truthy. Otherwise it returns
   * this QuerySet unchanged. The scope cannot select or omit, because the row's type cannot
   * depend on the flag.
   *
   * @example
   * const search = "Ad";
   * await db.users.when(search, (users, text) => users.nameContains(text)).all();
   * // select ... from users where (users.name like $1)
   */
  when<Flag>(
    flag: Flag,
    scope: (query: this, flag: Exclude<Flag, null | undefined | false>) => this,
  ): this;
  when(flag: unknown, scope: (query: this, flag: never) => unknown): unknown {
    if (!flag) return this;
    const result = scope(this, flag as never);
    const [before, after] = [this[STATE], stateOf(result)];
    if (
      before.picked === after.picked &&
      before.clauses?.omitted === after.clauses?.omitted
    )
      return result;
    throw new InvalidInputError("The scope of when() cannot select or omit.");
  }

  /**
   * Locks the rows that are read until the transaction ends. Others can neither write nor
   * lock them. On SQLite the query throws `UnsupportedError`.
   *
   * @example
   * await db.$transaction((tx) =>
   *   tx.posts.statusEq("draft").forUpdate({ skipLocked: true }).first(),
   * );
   * // begin
   * // select ... from posts where (posts.status = $1) order by posts.id limit 1 for
   * //   update skip locked
   * // commit
   */
  forUpdate(options: LockOptions = {}): this {
    return derive(this, locked(this[STATE], "update", options));
  }

  /**
   * Locks the rows that are read until the transaction ends. Others can share the lock, but
   * cannot write them. On SQLite the query throws `UnsupportedError`.
   */
  forShare(options: LockOptions = {}): this {
    return derive(this, locked(this[STATE], "share", options));
  }

  /** MySQL: tells the planner to consider only these indexes. */
  useIndex(...indexes: [T["index"], ...T["index"][]]): this {
    return derive(this, hinted(this[STATE], "use", indexes));
  }

  /** MySQL: tells the planner to scan the table only if none of these indexes can be used. */
  forceIndex(...indexes: [T["index"], ...T["index"][]]): this {
    return derive(this, hinted(this[STATE], "force", indexes));
  }

  /** MySQL: tells the planner not to use these indexes. */
  ignoreIndex(...indexes: [T["index"], ...T["index"][]]): this {
    return derive(this, hinted(this[STATE], "ignore", indexes));
  }

  /** Adds an optimizer hint, for MySQL or PostgreSQL's pg_hint_plan. It is SQL text, so never build it from input. */
  hint(hint: string): this {
    if (typeof hint !== "string" || /\*\/|\/\*|[?\0]/.test(hint))
      throw new InvalidInputError(
        "A hint cannot hold comment marks or placeholders.",
      );
    const state = this[STATE];
    return derive(
      this,
      withClauses(state, { hints: [...(state.clauses?.hints ?? []), hint] }),
    );
  }

  /** Reads from the primary instead of a replica, so that the query sees what was just written. */
  primary(): this {
    return derive(this, withRun(this[STATE], { primary: true }));
  }

  /** Cancels each statement on the server after this many milliseconds, with a `TimeoutError`. */
  timeout(milliseconds: number): this {
    return derive(
      this,
      withRun(this[STATE], { timeout: checkDelay(milliseconds, "timeout") }),
    );
  }

  /** Cancels the running statement on the server when the signal fires, with an `AbortError`. */
  signal(signal: AbortSignal): this {
    return derive(this, withRun(this[STATE], { signal }));
  }
}

inspectAs(QueryBuilder.prototype, (query) => querySummary(query[STATE]));
