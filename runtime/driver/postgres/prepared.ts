/** The rules for named prepared statements, whichever driver sends them. */

/** The server keeps a plan for each, in the memory of each connection. */
export const MAX_PREPARED = 256;
export const LONGEST_PREPARED = 20_000;

/** Whether a migration can cause this error in a statement that was prepared before it. */
export function mayBeStale(error: unknown): boolean {
  return /^(0A000|26000|42|22)/.test((error as { code?: string }).code ?? "");
}
