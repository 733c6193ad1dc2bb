/** Finds conditions and joins that can exclude no row, whatever the tables hold. SQL fragments are not looked into. */
import type { Column } from "../schema/table.js";
import {
  areOpposite,
  type Case,
  casesOf,
  fixedComparison,
  instanceName,
  isNeverNull,
  type Place,
  placeOf,
} from "./fixed-comparisons.js";
import { FALSE, TRUE } from "./node.js";
import { isAggregate, outputsOf } from "./outputs.js";
import type { Join, Node, QueryState } from "./tree.js";
import { type Nesting, operandsOf } from "./walk.js";

/** Two things that must be equal. Undefined stands for anything but a column. */
type Pair = readonly [Place | undefined, Place | undefined];

/** What a condition gives for every row, or for those of the `assumed` case; undefined if that depends on the row. */
function fixedResult(
  queries: Nesting,
  node: Node,
  assumed?: Case,
): boolean | undefined {
  if (node === TRUE || node === FALSE) return node === TRUE;
  const args = operandsOf(node);
  const [first] = args;
  const operator = node.is === "call" && node.operator;
  switch (operator) {
    case "not": {
      const result = fixedResult(queries, first!, assumed);
      return result === undefined ? undefined : !result;
    }
    case "and":
    case "or": {
      const decisive = operator === "or";
      const results = args.map((arg) => fixedResult(queries, arg, assumed));
      const hasOpposite = (a: Node): boolean =>
        isNeverNull(queries, a, assumed) &&
        args.some((b) => areOpposite(queries, a, b));
      if (results.includes(decisive) || args.some(hasOpposite)) return decisive;
      if (!results.includes(undefined)) return !decisive;
      return assumed ? undefined : resultInEveryCase(queries, node);
    }
    case "exists":
    case "inQuery":
      if (first!.is !== "query") return undefined;
      if (isEmpty(queries, first!.query)) return false;
      return (
        subqueryAlwaysMatches(queries, first!.query, args.slice(1)) || undefined
      );
    default:
      return node.is === "list" && !assumed
        ? resultInEveryCase(queries, node)
        : fixedComparison(queries, node, assumed);
  }
}

/** What a condition gives whatever one of its columns holds, as `active in (true, false)` does. */
function resultInEveryCase(queries: Nesting, node: Node): boolean | undefined {
  for (const cases of casesOf(queries, node)) {
    const [first, ...others] = cases.map((each) =>
      fixedResult(queries, node, each),
    );
    if (first !== undefined && others.every((other) => other === first))
      return first;
  }
  return undefined;
}

/** An aggregate makes one row of none, and a `sql` fragment may hold one. */
function mayAggregate(node: Node): boolean {
  return (
    node.is === "sql" ||
    isAggregate(node) ||
    operandsOf(node).some(mayAggregate)
  );
}

/** Whether a subquery gives no row, whatever the tables hold. */
function isEmpty(queries: Nesting, query: QueryState): boolean {
  const { limit, where, joins, picked, clauses } = query;
  if (limit?.is === "value" && limit.value === 0) return true;
  if (joins.some(({ right }) => right)) return false;
  if (
    !clauses?.groupBy &&
    (clauses?.having || picked?.some(({ node }) => mayAggregate(node)))
  )
    return false;
  const within = [...queries, query];
  const fails = (node: Node): boolean => fixedResult(within, node) === false;
  return (
    where.some(fails) ||
    joins.some(
      (join) => !join.left && (fails(join.on) || isEmpty(within, join.query)),
    ) ||
    Boolean(clauses?.from?.queries.every((side) => isEmpty(queries, side)))
  );
}

/** The conditions that can fail, each as the pair that it requires to be equal. */
function pairsOf(queries: Nesting, conditions: readonly Node[]): Pair[] {
  return conditions.flatMap((node): Pair[] => {
    if (fixedResult(queries, node) === true) return [];
    const operator = node.is === "call" && node.operator;
    if (operator === "and") return pairsOf(queries, operandsOf(node));
    const [left, right] = operator === "eq" ? operandsOf(node) : [];
    return [[placeOf(queries, left), placeOf(queries, right)]];
  });
}

/** Whether `from` is a foreign key to `to` that the database enforces. */
function isForeignKey(from: readonly Column[], to: readonly Column[]): boolean {
  const { relations = {}, constraints = {} } = from[0]!.table.spec;
  const isKey = (properties: readonly string[]): boolean =>
    from.every(({ property }) => properties.includes(property));
  return Object.values(relations).some(
    (relation) =>
      relation.kind === "belongsTo" &&
      !relation.tentative &&
      !relation.polymorphic &&
      relation.table === to[0]!.table.property &&
      from.every(
        ({ property }, index) =>
          relation.to[relation.from.indexOf(property)] === to[index]!.property,
      ) &&
      Object.values(constraints).some(isKey),
  );
}

/** Whether `far` has a row that meets `pairs` for every row: the row itself, or its required parent. */
function alwaysMatches(
  far: QueryState,
  instance: string,
  pairs: readonly Pair[],
): boolean {
  if (far.limit || far.offset || far.clauses?.from || far.clauses?.having)
    return false;
  if (pairs.length === 0) return far.deleted !== "only";
  const sides = pairs.map(([a, b]) =>
    a?.instance === instance ? [b, a] : [a, b],
  );
  const near = sides[0]![0];
  if (
    !near ||
    near.instance === instance ||
    near.source.context.schema !== far.context.schema ||
    near.source.context.database() !== far.context.database() ||
    !sides.every(
      ([from, to]) =>
        from?.instance === near.instance &&
        !from.nullable &&
        to?.instance === instance,
    )
  )
    return false;
  const from = sides.map(([place]) => place!.column);
  const to = sides.map(([, place]) => place!.column);
  const hidesNone = !far.table.softDelete || far.deleted === "with";
  return from.every((column, index) => column.original === to[index]!.original)
    ? hidesNone || far.deleted === near.source.deleted
    : hidesNone && !far.table.spec.rowSecurity && isForeignKey(from, to);
}

/** For `exists (far)`, or with operands for `operands in (far)`. */
function subqueryAlwaysMatches(
  queries: Nesting,
  far: QueryState,
  operands: readonly Node[],
): boolean {
  const within = [...queries, far];
  const selected = operands.map((operand, index): Pair => [
    placeOf(queries, operand),
    placeOf(within, outputsOf(far)[index]!.node),
  ]);
  return (
    far.joins.every((join) => keepsEveryRow(within, join)) &&
    alwaysMatches(far, instanceName(queries.length), [
      ...selected,
      ...pairsOf(within, far.where),
    ])
  );
}

function keepsEveryRow(
  queries: Nesting,
  { name, left, query, on }: Join,
): boolean {
  return (
    left ||
    (pairsOf([...queries, query], query.where).length === 0 &&
      alwaysMatches(
        query,
        instanceName(queries.length - 1, name),
        pairsOf(queries, [on]),
      ))
  );
}

/** Whether a query has a condition or a join that may leave out a row. */
export function hasFilter(state: QueryState): boolean {
  const queries = [state];
  return (
    state.where.some((node) => fixedResult(queries, node) !== true) ||
    state.joins.some((join) => !keepsEveryRow(queries, join))
  );
}
