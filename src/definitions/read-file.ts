import { readFileSync } from "node:fs";
import { decodeSqlFile } from "../introspect/sql-files/decode.js";
import { ifPresent, shown } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import { fail } from "./place.js";

/** A source file's text, from UTF-8 or UTF-16, with `\n` line ends. */
export function readSourceFile(file: string): string {
  const bytes = ifPresent(file, () => readFileSync(file));
  if (!bytes) throw new UserError(`${shown(file)} does not exist.`);
  const { text, hasUndecodedBytes } = decodeSqlFile(shown(file), bytes);
  if (hasUndecodedBytes) {
    const line = text.slice(0, text.indexOf("\ufffd")).split("\n").length;
    fail(
      { file, line },
      "this line is not valid UTF-8. Save the file as UTF-8.",
    );
  }
  return text;
}
