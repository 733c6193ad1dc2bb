/** What inserts and upserts take besides plain values. */
import type { DEFAULT } from "../values/public-types.js";
import type { Expr, Subquery } from "./field-types.js";
import type {
  AnyQuerySet,
  RowOf,
  TableTypes,
  UnsavedRow,
} from "./result-types.js";

/** An expression, subquery or `sql` fragment for a column that takes `V`. If it gives NULL where none may be, the database refuses it. */
export type ComputedValue<V> =
  | Expr<Exclude<V, undefined> | null>
  | Subquery<Exclude<V, undefined> | null>
  | (Expr & { readonly as: unknown });

/** A row to insert, any of whose values the database may compute. */
export type ComputedRow<Insert> = {
  [K in keyof Insert]: Insert[K] | ComputedValue<Insert[K]>;
};

/** The properties that a new row lacks, or has with the wrong type. */
type Unfit<Insert, Row> = {
  [K in keyof Insert]-?: K extends keyof Row
    ? Row[K] extends Insert[K]
      ? never
      : K
    : undefined extends Insert[K]
      ? never
      : K;
}[keyof Insert];

/** A QuerySet, if its rows can be inserted. Otherwise a sentence that names the column at fault. */
export type InsertSource<Insert, Q, Row = RowOf<Q>> = [
  Unfit<Insert, Row>,
] extends [never]
  ? keyof Row extends keyof Insert
    ? Q
    : `${Exclude<keyof Row, keyof Insert> & string} is selected, but is no column that can be written`
  : `${Unfit<Insert, Row> & string} must be selected, with a type that the column takes`;

/** What `create` takes. `Given` is `unknown` only to the likes of `Parameters`, which get the plain row. */
export type NewRow<T extends TableTypes, Given> = unknown extends Given
  ? UnsavedRow<T>
  : ComputedRow<T["insert"]>;

/** What `createMany` takes: rows, or a QuerySet that selects them. */
export type NewRows<T extends TableTypes, Given> = unknown extends Given
  ? readonly UnsavedRow<T>[]
  : Given extends AnyQuerySet
    ? Given & InsertSource<T["insert"], Given>
    : readonly ComputedRow<T["insert"]>[];

/** What an upsert's `update` callback returns. */
export type UpsertChanges<Insert> = {
  [K in keyof Insert]?:
    Insert[K] | ComputedValue<Insert[K]> | typeof DEFAULT | undefined;
};

/** The option of the writes that take a list. */
export interface BatchSizeOption {
  /** The most rows in one statement. A statement has fewer if the database cannot take so many values. All are still one atomic write. */
  batchSize?: number | undefined;
}

/** Options of `upsert` on one table. */
export interface TableUpsertOptions<
  T extends TableTypes,
> extends BatchSizeOption {
  /**
   * The columns of the unique key or index that decides between insert and update. By default, the
   * first that every row has: the primary key, another key, and last a partial or expression index.
   */
  on?: Readonly<T["uniqueKey"]> | undefined;
  /**
   * The columns to change on a row that exists, where they are given. By default, all that were
   * given. A callback gives the changes in terms of the stored row and the proposed one.
   *
   * @example
   * await db.users.upsert(
   *   { email: "ada@example.com", name: "Ada", rating: 1 },
   *   { update: (old, proposed) => ({ rating: old.rating.add(proposed.rating) }) },
   * );
   * // insert into users (name, email, rating) values ($1, $2, $3) on conflict (email) do
   * //   update set rating = (users.rating::bigint + excluded.rating) returning ...
   */
  update?:
    | readonly (keyof T["insert"] & string)[]
    | ((old: T["fields"], proposed: T["fields"]) => UpsertChanges<T["insert"]>)
    | undefined;
  /**
   * Changes a row that exists only where this is true. Otherwise the row is returned as it is stored.
   *
   * @example
   * await db.users.upsert(
   *   { email: "ada@example.com", name: "Ada", rating: 1 },
   *   { where: (old, proposed) => proposed.rating.gt(old.rating) },
   * );
   * // insert into users (name, email, rating) values ($1, $2, $3) on conflict (email) do
   * //   update set name = excluded.name, rating = excluded.rating where (excluded.rating
   * //   > users.rating) returning ...
   * // select ... from users where (users.email = $1)
   */
  where?:
    | ((old: T["fields"], proposed: T["fields"]) => Expr<boolean | null>)
    | undefined;
}
