import { isDriverFactory } from "../driver/driver-factory.js";

/**
 * A value that two clients share if their targets reach the same database: the same pool, or the
 * same URL apart from its schema. A function hides it from logs, since it may hold a password.
 */
export function databaseIdentity(target: unknown): () => unknown {
  let identity = isDriverFactory(target) ? (target.database ?? target) : target;
  if (typeof target === "string") {
    // Each client has an in-memory database of its own.
    identity = target.includes(":memory:")
      ? {}
      : target
          .split(/[?&]/)
          .filter((part) => !part.startsWith("schema="))
          .join("&");
  }
  return () => identity;
}
