import { SqlError } from "../../sql-text/lexer.js";
import { UserError } from "../../util/user-error.js";
import { redact } from "../redact.js";

/** A file's text, with `\n` line ends and its original line numbers. */
export interface SqlFile {
  path: string;
  text: string;
  /** Some bytes were not text, and stand as U+FFFD. That is harmless in data and comments. */
  hasUndecodedBytes: boolean;
  /** The search path that its tool starts it with, if that is not what the file before it left. */
  searchPath?: string;
  /** If its tool goes on to the next file when this one does not apply, receives the warning. */
  onFailure?: (warning: string) => void;
}

/** A file's text from `start` to `end` as a file of its own, with the same line numbers. */
export function partOf(file: SqlFile, start: number, end?: number): SqlFile {
  const linesBefore = file.text.slice(0, start).replace(/[^\n]+/g, "");
  return { ...file, text: linesBefore + file.text.slice(start, end) };
}

/** A message about a place in a file, as `path:line: message`. */
export function located(
  file: SqlFile,
  offset: number,
  message: string,
): string {
  let line = 1;
  for (
    let at = file.text.indexOf("\n");
    at >= 0 && at < offset;
    at = file.text.indexOf("\n", at + 1)
  )
    line++;
  return `${file.path}:${line}: ${redact(message)}`;
}

/** A sentence to add to an error in a statement that still has a placeholder. */
function placeholderHint({ text }: SqlFile, offset: number): string {
  const start = Math.max(text.lastIndexOf(";", offset), offset - 1000, 0);
  const rest = text.slice(offset, offset + 1000).split(";")[0]!;
  const placeholder =
    /^:['"]?[a-z_]\w*['"]?/i.exec(rest) ??
    /\$\{[\w:.-]+\}|\{\{ *\.\w+ *\}\}/.exec(text.slice(start, offset) + rest);
  return placeholder
    ? `. ${placeholder[0]} is a placeholder: give its value under \`placeholders\` in the config`
    : "";
}

/** Runs `work`, and turns a `SqlError` from it into a `UserError` with the file and line. */
export async function inFile(
  file: SqlFile,
  work: () => Promise<void> | void,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    const { offset, message } = error;
    const hint = placeholderHint(file, offset);
    if (!file.onFailure || hint)
      throw new UserError(located(file, offset, message + hint));
    file.onFailure(
      located(file, offset, `skipped a change that may fail: ${message}.`),
    );
  }
}
