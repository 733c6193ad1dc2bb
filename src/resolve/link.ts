import { qualified } from "../config/lookup.js";
import type { ForeignKey } from "../schema/schema.js";
import type { ColumnModel, RelationModel, TableModel } from "./model.js";
import { sourceNames } from "./tables.js";

/** A key from a child table to its parent. Each gives a relation in both directions. */
export interface Link {
  child: TableModel;
  from: ColumnModel[];
  parent: TableModel;
  to: ColumnModel[];
  origin: RelationModel["origin"];
  foreignKey?: ForeignKey;
  /** It is inferred from another spelling than `book_id`. The qualifier of `source_book_key` is `source`. */
  tentative?: { qualifier: string[] };
}

/**
 * The key under which a link's names are recorded. It leaves out the constraint's
 * name, which may change.
 */
export function linkId({ from, parent, to }: Link): string {
  return `${sourceNames(from).join()} -> ${qualified(parent.source)}(${sourceNames(to).join()})`;
}
