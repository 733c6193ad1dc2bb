/** The constraints that generated code knows by name. */
import type { ColumnModel, TableModel } from "../../resolve/model.js";

/** A constraint or unique index, with those of its columns that are generated. */
export interface NamedConstraint {
  name: string;
  columns: ColumnModel[];
}

/** All that a write to a table can violate, unique ones first. Of two with one name, the first counts. */
export function constraintsOf(table: TableModel): NamedConstraint[] {
  const { primaryKey, uniqueKeys, indexes, foreignKeys, checks } = table.source;
  const columns = new Map(
    table.columns.map((column) => [column.source.name, column]),
  );
  const byName = new Map<string, ColumnModel[]>();
  for (const { name, columns: names } of [
    ...(primaryKey ? [primaryKey] : []),
    ...uniqueKeys,
    ...indexes.filter((index) => index.unique),
    ...foreignKeys,
    ...checks,
  ]) {
    if (byName.has(name)) continue;
    byName.set(
      name,
      names.flatMap((each) => columns.get(each) ?? []),
    );
  }
  return [...byName].map(([name, columns]) => ({ name, columns }));
}
