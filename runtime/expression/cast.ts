/** Conversions between types, to the same effect on every database. */
import { UnsupportedError } from "../errors.js";
import { booleanCall, call, keyword, labelOf, negate } from "../query/node.js";
import { standaloneNode } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import { familyOf } from "../spec/method-names.js";
import type { CastTypes } from "../typings/field-types.js";
import { checkChoice } from "../values/check.js";
import { isDecimal, isNumber } from "../values/mixed-numbers.js";
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DECIMAL,
  DOUBLE,
  INTEGER,
  isFloat,
  isWhole,
  TEXT,
  TIMESTAMP,
  type Type,
} from "../values/type.js";
import { decimalNode, round } from "./arithmetic.js";

const TYPES: Record<keyof CastTypes<never>, Type> = {
  text: TEXT,
  integer: INTEGER,
  bigint: BIGINT,
  number: DOUBLE,
  decimal: DECIMAL,
  boolean: BOOLEAN,
  date: DATE,
  timestamp: TIMESTAMP,
};

/** Each database has its own text for these. */
const WITHOUT_TEXT = /^(?:json|binary|bits|geometry)$/;

function either(condition: Node, yes: unknown, no: unknown): Node {
  const [ifTrue, ifFalse] = [yes, no].map((each) =>
    standaloneNode(each, "cast"),
  ) as [Node, Node];
  return call("case", ifTrue.type, [
    condition,
    ifTrue,
    negate(condition),
    ifFalse,
    keyword("null", ifTrue.type),
  ]);
}

function toNumber(node: Node, type: Type): Node {
  if (node.type.kind === "boolean") return toNumber(either(node, 1, 0), type);
  const text = node.is === "value" ? String(node.value) : "";
  if (type === DECIMAL && /^-?\d+(?:\.\d+)?$/.test(text))
    return decimalNode(text);
  if (!isNumber(node.type))
    return toNumber(call("parse", DECIMAL, [toText(node)]), type);
  const isAlready =
    type === DECIMAL
      ? isDecimal(node.type)
      : isFloat(type) && isFloat(node.type);
  if (isAlready && !node.type.codec) return node;
  return call("cast", type, [isWhole(type) ? round(node, 0) : node]);
}

function toText(node: Node): Node {
  return node.type.kind === "boolean"
    ? either(node, "true", "false")
    : call("cast", TEXT, [node]);
}

export function cast(node: Node, target: keyof typeof TYPES): Node {
  const type = TYPES[checkChoice(target, Object.keys(TYPES), "cast")];
  const from = familyOf(node.type);
  if (type === TEXT) {
    if (from !== "Array" && !WITHOUT_TEXT.test(node.type.kind))
      return toText(node);
  } else if (isNumber(type)) {
    if (/Number|Text|Boolean/.test(from)) return toNumber(node, type);
  } else if (type === BOOLEAN) {
    if (from === "Number")
      return booleanCall("ne", node, keyword("0", INTEGER));
  } else if (from === "Date") {
    return call(type === DATE ? "day" : "cast", type, [node]);
  } else if (from === "Text" && type === DATE) {
    return call("parse", DATE, [toText(node)]);
  }
  throw new UnsupportedError(`${labelOf(node)} cannot be cast to ${target}.`);
}
