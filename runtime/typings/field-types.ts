/** What the compiler lets you do with a column or expression, by its type. */
import type { TimeUnit, TruncateUnit } from "../dialect/operator.js";
import type { Direction, Ordering } from "../query/tree.js";
import type { FieldFamily } from "../spec/method-names.js";
import type { Input, JsonInput, JsonValue } from "../values/public-types.js";
import type { picked, types } from "./markers.js";

export declare const valueType: unique symbol;
export declare const family: unique symbol;

/** A column or expression whose value is read as a `T`. */
export interface Expr<T = unknown> {
  readonly [valueType]: T;
  readonly [family]: FieldFamily;
}

/** The type that an expression is read as. */
export type ValueOf<E> = E extends Expr ? E[typeof valueType] : never;

/** A QuerySet that selects one column of type `T`. */
export interface Subquery<T> {
  readonly [picked]: Readonly<Record<string, Expr<T>>>;
}

/** A set operation or `asTable` that has one column of type `T`. */
export interface DerivedSubquery<T> {
  readonly [types]: { fields: Readonly<Record<string, Expr<T>>>; key: never };
}

/** What `set` puts into a document. A fragment must state its type with `as`. */
type JsonMember =
  | JsonInput
  | (Expr<JsonValue | bigint> & { readonly as?: never })
  | Subquery<JsonValue | bigint>;

/** An expression of one family. Only its family tells a decimal from text. */
export interface FamilyExpr<T, Family extends FieldFamily> extends Expr<T> {
  readonly [family]: Family;
}

/** An integer, float or decimal. */
export type NumberExpr = FamilyExpr<number | bigint | string | null, "Number">;

/** A QuerySet that selects one integer, float or decimal. */
export interface NumberSubquery {
  readonly [picked]: Readonly<Record<string, NumberExpr>>;
}

/** The numbers of other kinds that a number can be compared with. */
type OtherNumber<T, Family> = Family extends "Number"
  ? NumberExpr | NumberSubquery | (string extends T ? number : never)
  : never;

type OtherNumbers<T, Family> = Family extends "Number"
  ? NumberSubquery | (string extends T ? readonly (string | number)[] : never)
  : never;

type Alike<T> = T extends number | bigint ? number | bigint : T;
type NullIn<T> = T extends null ? null : never;
type NullInOperand<O> = O extends Expr
  ? NullIn<O[typeof valueType]>
  : O extends Subquery<unknown>
    ? null
    : never;

/** A value, field or subquery that a `T` can be compared with. */
export type Operand<T, Family = never> =
  | Input<NonNullable<T>>
  | Expr<Alike<T> | null>
  | Subquery<Alike<T> | null>
  | OtherNumber<T, Family>;

/**
 * What `where` takes: an expression that is true, false or NULL. Conditions can be stored
 * and combined.
 */
export type Condition = BooleanField<boolean | null>;

/** The field type of each family. */
export interface FieldsByFamily<T> {
  Plain: PlainField<T>;
  Boolean: BooleanField<T>;
  Ordered: OrderedField<T>;
  Number: NumberField<T>;
  Text: TextField<T>;
  Date: DateField<T>;
  Json: JsonField<T>;
  Array: ArrayField<T>;
  Vector: VectorField<T>;
}

/** The same field, able to be NULL. */
export type OrNull<E> = E extends Expr
  ? FieldsByFamily<E[typeof valueType] | null>[E[typeof family]]
  : never;

/** The field type that fits a TypeScript type. */
export type FieldFor<T> = [T] extends [number | bigint | null]
  ? NumberField<T>
  : [T] extends [string | null]
    ? TextField<T>
    : [T] extends [boolean | null]
      ? BooleanField<T>
      : [T] extends [Date | null]
        ? DateField<T>
        : PlainField<T>;

/** The field that fits each property of a row. */
export type RowFields<Row> = { [K in keyof Row]: FieldFor<Row[K]> };

/** What to sort by: one or more fields, or their `asc()`, `desc()` or `order(…)`. */
export type SortTerms = Expr | Ordering | readonly (Expr | Ordering)[];

