/** Which transactions have run a hook. What a hook does may not be safe to repeat. */
import { shared } from "../copies.js";
import type { Session } from "./session.js";

const hooked = shared("hooked transactions", () => new WeakSet<object>());

export function noteHookCall({ openTransaction }: Session): void {
  if (openTransaction) hooked.add(openTransaction);
}

/** It takes the `openTransaction` that a session had. */
export function hasCalledHook(transaction: object | undefined): boolean {
  return transaction !== undefined && hooked.has(transaction);
}
