/** Primary keys in which NULL is a value like any other, as on Spanner. Neither `=` nor `in` finds their rows. */
import { conflictKeysOf } from "../schema/conflict-keys.js";
import type { Column } from "../schema/table.js";
import { allOf, anyOf, booleanCall, equalKeys, TRUE } from "./node.js";
import type { Node } from "./tree.js";

type Key = readonly unknown[];

/** Whether a column is part of a primary key, and a NULL in it names a row. */
export function isNullKeyPart(column: Column): boolean {
  const { table, spec } = column;
  return (
    spec.nullable === true &&
    table.primaryKey.includes(column) &&
    conflictKeysOf(table)[0]!.nullsEqual
  );
}

/** Whether some columns are such a key, and not a foreign key that shares its columns. */
export function isNullableKey(columns: readonly Column[]): boolean {
  return (
    columns === columns[0]?.table.primaryKey && columns.some(isNullKeyPart)
  );
}

/** Whether a child with a NULL in `columns` has a parent, as an interleaved one does. */
export function pairsNulls(
  columns: readonly Column[],
  parentColumns: readonly Column[],
): boolean {
  const [child, parent] = [columns[0]!.table, parentColumns[0]!.table];
  return (
    child.spec.interleaved?.parent === parent.spec.name &&
    parent.primaryKey.every(
      (column, at) =>
        columns[parentColumns.indexOf(column)] === child.primaryKey[at],
    )
  );
}

export function equalOrBothNull(left: Node, right: Node): Node {
  return anyOf([
    equalKeys(left, right),
    allOf([booleanCall("isNull", left), booleanCall("isNull", right)]),
  ]);
}

/** The condition that a row has one of some keys. `among` gives it for the parts that are not NULL. */
export function amongNullableKeys(
  columns: readonly Column[],
  keys: readonly Key[],
  among: (columns: readonly Column[], keys: readonly Key[]) => Node,
): Node {
  const groups = new Map<string, Key[]>();
  for (const key of keys) {
    const nulls = key.map((value) => value === null).join();
    if (!groups.has(nulls)) groups.set(nulls, []);
    groups.get(nulls)!.push(key);
  }
  return anyOf(
    Array.from(groups.values(), (group) => {
      const isNull = (_: unknown, at: number): boolean =>
        group[0]![at] === null;
      const given = <T>(parts: readonly T[]): T[] =>
        parts.filter((part, at) => !isNull(part, at));
      const others = given(columns);
      return allOf([
        ...columns
          .filter(isNull)
          .map(({ node }) => booleanCall("isNull", node)),
        others.length > 0 ? among(others, group.map(given)) : TRUE,
      ]);
    }),
  );
}
