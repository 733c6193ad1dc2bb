/** The types of relations, and of the methods that generated code declares for them. */
import type { Input } from "../values/public-types.js";
import type { OrNull } from "./field-types.js";
import type { OtherTarget } from "./polymorphic-types.js";
import type {
  Added,
  AnyQuerySet,
  Joined,
  Marked,
  Narrowed,
  Preloaded,
  RowOf,
  TableTypes,
  ToMany,
  TypesOf,
} from "./result-types.js";
import type { ShapeOf } from "./scope-types.js";
import type {
  NarrowedUnlessUnfiltered,
  TrackedScope,
  TracksFilters,
} from "./tracks-filters.js";
import type { ComputedRow, InsertSource } from "./write-types.js";

/** This table holds the key. `Missing` is `null` unless the far row always exists. */
export interface BelongsTo<Far, From extends string, Missing = never> {
  kind: "belongsTo";
  far: Far;
  from: From;
  to: never;
  missing: Missing;
}

/** The far table holds the key, and it is unique. */
export interface HasOne<Far, From extends string, To extends string> {
  kind: "hasOne";
  far: Far;
  from: From;
  to: To;
  missing: null;
}

/** The far table holds the key. */
export interface HasMany<Far, From extends string, To extends string> {
  kind: "hasMany";
  far: Far;
  from: From;
  to: To;
  missing: never;
}

/** A join table holds both keys. */
export interface ManyToMany<Far, From extends string> {
  kind: "manyToMany";
  far: Far;
  from: From;
  to: never;
  missing: never;
}

/** One part of a relation's description. Indexing, unlike a constraint, costs nothing until it is used. */
type Part<R, Name extends string> = R[Name & keyof R];
type Relation<T extends TableTypes, N> = T["relations"][N &
  keyof T["relations"]];
type Far<T extends TableTypes, N> = Part<Relation<T, N>, "far">;
type FarTypes<R> =
  Part<R, "far"> extends infer Q extends AnyQuerySet ? TypesOf<Q> : never;
type Loaded<R, Row, Missing = Part<R, "missing">> = R extends ToMany
  ? Row[]
  : Row | Missing;

/** The scope of a preload. */
type PreloadScope<R, S> = R extends { kind: "belongsTo"; missing: never }
  ? TrackedScope<TracksFilters<Part<R, "far">>, S>
  : (related: Part<R, "far">) => S;

/** The related table's QuerySet with the marks of a scope's result, and `Narrowed` if the row may be missing. */
export type Scoped<R, S> = S extends AnyQuerySet
  ? Part<R, "far"> &
      ShapeOf<S> &
      (R extends ToMany
        ? unknown
        : null extends Part<R, "missing">
          ? Narrowed
          : NarrowedUnlessUnfiltered<S>)
  : never;

type PreloadMarks<R, N extends string, Scope> = Added<{
  [K in N]: Loaded<R, RowOf<Scope>, Scope extends Narrowed ? null : never>;
}> &
  Preloaded<{ [K in N]: { kind: Part<R, "kind">; scope: Scope } }>;

/** `preload<Rel>`. */
export interface Preload<T extends TableTypes, N extends string> {
  /**
   * Loads the relation onto each row, with one extra query for all of them.
   *
   * @example
   * await db.users.preloadPosts().all();
   * // select ... from users
   * // select ... from posts where (posts.user_id = any($1)) order by posts.user_id,
   * //   posts.id
   */
  <Q>(
    this: Q,
  ): Marked<Q, Added<{ [K in N]: Loaded<Relation<T, N>, RowOf<Far<T, N>>> }>>;
  /**
   * Loads the relation onto each row, through a scope that can filter, sort, select and
   * preload further. Its limit and offset apply to each parent separately.
   *
   * @example
   * await db.users.preloadPosts((posts) => posts.statusEq("published")).all();
   * // select ... from users
   * // select ... from posts where (posts.status = $1) and (posts.user_id = any($2)) order
   * //   by posts.user_id, posts.id
   */
  <Q, S extends AnyQuerySet>(
    this: Q,
    scope: PreloadScope<Relation<T, N>, S>,
  ): Marked<Q, PreloadMarks<Relation<T, N>, N, Scoped<Relation<T, N>, S>>>;
}

