/**
 * A query's conditions where columns can hold values of any form. Comparing them as they are read
 * hides them from indexes, so each comparison gets a looser one that an index can serve. And a
 * value of the wrong type, such as text among numbers, fails the statement instead of matching.
 */
import { sql } from "kysely";
import { infix } from "../dialect/common-operators.js";
import type { Sql } from "../dialect/dialect.js";
import { isSameNode } from "../query/outputs.js";
import type { CallNode, ListNode, Node } from "../query/tree.js";
import { operandsOf } from "../query/walk.js";
import type { ColumnNode } from "../schema/table.js";
import { isTimestamp } from "../values/type.js";
import { asKeyed } from "./indexed-conditions.js";
import {
  canonical,
  isLooseNumber,
  mayBeIndexed,
  startsKey,
} from "./operand-forms.js";
import type { Renderer } from "./renderer.js";

function isJunction(node: Node): boolean {
  return (
    node.is === "call" && (node.operator === "and" || node.operator === "or")
  );
}

function isStored(node: Node | undefined): node is ColumnNode {
  return node?.is === "column" && node.column.table.id !== 0;
}

const isUuid = ({ type }: Node): boolean =>
  type.format === "uuid" || type.format === "blob";

/** The uuid column that a condition looks up by a value, or by a list if it starts a unique key. */
function soughtUuid(node: Node): ColumnNode | undefined {
  const [first, second] = operandsOf(node);
  if (!isStored(first) || !isUuid(first)) return undefined;
  const isLookup =
    node.is === "list"
      ? !node.wire && !second && startsKey(first.column)
      : node.is === "call" && node.operator === "eq" && second!.is === "value";
  return isLookup ? first : undefined;
}

/** A lookup that finds no row runs no other condition, so its check is part of what it looks for. */
function checkedLookup(renderer: Renderer, node: Node, key: ColumnNode): Sql {
  const forms = renderer.dialect.forms!;
  const column = renderer.storedColumn(key);
  const check = forms.check(column);
  if (node.is === "list")
    return sql`(${column.sql} in (select * from ${renderer.listValues(node, 0)} where ${check}))`;
  const value = renderer.node(operandsOf(node)[1]!);
  return column.leads
    ? sql`(${column.sql} = iif(${check}, ${value}, null))`
    : sql`(${forms.range(column, value, value)} and ${check})`;
}

function comparisonRange(renderer: Renderer, node: CallNode): Sql | undefined {
  const { operator, args } = node;
  if (!/^(?:eq|[lg]te?|between|sameMillisecond)$/.test(operator))
    return undefined;
  const [left, ...others] = renderer.operands(node);
  if (!isStored(args[0]) || !renderer.hidesFromIndex(args[0], left!))
    return undefined;
  const [first, second = first] = others.map((other) => renderer.node(other));
  // These hold for the stored day too, and a partial index needs its condition repeated as it is.
  if (args[0].type.kind === "date" && (operator === "lt" || operator === "gt"))
    return sql`${renderer.node(args[0])} ${sql.raw(operator === "lt" ? "<" : ">")} ${first}`;
  return renderer.dialect.forms!.range(
    renderer.storedColumn(args[0]),
    operator.startsWith("lt") ? undefined : first,
    operator.startsWith("gt") ? undefined : second,
  );
}

/** Every part of a key gets a range of its own, since an index may start with any of them. */
function listRanges(renderer: Renderer, node: ListNode): Sql[] {
  const { dialect } = renderer;
  const isHidden = (operand: Node): boolean =>
    canonical(dialect, operand) !== operand;
  if (node.wire || !node.operands.some(isHidden)) return [];
  return node.operands.flatMap((operand, index) => {
    const isWanted =
      isHidden(operand) || !/^(?:boolean|timestamp)$/.test(operand.type.kind);
    if (!isStored(operand) || !isWanted) return [];
    const column = renderer.storedColumn(operand);
    const values = (aggregate?: string): Sql =>
      renderer.listValues(node, index, aggregate);
    return isHidden(operand)
      ? dialect.forms!.among(column, values)
      : sql`${column.sql} in ${values()}`;
  });
}

