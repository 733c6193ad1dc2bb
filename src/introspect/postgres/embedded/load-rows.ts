/** The rows of SQL files, which generation skips and `qsgen serve` loads. */
import type { PGlite } from "@electric-sql/pglite";
import type { Statement } from "../../sql-files/statements.js";
import type { Failure, Warn } from "./failure.js";
import { WITHOUT_TRIGGERS } from "./rows.js";

const FOREIGN_KEY_VIOLATION = "23503";

/** Whether a statement that generation skips changes rows, or the counter that numbers them. */
export function changesRows({ head }: Statement): boolean {
  return /^(?:insert|update|delete|merge|truncate|copy|refresh|with|select (?:pg_catalog \. )?setval) /.test(
    head,
  );
}

/** The SQL of a COPY FROM STDIN that reads PGlite's stand-in for a file instead. */
function fromBlob({ tokens, start, text }: Statement): string {
  const stdin = tokens.findLast(({ key }) => key === "stdin")!;
  const at = stdin.start - start;
  return `${text.slice(0, at)}'/dev/blob'${text.slice(at + stdin.text.length)}`;
}

/** Runs a statement that changes rows, and warns if it fails. */
export async function loadRows(
  database: PGlite,
  statement: Statement,
  warn: Warn,
): Promise<void> {
  const { head, text, copyData } = statement;
  if (head.startsWith("copy ") && copyData === undefined)
    return warn("skipped a COPY whose rows are not in the file.");
  if (copyData === "") return;
  const sql = copyData ? fromBlob(statement) : text;
  const run = (prefix: string): Promise<Failure | undefined> =>
    database
      .exec(prefix + sql, copyData ? { blob: new Blob([copyData]) } : {})
      .then(
        () => undefined,
        (error: unknown) => error as Failure,
      );
  let failure = await run("");
  // Each statement runs alone, so it lacks the transaction or the setting with which a file lets rows come before their parents.
  if (failure?.code === FOREIGN_KEY_VIOLATION)
    failure = await run(WITHOUT_TRIGGERS);
  if (failure) warn(`skipped these rows: ${failure.message}.`);
}
