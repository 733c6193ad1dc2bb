/** A table's keys, indexes and checks. */
import type {
  Check,
  Column,
  ForeignKey,
  Index,
  Key,
  QualifiedName,
} from "../../schema/schema.js";
import { tokenize, unquote } from "../../sql-text/lexer.js";
import { present } from "../catalog.js";
import { actionOf, findNamed } from "../keys.js";
import { type CatalogRows, nameIn } from "./catalog-rows.js";
import type { CatalogRow } from "./session.js";

const columnNames = (rows: CatalogRow[]): string[] =>
  rows.map((row) => String(row.column_name));

/** The columns that an index only stores have no position. */
function indexKey(
  rows: CatalogRows,
  table: QualifiedName,
  index: unknown,
): string[] {
  return columnNames(
    rows
      .indexColumns(table)
      .filter(
        (row) => row.index_name === index && row.ordinal_position !== null,
      ),
  );
}

function constraintsOf(
  rows: CatalogRows,
  table: QualifiedName,
  type: string,
): CatalogRow[] {
  return rows.constraints(table).filter((row) => row.constraint_type === type);
}

/** A table with `PRIMARY KEY ()` has none, and holds one row at most. */
export function primaryKeyOf(
  rows: CatalogRows,
  table: QualifiedName,
): Key | undefined {
  const columns = indexKey(rows, table, "PRIMARY_KEY");
  return columns.length > 0 ? { name: `PK_${table.name}`, columns } : undefined;
}

/** An index's condition can only say that some columns are not NULL. */
function filteredColumns(filter: string, columns: Column[]): string[] {
  const tokens = tokenize(filter, "spanner");
  return tokens.flatMap((token, at) =>
    tokens[at + 1]?.key === "is"
      ? (findNamed(columns, unquote(token))?.name ?? [])
      : [],
  );
}

function indexOf(
  rows: CatalogRows,
  table: QualifiedName,
  row: CatalogRow,
  columns: Column[],
): Index {
  const name = String(row.index_name);
  const key = indexKey(rows, table, name);
  const unique = row.is_unique === true;
  // The emulator has no `filter`, but shows which columns of the key it leaves without NULLs.
  const withoutNulls = rows
    .indexColumns(table)
    .filter((part) => part.index_name === name && part.is_nullable === "NO");
  const mayBeNull = (each: string): boolean =>
    findNamed(columns, each)?.nullable === true;
  const filtered = [
    ...new Set([
      ...(row.is_null_filtered ? key : columnNames(withoutNulls)),
      ...filteredColumns(String(row.filter ?? ""), columns),
    ]),
  ].filter(mayBeNull);
  const holdsNulls = key.some(
    (each) => mayBeNull(each) && !filtered.includes(each),
  );
  // One that leaves out just the rows with a NULL in its key is what other databases call unique.
  const partial = filtered.some((each) => holdsNulls || !key.includes(each));
  const where = filtered.flatMap((each, at) => [
    at > 0 ? " is not null and " : "",
    each,
  ]);
  return {
    name,
    columns: key,
    unique,
    ...present({
      partial,
      expression: unique &&
        partial && {
          parts: key.map((each) => ["", each, ""]),
          where: [...where, " is not null"],
        },
      nullsEqual: unique && holdsNulls,
      nullFiltered: filtered.length > 0 && !partial,
    }),
  };
}

/** Without search indexes, those that are still being filled, and those that Spanner keeps for foreign keys. */
export function indexesOf(
  rows: CatalogRows,
  table: QualifiedName,
  columns: Column[],
): Index[] {
  return rows
    .indexes(table)
    .filter(
      (row) =>
        row.index_type === "INDEX" &&
        !row.spanner_is_managed &&
        row.index_state === "READ_WRITE",
    )
    .map((row) => indexOf(rows, table, row, columns))
    .filter((index) => index.columns.every((name) => findNamed(columns, name)));
}

/** Without those that stand for NOT NULL. */
export function checksOf(rows: CatalogRows, table: QualifiedName): Check[] {
  return constraintsOf(rows, table, "CHECK")
    .map((row) => nameIn(row, "constraint"))
    .filter(({ name }) => !name.startsWith("CK_IS_NOT_NULL_"))
    .map((constraint) => ({
      name: constraint.name,
      columns: columnNames(rows.usedColumns(constraint)),
      expression: String(rows.checks(constraint)[0]?.check_clause ?? ""),
    }));
}

function foreignKeyOf(
  rows: CatalogRows,
  table: QualifiedName,
  row: CatalogRow,
): ForeignKey[] {
  const constraint = nameIn(row, "constraint");
  const [reference] = rows.references(constraint);
  // A role may see a key but not its target.
  const [used] = rows.usedColumns(constraint);
  if (!reference || !used) return [];
  const target = nameIn(used, "table");
  const targetKey = columnNames(
    rows.keyColumns(nameIn(reference, "unique_constraint")),
  );
  const parts = rows.keyColumns(constraint);
  const columns = columnNames(parts);
  return [
    {
      name: constraint.name,
      columns,
      target,
      targetColumns: parts.flatMap(
        (part) =>
          targetKey[Number(part.position_in_unique_constraint) - 1] ?? [],
      ),
      onDelete: actionOf(String(reference.delete_rule)),
      ...rows.declarations.referenceOf(table, columns, target),
      onUpdate: "noAction",
      ...present({ notEnforced: row.enforced === "NO" }),
    },
  ];
}

/** The key that interleaving implies: the child's key starts with the parent's, under the same names. */
function interleavingOf(
  rows: CatalogRows,
  row: CatalogRow,
): ForeignKey | undefined {
  if (!row.parent_table_name) return undefined;
  const table = nameIn(row, "table");
  const path = String(row.parent_table_name).split(".");
  const name = path.pop()!;
  const [target, parentKey] =
    [path[0] ?? table.schema, ""]
      .map(
        (schema) =>
          [{ schema, name }, primaryKeyOf(rows, { schema, name })] as const,
      )
      .find(([, key]) => key) ?? [];
  if (!target || !parentKey) return undefined;
  return {
    name: `INTERLEAVE_${table.name}`,
    columns: indexKey(rows, table, "PRIMARY_KEY").slice(
      0,
      parentKey.columns.length,
    ),
    target,
    targetColumns: parentKey.columns,
    onDelete: actionOf(String(row.on_delete_action)),
    onUpdate: "noAction",
    interleaved: true,
    ...present({ notEnforced: row.interleave_type === "IN" }),
  };
}

function pairsOf({ columns, target, targetColumns }: ForeignKey): string {
  const pairs = columns.map((column, at) => `${column} ${targetColumns[at]}`);
  return [target.schema, target.name, ...pairs.sort()].join();
}

/** A foreign key that repeats the interleaving is one key with it, and does what either does. */
export function foreignKeysOf(
  rows: CatalogRows,
  tableRow: CatalogRow,
): ForeignKey[] {
  const table = nameIn(tableRow, "table");
  const keys = constraintsOf(rows, table, "FOREIGN KEY").flatMap((row) =>
    foreignKeyOf(rows, table, row),
  );
  const implied = interleavingOf(rows, tableRow);
  if (!implied) return keys;
  const twin = keys.find((key) => pairsOf(key) === pairsOf(implied));
  if (!twin) return [...keys, implied];
  twin.interleaved = true;
  if (implied.onDelete === "cascade") twin.onDelete = "cascade";
  if (!implied.notEnforced) delete twin.notEnforced;
  return keys;
}
