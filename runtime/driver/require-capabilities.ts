/** Refuses what a driver cannot do, before anything is sent. */
import { UnsupportedError } from "../errors.js";
import type { Driver } from "./driver.js";

export function requireCursors({ name, capabilities }: Driver): void {
  if (capabilities.cursors) return;
  throw new UnsupportedError(
    `${name} has no cursors, which stream needs. Use batches, which reads the rows a page at a time.`,
  );
}

export function requireTransactions({ name, capabilities }: Driver): void {
  if (capabilities.transactions) return;
  throw new UnsupportedError(
    `${name} has no transactions, and this call needs one, so nothing was written. Writes that do not depend on each other's results can go in $batch.`,
  );
}
