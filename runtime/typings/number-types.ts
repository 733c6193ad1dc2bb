/** How numbers of different kinds meet in writes and unions. */
import type {
  NumberExpr,
  NumberField,
  OrNull,
  Expr,
  ValueOf,
} from "./field-types.js";
import type { OutputFields, RowOf } from "./result-types.js";

/** A row to write, in which some decimals may also be given as numbers. */
export type WithNumbers<Row, Decimals> = {
  [K in keyof Row]: K extends Decimals ? Row[K] | number : Row[K];
};

/** With a decimal on one side, every number is read as one. */
type CommonValue<T> = [Extract<T, string>] extends [never]
  ? T
  : Exclude<T, number | bigint>;

/** The field of a union's column, or `never` if the sides cannot meet. */
type CommonField<A, B> = [A, B] extends [Expr<null>, Expr]
  ? OrNull<B>
  : B extends Expr<null>
    ? OrNull<A>
    : [A, B] extends [NumberExpr, NumberExpr]
      ? NumberField<CommonValue<ValueOf<A | B>>>
      : ValueOf<B> extends ValueOf<A>
        ? A
        : never;

type CommonFields<A, B> = {
  [K in keyof A]: K extends keyof B ? CommonField<A[K], B[K]> : never;
};

/** The fields of a union: those of its first side, unless the other has numbers of another kind. */
export type UnionFields<Q, Other> =
  RowOf<Other> extends RowOf<Q>
    ? OutputFields<Q>
    : CommonFields<OutputFields<Q>, OutputFields<Other>>;

/** Whether the sides of a union differ only in their kinds of numbers, or in a NULL. */
export type NumbersMix<
  Q,
  Other,
  Fields = CommonFields<OutputFields<Q>, OutputFields<Other>>,
> = [keyof RowOf<Q>, keyof RowOf<Other>] extends [keyof Fields, keyof Fields]
  ? true extends {
      [K in keyof Fields]: [Fields[K]] extends [never] ? true : false;
    }[keyof Fields]
    ? false
    : true
  : false;
