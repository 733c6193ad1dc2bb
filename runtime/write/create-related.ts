/** Creates rows through the QuerySet that `<rel>Of(row)` gives. */
import { own } from "../own.js";
import { associationOf, withoutAssociation } from "../query/association.js";
import { cloneWith } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Column, Row } from "../schema/table.js";
import {
  adding,
  checkSize,
  foreignKeyOf,
  hasChildren,
  relate,
} from "./association.js";
import {
  createMatching,
  type MatchingOptions,
  type Relate,
} from "./create-matching.js";
import { pointingAt, withParent } from "./foreign-key.js";
import { copiesOwnerTime, withExactOwner } from "./owner-lock.js";
import { checkObject } from "./row-input.js";
import type { WriteResult } from "./run-write.js";
import { type ForeignKey, widerKeys } from "./shared-columns.js";

/**
 * A new child with the owner's key. The relation decides a key of one column, which a copied row
 * may still hold, unless the row names another parent with it.
 */
function asChild(row: Row, owner: Row, key: ForeignKey): Row {
  const isGiven = ({ property }: Column): boolean =>
    (own(row, property) ?? null) !== null;
  return key.columns.length === 1 &&
    !widerKeys(key).some((columns) => columns.every(isGiven))
    ? { ...row, ...pointingAt(owner, key) }
    : withParent(row, owner, key);
}

/** The values that `<rel>Of(row)` decides for a new row: the owner's key, if the row is its child. */
export function valuesFromOwner({ association }: QueryState): Row {
  return association && hasChildren(association.relation)
    ? pointingAt(association.owner, foreignKeyOf(association.relation))
    : {};
}

/**
 * Creates rows as members of the relation. `create` takes what was chained after `<rel>Of(row)`
 * as a query on the far table, and gives the stored rows. Unless they are children, it must
 * `relate` them.
 */
export function createRelated(
  state: QueryState,
  rows: readonly unknown[],
  create: (
    state: QueryState,
    rows: Row[],
    relate?: Relate,
  ) => Promise<WriteResult>,
): Promise<WriteResult> {
  const { relation, ownerQuery } = associationOf(state);
  const checked = rows.map((row) => checkObject(row, relation.far));
  if (hasChildren(relation)) {
    const key = foreignKeyOf(relation);
    const insert = (inner: QueryState): Promise<WriteResult> => {
      const { owner } = associationOf(inner);
      const children = checked.map((row) => asChild(row, owner, key));
      return create(withoutAssociation(inner), children);
    };
    if (ownerQuery) return adding(state, "add", insert, true);
    return copiesOwnerTime(relation)
      ? withExactOwner(state).then(insert)
      : insert(state);
  }
  checkSize(relation, checked);
  return adding(state, "add", (inner) =>
    create(withoutAssociation(inner), checked, ({ context }, written) =>
      relate(cloneWith(inner, { context }), written),
    ),
  );
}

/** Creates rows, as members of the relation if the QuerySet came from one. */
export function createIn(
  state: QueryState,
  rows: readonly unknown[],
  options?: MatchingOptions,
): Promise<WriteResult> {
  if (!state.association) return createMatching(state, rows, options);
  // Children need not be read back, which a role may have no right to do. Other rows are linked by their keys.
  const needed = hasChildren(state.association.relation)
    ? options
    : { ...options, returning: true };
  return createRelated(state, rows, (inner, related, relate) =>
    createMatching(inner, related, needed, relate),
  );
}
