/** The rules for prepared statements, whichever driver sends them. */

/** The server keeps a plan for each, in the memory of each connection. */
export const MAX_PREPARED = 256;
export const LONGEST_PREPARED = 20_000;

/** Whether a text may hold several statements. The server refuses those if it is asked to parse the text, and otherwise runs them all. */
export function mayHoldSeveral(sql: string): boolean {
  return /;\s*\S/.test(sql);
}

/** Whether a migration can cause this error in a statement that was prepared before it. */
export function mayBeStale(error: unknown): boolean {
  return /^(0A000|26000|42|22)/.test((error as { code?: string }).code ?? "");
}
