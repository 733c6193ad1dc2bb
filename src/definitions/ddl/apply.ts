/** Applies DDL as `--sql` would, and reports what the database says at its place in the source. */
import type { OpenSource, Reporter } from "../../introspect/catalog.js";
import { applySqlFiles } from "../../introspect/index.js";
import { UserError } from "../../util/user-error.js";
import { messageAt } from "../place.js";
import type { Ddl } from "./index.js";

/** What progress messages call the script. */
const NAME = "the DDL";

const LOCATED = new RegExp(`^${NAME}:(\\d+): (.*)`, "s");

/**
 * A database may blame a whole `create table` for one of its lines. This finds
 * the one line of the statement that holds the name in the message, if it can.
 */
function blamedLine(
  lines: readonly string[],
  reported: number,
  message: string,
): number {
  const name = /"([^"]+)"|: (\S+)$|function (\w+)/
    .exec(message)
    ?.slice(1)
    .find(Boolean);
  if (!name || !lines[reported]?.startsWith("create table")) return reported;
  const suspects: number[] = [];
  for (let at = reported + 1; lines[at]?.startsWith(" "); at++) {
    if (lines[at]!.includes(name) && !lines[at]!.startsWith("  --"))
      suspects.push(at);
  }
  return suspects.length === 1 ? suspects[0]! : reported;
}

function traced(message: string, { text, places }: Ddl): string {
  const [, line, cause = ""] = LOCATED.exec(message) ?? [];
  const place =
    line && places[blamedLine(text.split("\n"), Number(line) - 1, cause)];
  return place ? messageAt(place, cause) : message;
}

/** Creates the tables in memory. The caller closes the result. */
export async function applyDdl(
  ddl: Ddl,
  reporter: Reporter,
): Promise<OpenSource> {
  const file = { path: NAME, text: ddl.text, hasUndecodedBytes: false };
  const opened = await applySqlFiles([file], ddl.dialect, {
    warn: (message) => reporter.warn(traced(message, ddl)),
    progress: (message) => reporter.progress(message),
  }).catch((error: unknown) => {
    throw error instanceof UserError
      ? new UserError(traced(error.message, ddl))
      : error;
  });
  return {
    ...opened,
    // Unlike a database, a source holds nothing but what its author wants.
    readCatalog: (schemas) =>
      opened.readCatalog(schemas ?? (ddl.hasSchemas ? "*" : undefined)),
  };
}
