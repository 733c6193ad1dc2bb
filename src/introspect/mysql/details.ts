/** The details of the tables on a MySQL or MariaDB server, as far as the account may see them. */
import type { Connection } from "mysql2/promise";
import type { ColumnDetails, TableDetails } from "../../schema/details.js";
import type { Column, Schema } from "../../schema/schema.js";
import { tokenize } from "../../sql-text/lexer.js";
import { groupBy } from "../../util/group-by.js";
import type { Reporter } from "../catalog.js";
import { printExpression } from "./expressions.js";
import { flavorOf } from "./flavors.js";
import { type Grant, privilegesOn } from "./grants.js";
import {
  from,
  SESSION,
  type SessionRow,
  type TableScopedRow,
} from "./queries.js";
import { select } from "./read-catalog.js";
import { tablesNamedIn } from "../view-tables.js";

interface ViewRow extends TableScopedRow {
  definition: string | null;
}

const VIEWS = from("views", "view_definition as definition");

interface ColumnRow extends TableScopedRow {
  name: string;
  collation: string | null;
  extra: string | null;
  expression: string | null;
}

const COLUMNS = from(
  "columns",
  "column_name as name, collation_name as `collation`, extra as extra, generation_expression as expression",
);

const GRANTED =
  "grantee as grantee, privilege_type as privilege, is_grantable = 'YES' as grantable";

/** The database of a grant on all its tables is a pattern, so those are not filtered here. */
const GRANTS = [
  from("table_privileges", `null as \`column\`, ${GRANTED}`),
  from("column_privileges", `column_name as \`column\`, ${GRANTED}`),
  `select table_schema as \`schema\`, null as \`table\`, null as \`column\`, ${GRANTED} from information_schema.schema_privileges`,
];

function columnDetails(
  row: ColumnRow,
  columns: Column[],
  version: string,
): ColumnDetails {
  const storage = /(VIRTUAL|STORED) GENERATED/i.exec(row.extra ?? "")?.[1];
  const { expression } = row;
  // MariaDB's JSON is text with a collation, which MySQL's is not.
  const isJson = columns.some(
    (c) => c.name === row.name && c.type.kind === "json",
  );
  const collation = isJson ? undefined : (row.collation ?? undefined);
  if (!storage || !expression) return { collation };
  // Only later versions of MySQL add a level of backslashes.
  const tokens = version.startsWith("5.7.")
    ? tokenize(expression, "mysql")
    : flavorOf(version).expressionOf(expression);
  const stored = storage.toUpperCase() === "STORED";
  return {
    collation,
    generation: { expression: printExpression(tokens, columns), stored },
  };
}

/** No constraint of MySQL's is deferrable. */
export async function readMysqlDetails(
  connection: Connection,
  schema: Schema,
  reporter: Reporter,
): Promise<TableDetails[]> {
  const [{ database, version }] = (await select(connection, SESSION)) as [
    SessionRow,
  ];
  // The connection's database has no name in a `Schema`.
  const own = schema.schemas.includes("") ? database : null;
  const databases = schema.schemas.map((name) => name || own);
  async function byTable<Row extends TableScopedRow>(
    sql: string,
  ): Promise<Map<string, Row[]>> {
    const rows = await select<Row>(connection, sql, [databases]);
    return groupBy(rows, (row) => `${row.schema}\0${row.table}`);
  }
  const views = await byTable<ViewRow>(VIEWS);
  const columns = await byTable<ColumnRow>(COLUMNS);
  const grants: Grant[] = [];
  for (const sql of GRANTS)
    for (const row of await select<Grant>(connection, sql, [databases]))
      grants.push({ ...row, grantable: Number(row.grantable) === 1 });

  const hidden: string[] = [];
  const details = schema.tables.map((table): TableDetails => {
    const place = { schema: table.schema || own!, name: table.name };
    const key = `${place.schema}\0${place.name}`;
    const definition = views.get(key)?.[0]?.definition;
    if (table.kind === "view" && !definition) hidden.push(table.name);
    return {
      schema: table.schema,
      name: table.name,
      ...(definition && {
        definition,
        // The server puts its database before the name of every table.
        uses: tablesNamedIn(tokenize(definition, "mysql")).flatMap(
          ({ schema, name }) =>
            schema === undefined
              ? []
              : { schema: schema === own ? "" : schema, name },
        ),
      }),
      privileges: privilegesOn(place, grants),
      columns: new Map(
        columns
          .get(key)
          ?.map((row) => [
            row.name,
            columnDetails(row, table.columns, version),
          ]),
      ),
    };
  });
  if (hidden.length > 0) {
    reporter.warn(
      `This account cannot see the definition of ${hidden.join(", ")}. Grant it SHOW VIEW.`,
    );
  }
  return details;
}
