/** The limits of an API. */
import { InvalidInputError } from "../../errors.js";
import { checkDelay } from "../../options/client-options.js";
import { checkCount } from "../../values/check.js";
import type { ApiLimitOverrides, ApiLimits } from "./spec.js";

export const DEFAULT_LIMITS: ApiLimits = {
  pageSize: 20,
  maxPageSize: 1000,
  skippedRows: 1_000_000,
  bodyBytes: 1_048_576,
  sortColumns: 8,
  includes: 8,
  includeDepth: 3,
  includedRows: 10_000,
  filterDepth: 8,
  filterConditions: 100,
  filterValues: 1000,
  filterRelations: 4,
  filterToManyDepth: 2,
  timeout: 10_000,
};

/** The lowest value of a limit. For most, 0 turns the feature off. */
export function leastLimit(name: string): number {
  return ["pageSize", "maxPageSize", "timeout"].includes(name) ? 1 : 0;
}

/** The default limits, with each set of overrides applied in turn. */
export function limitsOf(
  ...overrides: readonly (ApiLimitOverrides | undefined)[]
): ApiLimits {
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of overrides.flatMap((each) =>
    Object.entries(each ?? {}),
  )) {
    if (!Object.hasOwn(limits, name))
      throw new InvalidInputError(
        `There is no limit ${JSON.stringify(name)}. There are: ${Object.keys(limits).join(", ")}.`,
      );
    if (value !== undefined)
      limits[name as keyof ApiLimits] = checkCount(
        value,
        `limits.${name}`,
        leastLimit(name),
      );
  }
  checkDelay(limits.timeout, "limits.timeout");
  limits.pageSize = Math.min(limits.pageSize, limits.maxPageSize);
  return limits;
}
