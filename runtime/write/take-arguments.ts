/**
 * Copies the arguments of a write when it is called, since hooks, retries and `$batch` read them
 * later. What has the wrong shape is passed on, for the write itself to refuse.
 */
import { isDeepStrictEqual } from "node:util";
import { withFields } from "../expression/fields.js";
import type { QueryState } from "../query/tree.js";
import type { Registry } from "../schema/registry.js";
import type { Column, Row, Table } from "../schema/table.js";
import { checkValue } from "../values/check.js";
import { asDecimal } from "../values/decimal.js";
import { snapshot } from "../values/snapshot.js";
import { takeUpsertOptions } from "./upsert-computed.js";

function isRecord(value: unknown): value is Row {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function oneOrMany<T>(given: T, take: (item: unknown) => unknown): T {
  return (Array.isArray(given) ? given.map(take) : take(given)) as T;
}

/** Whether a copy can stand for a value. A codec may know its values by identity, as constants. */
function isEncodedAlike(
  column: Column,
  value: unknown,
  copy: unknown,
): boolean {
  const encode = (each: unknown): unknown =>
    checkValue(column.type, each, column.label);
  try {
    const stored = encode(value);
    // A codec that encrypts never gives the same result twice.
    return (
      isDeepStrictEqual(stored, encode(copy)) ||
      !isDeepStrictEqual(stored, encode(value))
    );
  } catch {
    return false;
  }
}

/** Copies a value of a column. A decimal becomes a string, as hooks expect it. */
export function takeValue(column: Column, value: unknown): unknown {
  if (column.type.kind === "decimal" && !column.type.codec)
    return snapshot(asDecimal(value));
  const copy = snapshot(value);
  if (copy === value || !column.type.codec) return copy;
  return isEncodedAlike(column, value, copy) ? copy : value;
}

/** Copies a row or changes, of any class, with the values of its columns. */
export function takeRow<T>(table: Table, row: T): T {
  if (!isRecord(row)) return row;
  const copy: Row = { ...row };
  const hasDecimals = table.kinds.has("decimal");
  // V8 reads the properties of a `for...in` loop without looking their names up.
  for (const property in copy) {
    const value = copy[property];
    const column =
      (typeof value === "object" ||
        (hasDecimals && typeof value === "number")) &&
      Object.hasOwn(copy, property) &&
      table.findColumn(property);
    if (column) copy[property] = takeValue(column, value);
  }
  return copy as T;
}

/** Copies a row, or an array of them. */
export function takeRows<T>(table: Table, rows: T): T {
  return oneOrMany(rows, (row) => takeRow(table, row));
}

/** Copies changes, or calls the callback that gives them and copies those. */
export function takeChanges(
  from: QueryState,
  changes: unknown,
): [QueryState, Row] {
  const [state, given] = withFields(from, changes as Row);
  return [state, takeRow(state.table, given)];
}

/** Copies a key, or a row that has one. */
function takeKey(table: Table, key: unknown): unknown {
  const [column, ...others] = table.identity ?? [];
  const isValue =
    column &&
    others.length === 0 &&
    !(isRecord(key) && Object.hasOwn(key, column.property));
  return isValue ? takeValue(column, key) : takeRow(table, key);
}

/** Copies the rows or keys that a relation is to gain or lose. */
export function takeKeys(table: Table, keys: unknown): unknown {
  return oneOrMany(keys, (key) => takeKey(table, key));
}

/** Copies the data of `createNested`, with all that it creates and connects. */
export function takeNested(
  registry: Registry,
  table: Table,
  data: unknown,
): unknown {
  const copy = takeRow(table, data);
  if (!isRecord(copy)) return copy;
  for (const [name, nested] of Object.entries(copy)) {
    if (!table.findRelation(name) || !isRecord(nested)) continue;
    const { far } = registry.relation(table, name);
    copy[name] = {
      ...nested,
      create: oneOrMany(nested.create, (row) => takeNested(registry, far, row)),
      connect: takeKeys(far, nested.connect),
    };
  }
  return copy;
}

/** Copies the `defaults` and `assign` of `firstOrInit` and `firstOrCreate`. */
export function takeFirstOrValues(
  table: Table,
  values: { defaults?: unknown; assign?: unknown } | undefined,
): { defaults: Row | undefined; assign: Row | undefined } {
  return {
    defaults: takeRow(table, values?.defaults as Row | undefined),
    assign: takeRow(table, values?.assign as Row | undefined),
  };
}

/** Copies the arguments of a deferred write. A callback runs now, so the state may change too. */
export function takeDeferred(
  state: QueryState,
  method: string,
  args: readonly unknown[],
): [QueryState, unknown[]] {
  const { table } = state;
  const isByKey = method === "updateByKey" || method === "deleteByKey";
  const taken = args.map((arg, index) => {
    if (isByKey && index === 0) return takeKey(table, arg);
    if (method === "upsert" && index === 1)
      return takeUpsertOptions(state, arg);
    if (index > (isByKey ? 1 : 0)) return snapshot(arg);
    if (method !== "update" && !isByKey) return takeRows(table, arg);
    let changes: Row;
    [state, changes] = takeChanges(state, arg);
    return changes;
  });
  return [state, taken];
}
