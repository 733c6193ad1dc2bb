/** What `filter` and its Zod schema must agree on. It imports nothing, so browsers can load it. */

/** The most that one filter may hold. */
export const FILTER_LIMITS = {
  depth: 32,
  conditions: 2000,
  values: 100_000,
} as const;

/** Whether a value is an object literal, of this realm or another. */
export function isPlainObject(
  value: unknown,
): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