/** `has<Rel>` and `hasNo<Rel>`. */
export interface Has<Related> {
  /**
   * @param scope - Narrows which related rows count.
   *
   * @example
   * await db.users
   *   .hasPosts((posts) => posts.statusEq("draft"))
   *   .hasNoProfile()
   *   .all();
   * // select ... from users where (exists (select 1 from posts where (posts.status = $1)
   * //   and (posts.user_id = users.id))) and (not (exists (select 1 from profiles where
   * //   (profiles.user_id = users.id))))
   */
  <Q>(this: Q, scope?: (related: Related) => AnyQuerySet): Q;
}

/** `with<Rel>Count`. */
export interface WithCount<Related, Property extends string> {
  /**
   * @param scope - Narrows which related rows are counted.
   *
   * @example
   * await db.users.withPostsCount().orderBy("postsCount", "desc").all();
   * // select ..., (select count(*) from posts where (posts.user_id = users.id)) from
   * //   users order by 12 desc
   */
  <Q>(
    this: Q,
    scope?: (related: Related) => AnyQuerySet,
  ): Marked<Q, Added<{ [K in Property]: number }>>;
}

/** The fields of a left-joined table, each of which can be NULL. */
export type NullableFields<Fields> = {
  readonly [K in keyof Fields]: OrNull<Fields[K]>;
};

/** `join<Rel>`. */
export interface Join<T extends TableTypes, N extends string> {
  /**
   * @param scope - Narrows which related rows are joined.
   * @returns A QuerySet with one row for each pair. The related row and its fields are under
   * the relation's name.
   *
   * @example
   * await db.posts.joinUser().where((p) => p.user.rating.gt(4)).pluck("title");
   * // select posts.title from posts inner join users as user on (user.id = posts.user_id)
   * //   where (user.rating > $1)
   */
  <Q>(
    this: Q,
    scope?: (related: Far<T, N>) => Far<T, N>,
  ): Marked<Q, Joined<N, FarTypes<Relation<T, N>>["fields"], RowOf<Far<T, N>>>>;
}

/** `leftJoin<Rel>`. */
export interface LeftJoin<T extends TableTypes, N extends string> {
  /**
   * @param scope - Narrows which related rows are joined.
   * @returns A QuerySet with the related row under the relation's name, or `null` there if
   * none matches.
   *
   * @example
   * await db.posts.leftJoinEditor().pluck((p) => p.editor.name);
   * // select editor.name from posts left join users as editor on (editor.id =
   * //   posts.editor_id)
   */
  <Q>(
    this: Q,
    scope?: (related: Far<T, N>) => Far<T, N>,
  ): Marked<
    Q,
    Joined<
      N,
      NullableFields<FarTypes<Relation<T, N>>["fields"]>,
      RowOf<Far<T, N>> | null
    >
  >;
}

/** Some properties of a table's row, as they may be passed in. */
export type RowPart<T extends TableTypes, Property> = {
  readonly [K in Property & keyof T["row"]]: Input<T["row"][K]>;
};

/** A row, or its key. */
type Target<T extends TableTypes> = T["key"] | RowPart<T, T["keyColumn"]>;
type Targets<R> =
  | Target<FarTypes<R>>
  | (R extends ToMany ? readonly Target<FarTypes<R>>[] : never);
type NewMember<R> = Omit<FarTypes<R>["insert"], Part<R, "to"> & string>;

/** As `NewRows`, for rows whose key the relation fills in. */
type NewMembers<Member, Given> = unknown extends Given
  ? readonly Member[]
  : Given extends AnyQuerySet
    ? Given & InsertSource<Member, Given>
    : readonly ComputedRow<Member>[];

