/** Keeps a write from pointing a foreign key at a soft-deleted row, which the database takes for present. */
import { own } from "../../own.js";
import { keyText } from "../../query/keys.js";
import { namesType } from "../../query/polymorphic.js";
import { pairedValues } from "../../query/relations.js";
import { cloneWith, createState } from "../../query/state.js";
import type { QueryState } from "../../query/tree.js";
import { fetchByKeys, type Key, wireValuesOf } from "../../read/by-keys.js";
import { fetch } from "../../read/fetch.js";
import type { Row } from "../../schema/table.js";
import { checkValue } from "../../values/check.js";
import { DEFAULT } from "../../values/public-types.js";
import { WireValue } from "../../values/wire-value.js";
import {
  decidingColumns,
  keysFrom,
  parentOf,
} from "../../write/scopes/foreign-keys.js";
import { pointsOutside } from "../../write/scopes/parents.js";
import type { ForeignKey } from "../../write/shared-columns.js";

/** The text of the parent's key, if the values of the `decidingColumns` name one that is soft-deleted. */
async function deletedParent(
  state: QueryState,
  key: ForeignKey,
  values: Key,
): Promise<string | undefined> {
  const { columns, parentColumns, discriminator } = key;
  if (values.includes(null) || values.includes(undefined)) return undefined;
  if (discriminator && !namesType(discriminator, values.at(-1)))
    return undefined;
  const row = Object.fromEntries(
    columns.map(({ property }, at) => [property, values[at]]),
  );
  const paired = pairedValues(row, columns, parentColumns);
  if (paired.includes(null)) return undefined;
  const deleted = cloneWith(createState(state, parentOf(key)), {
    deleted: "only",
  });
  const [found] = await fetchByKeys(
    wireValuesOf(deleted, parentColumns),
    parentColumns,
    [paired],
  );
  return found && keyText(found.wire);
}

async function storedValues(
  target: QueryState,
  key: ForeignKey,
): Promise<Key | undefined> {
  const { keys } = await fetch(wireValuesOf(target, decidingColumns(key)));
  return keys[0]?.map((wire) => (wire === null ? null : new WireValue(wire)));
}

/** Whether `given`, which is undefined for a column that keeps its value, moves the row to a deleted parent. */
async function movesToDeleted(
  state: QueryState,
  key: ForeignKey,
  given: Key,
  target: QueryState,
): Promise<boolean> {
  if (!given.includes(undefined) && !(await deletedParent(state, key, given)))
    return false;
  const stored = await storedValues(target, key);
  if (!stored) return false;
  const values = given.map((value, at) => value ?? stored[at]);
  const parent = await deletedParent(state, key, values);
  return (
    parent !== undefined && parent !== (await deletedParent(state, key, stored))
  );
}

/** Throws as for a parent outside the scope. The `target` of an update may keep a deleted parent that it has. */
export async function checkParents(
  state: QueryState,
  values: Row,
  target?: QueryState,
): Promise<void> {
  for (const key of keysFrom(state.context.registry, state.table)) {
    if (!parentOf(key).softDelete) continue;
    const given = decidingColumns(key).map(({ property, type, label }) => {
      const value = own(values, property);
      if (value === null || value === DEFAULT) return null;
      return value === undefined ? value : checkValue(type, value, label);
    });
    if (given.includes(null) || given.every((each) => each === undefined))
      continue;
    const isRefused = target
      ? await movesToDeleted(state, key, given, target)
      : await deletedParent(state, key, given);
    if (isRefused) throw pointsOutside(key);
  }
}
