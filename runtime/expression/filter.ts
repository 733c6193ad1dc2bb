/** Filters that arrive as data, checked against their table. */
import { InvalidInputError } from "../errors.js";
import { type Predicate, predicatesOf } from "../schema/method-names.js";
import type { Column, Table } from "../schema/table.js";
import { describeValue } from "../values/check.js";
import { parseTimestamp } from "../values/timestamp.js";
import { isTimestamp } from "../values/type.js";
import type { Input } from "../values/types.js";
import type { Expr, family, ValueOf } from "./field-types.js";
import { FILTER_LIMITS, isPlainObject } from "./filter-limits.js";
import { allOf, anyOf, checkList, negate, type Node } from "./node.js";
import { PREDICATES } from "./predicates.js";

/** JSON has no Date and no bigint, so those may come as strings. */
type FilterValue<T> = Input<T> | (T extends Date | bigint ? string : never);

interface EqualityFilter<V> {
  eq?: V;
  ne?: V;
  in?: readonly V[];
  notIn?: readonly V[];
}

interface RangeFilter<V> extends EqualityFilter<V> {
  lt?: V;
  lte?: V;
  gt?: V;
  gte?: V;
  between?: readonly [V, V];
  notBetween?: readonly [V, V];
}

interface TextFilter<V> extends RangeFilter<V> {
  like?: string;
  notLike?: string;
  ilike?: string;
  contains?: string;
  startsWith?: string;
  endsWith?: string;
}

interface NullFilter {
  isNull?: boolean;
  isNotNull?: boolean;
}

type Operators<Family, V> = Family extends "Text"
  ? TextFilter<V>
  : Family extends "Ordered" | "Number" | "Date"
    ? RangeFilter<V>
    : EqualityFilter<V>;

type ColumnFilter<E, T = ValueOf<E>> = E extends Expr
  ? | (Operators<E[typeof family], FilterValue<NonNullable<T>>> &
        (null extends T ? NullFilter : unknown))
    | (E[typeof family] extends "Json" | "Array"
        ? never
        : FilterValue<
            Extract<T, string | number | bigint | boolean | Date | null>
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

function fromText({ type, label }: Column, value: unknown): unknown {
  if (typeof value !== "string" || type.codec) return value;
  if (type.kind === "bigint" && !type.int8 && /^-?\d{1,20}$/.test(value))
    return BigInt(value);
  if (!isTimestamp(type)) return value;
  try {
    return parseTimestamp(value);
  } catch {
    throw new InvalidInputError(
      `${label} takes a Date or a time such as 2024-03-10T12:30:00Z.`,
    );
  }
}

class FilterReader {
  readonly #table: Table;
  readonly #used = { conditions: 0, values: 0 };

  constructor(table: Table) {
    this.#table = table;
  }

  read(filter: unknown, depth: number): Node {
    if (depth > FILTER_LIMITS.depth)
      throw new InvalidInputError(
        `A filter may nest ${FILTER_LIMITS.depth} deep at most.`,
      );
    if (!isPlainObject(filter))
      throw new InvalidInputError(
        `A filter must be an object, but got ${describeValue(filter)}.`,
      );
    this.#spend("conditions", 1);
    const each = (list: unknown, name: string): Node[] =>
      Array.from(checkList(list, name), (part) => this.read(part, depth + 1));
    return allOf(
      Object.keys(filter).map((key) => {
        const value = filter[key];
        if (key === "$and") return allOf(each(value, key));
        if (key === "$or") return anyOf(each(value, key));
        return key === "$not"
          ? negate(this.read(value, depth + 1))
          : this.#column(key, value);
      }),
    );
  }

  #spend(what: "conditions" | "values", amount: number): void {
    this.#used[what] += amount;
    if (this.#used[what] > FILTER_LIMITS[what])
      throw new InvalidInputError(
        `A filter may hold ${FILTER_LIMITS[what]} ${what} at most.`,
      );
  }

  #column(property: string, value: unknown): Node {
    const column = this.#table.column(property);
    // Filtering on a hidden column would let a caller guess its value.
    if (column.spec.hidden) this.#table.noSuchColumn(property);
    const operators = isPlainObject(value)
      ? value
      : value === null
        ? { isNull: true }
        : { eq: value };
    return allOf(
      Object.keys(operators).map((name) =>
        this.#predicate(column, name as Predicate, operators[name]),
      ),
    );
  }

  #predicate(column: Column, name: Predicate, value: unknown): Node {
    const allowed = predicatesOf(column.spec);
    if (!allowed.includes(name)) {
      throw new InvalidInputError(
        `${column.label} has no operator ${JSON.stringify(name)}. It has: ${allowed.join(", ")}.`,
      );
    }
    this.#spend("conditions", 1);
    const build = PREDICATES[name];
    const subject = `${name} of ${column.label}`;
    if (name === "isNull" || name === "isNotNull") {
      if (typeof value !== "boolean")
        throw new InvalidInputError(`${subject} takes true or false.`);
      return value ? build(column.node) : negate(build(column.node));
    }
    const isRange = name === "between" || name === "notBetween";
    if (!isRange && name !== "in" && name !== "notIn")
      return build(column.node, fromText(column, value));
    const list = checkList(value, subject);
    this.#spend("values", list.length);
    const values = list.map((element) => fromText(column, element));
    if (!isRange) return build(column.node, values);
    if (values.length !== 2)
      throw new InvalidInputError(`${subject} takes two values.`);
    return build(column.node, values[0], values[1]);
  }
}

/** The condition that a filter stands for. */
export function filterNode(table: Table, filter: unknown): Node {
  return new FilterReader(table).read(filter, 1);
}
