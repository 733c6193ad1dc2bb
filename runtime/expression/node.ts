/** The tree that an expression is recorded as, and the functions that build it. */
import { InvalidInputError } from "../errors.js";
import type { QueryState } from "../query/state.js";
import type { Column } from "../schema/table.js";
import { checkValue, describeValue } from "../values/check.js";
import { BOOLEAN, type Type } from "../values/type.js";
import type { Operator } from "./operator.js";

/** A column of this query, of one of its joins, or of an enclosing query. */
export interface ColumnNode {
  readonly is: "column";
  readonly type: Type;
  readonly column: Column;
  /** The fields object it was read from, or how many queries outward it belongs. */
  readonly owner: object | number;
  readonly join: string | undefined;
}

/** Where a value stands, which decides how much the database must be told about its type. */
export type Role = "store" | "compare" | "alone" | "limit";

/** Notes that the walk over a query leaves on a node, for the compiler that runs right after. */
export interface Bound {
  /** The walk that came by last. */
  visit: number;
  /** The position of the node's first value among the query's. */
  slot: number;
  /** What the SQL text depends on besides the type, such as a list's size class. */
  variant: string;
}

/** One bound value. */
export interface ValueNode extends Bound {
  readonly is: "value";
  readonly type: Type;
  readonly value: unknown;
  readonly role: Role;
  /** The value is as the driver returned it, and so loses nothing on its way back. */
  readonly wire: boolean;
}

/** `operands in (rows)`, for any number of rows. */
export interface ListNode extends Bound {
  readonly is: "list";
  readonly type: Type;
  readonly operands: readonly Node[];
  /** The values for each operand. */
  readonly lists: readonly (readonly unknown[])[];
  readonly wire: boolean;
}

/** An operator or function. */
export interface CallNode {
  readonly is: "call";
  readonly type: Type;
  readonly operator: Operator;
  readonly args: readonly Node[];
  /** A checked word or number that becomes SQL text, such as a unit of time. */
  readonly detail: string;
}

/** SQL text with nodes between its parts. */
export interface SqlNode {
  readonly is: "sql";
  readonly type: Type;
  readonly parts: readonly string[];
  readonly args: readonly Node[];
}

/** A subquery. */
export interface QueryNode {
  readonly is: "query";
  readonly type: Type;
  readonly query: QueryState;
}

export type Node =
  ColumnNode | ValueNode | ListNode | CallNode | SqlNode | QueryNode;

export function call(
  operator: Operator,
  type: Type,
  args: readonly Node[],
  detail = "",
): CallNode {
  return { is: "call", type, operator, args, detail };
}

export function test(operator: Operator, ...args: Node[]): CallNode {
  return call(operator, BOOLEAN, args);
}

/** A word or number of SQL that the runtime itself chose. */
export function keyword(text: string, type: Type): CallNode {
  return call("keyword", type, [], text);
}

export const TRUE = keyword("true", BOOLEAN);
export const FALSE = keyword("false", BOOLEAN);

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

/** Checks a value that is to be compared with a node. */
export function comparedValue(
  node: Node,
  value: unknown,
  type = node.type,
): unknown {
  if (value !== null) return checkValue(type, value, labelOf(node));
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
  if (parts.length <= 64) return test(operator, ...parts);
  // A flat chain parses into a tree as deep as it is long, and SQLite stops at 1,000.
  const half = parts.length >> 1;
  return test(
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
  return node === TRUE ? FALSE : node === FALSE ? TRUE : test("not", node);
}

/** Pairs two lists of nodes by position and requires each pair to be equal. */
export function allEqual(left: readonly Node[], right: readonly Node[]): Node {
  return allOf(left.map((node, index) => test("eq", node, right[index]!)));
}

export function listNode(
  operands: readonly Node[],
  lists: readonly (readonly unknown[])[],
  wire: boolean,
): ListNode {
  return {
    is: "list",
    type: BOOLEAN,
    operands,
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
