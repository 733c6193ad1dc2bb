/** Tells some Dates of a result which row and column they were read from, for when they are written back. */
import type { Context } from "../query/context.js";
import type { Output } from "../query/tree.js";
import type { Column, Row } from "../schema/table.js";
import { DateOrigin, markOrigin, originOf } from "../values/read-date.js";
import { isTimestamp } from "../values/type.js";
import type { RowMapper } from "./row-mapper.js";

/** A column in one schema of one database. */
interface Source extends Pick<Context, "database" | "schema"> {
  readonly column: Column;
}

function needsOrigin(column: Column): boolean {
  return (
    isTimestamp(column.type) &&
    !column.type.codec &&
    (column.isAutomatic ||
      column.table.uniqueKeys.some((key) => key.includes(column)))
  );
}

function markDates(
  row: Row,
  cells: readonly { name: string; source: Source }[],
): void {
  let nulls: Column[] | undefined;
  // A cell that is alone has no Date to tell if it is null.
  if (cells.length > 1)
    for (const { name, source } of cells)
      if (row[name] === null) (nulls ??= []).push(source.column);
  for (const { name, source } of cells) {
    const date = row[name] as Date | null;
    if (date) markOrigin(date, new DateOrigin(row, source, nulls));
  }
}

export function withDateOrigins(
  mapper: RowMapper,
  outputs: readonly Output[],
  { database, schema }: Context,
): RowMapper {
  const cells = outputs.flatMap(({ name, node, group }) =>
    node.is === "column" && needsOrigin(node.column)
      ? { name, group, source: { column: node.column, database, schema } }
      : [],
  );
  if (cells.length === 0) return mapper;
  const groups = [...new Set(cells.map(({ group }) => group))].map(
    (group) => [group, cells.filter((cell) => cell.group === group)] as const,
  );
  return {
    ...mapper,
    map(result) {
      const mapped = mapper.map(result);
      for (const [group, inGroup] of groups) {
        for (const outer of mapped.rows) {
          const row = group ? (outer[group] as Row | null) : outer;
          if (row) markDates(row, inGroup);
        }
      }
      return mapped;
    },
  };
}

/** The row that a Date was read into, if it was read from `column` of this database and it has not changed since. */
export function rowOfOrigin(
  date: Date,
  column: Column,
  { database, schema }: Context,
): Row | undefined {
  const origin = originOf(date);
  const source = origin?.source as Source | undefined;
  return source?.column === column &&
    source.database() === database() &&
    source.schema === schema
    ? origin!.row
    : undefined;
}