/** The two ends of a frame. A negative number is before the current row, 0 is at it, and a positive one is after it. */
export type FrameBounds = readonly [
  start: number | "unbounded",
  end: number | "unbounded",
];

/** The part of its partition that each row sees. */
export interface WindowFrame {
  /** Counts rows, so `[-2, 0]` is this row and the two before it. */
  rows?: FrameBounds;
  /** In place of `rows`, measures the number or the days that the window is sorted by. Ties are always included. */
  range?: FrameBounds;
}

/** The rows that a window function sees. */
export interface WindowOptions {
  /** Only the rows that have the same values of these as the current row. */
  partitionBy?: Expr | readonly Expr[] | undefined;
  /** With an order, the frame ends by default at the current row and its ties. */
  orderBy?: SortTerms | undefined;
  frame?: WindowFrame | undefined;
}

/** Which values `arrayAgg` and `stringAgg` take, and in what order. */
export interface CollectOptions {
  /** Without it, the order is the database's choice. */
  orderBy?: SortTerms | undefined;
  /** Takes each value once. The values can then be sorted only by themselves. */
  distinct?: boolean | undefined;
}

/** What `cast` gives for each name of a type. `Null` is `null` where the result may be NULL. */
export interface CastTypes<Null> {
  text: TextField<string | Null>;
  integer: NumberField<number | Null>;
  bigint: NumberField<bigint | Null>;
  number: NumberField<number | Null>;
  decimal: NumberField<string | Null>;
  boolean: BooleanField<boolean | Null>;
  date: DateField<string | Null>;
  timestamp: DateField<Date | Null>;
}

type NumberName = "integer" | "bigint" | "number" | "decimal";

/** What every field can do. */
export interface Field<T, Family extends FieldFamily> extends Expr<T> {
  readonly [family]: Family;
  /**
   * True where this equals a value, another field or a subquery. To test for NULL, use
   * `isNull`.
   *
   * @example
   * await db.posts.where((p) => p.editorId.eq(p.userId)).all();
   * // select ... from posts where (posts.editor_id = posts.user_id)
   */
  eq(other: Operand<T, Family>): Condition;
  /** True where this differs from `other`. As in SQL, it is not true where either is NULL. */
  ne(other: Operand<T, Family>): Condition;
  /**
   * True where this is in a list or among a subquery's values. An empty list matches no row.
   *
   * @example
   * await db.users.where((u) => u.id.in(db.posts.select("userId"))).all();
   * // select ... from users where (users.id in (select posts.user_id from posts))
   */
  in(
    values:
      | readonly Input<NonNullable<T>>[]
      | Subquery<Alike<T> | null>
      | DerivedSubquery<Alike<T> | null>
      | OtherNumbers<T, Family>,
  ): Condition;
  /**
   * True where this is not in a list or among a subquery's values. An empty list matches
   * every row.
   */
  notIn(
    values:
      | readonly Input<NonNullable<T>>[]
      | Subquery<Alike<T> | null>
      | DerivedSubquery<Alike<T> | null>
      | OtherNumbers<T, Family>,
  ): Condition;
  /** True where this differs from `other`, counting NULL as a value like any other. It is never NULL. */
  isDistinctFrom(other: Operand<T, Family> | null): BooleanField<boolean>;
  /** True where this equals `other` or both are NULL. It is never NULL. */
  isNotDistinctFrom(other: Operand<T, Family> | null): BooleanField<boolean>;
  /** This value, or NULL where it equals `other`. */
  nullIf(other: Operand<T, Family>): FieldsByFamily<T | null>[Family];
  /** The stored value as text. JSON, arrays and binary values are refused. */
  cast(type: "text"): TextField<string | NullIn<T>>;
  /** True where this is NULL. */
  isNull(this: null extends T ? unknown : never): Condition;
  /** True where this is not NULL. */
  isNotNull(this: null extends T ? unknown : never): Condition;
  /**
   * This value, or `fallback` where it is NULL.
   *
   * @example
   * await db.users.pluck((u) => u.email.coalesce("none"));
   * // select coalesce(users.email, $1) from users
   */
  coalesce<O extends Operand<T>>(
    fallback: O,
  ): FieldsByFamily<NonNullable<T> | NullInOperand<O>>[Family];
  /** Aggregate: the number of values that are not NULL. */
  count(): NumberField<number>;
  /** Aggregate: the number of different values, not counting NULL. */
  countDistinct(): NumberField<number>;
  /**
   * Aggregate: the values as an array, NULLs included, each read as this field is. It is empty
   * if there are no rows.
   *
   * @example
   * await db.tags.aggregate((t) => ({ ids: t.id.arrayAgg({ orderBy: t.name }) }));
   * // select coalesce(array_agg(tags.id order by tags.name), '{}') from tags
   */
  arrayAgg(options?: CollectOptions): PlainField<T[]>;
  /**
   * Aggregate: the texts or whole numbers that are not NULL, with a separator between them, by
   * default a comma. It is NULL if there are none.
   *
   * @example
   * await db.tags.pluck((t) => t.name.stringAgg(", ", { orderBy: t.name }));
   * // select array_to_string(array_agg(tags.name order by tags.name) filter (where
   * //   (tags.name is not null)), $1) from tags
   */
  stringAgg(
    separator?: string,
    options?: CollectOptions,
  ): TextField<string | null>;
  /**
   * After an aggregate: it takes only the rows for which the condition is true.
   *
   * @example
   * await db.users.aggregate((u) => ({ good: countAll().filter(u.rating.gt(3)) }));
   * // select count(case when (users.rating > $1) then 1 else null end) from users
   */
  filter(condition: Expr<boolean | null>): FieldsByFamily<T>[Family];
  /**
   * After an aggregate: it is worked out for each row, over a window of rows, and groups none.
   *
   * @example
   * await db.posts.pluck((p) => p.views.sum().over({ orderBy: p.id }));
   * // select sum(posts.views) over (order by posts.id) from posts
   */
  over(window?: WindowOptions): FieldsByFamily<T>[Family];
  /** Sorts by this in ascending order, when passed to `orderBy`. */
  asc(): Ordering;
  /** Sorts by this in descending order, when passed to `orderBy`. */
  desc(): Ordering;
  /** Sorts by this in the given direction, such as `"desc nulls last"`, when passed to `orderBy`. */
  order(direction: Direction): Ordering;
}

