/** The query that `<rel>Of(row)` gives: the rows that are related to one row, their owner. */
import { InvalidInputError } from "../errors.js";
import type { Relation } from "../schema/registry.js";
import type { Column, Row } from "../schema/table.js";
import { INTEGER } from "../values/type.js";
import { derivedFrom, existsNode, ONE } from "./derived.js";
import { allOf, FALSE, TRUE } from "./node.js";
import { columnOutputs, outputsOf, selecting } from "./outputs.js";
import { comparedWith, ownerKeyColumns } from "./paired-keys.js";
import {
  farDiscriminator,
  isOfType,
  namesType,
  ownDiscriminator,
  sourceColumns,
} from "./polymorphic.js";
import { inQuery } from "./predicates.js";
import { pairedValues, valuesOf } from "./relations.js";
import { isScoped } from "./scopes.js";
import {
  cloneWith,
  createState,
  filtered,
  NONE,
  withClauses,
  withRun,
} from "./state.js";
import { keyConditions } from "./time-keys.js";
import type { Association, Node, QueryState } from "./tree.js";

export function associationOf({ association }: QueryState): Association {
  if (association) return association;
  throw new InvalidInputError(
    "add, set, remove and clear need a QuerySet from a relation, such as db.users.postsOf(user).",
  );
}

/** `columns = values`, which is false where a value is null. */
export function matchValues(
  state: QueryState,
  columns: readonly Column[],
  values: readonly unknown[],
  referenced?: readonly Column[],
): Node {
  if (values.includes(null)) return FALSE;
  return allOf(keyConditions(state, columns, values, referenced));
}

/** `columns in (query)`. */
export function amongRowsOf(
  columns: readonly Column[],
  query: QueryState,
): Node {
  return inQuery(
    columns.map(({ node }) => node),
    { is: "query", type: INTEGER, query },
  );
}

/** The condition that `columns` equal the `others` that they pair with, in some row of `query`. */
export function pairsWithRowOf(
  columns: readonly Column[],
  query: QueryState,
  others: readonly Column[],
): Node {
  return amongRowsOf(
    comparedWith(columns, others, "columns"),
    selecting(query, columnOutputs(comparedWith(others, columns, "columns"))),
  );
}

/** Whether a query may leave out rows that its table's plain QuerySet has. */
export function isNarrowed(state: QueryState): boolean {
  return Boolean(
    state.where.length > 0 ||
    state.joins.some(({ left }) => !left) ||
    state.limit ||
    state.offset ||
    state.deleted === "only" ||
    state.clauses?.from,
  );
}

/** The same rows, for a query that has no limit: each once or several times. */
export function withoutDistinct(state: QueryState): QueryState {
  return state.clauses?.distinct
    ? withClauses(state, { distinct: false })
    : state;
}

/** A query for the `key` of each row of a limited query or a union, which stays apart as a subquery. */
export function keysOf(state: QueryState, key: readonly Column[]): QueryState {
  // What a distinct query selects tells its rows apart, joined ones too, and must include its order.
  const others = state.clauses?.distinct
    ? [...columnOutputs(state.table.visible), ...outputsOf(state)]
    : NONE;
  const nodes = new Set([...key, ...others].map(({ node }) => node));
  const rows = derivedFrom([
    selecting(
      cloneWith(state, { preloads: NONE }),
      [...nodes].map((node, index) => ({
        name: key[index]?.property ?? ` ${index}`,
        node,
      })),
    ),
  ]);
  return selecting(
    rows,
    columnOutputs(rows.table.columns.slice(0, key.length)),
  );
}

