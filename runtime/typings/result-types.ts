/**
 * How a QuerySet's type records what its rows hold. Each method that reshapes
 * rows returns `this & Marker`, so a subclass's methods stay in the chain.
 */
import type { DEFAULT } from "../values/public-types.js";
import type {
  Expr,
  NumberField,
  OrNull,
  Subquery,
  ValueOf,
} from "./field-types.js";
import type { Filter } from "./filter-types.js";
import type {
  added,
  joinedFields,
  joinedRows,
  narrowed,
  omitted,
  picked,
  preloaded,
  types,
} from "./markers.js";

/** The types of one table, which generated code bundles for the runtime's generics. */
export interface TableTypes {
  row: object;
  fields: object;
  insert: object;
  key: unknown;
  keyColumn: string;
  uniqueKey: readonly string[];
  constraint: string;
  index: string;
  version: string;
  relations: object;
}

/** Any QuerySet. The properties exist only for the compiler. */
export interface AnyQuerySet {
  readonly [types]: TableTypes;
  readonly [picked]: unknown;
  readonly [omitted]: unknown;
  readonly [added]: unknown;
  readonly [joinedFields]: unknown;
  readonly [joinedRows]: unknown;
}

/**
 * `Q & Marker`. Within a subclass, where `Q` is `this`, a bare intersection
 * would lose its marker at the next call in the chain, and this form does not.
 */
export type Marked<Q, Marker> = Q extends unknown ? Q & Marker : never;

/** Marks a QuerySet whose rows hold just these fields. */
export interface Picked<Fields> {
  readonly [picked]: Fields;
}

/** Marks a QuerySet whose rows lack these properties. */
export interface Omitted<Property extends PropertyKey> {
  readonly [omitted]: Record<Property, true>;
}

/** Marks a QuerySet whose rows may lack these properties. */
export interface MaybeOmitted<Property extends PropertyKey> {
  readonly [omitted]: Partial<Record<Property, true>>;
}

/** Marks a QuerySet whose rows also have these properties. */
export interface Added<Properties> {
  readonly [added]: Properties;
}

/** Marks a QuerySet with a join. */
export interface Joined<Name extends PropertyKey, Fields, Row> {
  readonly [joinedFields]: Record<Name, Fields>;
  readonly [joinedRows]: Record<Name, Row>;
}

/**
 * Marks a QuerySet with the `kind` and `scope` of each preload that had a scope. A second preload of a
 * relation goes on from the first, so the intersection of the scopes says what is loaded.
 */
export interface Preloaded<Scopes> {
  readonly [preloaded]?: Scopes;
}

/** Marks a scope that may leave the related row out. */
export interface Narrowed {
  readonly [narrowed]: true;
}

/** The scopes of a QuerySet's preloads by relation, or `unknown` if it has none. */
export type ScopesOf<Q> = Q extends Preloaded<infer Scopes> ? Scopes : unknown;

/** The literal in `"users" | (string & {})`. Code from release 0.1.0 has none. */
type TableName<Types> = Types extends { table: infer Name }
  ? Name extends unknown
    ? string extends Name
      ? never
      : Name
    : never
  : never;

/** Whether two QuerySets are of one table. */
export type IsSameTable<A extends AnyQuerySet, B extends AnyQuerySet> = [
  A[typeof types],
  B[typeof types],
  TableName<A[typeof types]>,
] extends [B[typeof types], A[typeof types], TableName<B[typeof types]>]
  ? true
  : false;

export type TypesOf<Q extends AnyQuerySet> = Q[typeof types];

/** The row that some named expressions give. */
export type Values<Fields> = {
  -readonly [K in keyof Fields]: ValueOf<Fields[K]>;
} & {};

type Without<Row, Marks> = unknown extends Marks
  ? Row
  : Marks extends Required<Marks>
    ? { [K in keyof Row as Exclude<K, keyof Marks>]: Row[K] }
    : Flat<
        Omit<Row, keyof Marks> &
          Partial<Pick<Row, OptionalKeys<Marks> & keyof Row>>
      >;

type OptionalKeys<T> = {
  [K in keyof T]-?: undefined extends T[K] ? K : never;
}[keyof T];

type Flat<T> = { [K in keyof T]: T[K] } & {};

/** The type of a QuerySet's rows, as in `RowOf<typeof query>`. */
export type RowOf<Q> = Q extends AnyQuerySet
  ? Without<
      unknown extends Q[typeof picked]
        ? Q[typeof types]["row"] & Q[typeof joinedRows]
        : Values<Q[typeof picked]>,
      Q[typeof omitted]
    > &
      AddedOf<Q>
  : never;

