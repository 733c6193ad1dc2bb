/** The sentences that generated JSDoc says about the schema. */
import { label } from "../../config/lookup.js";
import type {
  ColumnModel,
  Model,
  RelationModel,
  TableModel,
} from "../../resolve/model.js";
import type { TableKind } from "../../schema/schema.js";

/** What each kind of table is called. */
export const TABLE_KINDS: Record<TableKind, string> = {
  table: "table",
  partitioned: "partitioned table",
  foreign: "foreign table",
  virtual: "virtual table",
  view: "view",
  materializedView: "materialized view",
};

/** "table `users`". */
export function tablePhrase(model: Model, table: TableModel): string {
  return `${TABLE_KINDS[table.source.kind]} \`${label(table.source, model.defaultSchema)}\``;
}

/** The column's SQL type, after its name where the property differs. */
export function columnDefinition({ property, source }: ColumnModel): string {
  const parts = [source.name === property ? "" : source.name, source.type.sql];
  const definition = parts.join(" ").trim();
  return definition && `\`${definition}\``;
}

/** A line for each convention that the runtime keeps on a table. */
export function conventions(table: TableModel): string[] {
  const { softDelete, createdAt, updatedAt, version } = table;
  return [
    softDelete &&
      `Soft delete: \`delete()\` sets \`${softDelete.property}\`, and reads skip such rows.`,
    createdAt && `Creation time: inserts set \`${createdAt.property}\`.`,
    updatedAt &&
      `Update time: inserts and updates set \`${updatedAt.property}\`.`,
    version && `Optimistic locking: updates raise \`${version.property}\`.`,
  ].filter((line) => line !== undefined);
}

/** How a relation finds its rows: "Related by `Post.userId`." */
export function relationSentence(relation: RelationModel): string {
  const target = relation.target.names.row;
  const list = (columns: ColumnModel[], prefix = ""): string =>
    columns.map((column) => `\`${prefix}${column.property}\``).join(" and ");
  const byTheirKey = `Related by ${list(relation.to, `${target}.`)}`;
  const link = {
    belongsTo: `Related to \`${target}\` by ${list(relation.from)}`,
    hasOne: byTheirKey,
    hasMany: byTheirKey,
    manyToMany: `Related to \`${target}\` through \`${relation.through?.table.property}\``,
  }[relation.kind];
  if (relation.polymorphic)
    return `${link}, where \`${relation.polymorphic.column.property}\` names the table.`;
  return relation.origin === "enforced"
    ? `${link}.`
    : `${link} (${relation.origin}; no foreign key).`;
}
