/** `qsgen/runtime/spanner`: the Spanner dialect and its driver, which users of other databases never load. */
import { pendingCommitTime } from "../../dialect/spanner/values.js";

export { spanner } from "../../driver/spanner/index.js";
export type { SpannerTarget } from "../../driver/targets.js";

/**
 * Stands for the time of the commit, in a column with `allow_commit_timestamp`. A row that the
 * write returns has the real time as soon as its transaction has committed.
 *
 * @example
 * const event = await db.events.create({ name: "paid", at: COMMIT_TIMESTAMP });
 */
export const COMMIT_TIMESTAMP: Date = pendingCommitTime();
