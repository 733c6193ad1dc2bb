/**
 * Checks that a write points foreign keys only at rows in scope. Where it can, it looks before the
 * write, since a new row may itself bring its parent into scope, as a membership does. Where only
 * the database knows the key, it notes beforehand which parents are in scope.
 */
import type { Assignment } from "../../compiler/update-delete.js";
import { ScopeError } from "../../errors.js";
import { existsNode } from "../../query/derived.js";
import { keyText } from "../../query/keys.js";
import { allOf, booleanCall, negate } from "../../query/node.js";
import {
  amongNullableKeys,
  equalOrBothNull,
  pairsNulls,
} from "../../query/null-keys.js";
import { isOfType, namesType } from "../../query/polymorphic.js";
import { pairedValues, sidesMatch } from "../../query/relations.js";
import { isScoped, withoutScopes } from "../../query/scopes.js";
import { cloneWith, filtered } from "../../query/state.js";
import type { Node, QueryState } from "../../query/tree.js";
import {
  fetchByKeys,
  isKey,
  type Key,
  wholeTable,
  wireValuesOf,
} from "../../read/by-keys.js";
import { fetch } from "../../read/fetch.js";
import type { Column } from "../../schema/table.js";
import { WireValue } from "../../values/wire-value.js";
import type { ForeignKey } from "../shared-columns.js";
import { seesOldRows } from "../stored-values.js";
import { withWireKeys } from "../write-target.js";
import {
  childOf,
  decidingColumns,
  keysFrom,
  parentOf,
} from "./foreign-keys.js";
import {
  areInScope,
  dependsOn,
  type KnownValues,
  pinnedValues,
} from "./proofs.js";
import { readWire } from "./wire-rows.js";

/** It does not tell a hidden parent from one that does not exist. */
export function pointsOutside(key: ForeignKey): ScopeError {
  return new ScopeError(
    `${key.columns.map(({ label }) => label).join(" and ")} would not refer to a row within the scope of ${parentOf(key).property}, so nothing was stored.`,
    childOf(key).spec.name,
    key.columns.map(({ name }) => name),
  );
}

/** The foreign keys from a query's table to scoped tables. */
export function keysToScoped(state: QueryState): ForeignKey[] {
  return keysFrom(state.context.registry, state.table).filter((key) =>
    isScoped(wholeTable(state, parentOf(key))),
  );
}

/** Whether a NULL in a key is part of its parent's key, as in an interleaved table. */
function takesNull({
  columns,
  parentColumns,
  discriminator,
}: ForeignKey): boolean {
  return (
    !discriminator &&
    columns.some(({ spec }) => spec.nullable) &&
    pairsNulls(columns, parentColumns)
  );
}

function namesNoRow(key: ForeignKey, values: Key): boolean {
  return values.includes(null) && !takesNull(key);
}

/** Whether a query has a row with a key that holds a NULL. */
async function hasNullKey(
  query: QueryState,
  columns: readonly Column[],
  values: Key,
): Promise<boolean> {
  const condition = amongNullableKeys(columns, [values], (others, [given]) =>
    isKey(others, given!),
  );
  const { keys } = await fetch(
    wireValuesOf(filtered(query, condition), columns),
  );
  return keys.length > 0;
}

/** Whether a polymorphic key's type is none that the config lists. The column's collation may still take it for one. */
function hasUnlistedType(
  { context, table }: QueryState,
  key: ForeignKey,
  values: Key,
): boolean {
  const column = key.discriminator?.column;
  return (
    column !== undefined &&
    !keysFrom(context.registry, table).some(
      ({ discriminator }) =>
        discriminator?.column === column &&
        namesType(discriminator, values.at(-1)),
    )
  );
}

/**
 * Those of the values of a key's `decidingColumns` that name no row in scope. A value that names
 * no row at all, by a NULL or by another type, is left out.
 */
async function withoutParent(
  state: QueryState,
  key: ForeignKey,
  given: readonly Key[],
): Promise<Key[]> {
  const { columns, parentColumns, discriminator } = key;
  const parents = wholeTable(state, parentOf(key));
  const distinct = new Map(given.map((values) => [keyText(values), values]));
  const lacking: Key[] = [];
  const unsure: [own: Key, paired: Key][] = [];
  for (const values of distinct.values()) {
    if (namesNoRow(key, values)) continue;
    if (discriminator && !namesType(discriminator, values.at(-1))) continue;
    const row = Object.fromEntries(
      columns.map(({ property }, at) => [property, values[at]]),
    );
    const paired = pairedValues(row, columns, parentColumns);
    if (values.includes(null)) {
      if (!(await hasNullKey(parents, parentColumns, paired)))
        lacking.push(values);
      continue;
    }
    const verdict =
      !paired.includes(null) &&
      areInScope(parents, [
        new Map(parentColumns.map((column, at) => [column, paired[at]])),
      ]);
    if (verdict === false) lacking.push(values);
    else if (!verdict) unsure.push([values, paired]);
  }
  const found = await fetchByKeys(
    wireValuesOf(parents, []),
    parentColumns,
    unsure.map(([, paired]) => paired),
    seesOldRows(state) ? "share" : undefined,
  );
  return [
    ...lacking,
    ...unsure.flatMap(([own], at) => (found[at] ? [] : [own])),
  ];
}

/** What a look at the parents of new rows has found. */
export interface ParentCheck {
  /** A key that would point outside. */
  readonly refused?: ForeignKey;
  /** The keys that can be checked only once the rows are stored. */
  readonly later: readonly ForeignKey[];
}

