/** What docs/spanner.md says that Spanner refuses. No other `UnsupportedError` is accepted from it. */
import { UnsupportedError } from "qsgen/runtime";

const LACKS = [
  "window functions",
  "row locks",
  "recursive queries",
  "EXPLAIN",
] as const;

export type Lack = (typeof LACKS)[number];

/** The feature that an error says Spanner does not have, if it says so. */
export function lackOf(error: unknown): Lack | undefined {
  return error instanceof UnsupportedError
    ? LACKS.find((lack) => error.message.startsWith(`Spanner has no ${lack}`))
    : undefined;
}
