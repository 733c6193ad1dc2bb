/** Turns what a caller passed (a value, an expression or a QuerySet) into a node. */
import { SHARED } from "../copies.js";
import type { Role } from "../dialect/dialect.js";
import { InvalidInputError } from "../errors.js";
import { checkValue, describeValue } from "../values/check.js";
import { snapshot } from "../values/snapshot.js";
import { DOUBLE, typeOfValue } from "../values/type.js";
import { comparedValue, keyword, valueNode } from "./node.js";
import { outputsOf } from "./outputs.js";
import { STATE } from "./state.js";
import type { Node, QueryNode, QueryState } from "./tree.js";

/** The key under which an expression holds its node. No data from a request can have it. */
export const NODE = Symbol.for(`${SHARED} node`);

/** A subquery that gives one column. */
export function singleColumn(query: QueryState): QueryNode {
  const outputs = outputsOf(query);
  if (outputs.length === 1)
    return { is: "query", type: outputs[0]!.node.type, query };
  throw new InvalidInputError(
    `A subquery must select one column, but this one on ${query.table.property} has ${outputs.length}.`,
  );
}

/** The node of an expression or QuerySet; undefined for a plain value. */
export function findNode(operand: unknown): Node | undefined {
  if (typeof operand !== "object" || operand === null) return undefined;
  const holder = operand as { [NODE]?: Node; [STATE]?: QueryState };
  return holder[NODE] ?? (holder[STATE] && singleColumn(holder[STATE]));
}

/** The node of something that must be an expression. */
export function nodeOf(expression: unknown, subject: string): Node {
  const node = findNode(expression);
  if (node) return node;
  throw new InvalidInputError(
    `${subject} takes an expression, but got ${describeValue(expression)}.`,
  );
}

/** Turns the right operand of `left` into a node. A plain value takes the type of `left`. */
export function operandFor(
  left: Node,
  operand: unknown,
  role: Role = "compare",
): Node {
  const node = findNode(operand);
  if (node) return node;
  const { kind, int8, array, codec } = left.type;
  if (
    (kind === "integer" || int8 === "number") &&
    !array &&
    !codec &&
    Number.isFinite(operand) &&
    !Number.isInteger(operand)
  ) {
    return valueNode(DOUBLE, operand, "alone");
  }
  return valueNode(left.type, comparedValue(left, operand), role);
}

/** Turns an operand into a node. A plain value's type is inferred from the value. */
export function standaloneNode(
  operand: unknown,
  subject: string,
  role: Role = "alone",
): Node {
  const type = typeOfValue(operand);
  if (operand === null) return keyword("null", type);
  return (
    findNode(operand) ??
    valueNode(type, snapshot(checkValue(type, operand, subject)), role)
  );
}
