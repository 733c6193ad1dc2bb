/**
 * Puts a condition in the form in which its table's indexes can serve it. The form keeps the same
 * rows, but may be false where the condition is NULL, so it is only for conditions that pick rows.
 */
import type { Dialect } from "../dialect/dialect.js";
import { allOf, booleanCall, keyword, negate } from "../query/node.js";
import {
  type ColumnRestriction,
  implies,
  restrictionOf,
} from "../query/restrictions.js";
import type { CallNode, ListNode, Node } from "../query/tree.js";
import { operandsOf } from "../query/walk.js";
import type { ColumnNode } from "../schema/table.js";
import type { IndexCondition } from "../spec/index-specs.js";
import { BOOLEAN, isWhole } from "../values/type.js";
import {
  expressionConditions,
  INDEXED_OPERANDS,
  patternStart,
  sqlAbout,
} from "./indexed-expressions.js";

export interface IndexedForm {
  readonly node: Node;
  /** The same without the casts that are safe only where their index exists. */
  readonly withoutCasts: Node;
  /** An index serves it only in a plan that is made for its values. */
  readonly needsValues: boolean;
}

/** Each constant, and each set of them in a list, makes a statement of its own. */
const MOST_CONSTANTS = 16;
const MOST_IN_LISTS = 6;

/** Text that no setting of the server reads in another way between quotes. */
const PLAIN_TEXT = /^[\p{L}\p{N} _.:/+-]*$/u;

/** The cache key gives the values of a form their slots, so the renderer must get the same nodes. */
const forms = new WeakMap<Node, IndexedForm>();

/** The values that the schema itself names for a column. */
function constantsOf(
  { type }: ColumnNode,
  conditions: readonly IndexCondition[],
): readonly string[] {
  if (type.kind === "boolean") return ["false", "true"];
  const { labels } = type;
  const named = conditions.flatMap(({ values = [] }) => values);
  return labels && labels.length <= MOST_CONSTANTS
    ? labels
    : [...new Set(named)];
}

/** A restriction with the schema's constants in place of bound values, if it has no others. */
function withConstants(
  { node, is, values = [] }: ColumnRestriction,
  conditions: readonly IndexCondition[],
): Node | undefined {
  const constants = constantsOf(node, conditions);
  const used = constants.filter(
    (text) => values.includes(text) && PLAIN_TEXT.test(text),
  );
  if (
    used.length === 0 ||
    !values.every((text) => used.includes(text)) ||
    (used.length > 1 && constants.length > MOST_IN_LISTS)
  )
    return undefined;
  const isBare = node.type.kind === "boolean" || isWhole(node.type);
  const list = used.map((text) => (isBare ? text : `'${text}'`)).join(", ");
  if (used.length === 1)
    return booleanCall(
      is === "in" ? "eq" : "ne",
      node,
      keyword(list, node.type),
    );
  const isAmong = sqlAbout(node, ["", ` in (${list})`], BOOLEAN);
  return is === "in" ? isAmong : negate(isAmong);
}

/** For a database that may plan a statement without its values. */
function forKeptPlan(
  node: Node,
  column: ColumnNode,
  conditions: readonly IndexCondition[],
  restriction: ColumnRestriction | undefined,
): Omit<IndexedForm, "withoutCasts"> | undefined {
  const hasValues = operandsOf(node).some(({ is }) => is === "value");
  if (!hasValues && !restriction?.values && node.is !== "list")
    return undefined;
  const constant = restriction && withConstants(restriction, conditions);
  if (constant) return { node: constant, needsValues: false };
  // No partial index has these rows, and the column has too many values for a few to be common.
  const isOrdinary =
    restriction?.is === "in" &&
    !column.type.labels &&
    conditions.every(
      (each) =>
        each.is === "in" &&
        !restriction.values!.some((text) => each.values!.includes(text)),
    );
  return isOrdinary ? undefined : { node, needsValues: true };
}

/** Whether a condition is a `like` whose start an index can look for. */
function seeksPrefix(node: Node): boolean {
  if (node.is !== "call" || node.operator !== "like") return false;
  const [left, pattern] = node.args;
  if (left!.is !== "column" || pattern!.is !== "value") return false;
  const { table, property } = left!.column;
  return (
    (table.primaryKey[0] === left!.column ||
      table.spec.indexes?.some(({ columns }) => columns.includes(property)) ===
        true) &&
    patternStart(pattern!.value as string).text !== ""
  );
}

function ofComparison(
  dialect: Dialect,
  node: Node,
  comparison: Node,
): IndexedForm | undefined {
  const keepsPlans = dialect.indexUse?.keepsPlans === true;
  const left = operandsOf(comparison)[0] ?? comparison;
  const added =
    node === comparison && node.is !== "column"
      ? expressionConditions(node as CallNode | ListNode)
      : [];
  let form: ReturnType<typeof forKeptPlan>;
  const conditions =
    left.is === "column" && left.column.spec.indexing?.conditions;
  if (conditions) {
    const restriction = restrictionOf(dialect, node);
    if (keepsPlans) form = forKeptPlan(node, left, conditions, restriction);
    for (const condition of conditions)
      if (condition.sql && restriction && implies(restriction, condition))
        added.push({ node: sqlAbout(left, condition.sql, BOOLEAN) });
  }
  const needsValues =
    keepsPlans &&
    (form?.needsValues === true ||
      seeksPrefix(node) ||
      added.some(
        ({ node: each }) => each.is === "call" && each.operator === "like",
      ));
  if (!form && !needsValues && added.length === 0) return undefined;
  const along = (others: typeof added): Node =>
    allOf([form?.node ?? node, ...others.map((each) => each.node)]);
  return {
    node: along(added),
    withoutCasts: along(added.filter(({ casts }) => !casts)),
    needsValues,
  };
}

function ofJunction(dialect: Dialect, node: CallNode): IndexedForm | undefined {
  const parts = node.args.map((arg) => indexedForm(dialect, arg));
  if (!parts.some(Boolean)) return undefined;
  const of = (form: "node" | "withoutCasts"): Node => ({
    ...node,
    args: parts.map((part, index) => part?.[form] ?? node.args[index]!),
  });
  return {
    node: of("node"),
    withoutCasts: of("withoutCasts"),
    needsValues: parts.some((part) => part?.needsValues),
  };
}

/** A quick test, which most conditions fail. */
function mayHaveForm(node: Node): boolean {
  const left = operandsOf(node)[0] ?? node;
  if (left.is !== "column")
    return (
      left.is === "call" &&
      node.is !== "sql" &&
      INDEXED_OPERANDS.test(left.operator)
    );
  return (
    (left.column.spec.indexing !== undefined && node.is !== "sql") ||
    (node.is === "call" && node.operator === "like")
  );
}

/** Undefined for a condition that is best as it is. */
export function indexedForm(
  dialect: Dialect,
  node: Node,
): IndexedForm | undefined {
  const operator = node.is === "call" ? node.operator : undefined;
  const isJunction = operator === "and" || operator === "or";
  const comparison = operator === "not" ? (node as CallNode).args[0]! : node;
  if (!isJunction && !mayHaveForm(comparison)) return undefined;
  const form =
    forms.get(node) ??
    (isJunction
      ? ofJunction(dialect, node as CallNode)
      : ofComparison(dialect, node, comparison));
  if (form) forms.set(node, form);
  return form;
}

/** A condition in the form that the cache key has recorded for it. A table in another schema may lack the indexes. */
export function asKeyed(node: Node, inOtherSchema: boolean): Node {
  return forms.get(node)?.[inOtherSchema ? "withoutCasts" : "node"] ?? node;
}
