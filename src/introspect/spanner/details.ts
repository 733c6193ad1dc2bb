import type { ColumnDetails, TableDetails } from "../../schema/details.js";
import type { QualifiedName, Schema } from "../../schema/schema.js";
import { tokenize } from "../../sql-text/lexer.js";
import { findNamed } from "../keys.js";
import { tablesNamedIn } from "../view-tables.js";
import { type CatalogRows, nameIn } from "./catalog-rows.js";

function tablesUsedBy(definition: string, rows: CatalogRows): QualifiedName[] {
  const tables = rows.tables.map((row) => nameIn(row, "table"));
  return tablesNamedIn(tokenize(definition, "spanner")).flatMap(
    ({ schema = "", name }) =>
      findNamed(
        tables.filter(
          (table) => table.schema.toLowerCase() === schema.toLowerCase(),
        ),
        name,
      ) ?? [],
  );
}

/** Privileges are not read: most access to Spanner is granted outside the database. */
export function detailsOf(
  rows: CatalogRows,
  { tables }: Schema,
): TableDetails[] {
  return tables.map((table) => {
    const definition = rows.views(table)[0]?.view_definition;
    const generated = rows
      .columns(table)
      .filter((row) => row.generation_expression);
    return {
      schema: table.schema,
      name: table.name,
      ...(typeof definition === "string" && {
        definition,
        uses: tablesUsedBy(definition, rows),
      }),
      columns: new Map(
        generated.map((row): [string, ColumnDetails] => [
          String(row.column_name),
          {
            generation: {
              expression: String(row.generation_expression),
              stored: row.is_stored === "YES",
            },
          },
        ]),
      ),
    };
  });
}
