/** What readers and the writer share in building tables. */
import { didYouMean } from "../util/nearest.js";
import type {
  ColumnDefinition,
  ForeignKeyDefinition,
  IndexDefinition,
  TableDefinition,
} from "./definition.js";
import { fail, type Place } from "./place.js";

/** A table with nothing in it yet. */
export function emptyTable(
  head: Pick<TableDefinition, "schema" | "name" | "place" | "comment">,
): TableDefinition {
  return {
    ...head,
    columns: [],
    primaryKey: [],
    indexes: [],
    checks: [],
    foreignKeys: [],
  };
}

/** The column of this name. It throws if there is none. */
export function columnNamed(
  table: TableDefinition,
  name: string,
  place: Place,
): ColumnDefinition {
  const names = table.columns.map((column) => column.name);
  return (
    table.columns[names.indexOf(name)] ??
    fail(
      place,
      `${table.name} has no column "${name}".${didYouMean(name, names)}`,
    )
  );
}

/** `name`, or else `name_2` and so on: the first that none of `items` has, in any letter case. */
export function freeName(
  name: string,
  items: readonly { name: string }[],
): string {
  const taken = new Set(items.map((item) => item.name.toLowerCase()));
  let free = name;
  for (let count = 2; taken.has(free.toLowerCase()); count++)
    free = `${name}_${count}`;
  return free;
}

/** The columns of an index, without its expressions. */
export function indexedColumns({ parts }: IndexDefinition): ColumnDefinition[] {
  return parts.flatMap(({ of }) => (typeof of === "string" ? [] : [of]));
}

/** The primary key and the unique keys that are made of plain columns. */
export function keysOf(table: TableDefinition): ColumnDefinition[][] {
  const unique = table.indexes
    .filter(
      (index) =>
        index.unique && indexedColumns(index).length === index.parts.length,
    )
    .map(indexedColumns);
  return [table.primaryKey, ...unique].filter((key) => key.length > 0);
}

/** Whether two lists have the same columns, in any order. */
export function isSameSet(
  a: readonly ColumnDefinition[],
  b: readonly ColumnDefinition[],
): boolean {
  return a.length === b.length && a.every((column) => b.includes(column));
}

/** Whether the primary key or an index starts with these columns. */
export function isIndexed(
  table: TableDefinition,
  columns: readonly ColumnDefinition[],
): boolean {
  return [
    table.primaryKey,
    ...table.indexes.map(({ parts }) => parts.map(({ of }) => of)),
  ].some((parts) => columns.every((column, i) => parts[i] === column));
}

/** Adds an index over plain columns. */
export function addIndex(
  table: TableDefinition,
  columns: readonly ColumnDefinition[],
  settings: Omit<IndexDefinition, "parts">,
): void {
  table.indexes.push({ ...settings, parts: columns.map((of) => ({ of })) });
}

/** Adds a unique key, unless a key already makes these columns unique. */
export function makeUnique(
  table: TableDefinition,
  columns: readonly ColumnDefinition[],
  place: Place,
): void {
  if (keysOf(table).some((key) => key.every((part) => columns.includes(part))))
    return;
  addIndex(table, columns, { unique: true, place });
}

/** Adds the indexes that finding a parent's children needs. */
export function indexForeignKeys(table: TableDefinition): void {
  for (const { columns, place } of table.foreignKeys) {
    if (!isIndexed(table, columns))
      addIndex(table, columns, { unique: false, place });
  }
}

/** One end of a many-to-many relation. */
export interface JoinEnd {
  table: TableDefinition;
  key: ColumnDefinition[];
  /** The join table's name for each column of `key`. */
  names: string[];
}

/** A table that links two others, with a foreign key for each end. A link goes when either of its rows does. */
export function joinTable(
  head: Pick<TableDefinition, "schema" | "name" | "place" | "comment">,
  ends: readonly [JoinEnd, JoinEnd],
  actions: Pick<ForeignKeyDefinition, "onDelete" | "onUpdate"> = {},
): TableDefinition {
  const table = emptyTable(head);
  const { place } = head;
  for (const { table: target, key, names } of ends) {
    const columns = key.map(({ type }, i) => {
      const name = freeName(names[i]!, table.columns);
      const column = { name, type, nullable: false, place };
      table.columns.push(column);
      return column;
    });
    table.foreignKeys.push({
      columns,
      target,
      targetColumns: key,
      onDelete: actions.onDelete ?? "cascade",
      onUpdate: actions.onUpdate,
      place,
    });
  }
  table.primaryKey = [...table.columns];
  indexForeignKeys(table);
  return table;
}