/** A field whose values can only be equal or not. */
export type PlainField<T> = Field<T, "Plain">;

/** A boolean column or a condition. */
export interface BooleanField<T> extends Field<T, "Boolean"> {
  /** True where both this and `other` are true. */
  and(other: Expr<boolean | null>): Condition;
  /**
   * True where this or `other` is true, or both.
   *
   * @example
   * await db.users.where((u) => u.active.or(u.rating.gt(3))).all();
   * // select ... from users where (users.active or (users.rating > $1))
   */
  or(other: Expr<boolean | null>): Condition;
  /** True where this is false. As in SQL, NULL stays NULL. */
  not(): Condition;
  /** True where exactly one of this and `other` is true. It is NULL if either is. */
  xor(other: Expr<boolean | null>): Condition;
  /** This as the text `true` or `false`, or as the number 1 or 0. */
  cast<K extends "text" | NumberName>(type: K): CastTypes<NullIn<T>>[K];
}

/** A field whose values have an order. */
export interface OrderedField<
  T,
  Family extends FieldFamily = "Ordered",
> extends Field<T, Family> {
  /** True where this is less than `other`. */
  lt(other: Operand<T, Family>): Condition;
  /** True where this is less than or equal to `other`. */
  lte(other: Operand<T, Family>): Condition;
  /** True where this is greater than `other`. */
  gt(other: Operand<T, Family>): Condition;
  /**
   * True where this is greater than or equal to `other`.
   *
   * @example
   * await db.users.where((u) => u.rating.gte(4)).all();
   * // select ... from users where (users.rating >= $1)
   */
  gte(other: Operand<T, Family>): Condition;
  /** True where this is from `low` to `high`, both included. */
  between(low: Operand<T, Family>, high: Operand<T, Family>): Condition;
  /** True where this is below `low` or above `high`. */
  notBetween(low: Operand<T, Family>, high: Operand<T, Family>): Condition;
  /** Aggregate: the lowest value, or NULL if there are no values. */
  min(): FieldsByFamily<T | null>[Family];
  /** Aggregate: the highest value, or NULL if there are no values. */
  max(): FieldsByFamily<T | null>[Family];
}

