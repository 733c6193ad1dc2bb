/** `add`, `set`, `remove` and `clear` on the QuerySet that `<rel>Of(row)` gives. */
import { InvalidInputError } from "../errors.js";
import {
  associationOf,
  isNarrowed,
  isRelated,
  keysOf,
  pairsWithRowOf,
  rowsWithOwnerKey,
  withoutAssociation,
  withoutDistinct,
} from "../query/association.js";
import { amongGivenKeys, amongKeys, keyText, withRow } from "../query/keys.js";
import { allOf, booleanCall, FALSE, negate, TRUE } from "../query/node.js";
import { comparedWith } from "../query/paired-keys.js";
import { isOfType } from "../query/polymorphic.js";
import { pairedValues, valuesOf } from "../query/relations.js";
import { cloneWith, createState, filtered, NONE } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { someNode } from "../query/walk.js";
import { wholeTable } from "../read/by-keys.js";
import { readColumns } from "../read/columns.js";
import { readWithoutPreloads } from "../read/read.js";
import type { Relation } from "../schema/registry.js";
import type { Row } from "../schema/table.js";
import { isToMany } from "../spec/method-names.js";
import { expectingRows, inSteps } from "./batchable.js";
import { clearableColumns, clearParent, setParent } from "./foreign-key.js";
import { latest, latestLinkedKeys, link, unlink } from "./join-table.js";
import { isNewRow } from "./new-rows.js";
import { type Change, type Turn, withOwner } from "./owner-lock.js";
import { missingRows } from "./scopes/stored-rows.js";
import { type ForeignKey, usesWiderKey, widerKeys } from "./shared-columns.js";

/** The far rows that a call names: the condition that matches them, and how many they are. */
interface Targets {
  readonly condition: Node;
  readonly count: number;
}

const NO_TARGETS: Targets = { condition: FALSE, count: 0 };

/** The key behind a relation that has no join table. */
export function foreignKeyOf({
  kind,
  from,
  to,
  discriminator,
}: Relation): ForeignKey {
  return kind === "belongsTo"
    ? { columns: from, parentColumns: to, discriminator }
    : { columns: to, parentColumns: from, discriminator };
}

/** Whether the far rows hold the foreign key. */
export function hasChildren({ kind }: Relation): boolean {
  return kind === "hasOne" || kind === "hasMany";
}

export function checkSize(
  { name, kind }: Relation,
  list: readonly unknown[],
): void {
  if (list.length > 1 && !isToMany(kind))
    throw new InvalidInputError(`${name} holds one row at most.`);
}

/** Reads one or more far rows, which are given as rows or as keys. */
export function targetsOf(state: QueryState, given: unknown): Targets {
  const { relation } = associationOf(state);
  const list: readonly unknown[] = Array.isArray(given) ? given : [given];
  checkSize(relation, list);
  if (list.length === 0) return NO_TARGETS;
  const key = relation.far.requireIdentity("Changing a relation");
  const isRow = (target: unknown): boolean =>
    typeof target === "object" &&
    target !== null &&
    Object.hasOwn(target, key[0]!.property);
  const keys = list.map((target) =>
    key.length > 1 || isRow(target) ? valuesOf(target as Row, key) : [target],
  );
  if (keys.some((values) => values.includes(null)))
    throw new InvalidInputError(
      `${relation.name} takes rows or keys, not null. To empty it, use clear().`,
    );
  return {
    condition: amongGivenKeys(state, key, keys),
    count: new Set(keys.map(keyText)).size,
  };
}

function ownerRow(state: QueryState): QueryState {
  const { owner, table } = associationOf(state);
  return withRow(
    cloneWith(createState(state, table), { deleted: "with" }),
    owner,
    "Changing a relation",
  );
}

function missingOwner(state: QueryState): Promise<Error> {
  const { relation, owner } = associationOf(state);
  return missingRows(
    relation.kind === "belongsTo"
      ? ownerRow(state)
      : rowsWithOwnerKey(state, relation, owner),
  );
}

function missingTargets(
  state: QueryState,
  { condition, count }: Targets,
): Promise<Error> {
  return missingRows(filtered(wholeTable(state), condition), count);
}

/** The far rows that pass what was chained after `<rel>Of(row)`, related or not. A limit counts only related ones. */
function candidates(state: QueryState): QueryState {
  return cloneWith(withoutDistinct(withoutAssociation(state)), {
    order: NONE,
    limit: undefined,
    offset: undefined,
  });
}

/** The condition that a far row is related now. The caller's copy of a child may be old, so its stored key decides. */
function isMember(state: QueryState): Node {
  const { relation, owner } = associationOf(state);
  if (relation.kind !== "belongsTo") return isRelated(state, relation, owner);
  const child = filtered(ownerRow(state), isOfType(relation.discriminator));
  return pairsWithRowOf(relation.to, child, relation.from);
}

