/** How the type of a row decides the type of its JSON, and the reverse. */
import type { JsonValue } from "../../values/public-types.js";
import type { FLOAT_WORDS } from "./value-converters.js";

/**
 * A float in JSON. `NaN`, `Infinity`, `-Infinity` and `-0` are strings, since JSON
 * has no number for them.
 */
export type FloatJson = number | (typeof FLOAT_WORDS)[number];

/** A value of a SQLite column without a declared type. */
export type SqliteJson =
  | string
  | number
  | { bigint: string }
  | { float: (typeof FLOAT_WORDS)[number] }
  | { base64: string };

/** The types of one table, which generated code bundles. */
export interface JsonTypes {
  row: object;
  /** Every column, hidden ones too. */
  values: object;
  json: object;
  /** For each relation, the `JsonTypes` of the related table. */
  relations: object;
  count: string;
}

type Side = "values" | "json";
type Columns<T extends JsonTypes, S extends Side> = Required<T[S]>;
type RelatedTypes<T extends JsonTypes, K> = T["relations"][K &
  keyof T["relations"]] &
  JsonTypes;

/** A relation holds a list or a row; so does a join, whatever its relation's kind. */
type RowOrRows<Row> = Row | readonly Row[] | null;

/** Any part of a row, with any of its relations and counts. */
type PartialRow<T extends JsonTypes, S extends Side> = object & {
  readonly [K in keyof T[S]]?: T[S][K] | null;
} & {
  readonly [K in keyof T["relations"]]?: RowOrRows<
    PartialRow<RelatedTypes<T, K>, S>
  >;
};

/** The JSON of a value that has no column. */
type UntypedJson<V> = V extends bigint | Uint8Array
  ? string
  : V extends number
    ? FloatJson
    : V extends { toJSON(): infer Json }
      ? Json
      : JsonValue extends V
        ? V
        : V extends string | boolean | null | undefined
          ? V
          : { [K in keyof V]: UntypedJson<V[K]> };

/** The same shape as `Given`, with the column types of side `To`. */
type Converted<
  T extends JsonTypes,
  To extends Side,
  Given,
> = Given extends readonly (infer Row)[]
  ? Converted<T, To, Row>[]
  : Given extends object
    ? {
        -readonly [K in keyof Given]: K extends keyof T[To]
          ? Columns<T, To>[K] | Extract<Given[K], null>
          : K extends keyof T["relations"]
            ? Converted<RelatedTypes<T, K>, To, Given[K]>
            : K extends T["count"]
              ? number
              : To extends "json"
                ? UntypedJson<Given[K]>
                : never;
      }
    : Given;

/** A whole row, with whichever relations, counts and hidden columns came with it. */
export type Parsed<T extends JsonTypes> = T["row"] &
  Partial<T["values"]> & {
    [K in keyof T["relations"]]?:
      | Partial<Parsed<RelatedTypes<T, K>>>
      | Partial<Parsed<RelatedTypes<T, K>>>[]
      | null;
  } & { [K in T["count"]]?: number };

/**
 * Converts the rows of one table to JSON and back. The functions are unbound, so
 * they can be passed to `map`.
 *
 * @example
 * const body = JSON.stringify(json.users.toJson(user));
 * const copy = json.users.parse(JSON.parse(body));
 */
export interface TableJson<T extends JsonTypes> {
  /**
   * Converts a row, a list of rows or null to data that `JSON.stringify` can write
   * without loss. Preloaded relations and counts are converted too.
   *
   * @example
   * const posts = await db.posts.preloadComments().all();
   * const body = JSON.stringify(json.posts.toJson(posts));
   */
  readonly toJson: <Rows extends RowOrRows<PartialRow<T, "values">>>(
    rows: Rows,
  ) => Converted<T, "json", Rows>;
  /**
   * Converts the result of `toJson` back to rows. It checks each property that is
   * present and requires none. Throws `InvalidInputError` for a wrong value or an
   * unknown property.
   *
   * @example
   * const data = json.posts.toJson(await db.posts.all());
   * const posts = json.posts.fromJson(data); // timestamps are Dates again
   */
  readonly fromJson: <Json extends RowOrRows<PartialRow<T, "json">>>(
    json: Json,
  ) => unknown extends Json
    ? RowOrRows<Partial<Parsed<T>>>
    : Converted<T, "values", Json>;
  /**
   * Converts data of unknown type to one row. Throws `InvalidInputError` unless
   * every column that is not hidden is present and valid.
   *
   * @example
   * const user = json.users.parse(JSON.parse(body));
   */
  readonly parse: (json: unknown) => Parsed<T>;
}

/** The converters of every table, by client property. */
export type JsonTables<Types extends Record<keyof Types, JsonTypes>> = {
  readonly [Table in keyof Types]: TableJson<Types[Table]>;
};
