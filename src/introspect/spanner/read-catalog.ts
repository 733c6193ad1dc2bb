import type {
  Column,
  Key,
  QualifiedName,
  Schema,
  Table,
} from "../../schema/schema.js";
import { present, type SchemaChoice } from "../catalog.js";
import { chooseSchemas } from "../choose-schemas.js";
import { uniqueKeysOf } from "../keys.js";
import { sortSchema } from "../sort-schema.js";
import { type CatalogRows, nameIn } from "./catalog-rows.js";
import { columnTypeOf } from "./column-type.js";
import { withGeneratedKeys } from "./generated-keys.js";
import { checksOf, foreignKeysOf, indexesOf, primaryKeyOf } from "./keys.js";
import type { CatalogRow } from "./session.js";

/** Synonyms are left out. */
const TABLE_KINDS = new Map<unknown, Table["kind"]>([
  ["BASE TABLE", "table"],
  ["VIEW", "view"],
]);

/** The information schema says yes in several ways. */
const isYes = (value: unknown): boolean =>
  /^(?:true|yes)$/i.test(String(value));

/** A query can select neither a token list nor a column that is still being filled. */
const isReadable = (row: CatalogRow): boolean =>
  row.spanner_type !== "TOKENLIST" && row.spanner_state !== "WRITE_ONLY";

function columnOf(
  rows: CatalogRows,
  table: QualifiedName,
  row: CatalogRow,
  primaryKey: Key | undefined,
): Column {
  const name = String(row.column_name);
  const { declarations } = rows;
  const isIdentity =
    isYes(row.is_identity) || declarations.isIdentity(table, name);
  const fallback = row.column_default as string | null;
  const identity =
    row.identity_generation === "ALWAYS" ? "always" : "byDefault";
  return {
    name,
    type: columnTypeOf(String(row.spanner_type)),
    nullable: isYes(row.is_nullable),
    ...present({
      default: !isIdentity && !/^null$/i.test(String(fallback)) && fallback,
      generated: row.is_generated === "ALWAYS",
      // Rows are told apart by their key, even by the `rowid` that Spanner adds and hides.
      hidden: isYes(row.is_hidden) && !primaryKey?.columns.includes(name),
      commitTimestamp: rows
        .columnOptions(table)
        .some(
          (option) =>
            option.column_name === name &&
            option.option_name === "allow_commit_timestamp" &&
            isYes(option.option_value),
        ),
    }),
    ...(isIdentity && { identity }),
  };
}

function tableOf(
  rows: CatalogRows,
  row: CatalogRow,
  kind: Table["kind"],
): Table {
  const table = nameIn(row, "table");
  const primaryKey = primaryKeyOf(rows, table);
  const columns = rows
    .columns(table)
    .filter(isReadable)
    .map((column) => columnOf(rows, table, column, primaryKey));
  const indexes = indexesOf(rows, table, columns);
  const keys = [
    primaryKey ?? [],
    indexes.filter(({ unique }) => unique),
  ].flat();
  const nullsEqual = columns.some(
    ({ name, nullable }) => nullable && primaryKey?.columns.includes(name),
  );
  return {
    ...table,
    kind,
    columns: withGeneratedKeys(rows, table, columns, keys),
    ...(primaryKey && {
      primaryKey: { ...primaryKey, ...present({ nullsEqual }) },
    }),
    uniqueKeys: uniqueKeysOf(indexes),
    foreignKeys: foreignKeysOf(rows, row),
    checks: checksOf(rows, table),
    indexes,
  };
}

/** The unnamed schema is chosen as `default`, which is a reserved word. Its tables can have no prefix. */
export function schemaOf(rows: CatalogRows, choice: SchemaChoice): Schema {
  const { schemas, defaultSchema } = chooseSchemas(
    Array.isArray(choice)
      ? choice.map((name) => name.replace(/^default$/i, ""))
      : choice,
    {
      noun: "schema",
      ordinary: ["", ...rows.schemas],
      system: [],
      current: "",
    },
  );
  return sortSchema({
    dialect: "spanner",
    defaultSchema: schemas.includes("") ? "" : defaultSchema,
    schemas,
    tables: rows.tables.flatMap((row) => {
      const kind = TABLE_KINDS.get(row.table_type);
      return kind && schemas.includes(String(row.table_schema))
        ? tableOf(rows, row, kind)
        : [];
    }),
    enums: [],
    recordsDeferrable: true,
  });
}
