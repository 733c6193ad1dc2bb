/** What a picture says of a table, column or link under the pointer, as lines. */
import { TABLE_KINDS } from "../emit/files/descriptions.js";
import { inspectColumn } from "../inspect/inspection.js";
import { columnTraits, spaced } from "../inspect/text.js";
import { sourceNames } from "../resolve/tables.js";
import type { Box, End, Link, Row } from "./graph.js";

const KEY_NAMES = { PK: "primary key", FK: "foreign key", UK: "unique" };

function linesOf(comment: string | undefined): string[] {
  return comment?.split(/\r?\n/) ?? [];
}

/** A table's kind, generated names and comment. */
export function boxTooltip({ table, name }: Box): string[] {
  return [
    `${TABLE_KINDS[table.source.kind]} ${name}`,
    `db.${table.property}: ${table.names.row}`,
    ...linesOf(table.source.comment),
  ];
}

/** A column's type, nullability, default, keys, labels and comment. */
export function rowTooltip({ column, keys }: Row): string[] {
  const { name, type, comment } = column.source;
  return [
    `${name} ${type.sql}`,
    [
      columnTraits(inspectColumn(column)),
      ...keys.map((key) => KEY_NAMES[key]),
    ].join(", "),
    ...(type.labels ? [type.labels.join(" | ")] : []),
    ...linesOf(comment),
  ];
}

/** A link's columns, and what stands behind it. */
export function linkTooltip(link: Link): string[] {
  const { child, parent, origin, foreignKey } = link;
  const end = ({ name, columns }: End): string =>
    `${name} (${sourceNames(columns).join(", ")})`;
  return [
    `${end(child)} → ${end(parent)}`,
    `${link.unique ? "one" : "many"}-to-one, ${origin}`,
    ...(foreignKey
      ? [`${foreignKey.name}, on delete ${spaced(foreignKey.onDelete)}`]
      : []),
  ];
}
