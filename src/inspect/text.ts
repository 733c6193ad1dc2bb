/** An inspection as aligned text. */
import { label } from "../config/lookup.js";
import { TABLE_KINDS } from "../emit/files/descriptions.js";
import type { QualifiedName } from "../schema/schema.js";
import { printable } from "../util/printable.js";
import type {
  InspectedColumn,
  InspectedRelation,
  InspectedTable,
  Inspection,
} from "./inspection.js";

/** A cell wider than this is ignored when its column's width is worked out. */
const MAX_ALIGNED_WIDTH = 48;

type NameFormatter = (object: QualifiedName) => string;

/** A block for each table and enum. */
export function inspectionText(inspection: Inspection): string {
  const { tables, enums, defaultSchema } = inspection;
  const nameOf: NameFormatter = (object) => label(object, defaultSchema);
  const blocks = [
    ...tables.map((table) => tableLines(table, nameOf)),
    ...enums.map((each) => [
      `enum ${nameOf(each)} ${listed(each.labels.map((text) => `'${text}'`))}`,
    ]),
  ];
  return blocks.map((lines) => lines.map(printable).join("\n")).join("\n\n");
}

function listed(names: readonly string[]): string {
  return `(${names.join(", ")})`;
}

/** `setNull` as `set null`. */
export function camelCaseToWords(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

function section(heading: string, cells: string[][]): string[] {
  const rows = cells.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of rows) {
    for (const [index, { length }] of row.entries()) {
      if (length <= MAX_ALIGNED_WIDTH) {
        widths[index] = Math.max(widths[index] ?? 0, length);
      }
    }
  }
  const lines = rows.map((row) =>
    row.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join("  "),
  );
  if (lines.length === 0) return [];
  return [`  ${heading}`, ...lines.map((line) => `    ${line.trimEnd()}`)];
}

function tableLines(table: InspectedTable, nameOf: NameFormatter): string[] {
  const { primaryKey, uniqueKeys } = table;
  const indexes = table.indexes.filter(
    (index) => !uniqueKeys.some((key) => key.name === index.name),
  );
  return [
    `${TABLE_KINDS[table.kind]} ${nameOf(table)} (db.${table.property}, ${table.typeName})`,
    ...(table.comment?.split(/\r?\n/).map((line) => `  -- ${line}`) ?? []),
    ...section(
      "columns",
      table.columns.map((column) => [
        column.name,
        column.type,
        [columnAttributesText(column), column.comment && `-- ${column.comment}`]
          .filter(Boolean)
          .join("  "),
      ]),
    ),
    ...section("constraints", [
      ...(primaryKey ? [primaryKey] : []).map(({ name, columns }) => [
        name ?? "(declared)",
        `primary key ${listed(columns)}`,
      ]),
      ...uniqueKeys.map((key) => [key.name, `unique ${listed(key.columns)}`]),
      ...table.foreignKeys.map((key) => [
        key.name,
        foreignKeyText(key, nameOf),
      ]),
      ...table.checks.map((check) => [check.name, `check ${check.expression}`]),
    ]),
    ...section(
      "indexes",
      indexes.map(({ name, columns, unique, partial }) => [
        name,
        `${unique ? "unique " : ""}${listed(columns)}${partial ? " partial" : ""}`,
      ]),
    ),
    ...section(
      "relations",
      table.relations.map((relation) => [
        relation.name,
        relation.cardinality,
        relation.origin,
        relationPath(relation, nameOf) +
          (relation.description ? `  -- ${relation.description}` : ""),
      ]),
    ),
    ...section(
      "conventions",
      Object.entries(table.conventions).flatMap(([name, column]) =>
        column === null ? [] : [[camelCaseToWords(name), column]],
      ),
    ),
  ];
}

/** What a column's definition says after its type: `not null, default 0`. */
export function columnAttributesText(column: InspectedColumn): string {
  return [
    column.nullable ? "null" : "not null",
    column.identity && `identity ${camelCaseToWords(column.identity)}`,
    column.generated && "generated",
    !column.identity && column.default !== null && `default ${column.default}`,
    column.commitTimestamp && "allows commit timestamp",
    column.hidden && "hidden",
  ]
    .filter(Boolean)
    .join(", ");
}

function foreignKeyText(
  key: InspectedTable["foreignKeys"][number],
  nameOf: NameFormatter,
): string {
  const actions = (["onDelete", "onUpdate"] as const)
    .filter((event) => key[event] !== "noAction")
    .map(
      (event) => ` ${camelCaseToWords(event)} ${camelCaseToWords(key[event])}`,
    );
  const target = `${nameOf(key.target)} ${listed(key.targetColumns)}`;
  const link = key.interleaved
    ? `interleaved in ${target}`
    : `foreign key ${listed(key.columns)} references ${target}`;
  return `${link}${actions.join("")}${key.notEnforced ? " not enforced" : ""}`;
}

function relationPath(
  relation: InspectedRelation,
  nameOf: NameFormatter,
): string {
  const { columns, target, targetColumns, through, polymorphic } = relation;
  const path = `${listed(columns)} -> ${nameOf(target)} ${listed(targetColumns)}`;
  return [
    path,
    through && `through ${nameOf(through)}`,
    polymorphic &&
      `where ${typeCondition(polymorphic.column, polymorphic.values)}`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** Which rows a polymorphic relation holds for: `owner_type is Post or post`. */
export function typeCondition(
  column: string,
  values: readonly (string | number)[],
): string {
  return `${column} is ${values.join(" or ")}`;
}
