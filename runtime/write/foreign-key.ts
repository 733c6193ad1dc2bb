/** Writes the columns of a foreign key, without disturbing those that it shares with other keys. */
import { InvalidInputError } from "../errors.js";
import { own } from "../own.js";
import { keyText } from "../query/keys.js";
import { allOf, anyOf, FALSE, negate, TRUE } from "../query/node.js";
import { isOfType, namesType, withTypeColumn } from "../query/polymorphic.js";
import { PREDICATES } from "../query/predicates.js";
import { pairedValues } from "../query/relations.js";
import { cloneWith, filtered } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { readExists } from "../read/read.js";
import type { Column, Row } from "../schema/table.js";
import { checkValue } from "../values/check.js";
import {
  type ForeignKey,
  sharedColumns,
  usesWiderKey,
} from "./shared-columns.js";
import { updateRows } from "./update-delete.js";

/** The values of the key that refers to `parent`. Throws if the parent's key is null. */
export function pointingAt(
  parent: Row,
  { columns, parentColumns, discriminator }: ForeignKey,
): Row {
  const values = pairedValues(parent, parentColumns, columns);
  if (values.includes(null))
    throw new InvalidInputError(
      `${parentColumns[values.indexOf(null)]!.label} is null, so no row can refer to it.`,
    );
  const row = Object.fromEntries(
    columns.map(({ property }, index) => [property, values[index]]),
  );
  if (discriminator)
    row[discriminator.column.property] = discriminator.values[0];
  return row;
}

function storedText({ type, label }: Column, value: unknown): string {
  const text = keyText([checkValue(type, value, label)]);
  return type.kind === "uuid" ? text.toLowerCase() : text;
}

/** A copy of `row` that refers to `parent`. Throws if the row has another value in a column of the key. */
export function withParent(row: Row, parent: Row, key: ForeignKey): Row {
  const values = pointingAt(parent, key);
  const { columns, discriminator } = key;
  if (discriminator) {
    const { property } = discriminator.column;
    if (namesType(discriminator, own(row, property)))
      values[property] = row[property];
  }
  for (const column of withTypeColumn(columns, discriminator)) {
    const given = own(row, column.property) ?? null;
    if (
      given !== null &&
      storedText(column, given) !== storedText(column, values[column.property])
    ) {
      throw new InvalidInputError(
        `${column.label} already has a value, and the related row of ${key.parentColumns[0]!.table.property} needs another.`,
      );
    }
  }
  return { ...row, ...values };
}

function sharedError(action: string, columns: readonly Column[]): Error {
  return new InvalidInputError(
    `${action} the row would change ${columns.map(({ label }) => label).join(" or ")}, which another key uses too. If that is meant, update the row.`,
  );
}

/** Makes the rows of `query` refer to `parent`, and gives their number. It must run in a transaction. */
export async function setParent(
  query: QueryState,
  parent: Row,
  key: ForeignKey,
): Promise<number> {
  const values = pointingAt(parent, key);
  const unchanged = (columns: readonly Column[]): Node =>
    allOf(
      columns.map(({ node, property }) =>
        anyOf([PREDICATES.isNull(node), PREDICATES.eq(node, values[property])]),
      ),
    );
  const shared = sharedColumns(key);
  const inUse = usesWiderKey(key);
  const agrees =
    inUse === FALSE
      ? unchanged(shared)
      : allOf([
          unchanged(shared),
          anyOf([negate(inUse), unchanged(key.columns)]),
        ]);
  if (agrees !== TRUE && (await readExists(filtered(query, negate(agrees)))))
    throw sharedError("Linking", inUse === FALSE ? shared : key.columns);
  // Keys that are all of an enum's labels would not count as a filter.
  const target = cloneWith(filtered(query, agrees), { allRows: true });
  return (await updateRows(target, values, false)).count;
}

/** The columns to set to NULL so that a row has no parent. Without any, it must always have one. */
export function clearableColumns(key: ForeignKey): Column[] {
  const shared = sharedColumns(key);
  return key.columns.filter(
    (column) => column.spec.nullable && !shared.includes(column),
  );
}

/** Leaves the rows of `query` without a parent. If they must have one it throws, and never deletes them. */
export async function clearParent(
  rows: QueryState,
  key: ForeignKey,
): Promise<void> {
  const query = filtered(rows, isOfType(key.discriminator));
  const clearable = clearableColumns(key);
  if (clearable.length > 0) {
    const inUse = usesWiderKey(key);
    if (inUse !== FALSE && (await readExists(filtered(query, inUse))))
      throw sharedError("Unlinking", clearable);
    const nulls = withTypeColumn(clearable, key.discriminator)
      .filter(({ spec }) => spec.nullable)
      .map(({ property }) => [property, null]);
    await updateRows(query, Object.fromEntries(nulls) as Row, false);
  } else if (await readExists(query)) {
    const required = key.columns.findLast(({ spec }) => !spec.nullable);
    const reason = required
      ? `${required.label} cannot be NULL`
      : `${key.columns[0]!.label} belongs to another key too`;
    throw new InvalidInputError(
      `${reason}, so the row cannot be taken out of the relation. Delete it or give it another parent.`,
    );
  }
}
