/** What pgvector can hold. Browsers can load this file. */
import type { ValueType } from "../../spec/spec.js";

const MAX_LENGTH = 16_000;

/** The least number that a 16-bit float rounds to infinity. */
const HALF_OVERFLOW = 65_520;

/** What a vector of some type takes, if `value` is not that. */
export function vectorError(
  value: unknown,
  { length, precision }: Pick<ValueType, "length" | "precision">,
): string | undefined {
  if (!Array.isArray(value)) return "an array of numbers";
  const size = value.length;
  if (length ? size !== length : size < 1 || size > MAX_LENGTH)
    return `a vector of ${length ?? `1 to ${MAX_LENGTH}`} dimensions, not ${size}`;
  const limit = precision === 16 ? HALF_OVERFLOW : Infinity;
  for (const each of value as unknown[])
    if (typeof each !== "number" || !(Math.abs(Math.fround(each)) < limit))
      return `finite numbers that fit a ${precision ?? 32}-bit float`;
  return undefined;
}