type Amount<T> =
  number | Input<NonNullable<T>> | Expr<NonNullable<T> | number | null>;
type Computed<T, O> = NumberField<T | NullInOperand<O>>;
type Fraction<T> = NumberField<
  (T extends number ? number : T extends bigint ? string : T) | null
>;

/** What a `T` becomes beside a number that is read as `Other`: a decimal if that is one, and else `Otherwise`. */
type Beside<T, Other, Otherwise> = Other extends string
  ? T extends number | bigint
    ? string
    : T
  : Otherwise;

/** An integer and a bigint give a bigint, and a float and a bigint give a number. */
type Mixed<T, O, Null = never> = NumberField<
  | Beside<
      T,
      NonNullable<ValueOf<O>>,
      T extends number ? T | NonNullable<ValueOf<O>> : T
    >
  | NullInOperand<O>
  | Null
>;

type ValueIn<O> = O extends NumberSubquery
  ? ValueOf<O[typeof picked][keyof O[typeof picked]]>
  : O extends number
    ? number
    : ValueOf<O>;

/** An integer, float or decimal. A result has the type of its left side, unless the right is a decimal or a bigint. */
export interface NumberField<T> extends OrderedField<T, "Number"> {
  /**
   * This plus `other`.
   *
   * @example
   * await db.users.idEq(1).update((u) => ({ rating: u.rating.add(1) }));
   * // update users set rating = (users.rating::bigint + $1) where (users.id = $2)
   */
  add<O extends Amount<T>>(other: O): Computed<T, O>;
  /** This plus a number of another kind. With a decimal, the result is a decimal. */
  add<O extends NumberExpr>(other: O): Mixed<T, O>;
  /** This minus `other`. */
  sub<O extends Amount<T>>(other: O): Computed<T, O>;
  /** This minus a number of another kind. With a decimal, the result is a decimal. */
  sub<O extends NumberExpr>(other: O): Mixed<T, O>;
  /** This multiplied by `other`. */
  mul<O extends Amount<T>>(other: O): Computed<T, O>;
  /** This multiplied by a number of another kind. With a decimal, the result is a decimal. */
  mul<O extends NumberExpr>(other: O): Mixed<T, O>;
  /**
   * This divided by `other`, keeping the fraction even for integers. Division by zero gives
   * NULL.
   */
  div(other: Amount<T>): Fraction<T>;
  /** This divided by a number of another kind. With a decimal, the result is a decimal. Division by zero gives NULL. */
  div<O extends NumberExpr>(
    other: O,
  ): Fraction<Beside<T, NonNullable<ValueOf<O>>, T>>;
  /** This divided by `other`, dropping the fraction. Division by zero gives NULL. */
  idiv(other: Amount<T>): NumberField<T | null>;
  /** This divided by a number of another kind, dropping the fraction. Division by zero gives NULL. */
  idiv<O extends NumberExpr>(other: O): Mixed<T, O, null>;
  /**
   * The remainder of this divided by `other`, with the sign of this value. Division by zero
   * gives NULL.
   */
  mod(other: Amount<T>): NumberField<T | null>;
  /** The remainder of this divided by a number of another kind. Division by zero gives NULL. */
  mod<O extends NumberExpr>(other: O): Mixed<T, O, null>;
  /** This value, or `fallback` where it is NULL. */
  coalesce<O extends Operand<T>>(
    fallback: O,
  ): NumberField<NonNullable<T> | NullInOperand<O>>;
  /** This value, or a number of another kind where it is NULL. With a decimal, the result is a decimal. */
  coalesce<O extends OtherNumber<T, "Number">>(
    fallback: O,
  ): NumberField<
    | Beside<NonNullable<T>, NonNullable<ValueIn<O>>, NonNullable<T>>
    | NullInOperand<O>
  >;
  /**
   * This as another kind of number, as text, or as whether it differs from zero. `integer` and
   * `bigint` round as `round` does, and `number` is a float.
   *
   * @example
   * await db.users.pluck((u) => u.balance.cast("number"));
   * // select cast(users.balance as float8) from users
   */
  cast<K extends "text" | "boolean" | NumberName>(
    type: K,
  ): CastTypes<NullIn<T>>[K];
  /** This with the opposite sign. */
  neg(): NumberField<T>;
  /** -1, 0 or 1, as this is negative, zero or positive. */
  sign(): Part<T>;
  /** This to the power of `exponent`, as a float. It is NULL where there is no such number. */
  pow(exponent: number | NumberExpr): NumberField<number | null>;
  /** The square root as a float, or NULL if this is negative. */
  sqrt(): NumberField<number | null>;
  /** The natural logarithm as a float, or NULL unless this is positive. */
  ln(): NumberField<number | null>;
  /** The logarithm to base 10 as a float, or NULL unless this is positive. */
  log10(): NumberField<number | null>;
  /** Euler's number to the power of this, as a float. */
  exp(): Part<T>;
  /** The absolute value. */
  abs(): NumberField<T>;
  /** This rounded down to a whole number. */
  floor(): NumberField<T>;
  /** This rounded up to a whole number. */
  ceil(): NumberField<T>;
  /** This rounded to `digits` decimal places, by default none, or with -1 to tens. Halves round away from zero. */
  round(digits?: number): NumberField<T>;
  /** The bitwise AND of this and `other`. */
  bitAnd<O extends Amount<T>>(other: O): Computed<T, O>;
  /** The bitwise OR of this and `other`. */
  bitOr<O extends Amount<T>>(other: O): Computed<T, O>;
  /** The bitwise exclusive OR of this and `other`. */
  bitXor<O extends Amount<T>>(other: O): Computed<T, O>;
  /** This with each of its bits flipped, which is `-1 - this`. */
  bitNot(): NumberField<T>;
  /** This with its bits shifted left by `bits` places. */
  shiftLeft(bits: number): NumberField<T>;
  /** This with its bits shifted right by `bits` places. */
  shiftRight(bits: number): NumberField<T>;
  /**
   * Aggregate: the sum of the values, or NULL if there are none.
   *
   * @example
   * await db.posts.aggregate((p) => ({ views: p.views.sum() }));
   * // select sum(posts.views) from posts
   */
  sum(): NumberField<T | null>;
  /**
   * Aggregate: the average of the values, or NULL if there are none. The average of bigints
   * is a decimal string.
   */
  avg(): Fraction<T>;
}

