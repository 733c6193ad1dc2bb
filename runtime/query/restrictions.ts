/** What a query's conditions say of the values of single columns, to compare with what an index asks. */
import type { Dialect } from "../dialect/dialect.js";
import type { Column, ColumnNode } from "../schema/table.js";
import type { IndexSpec, Restriction } from "../spec/index-specs.js";
import { queryOf, scopesOf } from "./scopes.js";
import type { Node, QueryState } from "./tree.js";
import { operandsOf, someNodeOfQuery } from "./walk.js";

export interface ColumnRestriction extends Restriction {
  readonly node: ColumnNode;
}

/** Lists that are longer than this are left as they are. */
const MOST_VALUES = 32;

function among(
  node: ColumnNode,
  values: readonly string[],
  negated: boolean,
): ColumnRestriction {
  if (node.type.kind !== "boolean")
    return { node, is: negated ? "notIn" : "in", values };
  const given = values.map((text) => String(/^(?:t|true|1)$/.test(text)));
  return {
    node,
    is: "in",
    values: ["false", "true"].filter(
      (each) => given.includes(each) !== negated,
    ),
  };
}

/** The restriction that is all there is to a condition, if there is one. */
export function restrictionOf(
  dialect: Dialect,
  condition: Node,
  negated = false,
): ColumnRestriction | undefined {
  if (condition.is === "column")
    return condition.type.kind === "boolean"
      ? among(condition, ["true"], negated)
      : undefined;
  const [node, other] = operandsOf(condition);
  const operator = condition.is === "call" ? condition.operator : undefined;
  if (operator === "not") return restrictionOf(dialect, node!, !negated);
  if (node?.is !== "column" || node.type.array) return undefined;
  const text = (value: unknown): string =>
    String(dialect.encode(node.type, value));
  if (condition.is === "list")
    return other || condition.wire || condition.lists[0]!.length > MOST_VALUES
      ? undefined
      : among(node, condition.lists[0]!.map(text), negated);
  if (operator === "isNull" || operator === "isNotNull")
    return {
      node,
      is: (operator === "isNull") === negated ? "notNull" : "null",
    };
  return (operator === "eq" || operator === "ne") &&
    other!.is === "value" &&
    !other!.wire &&
    other!.value !== null &&
    other!.type.kind === node.type.kind
    ? among(node, [text(other!.value)], (operator === "ne") !== negated)
    : undefined;
}

/** Whether every value that `given` allows is allowed by `wanted`. */
export function implies(
  given: Restriction,
  { is, values = [] }: Partial<Restriction>,
): boolean {
  const own = given.values ?? [];
  if (is === "null") return given.is === "null";
  if (is === "notNull") return given.is !== "null";
  if (given.is === "in")
    return (
      is !== undefined &&
      own.every((value) => values.includes(value) === (is === "in"))
    );
  return (
    given.is === "notIn" &&
    is === "notIn" &&
    values.every((value) => own.includes(value))
  );
}

function conjuncts(node: Node): readonly Node[] {
  return node.is === "call" && node.operator === "and"
    ? node.args.flatMap(conjuncts)
    : [node];
}

/** The restrictions on the columns of a query's own table, with those of its scopes and of soft delete. */
export function restrictionsOf(query: QueryState): ColumnRestriction[] {
  const { table, context, deleted } = query;
  const found: ColumnRestriction[] = [];
  // Loops, since `flatMap` is slow and each limited preload comes here.
  for (const { where } of [query, ...scopesOf(query).map(queryOf)])
    for (const condition of where)
      for (const node of conjuncts(condition)) {
        const each = restrictionOf(context.dialect, node);
        if (
          each &&
          each.node.join === undefined &&
          each.node.column.table.original === table.original
        )
          found.push(each);
      }
  if (table.softDelete && deleted !== "with")
    found.push({
      node: table.softDelete.node,
      is: deleted === "only" ? "notNull" : "null",
    });
  return found;
}

export function restricts(
  { node }: ColumnRestriction,
  column: Column,
): boolean {
  return node.column.original === column.original;
}

/** Whether a restriction leaves its column one value, which is not NULL. */
export function isEquality({ is, values }: Restriction): boolean {
  return is === "in" && values!.length === 1;
}

/** Whether a query names one row by a unique key. */
export function looksUpKey(query: QueryState): boolean {
  const equal = restrictionsOf(query).filter(isEquality);
  return query.table.uniqueKeys.some((key) =>
    key.every((column) => equal.some((each) => restricts(each, column))),
  );
}

/** Whether a query reads one row of a table by a unique key and nothing else, whatever its values are. */
export function isPlainLookup(query: QueryState): boolean {
  return (
    !query.table.spec.view &&
    looksUpKey(query) &&
    [query, ...scopesOf(query).map(queryOf)].every(
      (each) =>
        each.joins.length === 0 &&
        !each.clauses?.from &&
        !someNodeOfQuery([], each, ({ is }) => /^(?:sql|query|list)$/.test(is)),
    )
  );
}

/** Whether an index holds every row that meets some restrictions. */
export function holdsAll(
  { where = [] }: IndexSpec,
  restrictions: readonly ColumnRestriction[],
  { table }: QueryState,
): boolean {
  return where.every((wanted) =>
    restrictions.some(
      (each) =>
        restricts(each, table.column(wanted.column)) && implies(each, wanted),
    ),
  );
}
