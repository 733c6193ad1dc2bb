/** What is sent for the reads and writes that a `BatchSession` collects. */
import type { BatchedWrite, Result, Statement } from "../driver/driver.js";
import { TooFewRowsError } from "../driver/too-few-rows.js";
import { UnsupportedError } from "../errors.js";
import type { RunOptions } from "../options/run-options.js";
import type { Session } from "./session.js";

/** The options of a write that may be sent in a batch. */
export interface BatchRunOptions extends RunOptions {
  /** The batch is undone if the write changes fewer rows. */
  readonly leastRows?: number;
  /** A select that runs straight after the write. */
  readonly readAfter?: Omit<Request, "run">;
}

/** A write's result, with that of its `readAfter`. */
export interface BatchResult extends Result {
  readonly after?: Result;
}

export interface Request {
  readonly statement: Statement;
  readonly values: unknown[];
  readonly run: BatchRunOptions | undefined;
}

/** A read that the writes rest on. It must give the same rows again after `position` of them. */
export interface CheckedRead extends Request {
  readonly digest: string;
  readonly position: number;
}

/** A batch was committed, or undone because of a read that has changed or a write that found too few rows. */
export type Sent =
  | { readonly results: BatchResult[] }
  | { readonly changed: CheckedRead }
  | { readonly short: number; readonly error: TooFewRowsError };

type Entry = Request & Partial<BatchedWrite>;

export function needsTransaction(what: string): Error {
  return new UnsupportedError(
    `${what}. That needs a transaction, which this driver does not have.`,
  );
}

function execute(
  session: Session,
  entries: readonly Entry[],
): Promise<Result[]> {
  return session.executeBatch!(
    entries.map(({ statement, values, leastRows = 0, read }) => ({
      statement,
      values,
      leastRows,
      ...(read && { read }),
    })),
    entries.map(({ run }) => run),
  );
}

/** Reads as if some writes had been made, and undoes them. Undefined if the driver can give no digest of these rows. */
export async function readWithDigest(
  session: Session,
  writes: readonly Request[],
  request: Request,
): Promise<Result | undefined> {
  const read = writes.length > 0 ? "thenUndo" : "digest";
  try {
    return (await execute(session, [...writes, { ...request, read }])).at(-1);
  } catch (error) {
    if (error instanceof UnsupportedError) return undefined;
    throw error;
  }
}

/** `accepted` holds the counts that are known to be enough, by position. */
export async function sendWrites(
  session: Session,
  writes: readonly Request[],
  reads: readonly CheckedRead[],
  accepted: ReadonlyMap<number, number>,
): Promise<Sent> {
  const [first] = writes;
  if (!first) return { results: [] };
  // Where one statement changes no row, there is nothing to undo.
  const counts = writes.length > 1 || (first.run?.leastRows ?? 0) > 1;
  if (!counts && reads.length === 0 && !first.run?.readAfter) {
    const { statement, values, run } = first;
    return { results: [await session.execute(statement, values, run)] };
  }
  const entries: Entry[] = [];
  const checks = new Map<number, CheckedRead>();
  const addChecks = (position: number): void => {
    for (const read of reads) {
      if (read.position !== position) continue;
      checks.set(entries.length, read);
      entries.push({ ...read, read: { digest: read.digest } });
    }
  };
  const places = writes.map(({ statement, values, run }, position) => {
    if (counts && run?.leastRows && statement.table?.spec.view)
      throw needsTransaction(
        "The rows that a write changes in a view have to be counted",
      );
    addChecks(position);
    const leastRows = counts ? (accepted.get(position) ?? run?.leastRows) : 0;
    const place = entries.length;
    entries.push({ statement, values, run, leastRows: leastRows ?? 0 });
    if (run?.readAfter) entries.push({ ...run.readAfter, run });
    return place;
  });
  addChecks(writes.length);
  try {
    const all = await execute(session, entries);
    return {
      results: places.map((place, position) =>
        writes[position]!.run?.readAfter
          ? { ...all[place]!, after: all[place + 1]! }
          : all[place]!,
      ),
    };
  } catch (error) {
    if (!(error instanceof TooFewRowsError)) throw error;
    const changed = checks.get(error.index);
    return changed
      ? { changed }
      : { short: places.indexOf(error.index), error };
  }
}
