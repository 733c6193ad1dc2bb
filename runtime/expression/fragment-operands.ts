/** Spreads the orderings and arrays in a `sql` fragment into nodes. */
import { call, valueNode } from "../query/node.js";
import { findNode, standaloneNode } from "../query/operand.js";
import { type Node, Ordering } from "../query/tree.js";
import { checkValue } from "../values/check.js";
import { commonType } from "../values/mixed-numbers.js";
import { snapshot } from "../values/snapshot.js";
import {
  BOOLEAN,
  internType,
  TEXT,
  type Type,
  typeOfValue,
} from "../values/type.js";

const ENDS_WITH_IN = /\b(not\s+)?in\s*(\()?\s*$/i;
const OPENS_LIST = /\barray\s*\[\s*$/i;
const TAKES_ARRAY = /\b(?:any|all|some|unnest)\s*\(\s*$/i;
const CAST_TO_ARRAY = /^\s*(?:::|as\s)[\w\s".]+(?:\([\d\s,]+\))?\[\]/i;
const ARRAY_OPERATOR = /^\s*(?:@>|<@|&&|\|\||=|<>|!=)\s*$/;

const ENDS_WITH_OPERATOR = /(?:[-+*/|&=<>]|\blike)\s*$/i;
const STARTS_WITH_OPERATOR = /^\s*(?:[-+*/|&=<>!]|like\b)/i;

function nodeFor(operand: unknown): Node {
  return operand instanceof Ordering
    ? call("ordering", operand.node.type, [operand.node], operand.direction)
    : standaloneNode(operand, "sql", "store");
}

/** NULL as an operator takes it. */
function nullOperand(): Node {
  const word = nodeFor(null);
  const bound = valueNode(internType({ kind: "other" }), null, "store");
  return {
    is: "sql",
    type: word.type,
    parts: ["null"],
    args: [word, bound],
    spell: (speller) =>
      speller.node(speller.dialect.bindsNullOperands ? bound : word),
  };
}

/** Nothing may be wrapped around a sum that the fragment goes on with. */
function continuedBy(node: Node, after: string): Node {
  return node.is === "call" &&
    node.operator === "sum" &&
    /^\s*(?:over|filter)\b/i.test(after)
    ? { ...node, detail: "bare" }
    : node;
}

function isSql(operand: unknown): boolean {
  return operand instanceof Ordering || findNode(operand) !== undefined;
}

/** The type of an array field that only an operator, `between`, parts from a value. */
function arrayBeside(operand: unknown, between: string): Type | undefined {
  const type = ARRAY_OPERATOR.test(between) && findNode(operand)?.type;
  return type && type.array ? type : undefined;
}

function arrayOf(elements: readonly unknown[]): Type {
  const types = elements
    .flat(Infinity)
    .filter((element) => element !== null)
    .map(typeOfValue);
  const { kind } = commonType(types.length > 0 ? types : [TEXT]);
  return internType({ kind, array: true });
}

/**
 * A fragment's text and nodes. The words around an array say what it is: a list after `in`, a
 * PostgreSQL array where only one can stand, and otherwise JSON. One that holds SQL is always a list.
 */
export function spreadOperands(
  texts: readonly string[],
  operands: readonly unknown[],
): { parts: string[]; nodes: Node[] } {
  const parts = [texts[0]!];
  const nodes: Node[] = [];
  const add = (node: Node, after: string): void => {
    nodes.push(node);
    parts.push(after);
  };
  const addList = (list: readonly unknown[], after: string): void => {
    for (const [index, each] of list.entries())
      add(nodeFor(each), index < list.length - 1 ? ", " : after);
  };
  operands.forEach((operand, index) => {
    const [before, after] = [parts.at(-1)!, texts[index + 1]!];
    if (
      operand === null &&
      (ENDS_WITH_OPERATOR.test(before) || STARTS_WITH_OPERATOR.test(after))
    )
      return add(nullOperand(), after);
    if (!Array.isArray(operand))
      return add(continuedBy(nodeFor(operand), after), after);
    const [words, not, opened] = ENDS_WITH_IN.exec(before) ?? [];
    if (words && (!opened || /^\s*\)/.test(after))) {
      const rest = opened ? after.replace(")", "") : after;
      const operator = not ? "not in" : "in";
      const start = before.slice(0, -words.length);
      if (operand.length === 0) {
        parts[nodes.length] = start;
        return add(call("emptyList", BOOLEAN, [], operator), rest);
      }
      parts[nodes.length] = `${start}${operator} (`;
      return addList(operand, `)${rest}`);
    }
    if (OPENS_LIST.test(before) || operand.some(isSql)) {
      if (operand.length === 0) parts[nodes.length] += after;
      return addList(operand, after);
    }
    const type =
      arrayBeside(operands[index - 1], before) ??
      arrayBeside(operands[index + 1], after) ??
      ((TAKES_ARRAY.test(before) || CAST_TO_ARRAY.test(after)) &&
        arrayOf(operand));
    add(
      type
        ? valueNode(type, snapshot(checkValue(type, operand, "sql")), "store")
        : nodeFor(operand),
      after,
    );
  });
  return { parts, nodes };
}
