/** The type column of a polymorphic relation, which says which table the id beside it refers to. */
import type { Discriminator, Relation } from "../schema/registry.js";
import type { Column } from "../schema/table.js";
import { WireValue } from "../values/wire-value.js";
import { anyOf, equalKeys, TRUE, valueNode } from "./node.js";
import type { Node } from "./tree.js";

/** The condition that a row is of a relation's type. Its table is `owner` queries outward, under the name `join` if it is joined. */
export function isOfType(
  discriminator: Discriminator | undefined,
  owner = 0,
  join?: string,
): Node {
  if (!discriminator) return TRUE;
  const { column, values } = discriminator;
  return anyOf(
    values.map((value) =>
      equalKeys(
        { ...column.node, owner, join },
        valueNode(column.type, value, "compare"),
      ),
    ),
  );
}

/** Whether a value of the type column is spelled exactly as one of `values`. */
export function namesType(
  { column, values }: Discriminator,
  value: unknown,
): boolean {
  const stored = value instanceof WireValue ? value.wire : value;
  const text = column.spec.padded ? String(stored).trimEnd() : String(stored);
  return stored !== null && values.some((each) => String(each) === text);
}

/** The discriminator, if its column is in the table that the relation starts from. */
export function ownDiscriminator({
  kind,
  discriminator,
}: Relation): Discriminator | undefined {
  return kind === "belongsTo" ? discriminator : undefined;
}

/** The discriminator, if its column is in the far table or the join table. */
export function farDiscriminator({
  kind,
  discriminator,
}: Relation): Discriminator | undefined {
  return kind === "belongsTo" ? undefined : discriminator;
}

/** The columns of a key, and then its type column if it has one. */
export function withTypeColumn(
  columns: readonly Column[],
  discriminator: Discriminator | undefined,
): readonly Column[] {
  return discriminator ? [...columns, discriminator.column] : columns;
}

/** The columns of a row that decide which rows are related to it. */
export function sourceColumns(relation: Relation): readonly Column[] {
  return withTypeColumn(relation.from, ownDiscriminator(relation));
}
