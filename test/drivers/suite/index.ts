/**
 * The suite that every driver passes. It needs only `node:assert`, so that it runs under vitest
 * (../describe-driver.ts) and, once bundled (../bundle-suite.ts), wherever a driver lives.
 */
import { cancelChecks } from "./cancelling.js";
import type { Check, Profile, Subject } from "./check.js";
import { errorChecks } from "./errors.js";
import { streamChecks } from "./streams.js";
import { transactionChecks } from "./transactions.js";
import { valueChecks } from "./values.js";
import { writeChecks } from "./writes.js";

export type { Check, Profile, Subject };
export { schemaOf } from "./schema.js";

export function checksFor(profile: Profile): Check[] {
  return [
    valueChecks,
    errorChecks,
    writeChecks,
    transactionChecks,
    streamChecks,
    cancelChecks,
  ].flatMap((group) => group(profile));
}

/** Puts back the rows that a check starts from, and runs it. */
export async function runCheck(
  check: Check,
  db: Parameters<Check["run"]>[0],
  subject: Subject,
): Promise<void> {
  await db.notes.allRows().delete();
  await db.owners.allRows().delete();
  await db.owners.create({ id: 1, name: "Ada" });
  await db.owners.create({ id: 2, name: "Bo" });
  await db.notes.create({ id: 1, ownerId: 1, title: "first" });
  await check.run(db, subject);
}

/** How a run without vitest went. It survives `JSON.stringify`. */
export interface Report {
  passed: number;
  failed: { name: string; error: string }[];
}

export async function runSuite(
  profile: Profile,
  subject: Subject,
  checks = checksFor(profile),
): Promise<Report> {
  const report: Report = { passed: 0, failed: [] };
  const db = subject.connect();
  for (const check of checks) {
    try {
      await runCheck(check, db, subject);
      report.passed++;
    } catch (error) {
      report.failed.push({ name: check.name, error: String(error) });
    }
  }
  await db.$close();
  return report;
}
