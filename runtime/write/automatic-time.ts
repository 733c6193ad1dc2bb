/** The times that the runtime gives to columns such as `createdAt`. */
import type { Context } from "../query/context.js";
import type { Column } from "../schema/table.js";
import { storableNow } from "../values/storable.js";

/**
 * The present, as a column holds it. That is the time of the commit if the column takes it, and
 * nothing can read the column before then: the write `isLast` in a transaction of its own.
 */
export function automaticTime(
  { dialect: { commitClock }, session, scopes }: Context,
  { type, spec }: Column,
  now: Date,
  isLast: boolean,
): Date {
  if (!commitClock || !spec.commitTimestamp) return storableNow(type, now);
  return isLast && !session.inTransaction && !scopes
    ? commitClock.pending()
    : commitClock.notAhead(now);
}
