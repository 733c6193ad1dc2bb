/** Number operators, and the types of their results. */
import type { Operator } from "../dialect/operator.js";
import { InvalidInputError } from "../errors.js";
import { call, labelOf, valueNode } from "../query/node.js";
import { operandFor } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import { checkCount } from "../values/check.js";
import { asDecimal, scaleOf } from "../values/decimal.js";
import { fractionCodec, stringCodec } from "../values/fraction-codec.js";
import {
  isDecimal,
  isNumber,
  isReadAsBigint,
  isReadAsString,
} from "../values/mixed-numbers.js";
import {
  DECIMAL,
  DOUBLE,
  INTEGER,
  internType,
  isFloat,
  isWhole,
  type Type,
} from "../values/type.js";

/** A decimal whose type says how many digits it has, by which SQLite keeps arithmetic exact. */
export function decimalNode(text: string, like = DECIMAL): Node {
  const type = internType({ ...like, scale: scaleOf(text) });
  return valueNode(type, text, "alone");
}

/** A value or expression that stands in for `model`, or is calculated with it. */
export function alternativeTo(model: Node, operand: unknown): Node {
  const node = operandFor(model, operand, "alone");
  const isFiner =
    node.is === "value" &&
    isDecimal(node.type) &&
    scaleOf(String(node.value)) > (node.type.scale ?? Infinity);
  return isFiner ? decimalNode(String(node.value), node.type) : node;
}

export function amountFor(left: Node, operand: unknown): Node {
  if (typeof operand !== "number" || !Number.isFinite(operand))
    return alternativeTo(left, operand);
  if (isDecimal(left.type)) return decimalNode(String(operand), left.type);
  if (Number.isSafeInteger(operand))
    return valueNode(INTEGER, operand, "alone");
  return isReadAsString(left.type)
    ? decimalNode(String(operand))
    : valueNode(DOUBLE, operand, "alone");
}

/** A float that `lit` was given is as exact beside a decimal as a plain number is. */
function beside(node: Node, other: Node): Node {
  const text =
    node.is === "value" &&
    node.type === DOUBLE &&
    isDecimal(other.type) &&
    !other.type.codec &&
    asDecimal(node.value);
  return typeof text === "string" ? decimalNode(text) : node;
}

function operandsOf(left: Node, operand: unknown): [Node, Node] {
  const right = amountFor(left, operand);
  return [beside(left, right), beside(right, left)];
}

/** The type of a sum, which must not be rounded to 32 bits. */
export function widened(type: Type): Type {
  return type.kind === "real" ? internType({ ...type, kind: "double" }) : type;
}

/** The type of a quotient or an average. */
export function fractional(type: Type): Type {
  if (!isWhole(type)) return widened(type);
  const isDecimal = type.kind === "bigint" && type.int8 !== "number";
  const plain = isDecimal ? DECIMAL : DOUBLE;
  return type.codec
    ? internType({ ...plain, codec: fractionCodec(type, isDecimal) })
    : plain;
}

/** The type of a result whose right side is read as a string, which the result then is too. */
function withString(left: Type, right: Type): Type | undefined {
  if (!isReadAsString(right) || !isNumber(left)) return undefined;
  if (left.codec) {
    const type = isWhole(right) ? widened(left) : fractional(left);
    return internType({ ...type, codec: stringCodec(type.codec!) });
  }
  if (isDecimal(left)) return left;
  return isFloat(left) && isWhole(right) ? DECIMAL : right;
}

function resultType(left: Node, right: Node): Type {
  const mixed = withString(left.type, right.type);
  if (mixed) return mixed;
  if (!isWhole(left.type)) return widened(left.type);
  if (isWhole(right.type))
    return isReadAsBigint(right.type) &&
      !left.type.codec &&
      !isReadAsString(left.type)
      ? right.type
      : left.type;
  const type = fractional(left.type);
  if (isFloat(type) || isReadAsString(left.type)) return type;
  throw new InvalidInputError(
    `${labelOf(left)} is a bigint, which cannot hold the result of arithmetic with a fraction. Cast it to "decimal" or "number" first.`,
  );
}

/** An operator whose result has the type of its left side, unless the right is a decimal or a bigint. */
export function arithmetic(
  operator: Operator,
  left: Node,
  operand: unknown,
  sign = "",
): Node {
  const args = operandsOf(left, operand);
  return call(operator, resultType(...args), args, sign);
}

export function divide(left: Node, operand: unknown): Node {
  const [a, b] = operandsOf(left, operand);
  const type = withString(a.type, b.type) ?? a.type;
  return call("div", fractional(type), [a, b]);
}

export function coalesce(node: Node, fallback: unknown): Node {
  const other = alternativeTo(node, fallback);
  const { type } = node;
  const gainsFraction =
    isWhole(type) &&
    isFloat(other.type) &&
    (type.codec ? type.kind === "integer" : !isReadAsBigint(type));
  const wide = isReadAsString(type) ? DECIMAL : DOUBLE;
  return call(
    "coalesce",
    withString(type, other.type) ?? (gainsFraction ? wide : type),
    [node, other],
  );
}

export function bitwise(
  operator: Operator,
  left: Node,
  operand: unknown,
): Node {
  const right = amountFor(left, operand);
  if (isWhole(left.type) && isWhole(right.type))
    return call(operator, left.type, [left, right]);
  throw new InvalidInputError(`${operator} works on integers only.`);
}

export function shift(operator: Operator, left: Node, bits: number): Node {
  if (checkCount(bits, operator) > 63)
    throw new InvalidInputError(`${operator} shifts by 63 bits at most.`);
  return bitwise(operator, left, bits);
}

export function round(left: Node, digits: number): Node {
  checkCount(digits, "round", -18);
  if (isWhole(left.type) && digits >= 0) return left;
  const scale = left.type.scale === undefined ? undefined : Math.max(0, digits);
  const type = internType({ ...widened(left.type), scale });
  const rounded = call("round", type, [left], String(digits));
  // PostgreSQL rounds only decimals.
  return isWhole(type) ? call("cast", type, [rounded]) : rounded;
}
