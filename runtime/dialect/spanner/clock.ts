/** A time that Spanner has reached. A column with `allow_commit_timestamp` refuses a later one, and this machine's clock may be ahead. */
import { shared } from "../../copies.js";

/** All of Spanner keeps one time, so this serves every database. */
const clock = shared("spanner clock", () => ({ offset: Infinity }));

/** Takes a time, in milliseconds, that the server has just reported. */
export function noteServerTime(time: number): void {
  clock.offset = time - performance.now();
}

export function notAheadOfServer(now: Date): Date {
  const reached = Math.floor(performance.now() + clock.offset);
  return now.getTime() > reached ? new Date(reached) : now;
}
