/** What shared tests do differently under `npm run test:spanner`. */
import { TestRunner } from "vitest";
import type { DialectName, FileDialect } from "../../runtime/spec/spec.js";
import { ON_SPANNER } from "./spanner-flag.js";

export { ON_SPANNER };

/** Why a test does not run on Spanner. A fault in qsgen is never a reason. */
export type Reason =
  | "Spanner lacks it"
  | "the emulator lacks it"
  | "too slow on the emulator"
  | "its SQL has no Spanner spelling"
  | "it is about another database";

/** On Spanner, ends the running test here, and counts it as left out. What came before has run. */
export function leaveOutOnSpanner(reason: Reason): void {
  if (ON_SPANNER) TestRunner.getCurrentTest()!.context.skip(reason);
}

/** The dialect in which a test writes its own SQL. `spanner-translator.ts` turns SQLite's into Spanner's. */
export function spellingOf(dialect: DialectName): FileDialect {
  return dialect === "spanner" ? "sqlite" : dialect;
}

/** A decimal as it is read. Spanner's have no scale, and so no trailing zeros. Any other value is returned as it is. */
export function decimal(value: unknown): unknown {
  return ON_SPANNER && typeof value === "string" && /^-?\d+\.\d+$/.test(value)
    ? value.replace(/\.?0*$/, "")
    : value;
}