/** The related rows that `state` matches, and the soft-deleted ones that it would match once restored. */
async function members(
  state: QueryState,
  withDeleted: boolean,
  membership = isMember(state),
): Promise<QueryState> {
  if (!state.limit && !state.offset) {
    const query = filtered(candidates(state), membership);
    return withDeleted && query.deleted === "without"
      ? cloneWith(query, { deleted: "with" })
      : query;
  }
  // A condition added to a limited query would change which rows are within the limit.
  const query = filtered(withoutAssociation(state), membership);
  const key = query.table.requireIdentity("Changing a relation with a limit");
  const rows = await readWithoutPreloads(keysOf(query, key));
  return filtered(
    cloneWith(createState(query), { deleted: "with" }),
    amongKeys(
      key,
      rows.map((row) => valuesOf(row, key)),
    ),
  );
}

/** Takes some related rows out of the relation. */
async function detach(state: QueryState, rows: QueryState): Promise<void> {
  const { relation } = associationOf(state);
  const { from, to } = relation;
  if (hasChildren(relation))
    return await clearParent(rows, foreignKeyOf(relation));
  const related = await readColumns(rows, to);
  if (relation.through) return await unlink(state, related);
  if (related.length === 0) return;
  const stillThere = amongKeys(
    comparedWith(from, to, "values"),
    related.map((row) => pairedValues(row, to, from)),
  );
  await clearParent(
    filtered(ownerRow(state), stillThere),
    foreignKeyOf(relation),
  );
}

/** Relates rows that are not children to the owner, through the join table or by the owner's own key. */
export async function relate(
  state: QueryState,
  rows: readonly Row[],
): Promise<void> {
  const { relation } = associationOf(state);
  if (relation.through) return await link(state, rows);
  if (
    rows[0] &&
    (await setParent(ownerRow(state), rows[0], foreignKeyOf(relation))) === 0
  )
    throw await missingOwner(state);
}

/** Reads the targets among the candidates, each once. Throws if one is not there. */
async function readTargets(
  state: QueryState,
  targets: Targets,
): Promise<Row[]> {
  const { condition, count } = targets;
  const { far, to } = associationOf(state).relation;
  const key = far.identity!;
  const rows = filtered(candidates(state), condition);
  // A join may give a row several times.
  const found = new Map(
    (await readColumns(rows, [...to, ...key])).map((row) => [
      keyText(valuesOf(row, key)),
      row,
    ]),
  );
  if (found.size < count) throw await missingTargets(state, targets);
  return [...found.values()];
}

/**
 * A filter that reads other rows may change its answer once some are unlinked. Tests the targets
 * against such a filter now, and gives the state without it.
 */
async function testedFirst(
  state: QueryState,
  targets: Targets,
): Promise<QueryState> {
  const query = candidates(state);
  const readsOthers =
    query.joins.length > 0 ||
    query.where.some((node) =>
      someNode([query], node, ({ is }) => is === "query" || is === "sql"),
    );
  if (!readsOthers || targets.count === 0) return state;
  await readTargets(state, targets);
  const { deleted, association } = state;
  return cloneWith(createState(state), { deleted, association });
}

/** Adds rows to a relation, and gives the keys of those that are not children. It must run in a transaction. */
export async function attach(
  state: QueryState,
  targets: Targets,
  mayBeBehind = false,
): Promise<readonly Row[]> {
  const { condition, count } = targets;
  if (count === 0) return NONE;
  const { relation, owner } = associationOf(state);
  const adopt = async (own: QueryState, tested: QueryState): Promise<void> => {
    const rows = filtered(
      candidates(cloneWith(tested, { context: own.context })),
      condition,
    );
    if (
      (await setParent(
        expectingRows(rows, count),
        owner,
        foreignKeyOf(relation),
      )) < count
    )
      throw await missingTargets(own, targets);
  };
  if (relation.kind === "hasOne") {
    const tested = await testedFirst(state, targets);
    await inSteps(state, [
      (own) => {
        const all = cloneWith(createState(own), { deleted: "with" });
        return detach(
          own,
          filtered(all, allOf([isMember(own), negate(condition)])),
        );
      },
      (own) => adopt(own, tested),
    ]);
    return NONE;
  }
  if (hasChildren(relation)) {
    await adopt(state, state);
    return NONE;
  }
  const related = await readTargets(state, targets);
  await (relation.through
    ? link(state, related, mayBeBehind)
    : relate(state, related));
  return related;
}

/**
 * Where reads see the snapshot from before the owner was locked, takes out the rows that were
 * related since. It comes after the inserts, which the gaps that it locks would deadlock.
 */
async function detachUnseen(
  state: QueryState,
  unwanted: Node,
  wanted: readonly Row[],
): Promise<void> {
  const { relation } = associationOf(state);
  const { to, through } = relation;
  let rows: QueryState;
  if (through) {
    const kept = new Set(wanted.map((row) => keyText(valuesOf(row, to))));
    const others = (await latestLinkedKeys(state)).filter(
      (key) => !kept.has(keyText(key)),
    );
    if (others.length === 0) return;
    rows = await members(state, true, amongKeys(to, others));
  } else {
    // An update has seen the latest children, but the search for those that cannot leave has not.
    if (clearableColumns(foreignKeyOf(relation)).length > 0) return;
    rows = await members(state, false);
  }
  await detach(state, latest(filtered(rows, unwanted)));
}