export async function checkParentsOfNew(
  state: QueryState,
  rows: readonly KnownValues[],
  given: readonly (readonly unknown[])[],
): Promise<ParentCheck> {
  const later: ForeignKey[] = [];
  for (const key of keysToScoped(state)) {
    const valuesIn = (columns: readonly Column[]): Key[] =>
      given.map((row, at) =>
        columns.map((column) =>
          rows[at]!.get(column) === null ? null : row[column.index],
        ),
      );
    const lacking = await withoutParent(
      state,
      key,
      valuesIn(decidingColumns(key)).filter(
        (values) => !values.includes(undefined),
      ),
    );
    // A row may be the parent of itself, or of another of the same insert.
    const added = new Set(
      parentOf(key) === state.table
        ? valuesIn(key.parentColumns).map(keyText)
        : [],
    );
    const isAdded = (values: Key): boolean =>
      added.has(keyText(values.slice(0, key.columns.length)));
    if (!lacking.every(isAdded)) return { refused: key, later };
    const isOpen = (row: KnownValues): boolean => {
      const values = decidingColumns(key).map((column) => row.get(column));
      return (
        (values.includes(undefined) || hasUnlistedType(state, key, values)) &&
        !namesNoRow(key, values)
      );
    };
    if (lacking.length > 0 || rows.some(isOpen)) later.push(key);
  }
  return { later };
}

/** The values that an update gives a foreign key, in the rows in which it changes. */
async function newValuesOf(
  query: QueryState,
  columns: readonly Column[],
  assigned: readonly (Node | undefined)[],
): Promise<Key[]> {
  const { dialect } = query.context;
  const computed = assigned.flatMap((node) =>
    node && node.is !== "value" ? [node] : [],
  );
  const stored = wireValuesOf(query, columns);
  const { keys } = await fetch(
    cloneWith(stored, { keys: [...stored.keys, ...computed] }),
  );
  return keys.flatMap((row) => {
    const wire = assigned.map((node, at) => {
      if (!node) return row[at];
      return node.is === "value"
        ? dialect.encode(node.type, node.value)
        : row[columns.length + computed.indexOf(node)];
    });
    return keyText(wire) === keyText(row.slice(0, columns.length))
      ? []
      : [wire.map((value) => (value === null ? null : new WireValue(value)))];
  });
}

function isDefault(node: Node | undefined): boolean {
  return node?.is === "call" && node.detail === "default";
}

/** Throws if an update would point a key outside, and gives the keys to check again afterwards. A key that keeps its value may point anywhere. */
export async function checkChangedParents(
  query: QueryState,
  assignments: readonly Assignment[],
  changed: KnownValues,
): Promise<ForeignKey[]> {
  const pinned = pinnedValues(query);
  const later: ForeignKey[] = [];
  for (const key of keysToScoped(query)) {
    const columns = decidingColumns(key);
    if (!columns.some((column) => changed.has(column))) continue;
    const known = columns.map((column) =>
      (changed.has(column) ? changed : pinned).get(column),
    );
    if (
      known.includes(null) ||
      (!known.includes(undefined) &&
        !hasUnlistedType(query, key, known) &&
        (await withoutParent(query, key, [known])).length === 0)
    )
      continue;
    later.push(key);
    const assigned = columns.map(
      (column) => assignments.find((each) => each.column === column)?.value,
    );
    const isForeseeable =
      assigned.some(Boolean) &&
      !assigned.some(
        (node) =>
          isDefault(node) || (node?.is === "value" && node.value === null),
      );
    if (!isForeseeable) continue;
    const values = await newValuesOf(query, columns, assigned);
    if ((await withoutParent(query, key, values)).length > 0)
      throw pointsOutside(key);
  }
  return later;
}

/** The keys of the parents in scope, if a write to their children may change which they are. */
export async function parentsBefore(
  state: QueryState,
  key: ForeignKey,
): Promise<readonly Key[] | undefined> {
  const parents = wholeTable(state, parentOf(key));
  if (!dependsOn(parents, childOf(key))) return undefined;
  const { rows } = await readWire(parents, key.parentColumns);
  return rows.filter((values) => !namesNoRow(key, values));
}

/** The rows of a query whose parent is not among `allowed`, or else in the scopes of `state`. Each is its key and the parent's. */
export async function rowsPointingOutside(
  state: QueryState,
  query: QueryState,
  key: ForeignKey,
  allowed?: readonly Key[],
): Promise<readonly Key[]> {
  const { columns, parentColumns } = key;
  const parents = wholeTable(state, parentOf(key));
  const hasNulls = takesNull(key);
  const parent = filtered(
    allowed
      ? withWireKeys(withoutScopes(parents), parentColumns, allowed)
      : parents,
    hasNulls
      ? allOf(
          columns.map(({ node }, at) =>
            equalOrBothNull(parentColumns[at]!.node, { ...node, owner: 1 }),
          ),
        )
      : sidesMatch([parentColumns], [columns, 1]),
  );
  const condition = allOf([
    ...(hasNulls ? [] : columns).map(({ node }) =>
      booleanCall("isNotNull", node),
    ),
    isOfType(key.discriminator),
    negate(existsNode(parent)),
  ]);
  const { keys } = await fetch(
    wireValuesOf(filtered(query, condition), [
      ...(query.table.identity ?? []),
      ...decidingColumns(key),
    ]),
  );
  return keys;
}
