import {
  type DatePart,
  type Operator,
  TIME_UNITS,
  type TimeUnit,
} from "../dialect/operator.js";
import { InvalidInputError } from "../errors.js";
import {
  allOf,
  anyOf,
  call,
  checkList,
  comparedValue,
  negate,
  booleanCall,
  valueNode,
} from "../query/node.js";
import { findNode, NODE, nodeOf, operandFor } from "../query/operand.js";
import {
  likeCall,
  literalPattern,
  PREDICATES,
  textOperand,
} from "../query/predicates.js";
import { type Direction, type Node, Ordering } from "../query/tree.js";
import { familyOf } from "../spec/method-names.js";
import { checkChoice } from "../values/check.js";
import {
  BOOLEAN,
  DATE,
  DOUBLE,
  inPlainForm,
  INTEGER,
  isWhole,
  JSON_TYPE,
  TEXT,
  type Type,
} from "../values/type.js";
import { AGGREGATE_METHODS } from "./aggregates.js";
import {
  arithmetic,
  bitwise,
  coalesce,
  divide,
  fractional,
  round,
  shift,
  widened,
} from "./arithmetic.js";
import { defineMethods } from "./define-methods.js";
import { searchNode } from "./search-nodes.js";
import { jsonPath, jsonSet } from "./json-paths.js";
import { SCALARS } from "./scalars.js";
import { track, type TrackedNode } from "./unused-conditions.js";
import { VECTOR_METHODS } from "./vectors.js";

const TRACKED = Symbol("tracked");

/** The one class behind every field type. The interfaces in field-types.ts say which methods apply. */
export class Expression {
  readonly [TRACKED]: TrackedNode;

  constructor(node: Node) {
    this[TRACKED] = track(node);
  }

  /** Whatever reads the node has used the expression. */
  get [NODE](): Node {
    const tracked = this[TRACKED];
    tracked.used = true;
    return tracked.node;
  }

  asc(): Ordering {
    return this.order("asc");
  }

  desc(): Ordering {
    return this.order("desc");
  }

  order(direction: Direction): Ordering {
    return new Ordering(this[NODE], direction);
  }
}

/** An expression, typed as the field that the caller's signature promises. */
export function expression<Field>(node: Node): Field {
  return new Expression(node) as Field;
}

function addTime(
  left: Node,
  amount: unknown,
  unit: TimeUnit,
  sign: 1 | -1,
): Node {
  checkChoice(
    unit,
    left.type.kind === "date" ? TIME_UNITS.slice(3) : TIME_UNITS,
    "The unit",
  );
  const count =
    findNode(amount) ??
    valueNode(INTEGER, comparedValue(left, amount, INTEGER), "alone");
  if (!isWhole(count.type))
    throw new InvalidInputError(
      `Date arithmetic takes a whole number of ${unit}.`,
    );
  return call(
    "addTime",
    inPlainForm(left.type),
    [left, sign === 1 ? count : arithmetic("arithmetic", count, -1, "*")],
    unit,
  );
}

/** MySQL tests a set's labels one by one, and PostgreSQL an array whole, so both get both. */
function elementTest(operator: Operator, left: Node, elements: unknown): Node {
  const list = checkList(elements, operator);
  const whole = operandFor(left, list);
  const each =
    left.type.kind === "set"
      ? list.map((label) => valueNode(TEXT, label, "compare"))
      : [whole];
  return booleanCall(operator, left, ...each);
}

function unary(
  operator: Operator,
  type: (operand: Type) => Type,
): (node: Node) => Node {
  return (node) => call(operator, type(node.type), [node]);
}

function datePart(part: DatePart): (node: Node) => Node {
  return (node) => call("datePart", INTEGER, [node], part);
}

const same = (type: Type): Type => type;