type Text = string | Expr<string | null>;
type Count = number | Expr<number | null>;

/**
 * A string. As in SQL, the database decides whether `like`, `contains`, `startsWith` and
 * `endsWith` are case-sensitive.
 */
export interface TextField<T> extends OrderedField<T, "Text">, Searchable {
  /**
   * True where this matches the pattern. `%` stands for any text and `_` for one character.
   * A backslash makes the next character literal.
   */
  like(pattern: Text): Condition;
  /** True where this does not match the pattern, which is written as for `like`. */
  notLike(pattern: Text): Condition;
  /** True where this matches a `like` pattern, ignoring case on every database. */
  ilike(pattern: Text): Condition;
  /**
   * True where this contains the text. `%` and `_` are not wildcards.
   *
   * @example
   * await db.users.where((u) => u.name.lower().contains("ad")).all();
   * // select ... from users where (lower(users.name) like $1)
   */
  contains(text: Text): Condition;
  /** True where this starts with the text. `%` and `_` are not wildcards. */
  startsWith(text: Text): Condition;
  /** True where this ends with the text. `%` and `_` are not wildcards. */
  endsWith(text: Text): Condition;
  /** True where this equals the text, ignoring case. */
  ieq(text: Text): Condition;
  /** True where this contains the text, ignoring case on every database. */
  icontains(text: Text): Condition;
  /** True where this matches a regular expression, case-sensitively. */
  regexp(pattern: string): Condition;
  /** True where this matches a regular expression, ignoring case. */
  iregexp(pattern: string): Condition;
  /** This text in lower case. */
  lower(): TextField<string | NullIn<T>>;
  /** This text in upper case. */
  upper(): TextField<string | NullIn<T>>;
  /** This text without spaces at either end. */
  trim(): TextField<string | NullIn<T>>;
  /** The number of characters in this text. */
  length(): NumberField<number | NullIn<T>>;
  /** This text followed by the parts. The result is NULL if any of them is NULL. */
  concat<O extends Text[]>(
    ...parts: O
  ): TextField<string | NullIn<T> | NullInOperand<O[number]>>;
  /**
   * The text from position `start`, which counts from 1 as in SQL. It runs for `length`
   * characters, or to the end.
   */
  substring(start: number, length?: number): TextField<string | NullIn<T>>;
  /** The same with expressions. A `start` below 1 counts as 1, and a negative `length` as 0. */
  substring<Start extends Count, Length extends Count = number>(
    start: Start,
    length?: Length,
  ): TextField<string | NullIn<T> | NullInOperand<Start | Length>>;
  /** The first `length` characters. */
  left(length: number): TextField<string | NullIn<T>>;
  /** The last `length` characters. */
  right(length: number): TextField<string | NullIn<T>>;
  /** Where `text` first occurs in this, counting from 1, or 0 if it does not. */
  position<O extends Text>(
    text: O,
  ): NumberField<number | NullIn<T> | NullInOperand<O>>;
  /** This text filled at its start to `length` characters, by default with spaces. Longer text stays whole. */
  padStart(length: number, fill?: string): TextField<string | NullIn<T>>;
  /** This text filled at its end to `length` characters, by default with spaces. Longer text stays whole. */
  padEnd(length: number, fill?: string): TextField<string | NullIn<T>>;
  /** This text without spaces at its start. */
  trimStart(): TextField<string | NullIn<T>>;
  /** This text without spaces at its end. */
  trimEnd(): TextField<string | NullIn<T>>;
  /** True where `item` is one of the comma-separated items of this text. Spaces count. */
  hasItem(
    item: Text | number | bigint | Expr<number | bigint | null>,
  ): Condition;
  /** This as a number, or as the day that it starts with as `YYYY-MM-DD`. Text that is neither gives NULL. */
  cast<K extends "text" | "date" | NumberName>(
    type: K,
  ): CastTypes<K extends "text" ? NullIn<T> : null>[K];
  /** This text with every occurrence of `search` replaced. */
  replace(search: string, replacement: string): TextField<string | NullIn<T>>;
}

