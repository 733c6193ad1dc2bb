/** The types of polymorphic keys, and of the methods that span all of a key's tables. */
import type {
  Added,
  AnyQuerySet,
  Marked,
  RowOf,
  TableTypes,
} from "./result-types.js";

/** The belongs-to relation from the polymorphic key `Name` to one `Table`, for which its type `Column` holds `Value`. */
export interface PolymorphicTo<
  Far,
  Id extends string,
  Column extends string,
  Name extends string,
  Table extends string,
  Value,
> {
  kind: "belongsTo";
  far: Far;
  from: Id | Column;
  to: never;
  missing: null;
  polymorphic: Name;
  table: Table;
  column: Column;
  value: Value;
}

/** The relations of a polymorphic key, by their tables. */
type Targets<Relations, Name> = {
  [
    K in keyof Relations as Relations[K] extends {
      polymorphic: Name;
      table: infer Table extends string;
    }
      ? Table
      : never
  ]: Relations[K];
};

type TargetScopes<Tables, Other = never> = {
  readonly [Table in keyof Tables]?:
    | ((related: Tables[Table]["far" & keyof Tables[Table]]) => AnyQuerySet)
    | Other
    | undefined;
};

type AfterScope<Far, Scope> = Scope extends (related: never) => infer Result
  ? Result
  : Far;

/**
 * A case for each table, and one for a type that the config does not list. The type column is
 * optional in each, so that it narrows the row without claiming to have been selected.
 */
type Cases<Tables, Name extends string, Scopes> =
  | {
      [Table in keyof Tables]: Tables[Table] extends {
        far: infer Far;
        column: infer Column extends string;
        value: infer Value;
      }
        ? { [K in Column]?: Value } & {
            [K in Name]: RowOf<
              Table extends keyof Scopes ? AfterScope<Far, Scopes[Table]> : Far
            > | null;
          }
        : never;
    }[keyof Tables]
  | { [K in Name]: null };

/** `preload<Key>`, for a polymorphic key. */
export interface PreloadPolymorphic<T extends TableTypes, N extends string> {
  /** Loads each row's parent, with one extra query for each table that the rows refer to. */
  <Q>(this: Q): Marked<Q, Added<Cases<Targets<T["relations"], N>, N, object>>>;
  /**
   * Loads each row's parent, with one extra query for each table that the rows refer to.
   *
   * @param scopes - A scope for any of the tables, as in `{ posts: (posts) => posts.select("title") }`.
   * The others are loaded whole.
   */
  <Q, S extends TargetScopes<Targets<T["relations"], N>>>(
    this: Q,
    scopes: S,
  ): Marked<Q, Added<Cases<Targets<T["relations"], N>, N, S>>>;
}

/** `has<Key>` and `hasNo<Key>`, for a polymorphic key. */
export interface HasPolymorphic<T extends TableTypes, N extends string> {
  /**
   * @param scopes - The tables that count, each with a scope or `true`, as in
   * `{ posts: (posts) => posts.statusEq("published"), videos: true }`. Without it, all count.
   */
  <Q>(this: Q, scopes?: TargetScopes<Targets<T["relations"], N>, boolean>): Q;
}

/** In `createNested`, any one relation of a polymorphic key gives its columns their values. */
export type OtherTarget<Relations, Name> = {
  [K in keyof Relations]: Relations[K] extends { polymorphic: Name }
    ? { [P in K]: unknown }
    : never;
}[keyof Relations];
