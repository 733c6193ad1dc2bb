/** What `filter` and its Zod schema must agree on. It imports nothing, so browsers can load it. */

/** The most that one filter may hold. */
export const FILTER_LIMITS = {
  depth: 32,
  conditions: 2000,
  values: 100_000,
  /** Each is a subquery, and a planner's work grows steeply with their number. */
  relations: 16,
} as const;
