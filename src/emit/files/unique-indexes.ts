/** The unique indexes that the runtime must know more of than their columns. */
import type {
  SqlTemplate,
  UniqueIndexSpec,
} from "../../../runtime/spec/key-specs.js";
import type { ColumnModel, TableModel } from "../../resolve/model.js";
import { columnsNamed, properties } from "../../resolve/tables.js";
import type { Index } from "../../schema/schema.js";

export interface NamedUniqueIndex {
  name: string;
  /** The properties that its parts use. */
  columns: string[];
  spec: UniqueIndexSpec;
}

function columnsIn(templates: readonly SqlTemplate[]): string[] {
  return [
    ...new Set(
      templates.flatMap((each) => each.filter((_, index) => index % 2 === 1)),
    ),
  ];
}

function withProperties(table: TableModel, template: SqlTemplate): SqlTemplate {
  return template.map((piece, index) =>
    index % 2 === 1
      ? columnsNamed(table.columns, [piece])![0]!.property
      : piece,
  );
}

/** The SQL of a generated column in a key, if every column that it reads can be written. */
export function generationOf(
  table: TableModel,
  { source: { generatedAs } }: ColumnModel,
): SqlTemplate | undefined {
  const used =
    generatedAs && columnsNamed(table.columns, columnsIn([generatedAs]));
  return used?.length && !used.some(({ readOnly }) => readOnly)
    ? withProperties(table, generatedAs!)
    : undefined;
}

/** Those that use a column which is not generated, or no column at all, are left out. */
export function uniqueIndexesOf(table: TableModel): NamedUniqueIndex[] {
  const { primaryKey, indexes } = table.source;
  const all: Index[] = primaryKey
    ? [{ ...primaryKey, unique: true }, ...indexes]
    : indexes;
  return all.flatMap(
    ({ name, columns, partial, expression, nullsEqual, deferrable }) => {
      if (!expression && (partial || !(nullsEqual ?? deferrable))) return [];
      const parts =
        expression?.parts ?? columns.map((column) => ["", column, ""]);
      const where = expression?.where;
      const used = columnsNamed(table.columns, columnsIn(parts));
      if (
        !used?.length ||
        (where && !columnsNamed(table.columns, columnsIn([where])))
      )
        return [];
      const spec: UniqueIndexSpec = {
        parts: parts.map((part) => withProperties(table, part)),
        ...(where && { where: withProperties(table, where) }),
        ...(!partial && { plain: true }),
        ...(nullsEqual && { nullsEqual }),
        ...(deferrable && { deferrable }),
      };
      return { name, columns: properties(used), spec };
    },
  );
}
