/** The lines of the tooltip for a table, column or link. */
import { TABLE_KINDS } from "../emit/files/descriptions.js";
import { inspectColumn } from "../inspect/inspection.js";
import { camelCaseToWords, columnAttributesText } from "../inspect/text.js";
import { sourceNames } from "../resolve/tables.js";
import type { ColumnRow, Edge, EdgeEnd, TableBox } from "./graph.js";

const KEY_NAMES = { PK: "primary key", FK: "foreign key", UK: "unique" };

function linesOf(comment: string | undefined): string[] {
  return comment?.split(/\r?\n/) ?? [];
}

/** A table's kind, generated names and comment. */
export function boxTooltip({ table, name }: TableBox): string[] {
  return [
    `${TABLE_KINDS[table.source.kind]} ${name}`,
    `db.${table.property}: ${table.names.row}`,
    ...linesOf(table.source.comment),
  ];
}

/** A column's type, nullability, default, keys, labels and comment. */
export function rowTooltip({ column, keys }: ColumnRow): string[] {
  const { name, type, comment } = column.source;
  return [
    `${name} ${type.sql}`,
    [
      columnAttributesText(inspectColumn(column)),
      ...keys.map((key) => KEY_NAMES[key]),
    ].join(", "),
    ...(type.labels ? [type.labels.join(" | ")] : []),
    ...linesOf(comment),
  ];
}

/** A link's columns, cardinality, constraint and description. */
export function linkTooltip(link: Edge): string[] {
  const { child, parent, origin, foreignKey } = link;
  const end = ({ name, columns }: EdgeEnd): string =>
    `${name} (${sourceNames(columns).join(", ")})`;
  return [
    `${end(child)} → ${end(parent)}`,
    `${link.unique ? "one" : "many"}-to-one, ${origin}`,
    ...(foreignKey
      ? [
          `${foreignKey.name}, on delete ${camelCaseToWords(foreignKey.onDelete)}`,
        ]
      : []),
    ...linesOf(link.description),
  ];
}