/** The preloads and counts of a QuerySet's rows. */
export type AddedOf<Q> = Q extends AnyQuerySet
  ? Q extends Preloaded<infer Scopes>
    ? AfterScopes<Q[typeof added], Scopes>
    : Q[typeof added]
  : never;

type AfterScopes<Properties, Scopes> = unknown extends Properties
  ? unknown
  : {
      [N in keyof Properties]: N extends keyof Scopes
        ? Rescoped<Scopes[N]>
        : Properties[N];
    };

/** A relation that holds a list of rows. */
export type ToMany = { kind: "hasMany" | "manyToMany" };

/** What a relation holds after a scope. */
type Rescoped<Preload> = Preload extends { scope: infer Scope }
  ? Preload extends ToMany
    ? RowOf<Scope>[]
    : RowOf<Scope> | (Scope extends Narrowed ? null : never)
  : never;

/** A row that `load` was given, whose relations and counts it has replaced. */
export type Reloaded<Row, Q> = Row extends unknown
  ? Omit<Row, keyof AddedOf<Q>> & AddedOf<Q>
  : never;

/** A `this` type that rules its overload out, unless rows of `Q` gain a property that `Row` has. */
export type IfReloads<Row, Q> = keyof Row & keyof AddedOf<Q> extends never
  ? never
  : unknown;

/** What a QuerySet's callbacks are handed: its columns, and each join's under its name. */
export type FieldsOf<Q extends AnyQuerySet> = Q[typeof types]["fields"] &
  Q[typeof joinedFields];

/** The fields that a QuerySet has as a subquery. */
export type OutputFields<Q> = Q extends AnyQuerySet
  ? Without<
      unknown extends Q[typeof picked]
        ? VisibleFields<Q[typeof types]> & Q[typeof joinedFields]
        : Q[typeof picked],
      Q[typeof omitted]
    > &
      CountFields<Q[typeof added]>
  : never;

/** The fields of a rollup, whose keys are NULL in its totals. */
export type RolledUp<Fields, Key> = {
  [K in keyof Fields]: K extends Key ? OrNull<Fields[K]> : Fields[K];
};

/** The names of the counts among a QuerySet's added properties. The others are preloads. */
export type CountNames<Properties> = {
  [K in keyof Properties]: Properties[K] extends number ? K : never;
}[keyof Properties];

type CountFields<Properties> = [CountNames<Properties>] extends [never]
  ? unknown
  : { [K in CountNames<Properties>]: NumberField<number> };

type VisibleFields<T extends TableTypes> = Pick<
  T["fields"],
  keyof T["row"] & keyof T["fields"]
>;

/** What `filter` takes for a table. */
export type TableFilter<T extends TableTypes> = Filter<VisibleFields<T>>;

/** What `filter` takes for a QuerySet, as in `FilterOf<UserQuerySet>`. */
export type FilterOf<Q extends AnyQuerySet> = TableFilter<Q[typeof types]>;

/** The result of a lookup that may find nothing. */
export type Found<Q> = Promise<RowOf<Q> | null>;

/** The result of a lookup that throws `NotFoundError` if it finds nothing. */
export type Got<Q> = Promise<RowOf<Q>>;

/** New values for some columns. One that is `undefined` is left as it is. */
export type Changes<Insert> = { [K in keyof Insert]?: Insert[K] | undefined };

/** A new value that the database works out. */
export type Computation<V> = Expr<V> | Subquery<V> | typeof DEFAULT;

/** For each column of a new row a value, an expression, a subquery or `DEFAULT`. */
export type ChangesTo<Insert> = {
  [K in keyof Insert]?:
    Insert[K] | Computation<Exclude<Insert[K], undefined>> | undefined;
};

/** What `update` takes. */
export type TableChanges<T extends TableTypes> = ChangesTo<T["insert"]>;

/** A new row as it is handed to the user. A decimal that was given as a number is a string by then. */
export type UnsavedRow<T extends TableTypes> = T extends {
  newRow: infer Row extends object;
}
  ? Row
  : T["insert"];

export type ChangesOf<Q extends AnyQuerySet> = ChangesTo<
  UnsavedRow<Q[typeof types]>
>;

/** What an Updater's setter takes: a value, an expression, a subquery, `DEFAULT`, or a callback for one. */
export type Assigned<Q, V> =
  | V
  | Computation<V>
  | ((
      fields: Q extends AnyQuerySet ? FieldsOf<Q> : never,
    ) => V | Computation<V>);