/** The owner's row among the rows of `state`, as a query that can take a lock. */
function ownerAmong(
  state: QueryState,
  relation: Relation,
  owner: Row,
): QueryState {
  const { table, limit, offset, clauses } = state;
  // Many rows hold the same foreign key, so a child is found by its own key where it has that.
  const key =
    relation.kind === "belongsTo" &&
    table.identity?.every(({ property }) => owner[property] !== undefined)
      ? table.identity
      : sourceColumns(relation);
  const rows =
    limit || offset || clauses?.from
      ? filtered(
          cloneWith(createState(state), { deleted: "with" }),
          amongRowsOf(key, keysOf(state, key)),
        )
      : cloneWith(selecting(withoutDistinct(state), columnOutputs(key)), {
          order: NONE,
          preloads: NONE,
          association: undefined,
        });
  return filtered(rows, matchValues(state, key, valuesOf(owner, key)));
}

/** The rows of the owner's table, soft-deleted or not, that have its key. */
export function rowsWithOwnerKey(
  state: QueryState,
  { from }: Relation,
  owner: Row,
): QueryState {
  return filtered(
    cloneWith(createState(state, from[0]!.table), { deleted: "with" }),
    matchValues(state, from, valuesOf(owner, from)),
  );
}

/** The condition that the owner is within its table's scopes. One outside them has neither children nor links. */
function ownerInScope(state: QueryState, relation: Relation, owner: Row): Node {
  if (!state.context.scopes || relation.kind === "belongsTo") return TRUE;
  const rows = rowsWithOwnerKey(state, relation, owner);
  return isScoped(rows) ? ownerExists(rows, relation) : TRUE;
}

/** The rows of the join table that belong to one row. */
export function linksOf(
  state: QueryState,
  relation: Relation,
  owner: Row,
): QueryState {
  const { from, through } = relation;
  return filtered(
    createState(state, through!.table),
    allOf([
      matchValues(
        state,
        ownerKeyColumns(relation),
        pairedValues(owner, from, through!.from),
        from,
      ),
      isOfType(relation.discriminator),
      ownerInScope(state, relation, owner),
    ]),
  );
}

/** The condition that a row of the far table is related to `owner`. */
export function isRelated(
  state: QueryState,
  relation: Relation,
  owner: Row,
): Node {
  const { kind, from, to, through } = relation;
  const own = ownDiscriminator(relation);
  if (own && !namesType(own, valuesOf(owner, [own.column])[0])) return FALSE;
  if (!through)
    return allOf([
      matchValues(
        state,
        ownerKeyColumns(relation),
        pairedValues(owner, from, to),
        kind === "belongsTo" ? to : from,
      ),
      isOfType(farDiscriminator(relation)),
      ownerInScope(state, relation, owner),
    ]);
  return pairsWithRowOf(to, linksOf(state, relation, owner), through.to);
}

function ownerExists(ownerQuery: QueryState, { far }: Relation): Node {
  if (ownerQuery.table !== far) return existsNode(ownerQuery);
  // MySQL lets a write read its own table only through a subquery that it cannot merge.
  const one = selecting(ownerQuery, [{ name: "one", node: ONE }]);
  return existsNode(derivedFrom([cloneWith(one, { limit: ONE })]));
}

/**
 * A query for the rows that are related to `owner`. If `state` is narrowed or
 * locks, there are none unless the owner is one of its rows.
 */
export function relatedTo(
  state: QueryState,
  relation: Relation,
  owner: Row,
): QueryState {
  const related = isRelated(state, relation, owner);
  const lock = state.clauses?.lock;
  const ownerQuery =
    lock || isNarrowed(state) ? ownerAmong(state, relation, owner) : undefined;
  const condition = ownerQuery
    ? allOf([related, ownerExists(ownerQuery, relation)])
    : related;
  const query = cloneWith(createState(state, relation.far), {
    where: [condition],
    association: { relation, owner, table: state.table, ownerQuery, condition },
  });
  return lock ? withRun(query, { primary: true }) : query;
}

/** What was chained after `<rel>Of(row)`, as a query on all of the far table. */
export function withoutAssociation(state: QueryState): QueryState {
  const { condition } = associationOf(state);
  return cloneWith(state, {
    where: state.where.filter((node) => node !== condition),
    association: undefined,
  });
}
