import { standaloneNode } from "../query/operand.js";
import type {
  BooleanField,
  DateField,
  NumberField,
  PlainField,
  TextField,
} from "../typings/field-types.js";
import { expression } from "./expression.js";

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
  return expression(standaloneNode(value, "lit"));
}
