/** Builds the nodes that an expression is recorded as. */
import { shared } from "../copies.js";
import type { Role } from "../dialect/dialect.js";
import type { Operator } from "../dialect/operator.js";
import { InvalidInputError } from "../errors.js";
import type { Column, ColumnNode } from "../schema/table.js";
import { checkValue, describeValue } from "../values/check.js";
import { snapshot } from "../values/snapshot.js";
import {
  BOOLEAN,
  internType,
  isTimestamp,
  type TimeMatch,
  type Type,
} from "../values/type.js";
import { hasCharset, inCharset } from "./charsets.js";
import type { CallNode, ListNode, Node, ValueNode } from "./tree.js";

export function call(
  operator: Operator,
  type: Type,
  args: readonly Node[],
  detail = "",
): CallNode {
  const node: CallNode = { is: "call", type, operator, args, detail };
  return args.some(hasCharset) ? inCharset(node) : node;
}

export function booleanCall(operator: Operator, ...args: Node[]): CallNode {
  return call(operator, BOOLEAN, args);
}

/** A word or number of SQL that the runtime itself chose. */
export function keyword(text: string, type: Type): CallNode {
  return call("keyword", type, [], text);
}

export function isNullNode(node: Node): boolean {
  return (
    node.is === "call" && node.operator === "keyword" && node.detail === "null"
  );
}

export const TRUE = shared("true", () => keyword("true", BOOLEAN));
export const FALSE = shared("false", () => keyword("false", BOOLEAN));

/** A value with the type of `model`, which need not be named. The branch that is never taken tells PostgreSQL. */
export function typedLike(model: Node, value: Node): Node {
  return call("case", model.type, [FALSE, model, value]);
}

export function columnNode(
  column: Column,
  owner: object | number,
  join?: string,
): ColumnNode {
  return { is: "column", type: column.type, column, owner, join };
}

export function valueNode(
  type: Type,
  value: unknown,
  role: Role,
  wire = false,
): ValueNode {
  return {
    is: "value",
    type,
    value,
    role,
    wire,
    visit: 0,
    slot: 0,
    variant: "",
  };
}

/** How errors name a node. */
export function labelOf(node: Node): string {
  return node.is === "column" ? node.column.label : "An expression";
}

/** Checks and copies a value that is to be compared with a node. */
export function comparedValue(
  node: Node,
  value: unknown,
  type = node.type,
): unknown {
  if (value !== null) return snapshot(checkValue(type, value, labelOf(node)));
  throw new InvalidInputError(
    `${labelOf(node)} was compared with null, which matches nothing. Use IsNull or IsNotNull.`,
  );
}

function junction(
  operator: "and" | "or",
  nodes: readonly Node[],
  neutral: Node,
): Node {
  const parts = nodes.filter((node) => node !== neutral);
  if (parts.length <= 1) return parts[0] ?? neutral;
  if (parts.length <= 64) return booleanCall(operator, ...parts);
  // A flat chain parses into a tree as deep as it is long, and SQLite stops at 1,000.
  const half = parts.length >> 1;
  return booleanCall(
    operator,
    junction(operator, parts.slice(0, half), neutral),
    junction(operator, parts.slice(half), neutral),
  );
}

export function allOf(nodes: readonly Node[]): Node {
  return junction("and", nodes, TRUE);
}

export function anyOf(nodes: readonly Node[]): Node {
  return nodes.includes(TRUE) ? TRUE : junction("or", nodes, FALSE);
}

export function negate(node: Node): Node {
  return node === TRUE
    ? FALSE
    : node === FALSE
      ? TRUE
      : booleanCall("not", node);
}

/** A node as a part of a key. SQLite compares other times only to the millisecond. */
export function asKey(node: Node, match: TimeMatch = "exact"): Node {
  const { type } = node;
  return isTimestamp(type) && !type.match
    ? { ...node, type: internType({ ...type, match }) }
    : node;
}

export function equalKeys(left: Node, right: Node): Node {
  return isTimestamp(left.type) && isTimestamp(right.type)
    ? booleanCall("eq", asKey(left), asKey(right))
    : booleanCall("eq", left, right);
}

/** Pairs the parts of two keys by position and requires each pair to be equal. */
export function allEqual(left: readonly Node[], right: readonly Node[]): Node {
  return allOf(left.map((node, index) => equalKeys(node, right[index]!)));
}

export function listNode(
  operands: readonly Node[],
  lists: readonly (readonly unknown[])[],
  wire: boolean,
): ListNode {
  return {
    is: "list",
    type: BOOLEAN,
    // Values as the driver gave them are keys that the runtime has read.
    operands: wire ? operands.map((operand) => asKey(operand)) : operands,
    lists,
    wire,
    visit: 0,
    slot: 0,
    variant: "",
  };
}

const UNLISTABLE = new Set(["json", "geometry", "bits", "set", "any"]);

/** `operands in (rows)` over checked values. */
export function inRows(
  operands: readonly Node[],
  rows: readonly (readonly unknown[])[],
  wire = false,
): Node {
  if (rows.length === 0) return FALSE;
  if (operands.some(({ type }) => type.array || UNLISTABLE.has(type.kind))) {
    const values = (row: readonly unknown[]): Node[] =>
      operands.map(({ type }, index) =>
        valueNode(type, row[index], "compare", wire),
      );
    return anyOf(rows.map((row) => allEqual(operands, values(row))));
  }
  return listNode(
    operands,
    operands.map((_, index) => rows.map((row) => row[index])),
    wire,
  );
}

/** Checks that a list of values is an array. */
export function checkList(list: unknown, subject: string): readonly unknown[] {
  if (Array.isArray(list)) return list;
  throw new InvalidInputError(
    `${subject} takes an array, but got ${describeValue(list)}.`,
  );
}
