import { isUtf8 } from "node:buffer";
import { LFS_POINTER, unifyLineEnds, utf16Of } from "../../util/decode-text.js";
import { UserError } from "../../util/user-error.js";
import type { SqlFile } from "./sql-file.js";

/** Files that are not SQL text, recognised by their first bytes, each with its error message. */
const NOT_SQL: [RegExp, string][] = [
  [
    /^(?:PGDMP|toc\.dat\0)/,
    "is a pg_dump archive. Turn it into SQL with: pg_restore --schema-only --file schema.sql",
  ],
  LFS_POINTER,
  [/^SQLite format 3\0/, "is a SQLite database. Read it with --db."],
  [/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/, "is in UTF-32. Save it as UTF-8."],
];

/** The encodings that dumps declare, by their names in `TextDecoder`. */
const DECLARED_ENCODINGS = new Map([
  ["latin9", "iso-8859-15"],
  ["euc_jp", "euc-jp"],
  ["euc_kr", "euc-kr"],
  ["cp932", "sjis"],
]);

function decodeAsDeclared(bytes: Buffer, head: string): string | undefined {
  const name =
    /\bset\s+(?:client_encoding\s*(?:=|to)|names)\s*'?([\w-]+)/i
      .exec(head)?.[1]
      ?.toLowerCase() ?? "utf8";
  try {
    const decoder = new TextDecoder(
      DECLARED_ENCODINGS.get(name) ?? name.replace(/^win(?=\d)/, "windows-"),
      { fatal: true },
    );
    // Streaming avoids a shortcut in Node 20 that reads windows-1252 as ISO 8859-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Decodes UTF-8, UTF-16, or the encoding that a dump declares. It never guesses a code page. */
export function decodeSqlFile(path: string, bytes: Buffer): SqlFile {
  const head = bytes.toString("latin1", 0, 4096);
  const problem = NOT_SQL.find(([start]) => start.test(head))?.[1];
  if (problem) throw new UserError(`${path} ${problem}`);
  const encoding = utf16Of(head) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const text = encoding
    ? new TextDecoder(encoding).decode(bytes)
    : decodeAsDeclared(bytes, head);
  return {
    path,
    text: unifyLineEnds(text ?? bytes.toString()),
    hasUndecodedBytes: text === undefined,
  };
}
