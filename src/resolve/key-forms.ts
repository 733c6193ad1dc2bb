/** Finds the foreign keys whose columns compare text in another way than their parent's, which is the way that counts. */
import type { KeyForm } from "../../runtime/spec/key-specs.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { Column } from "../schema/schema.js";
import type { ColumnModel, TableModel } from "./model.js";
import { textForm } from "./polymorphic.js";

interface TextTraits {
  /** What `collate` calls the collation of a column that names none. */
  defaultCollation: string;
  /** The text types with an equality of their own. */
  casts: readonly NonNullable<KeyForm["cast"]>[];
}

const TRAITS: Record<DialectName, TextTraits> = {
  postgres: { defaultCollation: "default", casts: ["bpchar", "citext"] },
  mysql: { defaultCollation: "", casts: [] },
  sqlite: { defaultCollation: "binary", casts: [] },
  spanner: { defaultCollation: "", casts: [] },
};

function keyForm(
  child: Column,
  parent: Column,
  { defaultCollation, casts }: TextTraits,
): KeyForm | undefined {
  if (
    [child, parent].some(({ type }) => type.kind !== "text" || type.dimensions)
  )
    return undefined;
  const castOf = ({ type }: Column): NonNullable<KeyForm["cast"]> =>
    casts.find((name) => name === type.name) ?? "text";
  const cast = castOf(child) !== castOf(parent) && { cast: castOf(parent) };
  const [own, wanted] = [child.collation, parent.collation];
  const changesEquality = own?.nondeterministic ?? wanted?.nondeterministic;
  // Between two collations that are both named, PostgreSQL will not choose.
  if (
    own?.name.join("\0") === wanted?.name.join("\0") ||
    !(changesEquality ?? (own && wanted))
  )
    return cast || undefined;
  return {
    ...cast,
    collation: wanted?.name ?? [defaultCollation],
    ...(!cast && !changesEquality && { joinsOnly: true }),
  };
}

/** Sets `refersAs` on the columns that need it. Tables and columns must have their names. */
export function addKeyForms(
  tables: readonly TableModel[],
  dialect: DialectName,
): void {
  function add(
    children: readonly ColumnModel[],
    table: TableModel,
    parents: readonly ColumnModel[],
  ): void {
    for (const [index, child] of children.entries()) {
      const parent = parents[index]!;
      const form = keyForm(child.source, parent.source, TRAITS[dialect]);
      if (form)
        (child.refersAs ??= {})[`${table.property}.${parent.property}`] = form;
    }
  }
  function addTextForm(
    column: ColumnModel,
    table: TableModel,
    other: ColumnModel,
  ): void {
    const form = textForm(column, other, dialect);
    if (form)
      (column.refersAs ??= {})[`${table.property}.${other.property}`] = form;
  }
  for (const table of tables) {
    for (const {
      kind,
      target,
      from,
      to,
      through,
      polymorphic,
    } of table.relations) {
      if (polymorphic && kind === "belongsTo") {
        addTextForm(from[0]!, target, to[0]!);
        addTextForm(to[0]!, table, from[0]!);
      }
      if (kind === "belongsTo") add(from, target, to);
      else add(through?.from ?? to, table, from);
      if (through) add(through.to, target, to);
    }
  }
}
