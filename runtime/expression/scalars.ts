/** The field methods that are functions of one row, beyond the comparisons and the four rules. */
import {
  type CalendarPart,
  TIME_UNITS,
  TRUNCATE_UNITS,
} from "../dialect/operator.js";
import { InvalidInputError } from "../errors.js";
import {
  allOf,
  anyOf,
  booleanCall,
  call,
  comparedValue,
  keyword,
  negate,
  valueNode,
} from "../query/node.js";
import { findNode, nodeOf, standaloneNode } from "../query/operand.js";
import { PREDICATES, textOperand } from "../query/predicates.js";
import type { Node } from "../query/tree.js";
import { checkChoice, checkCount } from "../values/check.js";
import {
  DATE,
  DOUBLE,
  inPlainForm,
  INTEGER,
  isWhole,
  TEXT,
  TIMESTAMP,
  type Type,
} from "../values/type.js";
import { amountFor, arithmetic } from "./arithmetic.js";
import { cast } from "./cast.js";

const whole = (value: number): Node => keyword(String(value), INTEGER);

function named(name: string, type: Type, ...args: Node[]): Node {
  return call("function", type, args, name);
}

/** `result`, or NULL where the condition is true. */
function unless(condition: Node, result: Node): Node {
  const { type } = result;
  return call("case", type, [condition, keyword("null", type), result]);
}

/** Made of the usual comparison, so that it compares as `eq` does and can use an index. */
function isSame(node: Node, other: unknown): Node {
  if (other === null) return PREDICATES.isNull(node);
  const right = findNode(other);
  const sides = right ? [node, right] : [node];
  const equal = allOf([
    PREDICATES.eq(node, other),
    ...sides.map((side) => PREDICATES.isNotNull(side)),
  ]);
  return right
    ? anyOf([equal, allOf(sides.map((side) => PREDICATES.isNull(side)))])
    : equal;
}

/** `not` makes 0 or 1 of whatever MySQL and SQLite take for a truth value. */
export function exclusiveOr(a: Node, b: Node): Node {
  return booleanCall("ne", negate(a), negate(b));
}

/** A place or a length in text. */
function countOf(count: unknown, subject: string, least: number): Node {
  const node = findNode(count);
  return node
    ? atLeast(node, least)
    : valueNode(INTEGER, checkCount(count as number, subject, least), "store");
}

/** Each database does something else with a place or a length that is too small. */
function atLeast(node: Node, least: number): Node {
  const given = isWhole(node.type) ? node : cast(node, "integer");
  const bound = whole(least);
  return call("textIndex", INTEGER, [
    call("case", INTEGER, [booleanCall("lt", given, bound), bound, given]),
  ]);
}

function substring(node: Node, start: unknown, length?: unknown): Node {
  return call("substring", TEXT, [
    node,
    countOf(start, "substring", 1),
    ...(length === undefined ? [] : [countOf(length, "substring", 0)]),
  ]);
}

function pad(name: "lpad" | "rpad") {
  return (node: Node, length: number, fill = " "): Node => {
    const count = countOf(length, "Padding", 0);
    return fill === ""
      ? cast(node, "text")
      : call("pad", TEXT, [node, count, textOperand(node, fill)], name);
  };
}

function position(node: Node, part: Node): Node {
  return call("position", INTEGER, [node, part]);
}

function hasItem(node: Node, given: unknown): Node {
  const isValue = typeof given === "number" || typeof given === "bigint";
  const operand = textOperand(node, isValue ? String(given) : given);
  const item = operand.type.kind === "text" ? operand : cast(operand, "text");
  const comma = (): Node => textOperand(node, ",");
  const enclosed = (text: Node): Node =>
    call("concat", TEXT, [comma(), text, comma()]);
  return allOf([
    booleanCall("gt", position(enclosed(node), enclosed(item)), whole(0)),
    booleanCall("eq", position(item, comma()), whole(0)),
  ]);
}

const float = (node: Node): Node => call("cast", DOUBLE, [node]);

/** A function of floats, which is NULL where `operator` compares its argument with zero. */
function partial(name: string, operator: "lt" | "lte") {
  return (node: Node): Node =>
    unless(
      booleanCall(operator, node, whole(0)),
      named(name, DOUBLE, float(node)),
    );
}

function power(node: Node, given: unknown): Node {
  const [base, exponent] = [float(node), float(amountFor(node, given))];
  const zero = whole(0);
  const hasNoValue = anyOf([
    allOf([booleanCall("eq", base, zero), booleanCall("lt", exponent, zero)]),
    allOf([
      booleanCall("lt", base, zero),
      booleanCall("ne", exponent, call("floor", DOUBLE, [exponent])),
    ]),
  ]);
  return unless(hasNoValue, named("power", DOUBLE, base, exponent));
}

function calendarPart(part: CalendarPart) {
  return (node: Node): Node => call("calendarPart", INTEGER, [node], part);
}

function difference(node: Node, other: unknown, unit: string): Node {
  checkChoice(unit, [...TIME_UNITS, "weeks"], "The unit");
  const type = node.type.codec
    ? inPlainForm(node.type)
    : typeof other === "string"
      ? DATE
      : TIMESTAMP;
  const start =
    findNode(other) ??
    valueNode(type, comparedValue(node, other, type), "alone");
  if (/^(?:date|timestamp)/.test(start.type.kind))
    return call("timeDiff", INTEGER, [node, start], unit);
  throw new InvalidInputError("diff takes a day or a timestamp.");
}

export const SCALARS: Record<string, (node: Node, ...args: never[]) => Node> = {
  cast,
  isNotDistinctFrom: isSame,
  isDistinctFrom: (node, other) => negate(isSame(node, other)),
  nullIf: (node, other) => unless(PREDICATES.eq(node, other), node),
  xor: (node, other) => exclusiveOr(node, nodeOf(other, "xor")),

  neg: (node) => arithmetic("arithmetic", node, -1, "*"),
  bitNot(node) {
    if (isWhole(node.type))
      return call("arithmetic", node.type, [whole(-1), node], "-");
    throw new InvalidInputError("bitNot works on integers only.");
  },
  sign: (node) => call("cast", INTEGER, [named("sign", DOUBLE, float(node))]),
  sqrt: partial("sqrt", "lt"),
  ln: partial("ln", "lte"),
  log10: partial("log10", "lte"),
  // Some databases throw for a result that is too small for a float.
  exp: (node) =>
    call("case", DOUBLE, [
      booleanCall("lt", node, whole(-708)),
      whole(0),
      named("exp", DOUBLE, float(node)),
    ]),
  pow: power,

  substring,
  left: (node, length) => substring(node, 1, length),
  right(node, length: number) {
    const skipped = standaloneNode(checkCount(length, "right") - 1, "right");
    const start = [call("length", INTEGER, [node]), skipped];
    const first = atLeast(call("arithmetic", INTEGER, start, "-"), 1);
    return call("substring", TEXT, [node, first]);
  },
  padStart: pad("lpad"),
  padEnd: pad("rpad"),
  trimStart: (node) => named("ltrim", TEXT, node),
  trimEnd: (node) => named("rtrim", TEXT, node),
  position: (node, part) => position(node, textOperand(node, part)),
  hasItem,

  quarter: calendarPart("quarter"),
  week: calendarPart("week"),
  dayOfYear: calendarPart("doy"),
  truncate(node, unit: string) {
    const units = TRUNCATE_UNITS.slice(node.type.kind === "date" ? 3 : 0);
    checkChoice(unit, units, "The unit");
    return call("truncateTime", inPlainForm(node.type), [node], unit);
  },
  diff: difference,
};