type Part<T> = NumberField<number | NullIn<T>>;

/** A day or a timestamp. Parts and arithmetic are in UTC. */
export interface DateField<T> extends OrderedField<T, "Date"> {
  /**
   * The year, in UTC.
   *
   * @example
   * await db.users.where((u) => u.born.year().eq(1990)).all();
   * // select ... from users where (floor(extract(year from users.born::timestamp))::int =
   * //   $1)
   */
  year(): Part<T>;
  /** The month, from 1 to 12, in UTC. */
  month(): Part<T>;
  /** The day of the month, from 1 to 31, in UTC. */
  day(): Part<T>;
  /** The hour, from 0 to 23, in UTC. */
  hour(): Part<T>;
  /** The minute, from 0 to 59. */
  minute(): Part<T>;
  /** The whole seconds, from 0 to 59. */
  second(): Part<T>;
  /** The day of the week in UTC, from 0 for Sunday to 6 for Saturday. */
  weekday(): Part<T>;
  /** The quarter of the year, from 1 to 4, in UTC. */
  quarter(): Part<T>;
  /** The week of the year by ISO 8601, from 1 to 53, in UTC. */
  week(): Part<T>;
  /** The day of the year, from 1 to 366, in UTC. */
  dayOfYear(): Part<T>;
  /**
   * The start of the unit that this lies in, in UTC. A week starts on Monday.
   *
   * @example
   * await db.users.pluck((u) => u.born.truncate("month"));
   * // select date_trunc('month', users.born::timestamp)::date from users
   */
  truncate(unit: TruncateUnit): DateField<T>;
  /**
   * How many whole units this is later than `other`, or a negative number if it is earlier. A
   * month is whole once the same day and time have come.
   */
  diff<
    O extends
      | Date
      | string
      | Input<NonNullable<T>>
      | FamilyExpr<unknown, "Date">
      | Subquery<T | null>,
  >(
    other: O,
    unit: TimeUnit | "weeks",
  ): NumberField<number | NullIn<T> | NullInOperand<O>>;
  /** This as a day, as a timestamp, or as text in the form of ISO 8601. All are in UTC. */
  cast<K extends "text" | "date" | "timestamp">(
    type: K,
  ): CastTypes<NullIn<T>>[K];
  /** The date in UTC without the time, as `YYYY-MM-DD`. */
  date(): DateField<string | NullIn<T>>;
  /**
   * This moved later by a whole number of units. Adding months or years stops at the end of
   * a shorter month.
   */
  plus<O extends number | Expr<number | null>>(
    amount: O,
    unit: TimeUnit,
  ): DateField<T | NullInOperand<O>>;
  /**
   * This moved earlier by a whole number of units. Subtracting months or years stops at the
   * end of a shorter month.
   */
  minus<O extends number | Expr<number | null>>(
    amount: O,
    unit: TimeUnit,
  ): DateField<T | NullInOperand<O>>;
}

