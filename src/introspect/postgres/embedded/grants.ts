/** The grants of SQL files, which generation skips and `qsgen inspect --json` applies. */
import type { PGlite } from "@electric-sql/pglite";
import type { SqlFile } from "../../sql-files/sql-file.js";
import type { Statement } from "../../sql-files/statements.js";
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import { attempt, missingObject } from "./failure.js";

/** Whether the files may grant anything. */
export function mayGrant(files: readonly SqlFile[]): boolean {
  return files.some(({ text }) => /\bgrant\b/i.test(text));
}

/** Runs a statement if it is about privileges, and creates the roles that it names. One about an object that is not there is passed over. */
export async function applyGrant(
  database: PGlite,
  { head, text }: Statement,
): Promise<void> {
  if (!/^(?:grant|revoke|alter default privileges|drop owned) /.test(head))
    return;
  for (;;) {
    const failure = await attempt(database, text);
    const missing = failure && missingObject(failure);
    if (missing?.kind !== "role") return;
    const role = quoteIdentifier("postgres", missing.name);
    if (await attempt(database, `create role ${role}`)) return;
  }
}
