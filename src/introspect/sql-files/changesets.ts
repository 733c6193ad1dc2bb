/** Liquibase's formatted SQL, in which comments divide a file into changesets. */
import type { FileDialect } from "../../../runtime/spec/spec.js";
import { SYNTAX } from "../../sql-text/lexer.js";
import type { Reporter } from "../catalog.js";
import { dialectOfEngine } from "./choose-dialect.js";
import { partOf, type SqlFile } from "./sql-file.js";

const FORMATTED = /^\s*--\s*liquibase formatted sql/i;

const CHANGESET = /^[ \t]*--[ \t]*changeset\b.*/gim;

/** The changeset guards against a database on which it would fail. */
const MAY_FAIL =
  /^[ \t]*--.*\b(?:failOnError:\s*false|onFail:\s*(?:MARK_RAN|CONTINUE))/im;

function isFor(dialect: FileDialect, header: string): boolean {
  const names = /\bdbms:\s*"?([\w!]+(?:, ?[\w!]+)*)/i.exec(header)?.[1];
  if (names === undefined) return true;
  const listed = names.toLowerCase().split(/, ?/);
  const isOurs = (name: string): boolean =>
    name === "all" || dialectOfEngine(name) === dialect;
  const wanted = listed.filter((name) => !name.startsWith("!"));
  return (
    !listed.some((name) => name.startsWith("!") && isOurs(name.slice(1))) &&
    (wanted.length === 0 || wanted.some(isOurs))
  );
}

/** Puts a semicolon for the changeset's own delimiter, such as `/` or `GO`, at the end of a line. */
function withSemicolons(
  text: string,
  header: string,
  dialect: FileDialect,
): string {
  const delimiter = /\bendDelimiter:"?(?:\\n)?([^\s"]+)/i
    .exec(header)?.[1]
    ?.replaceAll("\\", "");
  // PostgreSQL's bodies end in dollars of their own.
  if (!delimiter || (SYNTAX[dialect].dollarQuote && delimiter.includes("$")))
    return text;
  const literal = delimiter.replace(/\W/g, "\\$&");
  const start = /^\w/.test(delimiter) ? "^[ \\t]*" : "(?<!\\*)";
  return text.replace(new RegExp(`${start}${literal}[ \\t]*$`, "gim"), ";");
}

/** The values that the `--property` lines of a file give to placeholders. */
export function propertiesOf(
  { text }: SqlFile,
  dialect: FileDialect,
): [string, string][] {
  if (!FORMATTED.test(text)) return [];
  return [...text.matchAll(/^--[ \t]*property\b.*/gim)].flatMap(([line]) => {
    const name = /\bname:\s*"?([^\s"]+)/.exec(line)?.[1];
    const [, quoted, bare] = /\bvalue:\s*(?:"([^"]*)"|(\S+))/.exec(line) ?? [];
    return name && isFor(dialect, line) ? [[name, quoted ?? bare ?? ""]] : [];
  });
}

/** The changesets of a file that are for this dialect, each as a file. Any other file is returned whole. */
export function changesetsOf(
  file: SqlFile,
  dialect: FileDialect,
  reporter: Reporter,
): SqlFile[] {
  const headers = FORMATTED.test(file.text)
    ? [...file.text.matchAll(CHANGESET)]
    : [];
  if (headers.length === 0) return [file];
  return [
    partOf(file, 0, headers[0]!.index),
    ...headers.flatMap(({ 0: header, index }, position) => {
      if (!isFor(dialect, header)) return [];
      const part = partOf(file, index, headers[position + 1]?.index);
      return {
        ...part,
        text: withSemicolons(part.text, header, dialect),
        ...(MAY_FAIL.test(part.text) && {
          onFailure: (warning: string) => reporter.warn(warning),
        }),
      };
    }),
  ];
}
