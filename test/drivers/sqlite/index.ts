/** The shared suite, and what only SQLite's drivers are checked for. Like that suite, it needs no vitest. */
import { type Check, checksFor, type Profile } from "../suite/index.js";
import { batchChecks } from "./batches.js";
import { longWriteChecks } from "./long-writes.js";
import { STATEMENT_CHECKS } from "./statements.js";
import { storedValueChecks } from "./stored-values.js";

export { runSuite } from "../suite/index.js";
export { STATEMENTS } from "./schema.js";

export const LIBSQL: Profile = {
  dialect: "sqlite",
  lacks: ["cursors", "cancel", "functions"],
};
export const D1: Profile = {
  dialect: "sqlite",
  lacks: ["transactions", "cursors", "cancel", "functions"],
};
export const EMBEDDED: Profile = { dialect: "sqlite", lacks: ["cancel"] };

export function sqliteChecks(profile: Profile): Check[] {
  return [
    ...storedValueChecks(profile),
    ...STATEMENT_CHECKS,
    ...longWriteChecks(profile),
    ...batchChecks(profile),
  ];
}

export function allChecks(profile: Profile): Check[] {
  return [...checksFor(profile), ...sqliteChecks(profile)];
}
