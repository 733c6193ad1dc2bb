/** The types of `rightJoin` and `fullJoin`, after which all that came before can be NULL. */
import type { Expr, OrNull } from "./field-types.js";
import type { joinedFields, joinedRows } from "./markers.js";
import type { NullableFields } from "./relation-types.js";
import type { OutputFields, RowOf } from "./result-types.js";

/** The names of the joins whose rows are in those of `Q`. */
export type JoinNames<Q, Fields = OutputFields<Q>> = {
  [K in keyof Fields]-?: NonNullable<Fields[K]> extends Expr ? never : K;
}[keyof Fields];

/** The fields of `Q` apart from its joins, where its row may be missing. */
export type OuterFields<Q, Fields = OutputFields<Q>> = {
  readonly [K in keyof Fields as Exclude<K, JoinNames<Q>>]: OrNull<Fields[K]>;
};

/** Marks a QuerySet with the joins of `Q`, where its row may be missing. */
export interface OuterJoins<Q> {
  readonly [joinedFields]: {
    [K in JoinNames<Q>]: NullableFields<OutputFields<Q>[K]>;
  };
  readonly [joinedRows]: {
    [K in JoinNames<Q>]: RowOf<Q>[K & keyof RowOf<Q>] | null;
  };
}
