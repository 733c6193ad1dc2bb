import type { Input } from "../values/public-types.js";
import type { Expr, family, ValueOf } from "./field-types.js";

/** JSON has no Date and no bigint, so those may come as strings. A decimal may come as a number. */
type FilterValue<T, Family> =
  | Input<T>
  | (T extends Date | bigint
      ? string
      : [string, Family] extends [T, "Number"]
        ? number
        : never);

export interface EqualityFilter<V> {
  eq?: V;
  ne?: V;
  in?: readonly V[];
  notIn?: readonly V[];
}

export interface RangeFilter<V> extends EqualityFilter<V> {
  lt?: V;
  lte?: V;
  gt?: V;
  gte?: V;
  between?: readonly [V, V];
  notBetween?: readonly [V, V];
}

export interface TextFilter<V> extends RangeFilter<V> {
  like?: string;
  notLike?: string;
  ilike?: string;
  contains?: string;
  startsWith?: string;
  endsWith?: string;
}

export interface NullFilter {
  isNull?: boolean;
  isNotNull?: boolean;
}

type Operators<Family, V> = Family extends "Text"
  ? TextFilter<V>
  : Family extends "Ordered" | "Number" | "Date"
    ? RangeFilter<V>
    : EqualityFilter<V>;

type ColumnFilter<E, T = ValueOf<E>> = E extends Expr
  ? | (Operators<
        E[typeof family],
        FilterValue<NonNullable<T>, E[typeof family]>
      > &
        (null extends T ? NullFilter : unknown))
    | (E[typeof family] extends "Json" | "Array"
        ? never
        : FilterValue<
            Extract<T, string | number | bigint | boolean | Date | null>,
            E[typeof family]
          >)
  : never;

/** Operators by column, all of which must hold. A bare value means `eq`, and `null` means `isNull`. */
export type Filter<Fields> = {
  readonly [K in keyof Fields]?: ColumnFilter<Fields[K]>;
} & {
  readonly $and?: readonly Filter<Fields>[];
  readonly $or?: readonly Filter<Fields>[];
  readonly $not?: Filter<Fields>;
};
