/** Finding rows by their keys. */
import { isDate } from "node:util/types";
import { InvalidInputError, NotFoundError } from "../errors.js";
import type { Column, Row, Table } from "../schema/table.js";
import { finerDigits } from "../values/read-date.js";
import { WireValue } from "../values/wire-value.js";
import { allOf, anyOf, asKey, comparedValue, inRows } from "./node.js";
import { amongNullableKeys, isNullableKey } from "./null-keys.js";
import { valuesOf } from "./relations.js";
import { filtered } from "./state.js";
import { hasTime, isVague, keyConditions } from "./time-keys.js";
import type { Node, QueryState } from "./tree.js";

export function primaryKeyOf(table: Table): readonly Column[] {
  if (table.primaryKey.length > 0) return table.primaryKey;
  throw new InvalidInputError(
    `${table.property} has no primary key. The config can give it one.`,
  );
}

/** The values of a key as callers give it: a single column's value, or an object. */
function keyValues(columns: readonly Column[], key: unknown): unknown[] {
  return columns.length === 1 ? [key] : valuesOf(key as Row, columns);
}

export function withValues(
  state: QueryState,
  columns: readonly Column[],
  values: readonly unknown[],
): QueryState {
  if (values.includes(null) && isNullableKey(columns))
    return filtered(
      state,
      amongNullableKeys(columns, [values], (others, [key]) =>
        allOf(keyConditions(state, others, key!)),
      ),
    );
  return keyConditions(state, columns, values).reduce(filtered, state);
}

export function withKey(
  state: QueryState,
  columns: readonly Column[],
  key: unknown,
): QueryState {
  return withValues(state, columns, keyValues(columns, key));
}

/** Filters a query to the given row, by its key. */
export function withRow(
  state: QueryState,
  row: Row,
  method: string,
): QueryState {
  const columns = state.table.requireIdentity(method);
  return withValues(state, columns, valuesOf(row, columns));
}

/** Checks keys, each a list of values, against their columns. */
export function checkKeys(
  columns: readonly Column[],
  keys: readonly (readonly unknown[])[],
): unknown[][] {
  return keys.map((key) =>
    columns.map((column, index) => comparedValue(column.node, key[index])),
  );
}

/** `columns in (keys)`. A key that holds a null matches nothing, unless the primary key can hold one. */
export function amongKeys(
  columns: readonly Column[],
  keys: readonly (readonly unknown[])[],
): Node {
  if (isNullableKey(columns))
    return amongNullableKeys(columns, keys, amongKeys);
  const whole = keys.filter((key) => !key.includes(null));
  return inRows(
    columns.map(({ node }) => asKey(node)),
    checkKeys(columns, whole),
  );
}

/** Like `amongKeys`, for keys from the caller, whose Dates may lack their microseconds. */
export function amongGivenKeys(
  state: QueryState,
  columns: readonly Column[],
  keys: readonly (readonly unknown[])[],
): Node {
  if (!hasTime(columns)) return amongKeys(columns, keys);
  const vague = checkKeys(columns, keys).map((key) =>
    columns.some((column, index) => isVague(column, key[index])),
  );
  return anyOf([
    amongKeys(
      columns,
      keys.filter((_, at) => !vague[at]),
    ),
    ...keys
      .filter((_, at) => vague[at])
      .map((key) => allOf(keyConditions(state, columns, key))),
  ]);
}

function keyPart(value: unknown): unknown {
  if (typeof value === "bigint" || typeof value === "number")
    return String(value);
  if (typeof value !== "object") return value;
  if (value instanceof WireValue) return keyPart(value.wire);
  // JSON has no form for these elements.
  if (Array.isArray(value))
    return value.map((each: unknown) =>
      typeof each === "bigint" ||
      (typeof each === "number" && !Number.isFinite(each))
        ? String(each)
        : each,
    );
  return isDate(value)
    ? `${value.toJSON()}${finerDigits(value).replace(/0+$/, "")}`
    : value;
}

/** A string that two lists of values share only if they are the same. */
export function keyText(values: readonly unknown[]): string {
  return JSON.stringify(values.map(keyPart));
}

export function notFound({ property, spec }: Table): NotFoundError {
  return new NotFoundError(`No row of ${property} matched.`, spec.name);
}
