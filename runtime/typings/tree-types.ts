/** The types of `ancestors` and `descendants`. */
import type { Direction } from "../query/tree.js";
import type { NumberField } from "./field-types.js";
import type { types } from "./markers.js";
import type {
  Joined,
  Marked,
  Omitted,
  Picked,
  TableTypes,
} from "./result-types.js";

/** The names of a table's relations to itself that give a row at most one parent. */
export type TreeRelation<T extends TableTypes> = {
  [N in keyof T["relations"]]: T["relations"][N] extends {
    kind: "belongsTo" | "hasOne" | "hasMany";
    far: { readonly [types]: T };
  }
    ? N
    : never;
}[keyof T["relations"]] &
  string;

/** Adds the distance from the start to a QuerySet's rows and fields, and lets methods take its name as a column's. */
export interface WithDepth<Fields, Name extends string> extends Joined<
  Name,
  NumberField<number>,
  number
> {
  /** Sorts by the distance from the start. */
  orderBy(name: Name, direction?: Direction): this;
  /** Groups rows by columns and the distance from the start. */
  groupBy(...names: (Name | keyof Fields)[]): this;
  /** Keeps the first row for each value of some columns and the distance from the start. */
  distinctOn(...names: (Name | keyof Fields)[]): this;
  /** Reads only these columns, among which may be the distance from the start. */
  select<K extends Name | keyof Fields>(
    ...columns: K[]
  ): Marked<this, Picked<Pick<Fields & Record<Name, NumberField<number>>, K>>>;
  /** Leaves out these columns, among which may be the distance from the start. */
  omit<K extends Name | keyof Fields>(
    ...columns: K[]
  ): Marked<this, Omitted<K>>;
  /** Fetches each row's distance from the start. */
  pluck(column: Name): Promise<number[]>;
  /** Turns the distance of the one matching row into a value for another query. */
  scalar(column: Name): NumberField<number | null>;
}

/**
 * To compare overloaded methods, the compiler puts `any` for their type parameters. This type is
 * then `any` too, so that an extension class can keep a method of that name with another signature.
 */
export type UnlessAny<Parameter, Type> = unknown extends Parameter
  ? Parameter
  : Type;

/** The table's QuerySet with the distance under `Name`, unless a column has that name. */
export type Relatives<
  T extends TableTypes,
  Relation,
  Name extends string,
> = UnlessAny<
  Relation,
  T["relations"][Relation & keyof T["relations"]] extends { far: infer Q }
    ? Name extends keyof T["fields"]
      ? Q
      : Q & WithDepth<T["fields"], Name>
    : never
>;