/** The rows that `set` and `clear` take out. A soft-deleted child that must keep its parent would make every call throw. */
async function leavers(state: QueryState): Promise<QueryState> {
  const { relation } = associationOf(state);
  if (!hasChildren(relation)) return await members(state, true);
  const key = foreignKeyOf(relation);
  const rows = await members(state, clearableColumns(key).length > 0);
  const { softDelete } = relation.far;
  if (!softDelete || state.deleted !== "without" || widerKeys(key).length === 0)
    return rows;
  const isDeleted = booleanCall("isNotNull", softDelete.node);
  return filtered(rows, negate(allOf([isDeleted, usesWiderKey(key)])));
}

/**
 * Makes `targets` the only related rows that `state` matches. The owner must be locked. Unless it
 * is `thorough` or has waited for another change, it takes out only what the transaction can see.
 */
async function replace(
  state: QueryState,
  targets: Targets,
  { mayBeBehind }: Turn,
  thorough: boolean,
): Promise<void> {
  const { relation, table, owner } = associationOf(state);
  const unwanted = targets.count === 0 ? TRUE : negate(targets.condition);
  const detaches = targets.count === 0 || isToMany(relation.kind);
  const tested = detaches ? await testedFirst(state, targets) : state;
  let wanted: readonly Row[] = NONE;
  await inSteps(state, [
    async (own) => {
      if (detaches) await detach(own, filtered(await leavers(own), unwanted));
    },
    async ({ context }) => {
      wanted = await attach(
        cloneWith(tested, { context }),
        targets,
        mayBeBehind,
      );
    },
  ]);
  if (
    state.context.dialect.repeatableReads &&
    isToMany(relation.kind) &&
    !state.limit &&
    !state.offset &&
    (thorough || mayBeBehind) &&
    !isNewRow(state, table, owner)
  )
    await detachUnseen(state, unwanted, wanted);
}

/** Runs a change that relates rows, which an owner that does not match cannot take. */
export function adding<T>(
  state: QueryState,
  change: Change,
  work: (state: QueryState, turn: Turn) => Promise<T>,
  batchable = false,
): Promise<T> {
  return withOwner(
    state,
    change,
    async (inner, turn) => {
      if (!turn.ownerMatches) throw await missingOwner(inner);
      return await work(inner, turn);
    },
    batchable,
  );
}

/** Runs a change that only takes rows out. An owner that does not match has none. */
function removing(
  state: QueryState,
  change: Change,
  work: (state: QueryState, turn: Turn) => Promise<void>,
): Promise<void> {
  return withOwner(
    state,
    change,
    async (inner, turn) => {
      if (turn.ownerMatches) await work(inner, turn);
    },
    true,
  );
}

/** A link that was soft-deleted is restored first, and only then is it known which are missing. */
function canBatchLinks({ through }: Relation): boolean {
  return !through?.table.softDelete;
}

export async function addRelated(
  state: QueryState,
  given: unknown,
): Promise<void> {
  const { relation } = associationOf(state);
  const targets = targetsOf(state, given);
  await adding(
    state,
    relation.kind === "hasOne" ? "replace" : "add",
    (inner) => attach(inner, targets),
    canBatchLinks(relation),
  );
}

/** Links a stored row through the join table, and then runs `more` in the same transaction. */
export function linkRow<T>(
  state: QueryState,
  row: Row,
  more: (state: QueryState) => Promise<T>,
): Promise<T> {
  return adding(state, "add", async (inner) => {
    await link(inner, [row]);
    return await more(inner);
  });
}

export function removeRelated(
  state: QueryState,
  given: unknown,
): Promise<void> {
  const { condition } = targetsOf(state, given);
  return removing(state, "remove", async (inner) =>
    detach(inner, filtered(await members(inner, true), condition)),
  );
}

function empty(state: QueryState, thorough: boolean): Promise<void> {
  const { relation } = associationOf(state);
  const isParent = relation.kind === "belongsTo";
  return removing(state, isParent ? "remove" : "replace", (inner, turn) =>
    isParent && !isNarrowed(withoutAssociation(inner))
      ? clearParent(ownerRow(inner), foreignKeyOf(relation))
      : replace(inner, NO_TARGETS, turn, thorough),
  );
}

/** An `add` often follows, which would deadlock with those of other owners in the gaps that a thorough search locks. */
export function clearRelated(state: QueryState): Promise<void> {
  return empty(state, false);
}

export function setRelated(state: QueryState, given: unknown): Promise<void> {
  const { relation } = associationOf(state);
  const targets = given === null ? NO_TARGETS : targetsOf(state, given);
  if (targets.count === 0) return empty(state, true);
  return adding(
    state,
    relation.kind === "belongsTo" ? "add" : "replace",
    (inner, turn) => replace(inner, targets, turn, true),
    canBatchLinks(relation),
  );
}
