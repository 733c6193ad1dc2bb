/**
 * A table that statements are still building: its definition, and extra state that
 * a server would track.
 */
import type { ForeignKey, QualifiedName } from "../../../schema/schema.js";
import { SqlError } from "../../../sql-text/lexer.js";
import type { TriggerEffect } from "../../../sql-text/triggers.js";
import { findNamed } from "../../keys.js";
import type {
  CheckDefinition,
  ColumnDefinition,
  IndexDefinition,
  TableDefinition,
} from "../definition.js";

export interface DraftIndex extends IndexDefinition {
  /** `implicit` for one that a foreign key made; `special` for full-text and spatial ones, which cannot serve a key. */
  origin: "declared" | "implicit" | "special";
}

export interface DraftCheck extends CheckDefinition {
  /** Set if the check is part of a column's definition, and so is dropped with the column. */
  column?: ColumnDefinition;
}

/** An unnamed index, key or check has the name `""` until `finalizeTable` names it. */
export interface DraftTable extends TableDefinition {
  columns: ColumnDefinition[];
  indexes: DraftIndex[];
  foreignKeys: ForeignKey[];
  checks: DraftCheck[];
  triggers: (TriggerEffect & { name: string })[];
  charset: string;
  /** The default of its columns, if a statement has named one. */
  collation?: string | undefined;
}

/** The database that a name is in, given the qualifier that it was written with, if any. */
export type DatabaseResolver = (qualifier: string | undefined) => string;

/** A table with nothing in it yet. */
export function emptyDraft({ schema, name }: QualifiedName): DraftTable {
  return {
    schema,
    name,
    isView: false,
    comment: "",
    columns: [],
    indexes: [],
    foreignKeys: [],
    checks: [],
    triggers: [],
    charset: "utf8mb4",
    engine: "innodb",
  };
}

/** Finds a column, index or constraint of a table, or fails at `offset`. */
export function mustFind<Item extends { name: string }>(
  items: Item[],
  name: string,
  what: string,
  table: DraftTable,
  offset: number,
): Item {
  const item = findNamed(items, name);
  if (!item)
    throw new SqlError(`table ${table.name} has no ${what} ${name}`, offset);
  return item;
}