/** A JSON document or a part of one. */
export interface JsonField<T> extends Field<T, "Json"> {
  /**
   * The JSON value at a path of keys and array positions, or NULL if there is none.
   *
   * @example
   * await db.users.where((u) => u.settings.get("theme").asText().eq("dark")).all();
   * // select ... from users where ((case when
   * //   jsonb_typeof(jsonb_path_query_first(users.settings::jsonb, ('strict ' ||
   * //   $1)::jsonpath, '{}', true)::jsonb) = 'string' then
   * //   (jsonb_path_query_first(users.settings::jsonb, ('strict ' || $1)::jsonpath, '{}',
   * //   true)::jsonb #>> '{}')::text end) = $2)
   */
  get(...path: (string | number)[]): JsonField<JsonValue>;
  /**
   * This document with a value at a path of keys and array positions. Missing parents are
   * created, and a position past the end appends. Chain calls to set several paths.
   *
   * @example
   * await db.users
   *   .idEq(1)
   *   .update((u) => ({ settings: u.settings.set(["editor", "font"], "mono") }));
   * // update users set settings = jsonb_set((case when
   * //   jsonb_typeof(users.settings::jsonb) = 'object' then users.settings::jsonb else
   * //   '{}'::jsonb end), array[$1::text], coalesce(to_jsonb(jsonb_set((case when
   * //   jsonb_typeof(jsonb_path_query_first(users.settings::jsonb, ('strict ' ||
   * //   $2)::jsonpath, '{}', true)::jsonb) = 'object' then
   * //   jsonb_path_query_first(users.settings::jsonb, ('strict ' || $2)::jsonpath, '{}',
   * //   true)::jsonb else '{}'::jsonb end), array[$3::text],
   * //   coalesce(to_jsonb($4::jsonb), 'null'))::jsonb), 'null')) where (users.id = $5)
   */
  set(
    path: string | number | readonly (string | number)[],
    value: JsonMember,
  ): JsonField<NonNullable<T>>;
  /** This document with a value at a path, whose steps are listed as for `get`. */
  set(
    ...args: [
      step: string | number,
      ...steps: (string | number)[],
      value: JsonMember,
    ]
  ): JsonField<NonNullable<T>>;
  /** This JSON string as text. Any other JSON value gives NULL. */
  asText(): TextField<string | null>;
  /** This JSON number as a number. Any other JSON value gives NULL. */
  asNumber(): NumberField<number | null>;
  /** This JSON boolean as a condition. Any other JSON value gives NULL. */
  asBoolean(): Condition;
  /** True where this is a JSON object that has the key. */
  hasKey(key: string): Condition;
  /** True where this JSON value contains every key and element of `part`. */
  contains(part: JsonInput): Condition;
}