/** Changes which rows a relation holds. Each call is atomic, and none deletes a related row. */
export interface Association<R> {
  /**
   * Adds existing rows to the relation, given as rows or as keys. Throws `NotFoundError` if
   * one does not exist, or does not pass the QuerySet's filters.
   *
   * @example
   * await db.users.postsOf({ id: 1 }).add([5, 6]);
   * // begin
   * // update posts set user_id = $1 where (posts.id = any($2))
   * // commit
   */
  add(rows: Targets<R>): Promise<void>;
  /** Makes these the relation's only rows. The others are unlinked, not deleted. */
  set(rows: Targets<R> | (R extends ToMany ? never : null)): Promise<void>;
  /**
   * Unlinks these rows from the relation, without deleting them. It throws if that would set
   * a NOT NULL foreign key to NULL.
   */
  remove(rows: Targets<R>): Promise<void>;
  /** Unlinks every row that the QuerySet matches from the relation, without deleting any. */
  clear(): Promise<void>;
  /**
   * Inserts a row and links it to the relation.
   *
   * @example
   * await db.users.postsOf({ id: 1 }).create({ title: "Cards" });
   * // insert into posts (user_id, title) values ($1, $2) returning ...
   */
  create(row: NewMember<R>): Promise<FarTypes<R>["row"]>;
  /** Inserts a row that holds expressions, and links it to the relation. */
  create<Given = object>(
    row: unknown extends Given ? NewMember<R> : ComputedRow<NewMember<R>>,
  ): Promise<FarTypes<R>["row"]>;
  /** Inserts rows and links them to the relation, all or none. */
  createMany(rows: readonly NewMember<R>[]): Promise<FarTypes<R>["row"][]>;
  /** Inserts rows that hold expressions, or those that a QuerySet selects, and links them to the relation. */
  createMany<Given = object>(
    rows: NewMembers<NewMember<R>, Given>,
  ): Promise<FarTypes<R>["row"][]>;
}

/** `<rel>Of`. */
export interface Of<T extends TableTypes, N extends string> {
  /**
   * @param row - A row, or just the columns that the relation starts from.
   * @returns The related rows. Its `add`, `set`, `remove` and `clear` change which rows are
   * related.
   *
   * @example
   * const user = await db.users.get(1);
   * await db.users.postsOf(user).statusEq("draft").all();
   * // select ... from users where (users.id = $1)
   * // select ... from posts where (posts.user_id = $1) and (posts.status = $2)
   */
  <Row extends RowPart<T, Part<Relation<T, N>, "from">>>(
    row: Row,
  ): Association<Relation<T, N>> & Far<T, N>;
}

/** What `preloadAll` adds. */
export type AllRelations<T extends TableTypes> = {
  [N in keyof T["relations"]]: Loaded<T["relations"][N], RowOf<Far<T, N>>>;
};

type NestedRelation<R> = R extends ToMany
  ? {
      create?: readonly Nested<FarTypes<R>, Part<R, "to">>[];
      connect?: readonly FarTypes<R>["key"][];
    }
  : | { create: Nested<FarTypes<R>, Part<R, "to">>; connect?: never }
    | { connect: FarTypes<R>["key"]; create?: never };

type ParentKeys<Relations> = {
  [N in keyof Relations]: Relations[N] extends {
    kind: "belongsTo";
    from: infer From;
  }
    ? From
    : never;
}[keyof Relations];

/** For each parent that a row must have, either its key columns or the relation. */
type EachParent<Insert, Relations> = {
  [N in keyof Relations]: (
    choice: Relations[N] extends { kind: "belongsTo"; from: infer From }
      ? object extends Pick<Insert, From & keyof Insert>
        ? unknown
        : | Pick<Insert, From & keyof Insert>
          | (Relations[N] extends { polymorphic: infer Name }
              ? OtherTarget<Relations, Name>
              : { [K in N]: unknown })
      : unknown,
  ) => void;
}[keyof Relations] extends (choice: infer All) => void
  ? All
  : unknown;

type NestedOver<Insert, Relations> = Omit<
  Insert,
  ParentKeys<Relations> & string
> &
  Partial<Pick<Insert, ParentKeys<Relations> & keyof Insert>> & {
    [N in keyof Relations]?: NestedRelation<Relations[N]>;
  } & EachParent<Insert, Relations>;

/** What `createNested` takes: a row, and for any relation the rows to `create` and the keys to `connect`. */
export type Nested<T extends TableTypes, Given = never> = NestedOver<
  Omit<T["insert"], Given & string>,
  T["relations"]
>;

/** What `deleteWith` takes: `true` for a relation, or the relations to delete beneath it. */
export type DeleteTree<T extends TableTypes> = {
  [
    N in keyof T["relations"] as T["relations"][N] extends { kind: "belongsTo" }
      ? never
      : N
  ]?:
    | boolean
    | (T["relations"][N] extends { kind: "manyToMany" }
        ? never
        : DeleteTree<FarTypes<T["relations"][N]>>);
};
