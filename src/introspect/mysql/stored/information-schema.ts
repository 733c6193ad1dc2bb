/** The part of `information_schema` that migrations consult before they change a table. */
import type { DraftTable } from "../ddl/draft.js";
import type { ScriptState } from "../ddl/script-state.js";
import { PRIMARY } from "../definition.js";

export type Value = string | number | null;

/** By column, in lower case. */
export type Row = Record<string, Value>;

/** What `DATABASE()` gives in the database that a script starts in, whose name is not known. */
export const OWN_DATABASE = "qsgen$database";

function constraintsOf({ indexes, foreignKeys }: DraftTable): {
  row: Row;
  columns: Row[];
}[] {
  return [
    ...indexes
      .filter((index) => index.unique)
      .map(({ name, parts }) => ({
        row: {
          constraint_name: name,
          constraint_type: name === PRIMARY ? "PRIMARY KEY" : "UNIQUE",
          referenced_table_name: null,
        },
        columns: parts.map(({ column = null }) => ({
          column_name: column,
          referenced_column_name: null,
        })),
      })),
    ...foreignKeys.map(({ name, columns, target, targetColumns }) => ({
      row: {
        constraint_name: name,
        constraint_type: "FOREIGN KEY",
        referenced_table_name: target.name,
      },
      columns: columns.map((column, index) => ({
        column_name: column,
        referenced_column_name: targetColumns[index] ?? null,
      })),
    })),
  ];
}

const VIEWS = new Map<string, (table: DraftTable) => Row[]>(
  Object.entries({
    tables: ({ engine }: DraftTable) => [{ table_type: "BASE TABLE", engine }],
    columns: ({ columns }: DraftTable) =>
      columns.map(({ name, type, nullable }, index) => {
        const length = /^(?:var)?(?:char|binary)\((\d+)/.exec(type)?.[1];
        return {
          column_name: name,
          ordinal_position: index + 1,
          column_type: type,
          data_type: type.replace(/[( ].*/s, ""),
          is_nullable: nullable ? "YES" : "NO",
          ...(length && { character_maximum_length: Number(length) }),
        };
      }),
    statistics: ({ indexes }: DraftTable) =>
      indexes.flatMap(({ name, unique, parts }) =>
        parts.map(({ column = null }, index) => ({
          index_name: name,
          non_unique: unique ? 0 : 1,
          seq_in_index: index + 1,
          column_name: column,
        })),
      ),
    table_constraints: (table: DraftTable) => [
      ...constraintsOf(table).map(({ row }) => row),
      ...table.checks.map(({ name }) => ({
        constraint_name: name,
        constraint_type: "CHECK",
      })),
    ],
    key_column_usage: (table: DraftTable) =>
      constraintsOf(table).flatMap(({ row, columns }) =>
        columns.map((column) => ({ ...row, ...column })),
      ),
    referential_constraints: (table: DraftTable) =>
      constraintsOf(table)
        .map(({ row }) => row)
        .filter((row) => row.referenced_table_name !== null),
  }),
);

/** The rows of a view, or `undefined` for one that is not simulated. Of a table with unknown columns, only its existence shows. */
export function rowsOf(view: string, state: ScriptState): Row[] | undefined {
  const rowsFor = VIEWS.get(view);
  if (!rowsFor) return undefined;
  return state.all().flatMap((table) => {
    const schema = table.schema || OWN_DATABASE;
    const rows =
      "opaque" in table ? (view === "tables" ? [{}] : []) : rowsFor(table);
    return rows.map((row) => ({
      table_schema: schema,
      constraint_schema: schema,
      table_name: table.name,
      ...row,
    }));
  });
}
