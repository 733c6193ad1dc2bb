import { qualified } from "../config/lookup.js";
import type { ForeignKey } from "../schema/schema.js";
import type {
  ColumnModel,
  PolymorphicModel,
  RelationModel,
  TableModel,
} from "./model.js";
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
  polymorphic?: PolymorphicModel;
}

/** The child's columns that decide which row it refers to, with a polymorphic key's type column first. */
export function keyColumnsOf({
  from,
  polymorphic,
}: Pick<Link, "from" | "polymorphic">): ColumnModel[] {
  return polymorphic ? [polymorphic.column, ...from] : from;
}

/**
 * The key under which a link's names are recorded. It leaves out the constraint's
 * name, which may change.
 */
export function linkId(link: Link): string {
  const { parent, to } = link;
  return `${sourceNames(keyColumnsOf(link)).join()} -> ${qualified(parent.source)}(${sourceNames(to).join()})`;
}
