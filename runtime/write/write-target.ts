/** The rows that an update or delete is about to change. */
import { readsJoin } from "../query/binding.js";
import { derivedFrom, existsNode, ONE } from "../query/derived.js";
import { allOf, anyOf, booleanCall, inRows } from "../query/node.js";
import {
  amongNullableKeys,
  equalOrBothNull,
  isNullableKey,
  isNullKeyPart,
} from "../query/null-keys.js";
import { columnOutputs, selecting } from "../query/outputs.js";
import { inQuery } from "../query/predicates.js";
import {
  cloneWith,
  createState,
  filtered,
  NONE,
  withClauses,
} from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { someNode } from "../query/walk.js";
import { fetch } from "../read/fetch.js";
import type { Column } from "../schema/table.js";
import { storedRows } from "./read-back.js";

/**
 * Whether a condition of a joined query can be repeated on its table alone. A SQL fragment may
 * name a join in its text, and MySQL may refuse a subquery there.
 */
function standsAlone(state: QueryState, condition: Node): boolean {
  return (
    !readsJoin(state, condition) &&
    !someNode([state], condition, ({ is }) => is === "sql" || is === "query")
  );
}

/** The condition that a row's key has a NULL, and is one of those that `keys` selects. */
function hasNullKeyAmong(key: readonly Column[], keys: QueryState): Node {
  const rows = derivedFrom([keys]);
  const pairs = key.map(({ node }, at) =>
    equalOrBothNull(rows.table.columns[at]!.node, { ...node, owner: 1 }),
  );
  return allOf([
    anyOf(
      key.filter(isNullKeyPart).map(({ node }) => booleanCall("isNull", node)),
    ),
    existsNode(filtered(rows, allOf(pairs))),
  ]);
}

/** The same rows as a query that a write can take. A limit, a lock, and the joins and hints that it does not keep go in a subquery of keys. */
export function asWriteTarget(
  state: QueryState,
  method: string,
  keepsJoins: boolean,
): QueryState {
  const { limit, offset, joins, clauses, where } = state;
  // Spanner's emulator fails on a hint at the table that is written.
  const movesHints =
    clauses?.indexHints && state.context.dialect.hintsBeforeAlias;
  if (
    !limit &&
    !offset &&
    !clauses?.lock &&
    !movesHints &&
    (keepsJoins || joins.length === 0)
  ) {
    return state.order.length > 0 || state.picked || state.preloads.length > 0
      ? cloneWith(state, { order: NONE, picked: undefined, preloads: NONE })
      : state;
  }
  const key = state.table.requireIdentity(
    `${method} with ${movesHints ? "an index hint" : "a limit, a lock or a join"}`,
  );
  const keys = selecting(
    cloneWith(state, { preloads: NONE }),
    columnOutputs(key),
  );
  // MySQL takes a limit, and the table being written, in a subquery only if it is wrapped in another.
  const among = inQuery(
    key.map(({ node }) => node),
    { is: "query", type: ONE.type, query: derivedFrom([keys]) },
  );
  // With the conditions repeated, a write that waited for a row's lock checks the row again.
  const outer = cloneWith(createState(state), {
    ownFields: state.ownFields,
    deleted: state.deleted,
    joins: keepsJoins ? joins : NONE,
    where:
      keepsJoins || joins.length === 0
        ? where
        : where.filter((each) => standsAlone(state, each)),
  });
  return filtered(
    outer,
    isNullableKey(key) ? anyOf([among, hasNullKeyAmong(key, keys)]) : among,
  );
}

/** PostgreSQL refuses to lock some views, and needs no lock to see the latest rows. */
export function canLock({ table, context: { dialect } }: QueryState): boolean {
  return (
    dialect.lock !== undefined &&
    (!table.spec.view || dialect.repeatableReads === true)
  );
}

/** The query with a lock for an update, if it can take one and has none. */
export function locking(query: QueryState): QueryState {
  return canLock(query) && !query.clauses?.lock
    ? withClauses(query, { lock: { strength: "update", wait: "" } })
    : query;
}

/** Reads the whole rows that a write is about to change, and locks them. */
export function lockRows(
  state: QueryState,
  keys: readonly Column[],
): ReturnType<typeof fetch> {
  const whole = selecting(
    cloneWith(state, { preloads: NONE, keys: keys.map(({ node }) => node) }),
    columnOutputs(state.table.visible),
  );
  return fetch(locking(cloneWith(whole, { run: storedRows(state).run })));
}

/** The rows with some keys, as the driver gave them. */
export function withWireKeys(
  state: QueryState,
  key: readonly Column[],
  rows: readonly (readonly unknown[])[],
): QueryState {
  const among = (columns: readonly Column[], keys: typeof rows): Node =>
    inRows(
      columns.map(({ node }) => node),
      keys,
      true,
    );
  return filtered(
    state,
    key.some(isNullKeyPart)
      ? amongNullableKeys(key, rows, among)
      : among(key, rows),
  );
}