type ElementOf<T> = T extends readonly (infer Element)[]
  ? Input<Element>
  : never;

/** A PostgreSQL array or a MySQL set. */
export interface ArrayField<T> extends Field<T, "Array"> {
  /** True where this array or set has the element. */
  has(element: ElementOf<T>): Condition;
  /** True where this array or set has all of the elements. */
  contains(elements: readonly ElementOf<T>[]): Condition;
  /** True where this array or set has at least one of the elements. */
  overlaps(elements: readonly ElementOf<T>[]): Condition;
  /** The number of elements in this array or set. */
  length(): Part<T>;
}

/** The options of a full-text search. */
export interface SearchOptions {
  /**
   * PostgreSQL's text search configuration, such as `"french"` or `"simple"`. Default: that of
   * the columns' index, of a `tsvector` column's expression or trigger, or else `"english"`.
   */
  language?: string | undefined;
}

/** Text that can be searched for words. */
export interface Searchable {
  /**
   * True where this has all the words of a search text, and never NULL. The text may come from
   * anyone: `"a phrase"`, `-unwanted` and `or` have a meaning, and nothing is an error. A text
   * without words matches no row.
   *
   * @example
   * await db.posts.where((p) => p.title.matches("engine -steam")).all();
   * // select ... from posts where ((to_tsvector('english'::regconfig, posts.title)) @@
   * //   websearch_to_tsquery('english'::regconfig, $1) and
   * //   (to_tsvector('english'::regconfig, posts.title)) @@
   * //   websearch_to_tsquery('english'::regconfig, $2))
   */
  matches(text: string, options?: SearchOptions): Condition;
  /**
   * How well this matches a search text: higher is better, and 0 is no match.
   *
   * @example
   * await db.posts.orderBy((p) => p.title.rank("engine").desc()).pluck("title");
   * // select posts.title from posts order by (case when
   * //   (to_tsvector('english'::regconfig, posts.title)) @@
   * //   websearch_to_tsquery('english'::regconfig, $1) then
   * //   ts_rank((to_tsvector('english'::regconfig, posts.title)),
   * //   websearch_to_tsquery('english'::regconfig, $2)) else 0 end)::float8 desc
   */
  rank(text: string, options?: SearchOptions): NumberField<number>;
}

/** A PostgreSQL `tsvector` column. */
export interface TsvectorField<T> extends Field<T, "Plain">, Searchable {}

/** What a vector's distance is measured to: numbers, another field or a subquery. */
export type VectorOperand<T> = readonly number[] | Operand<T>;

/** A distance, which is NULL where either vector is. */
export type Distance<T, O> = NumberField<number | NullIn<T> | NullInOperand<O>>;

/**
 * A pgvector column. An index serves a query that sorts by one of its distances, nearest first,
 * and has a limit: `orderBy((d) => d.embedding.cosineDistance(vector)).limit(5)`.
 */
export interface VectorField<
  T,
  Family extends FieldFamily = "Vector",
> extends Field<T, Family> {
  /** The Euclidean distance, `<->`. */
  l2Distance<O extends VectorOperand<T>>(other: O): Distance<T, O>;
  /** One minus the cosine of the angle, `<=>`. It is NaN if either vector is all zeros. */
  cosineDistance<O extends VectorOperand<T>>(other: O): Distance<T, O>;
  /** The sum of the absolute differences, `<+>`. */
  l1Distance<O extends VectorOperand<T>>(other: O): Distance<T, O>;
  /** The inner product, which is higher for nearer vectors. Its `desc()` uses the index. */
  innerProduct<O extends VectorOperand<T>>(other: O): Distance<T, O>;
  /** The inner product as a distance, `<#>`, which is lower for nearer vectors. */
  negativeInnerProduct<O extends VectorOperand<T>>(other: O): Distance<T, O>;
}