/** A condition that decides whether a row is kept, so that NULL and false are alike. */
function rowCondition(renderer: Renderer, node: Node): Sql {
  if (node.is === "call" && isJunction(node))
    return infix(node.operator)(
      node.args.map((arg) => rowCondition(renderer, arg)) as never,
      node,
    );
  const key = soughtUuid(node);
  if (key) return checkedLookup(renderer, node, key);
  const exact = renderer.node(canonical(renderer.dialect, node));
  const ranges =
    node.is === "list"
      ? listRanges(renderer, node)
      : node.is === "call"
        ? (comparisonRange(renderer, node) ?? [])
        : [];
  // In a scan the first part meets every row. A time's range is the cheaper, and otherwise the exact part finds what cannot be read.
  const isTime = operandsOf(node).some(({ type }) => isTimestamp(type));
  const parts = (isTime ? [ranges, exact] : [exact, ranges]).flat();
  return parts.length > 1 ? sql`(${sql.join(parts, sql` and `)})` : exact;
}

/** The columns in which a value of the wrong type could make a condition go wrong. */
function atRisk(node: Node, decides: boolean): ColumnNode[] {
  if (node.is === "column")
    return (isStored(node) && isUuid(node)) || isLooseNumber(node)
      ? [node]
      : [];
  if (decides && soughtUuid(node)) return [];
  const operands = operandsOf(node);
  const operator = node.is === "call" ? node.operator : node.is;
  const areStored =
    (node.is === "list" && node.wire) ||
    (operator === "eq" && operands.every(({ is }) => is === "column"));
  if (areStored || /^(?:isNull|isNotNull|sql)$/.test(operator)) return [];
  // Text is greater than every number, so these never match it.
  const isSafe = decides && /^(?:eq|lte?|between|list|inQuery)$/.test(operator);
  return operands.flatMap((operand, index) =>
    isSafe &&
    isStored(operand) &&
    !isUuid(operand) &&
    (index === 0 || node.is === "list" || operator === "inQuery")
      ? []
      : atRisk(operand, decides && isJunction(node)),
  );
}

/** The columns that are sorted as they are stored, where a value of the wrong type would take the place of others. */
function sortedAsStored(
  { dialect }: Renderer,
  sorted: readonly Node[],
): ColumnNode[] {
  return sorted.filter(
    (node): node is ColumnNode =>
      node.is === "column" &&
      (isLooseNumber(node) ||
        (node.type.kind !== "text" &&
          mayBeIndexed(node) &&
          canonical(dialect, node) !== node)),
  );
}

/** The conditions with their checks, and those of what is `sorted`. A value that is `returned` needs none, as its decoder throws. */
export function checkedConditions(
  renderer: Renderer,
  where: readonly Node[],
  sorted: readonly Node[] = [],
  returned: readonly Node[] = [],
): Sql[] {
  const { forms } = renderer.dialect;
  const { readsOtherSchema } = renderer;
  const keyed = where.map((node) => asKeyed(node, readsOtherSchema));
  if (!forms) return keyed.map((node) => renderer.node(node));
  const columns = [
    ...where.flatMap((node) => atRisk(node, true)),
    ...sortedAsStored(renderer, sorted),
  ].filter(
    (node, index, all) =>
      all.findIndex((other) => isSameNode(node, other)) === index &&
      (isUuid(node) || !returned.some((other) => isSameNode(node, other))),
  );
  const checks = (nodes: ColumnNode[]): Sql[] =>
    nodes.map((node) => forms.check(renderer.storedColumn(node)));
  // A uuid in the other form equals nothing, so it is checked before it can be passed over.
  return [
    ...checks(columns.filter(isUuid)),
    ...renderer.withBareNumbers(() =>
      keyed.map((node) => rowCondition(renderer, node)),
    ),
    ...checks(columns.filter((node) => !isUuid(node))),
  ];
}
