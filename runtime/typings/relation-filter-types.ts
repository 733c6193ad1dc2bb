/** The types of a `filter` that reaches through relations. */
import type {
  AnyQuerySet,
  TableFilter,
  TableTypes,
  TypesOf,
} from "./result-types.js";

type FarTypes<Relation> = Relation extends { far: infer Q extends AnyQuerySet }
  ? TypesOf<Q>
  : never;

/** The relations that a filter may use: a list of names, or for each `true` or the relations beneath it. */
export type AllowedRelations<T extends TableTypes> =
  | readonly (keyof T["relations"])[]
  | {
      readonly [N in keyof T["relations"]]?:
        boolean | undefined | AllowedRelations<FarTypes<T["relations"][N]>>;
    };

type AllowedNames<Allowed> = Allowed extends readonly (infer Name)[]
  ? Name
  : Allowed extends object
    ? {
        [N in keyof Allowed]: Allowed[N] extends false | undefined ? never : N;
      }[keyof Allowed]
    : never;

/** Conditions on a table's columns, and a filter or `null` for each allowed relation. */
export type RelationFilter<T extends TableTypes, Allowed> = Omit<
  TableFilter<T>,
  "$and" | "$or" | "$not"
> & {
  readonly [N in AllowedNames<Allowed> & keyof T["relations"]]?: RelationFilter<
    FarTypes<T["relations"][N]>,
    Allowed[N & keyof Allowed]
  > | null;
} & {
  readonly $and?: readonly RelationFilter<T, Allowed>[];
  readonly $or?: readonly RelationFilter<T, Allowed>[];
  readonly $not?: RelationFilter<T, Allowed>;
};

/** What `filter` takes for a QuerySet when it is allowed some relations, as in `FilterWith<UserQuerySet, ["posts"]>`. */
export type FilterWith<
  Q extends AnyQuerySet,
  Allowed extends AllowedRelations<TypesOf<Q>>,
> = RelationFilter<TypesOf<Q>, Allowed>;
