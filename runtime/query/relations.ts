/** Relations as parts of a query: conditions, counts and joins. */
import { InvalidInputError } from "../errors.js";
import type { Relation } from "../schema/registry.js";
import type { Column, Row } from "../schema/table.js";
import { INTEGER } from "../values/type.js";
import {
  derivedFrom,
  existsNode,
  givesWholeRows,
  canAggregateDirectly,
  aggregateQuery,
} from "./derived.js";
import { addDistinctOn, withFirstRows } from "./distinct-on.js";
import { allEqual, allOf, call } from "./node.js";
import { checkOutputName } from "./outputs.js";
import {
  asDayOrTime,
  asPartner,
  comparedWith,
  ownerKeyColumns,
} from "./paired-keys.js";
import { farDiscriminator, isOfType, ownDiscriminator } from "./polymorphic.js";
import { cloneWith, createState, filtered, initialState } from "./state.js";
import type { Join, Node, QueryState } from "./tree.js";

export const COUNT_ALL: Node = call("countAll", INTEGER, []);

const LINK = "_link";

/** Columns, and where they are: how many queries outward, and in which join. */
type Side = readonly [
  columns: readonly Column[],
  outward?: number,
  join?: string | undefined,
];

function nodesOf([columns, owner = 0, join]: Side): Node[] {
  return columns.map(({ node }) => ({ ...node, owner, join }));
}

/** The condition that one side of a foreign key equals the other. */
export function sidesMatch(
  [left, ...leftPlace]: Side,
  [right, ...rightPlace]: Side,
): Node {
  return allEqual(
    nodesOf([comparedWith(left, right, "columns"), ...leftPlace]),
    nodesOf([comparedWith(right, left, "columns"), ...rightPlace]),
  );
}

/** The far query with its join table joined in. The join table is in the parent's schema. */
function withLinks(
  parent: QueryState,
  far: QueryState,
  relation: Relation,
): QueryState {
  const { to, through } = relation;
  const typed = isOfType(farDiscriminator(relation));
  if (!through) return filtered(far, typed);
  const on = sidesMatch([through.to, 0, LINK], [to]);
  const link: Join = {
    name: LINK,
    left: false,
    query: filtered(initialState(parent.context, through.table), typed),
    on,
    selected: false,
  };
  return cloneWith(far, { joins: [link, ...far.joins] });
}

/** The far query, and the nodes there to compare with the values of the parent's key. */
export function withParentKey(
  parent: QueryState,
  far: QueryState,
  relation: Relation,
): [QueryState, Node[]] {
  const columns = ownerKeyColumns(relation);
  const linked = withLinks(parent, far, relation);
  const key = nodesOf([columns, 0, relation.through && LINK]);
  // Each parent keeps its own first rows.
  return [
    far.clauses?.distinctOn
      ? withFirstRows(addDistinctOn(linked, key))
      : linked,
    key,
  ];
}

function correlated(
  parent: QueryState,
  far: QueryState,
  relation: Relation,
): QueryState {
  const { from, to, through } = relation;
  return filtered(
    withParentKey(parent, far, relation)[0],
    allOf([
      sidesMatch(through ? [through.from, 0, LINK] : [to], [from, 1]),
      isOfType(ownDiscriminator(relation), 1),
    ]),
  );
}

export function hasRelated(
  parent: QueryState,
  far: QueryState,
  relation: Relation,
): Node {
  return existsNode(correlated(parent, far, relation));
}

export function countRelated(
  parent: QueryState,
  far: QueryState,
  relation: Relation,
): Node {
  if (!canAggregateDirectly(far))
    throw new InvalidInputError(
      `The scope that counts ${relation.name} can only filter.`,
    );
  return {
    is: "query",
    type: INTEGER,
    query: aggregateQuery(correlated(parent, far, relation), COUNT_ALL),
  };
}

/** A row's values for some columns. Throws if one is missing. */
export function valuesOf(row: Row, columns: readonly Column[]): unknown[] {
  return columns.map(({ property, label }) => {
    const value =
      typeof row === "object" && row !== null && Object.hasOwn(row, property)
        ? row[property]
        : undefined;
    if (value === undefined)
      throw new InvalidInputError(
        `${label} is needed here, and the row does not have it.`,
      );
    return value;
  });
}

/** A value of one key column as the type of the column it pairs with, as from `int` to `bigint`. */
export function asTypeOf(column: Column, value: unknown): unknown {
  const { kind, int8, codec } = column.type;
  if (codec || value === null || typeof value === "object") return value;
  if (kind === "text" || kind === "decimal" || int8 === "string")
    return String(value);
  if (kind !== "integer" && kind !== "bigint") return value;
  const whole =
    typeof value === "string" && /^-?\d+$/.test(value) ? BigInt(value) : value;
  return kind === "integer" && typeof whole === "bigint"
    ? Number(whole)
    : whole;
}

/** A row's key, as the values that the other side of a relation holds. */
export function pairedValues(
  row: Row,
  own: readonly Column[],
  other: readonly Column[],
): unknown[] {
  return valuesOf(row, own).map((value, index) => {
    const [from, to] = [own[index]!, other[index]!];
    return asTypeOf(to, asDayOrTime(from, to, asPartner(from, to, value)));
  });
}

/** A query in the form that a join takes: a table with conditions, or a subquery. */
export function joinable(query: QueryState): QueryState {
  return givesWholeRows(query) &&
    canAggregateDirectly(query) &&
    query.preloads.length === 0
    ? query
    : derivedFrom([query]);
}

/** Checks that the name of a join or preload is not already a property of the rows. */
export function checkFreeName(state: QueryState, name: string): string {
  const taken =
    state.table.findColumn(name) ||
    state.joins.some((join) => join.name === name) ||
    state.preloads.some(({ relation }) => relation.name === name);
  if (taken)
    throw new InvalidInputError(
      `Rows of ${state.table.property} already have a property ${JSON.stringify(name)}.`,
    );
  return checkOutputName(name);
}

export function joinRelated(
  state: QueryState,
  relation: Relation,
  far: QueryState,
  left: boolean,
): QueryState {
  const { from, to, through } = relation;
  const name = checkFreeName(state, relation.name);
  if (joinable(far) !== far) {
    throw new InvalidInputError(
      `The scope that joins ${name} can only filter. To join a subquery, use join(name, query, on).`,
    );
  }
  const joins = [...state.joins];
  const typed = isOfType(farDiscriminator(relation));
  let keys: Side = [from];
  if (through) {
    const link = `${name}${LINK}`;
    let links = filtered(createState(state, through.table), typed);
    // Otherwise a left join would give an empty row for each link to a row that is filtered out.
    if (left)
      links = filtered(
        links,
        existsNode(filtered(far, sidesMatch([to], [through.to, 1]))),
      );
    joins.push({
      name: link,
      left,
      query: links,
      on: sidesMatch([through.from, 0, link], keys),
      selected: false,
    });
    keys = [through.to, 0, link];
  }
  joins.push({
    name,
    left,
    query: through ? far : filtered(far, typed),
    on: allOf([
      sidesMatch([to, 0, name], keys),
      isOfType(ownDiscriminator(relation)),
    ]),
    selected: true,
  });
  return cloneWith(state, { joins });
}