const METHODS: Record<string, (node: Node, ...args: never[]) => Node> = {
  ...PREDICATES,
  ...AGGREGATE_METHODS,
  ...SCALARS,
  coalesce,
  count: unary("count", () => INTEGER),
  countDistinct: unary("countDistinct", () => INTEGER),
  min: unary("min", same),
  max: unary("max", same),
  sum: unary("sum", widened),
  avg: unary("avg", fractional),

  and: (node, other) => allOf([node, nodeOf(other, "and")]),
  or: (node, other) => anyOf([node, nodeOf(other, "or")]),
  not: negate,

  add: (node, other) => arithmetic("arithmetic", node, other, "+"),
  sub: (node, other) => arithmetic("arithmetic", node, other, "-"),
  mul: (node, other) => arithmetic("arithmetic", node, other, "*"),
  div: divide,
  idiv: (node, other) => arithmetic("idiv", node, other),
  mod: (node, other) => arithmetic("mod", node, other),
  abs: unary("abs", same),
  floor: (node) =>
    isWhole(node.type) ? node : call("floor", round(node, 0).type, [node]),
  ceil: (node) =>
    isWhole(node.type) ? node : call("ceil", round(node, 0).type, [node]),
  round: (node, digits: number = 0) => round(node, digits),
  bitAnd: (node, other) => bitwise("bitAnd", node, other),
  bitOr: (node, other) => bitwise("bitOr", node, other),
  bitXor: (node, other) => bitwise("bitXor", node, other),
  shiftLeft: (node, bits) => shift("shiftLeft", node, bits),
  shiftRight: (node, bits) => shift("shiftRight", node, bits),

  ieq: (node, text) =>
    likeCall("ilike", node, literalPattern(node, "", text, "")),
  icontains: (node, text) =>
    likeCall("ilike", node, literalPattern(node, "%", text, "%")),
  regexp: (node, pattern) =>
    booleanCall("regexp", node, textOperand(node, pattern)),
  iregexp: (node, pattern) =>
    booleanCall("iregexp", node, textOperand(node, pattern)),
  lower: unary("lower", () => TEXT),
  upper: unary("upper", () => TEXT),
  trim: unary("trim", () => TEXT),
  concat: (node, ...parts) =>
    call("concat", TEXT, [
      node,
      ...parts.map((part) => textOperand(node, part)),
    ]),
  replace: (node, search, replacement) =>
    call("replace", TEXT, [
      node,
      textOperand(node, search),
      textOperand(node, replacement),
    ]),

  matches: (node, text, options) => searchNode([node], false, text, options),
  rank: (node, text, options) => searchNode([node], true, text, options),
  ...VECTOR_METHODS,

  year: datePart("year"),
  month: datePart("month"),
  day: datePart("day"),
  hour: datePart("hour"),
  minute: datePart("minute"),
  second: datePart("second"),
  weekday: datePart("weekday"),
  date: unary("day", () => DATE),
  plus: (node, amount, unit) => addTime(node, amount, unit, 1),
  minus: (node, amount, unit) => addTime(node, amount, unit, -1),

  get: (node, ...path) => call("jsonGet", JSON_TYPE, [node, jsonPath(path)]),
  set: jsonSet,
  asText: unary("jsonText", () => TEXT),
  asNumber: unary("jsonNumber", () => DOUBLE),
  asBoolean: unary("jsonBoolean", () => BOOLEAN),
  hasKey: (node, key) =>
    booleanCall("jsonHasKey", node, textOperand(node, key), jsonPath([key])),

  has: (node, element) => elementTest("arrayContains", node, [element]),
  overlaps: (node, elements) => elementTest("arrayOverlaps", node, elements),
  length: (node) =>
    call(familyOf(node.type) === "Array" ? "arrayLength" : "length", INTEGER, [
      node,
    ]),
  contains: (node, part) => {
    const family = familyOf(node.type);
    if (family === "Array") return elementTest("arrayContains", node, part);
    if (family !== "Json") return PREDICATES.contains(node, part);
    return booleanCall(
      "jsonContains",
      node,
      valueNode(JSON_TYPE, comparedValue(node, part, JSON_TYPE), "compare"),
    );
  },
};

defineMethods(
  Expression.prototype,
  Object.entries(METHODS).map(([name, build]) => [
    name,
    function (this: Expression, ...args: never[]): Expression {
      return new Expression(build(this[NODE], ...args));
    },
  ]),
);
