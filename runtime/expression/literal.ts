import { valueNode } from "../query/node.js";
import { NODE, standaloneNode } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import type {
  BooleanField,
  DateField,
  NumberField,
  PlainField,
  TextField,
} from "../typings/field-types.js";
import { scaleOf } from "../values/decimal.js";
import { DOUBLE, INTEGER } from "../values/type.js";
import { amountFor, arithmetic } from "./arithmetic.js";
import { Expression } from "./expression.js";

/** The sum, difference or product of two plain numbers without a float's noise, as SQL gives it for literals. */
function exactly(left: Node, right: Node, sign: string): Node | undefined {
  const [a, b] = [left, right].map((node) =>
    node.is === "value" && (node.type === DOUBLE || node.type === INTEGER)
      ? Number(node.value)
      : NaN,
  ) as [number, number];
  const [x, y] = [scaleOf(String(a)), scaleOf(String(b))];
  const digits = sign === "*" ? x + y : Math.max(x, y);
  const result = sign === "*" ? a * b : sign === "+" ? a + b : a - b;
  const largest = Math.max(...[a, b, result].map(Math.abs));
  return digits > 0 && digits < 30 && largest * 10 ** digits < 1e15
    ? valueNode(DOUBLE, Number(result.toFixed(digits)), "alone")
    : undefined;
}

/** A plain value, which stays one through arithmetic with other plain numbers. */
class Literal extends Expression {
  add(other: unknown): Expression {
    return this.#calculate("+", other);
  }

  sub(other: unknown): Expression {
    return this.#calculate("-", other);
  }

  mul(other: unknown): Expression {
    return this.#calculate("*", other);
  }

  #calculate(sign: string, other: unknown): Expression {
    const left = this[NODE];
    const exact = exactly(left, amountFor(left, other), sign);
    return exact
      ? new Literal(exact)
      : new Expression(arithmetic("arithmetic", left, other, sign));
  }
}

/**
 * A value as a field, for the left side of an operator or as a column of its own. It is bound.
 * For a decimal or a day, cast a string: `lit("0.10").cast("decimal")`.
 *
 * @example
 * await db.users.pluck((u) => lit(100).sub(u.rating));
 * // select ($1::bigint - users.rating) from users
 */
export function lit(value: number): NumberField<number>;
export function lit(value: bigint): NumberField<bigint>;
export function lit<T extends string = string>(value: NoInfer<T>): TextField<T>;
export function lit(value: boolean): BooleanField<boolean>;
export function lit(value: Date): DateField<Date>;
export function lit(value: Uint8Array): PlainField<Buffer>;
export function lit(value: null): PlainField<null>;
export function lit(value: unknown): unknown {
  return new Literal(standaloneNode(value, "lit"));
}
