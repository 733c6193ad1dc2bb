/** Fills in the placeholders of Flyway, Liquibase, goose, tern, graphile-migrate and psql. */
import { endOf, tokenize, unquote } from "../../sql-text/lexer.js";
import type { Reporter } from "../catalog.js";
import type { Layout } from "./layouts/folder.js";
import { located, type SqlFile } from "./sql-file.js";

/** `${name}`, goose's `${name:-default}` and tern's `{{ .name }}`. */
const IN_BRACES = /\$\{([\w:.-]+?)(?::-([^}\n]*))?\}|\{\{ *\.(\w+) *\}\}/g;

const AFTER_COLON = /(?<![:\w]):([A-Z][A-Z0-9_]+)\b/g;

const ANY_FORM =
  /\$\{[\w:.-]+\}|\{\{ *\.\w+ *\}\}|(?<=[\s"]):(?:[a-z_]\w*|"\w+")/gi;

/** The text that comes before the name of a role. */
const BEFORE_ROLE =
  /(?:\bowner\s+to|\bauthorization|^\s*(?:set|create|alter|drop)\s+(?:role|user)|\b(?:grant|revoke)\s[^;]*\s(?:to|from)(?:\s+\S+,)*)\s+"?(?![^])/im;

/** Values by name, which may be written with the marks around it. Flyway ignores the case of a name. */
function lookUpIn(
  values: Record<string, string>,
): (name: string) => string | undefined {
  const entries = Object.entries(values).map(
    ([name, value]) => [name.replace(/^(?::|\$\{)|\}$/g, ""), value] as const,
  );
  const exact = new Map(entries);
  const folded = new Map(
    entries.map(([name, value]) => [name.toLowerCase(), value]),
  );
  return (name) => exact.get(name) ?? folded.get(name.toLowerCase());
}

/** Replaces psql's `:name`, `:'name'` and `:"name"`. A `\set` gives a value for the rest of the file. */
function withPsqlVariables(
  text: string,
  lookUp: (name: string) => string | undefined,
): string {
  const set = new Map<string, string>();
  const tokens = tokenize(text, "postgres");
  let result = "";
  let copied = 0;
  for (const [index, { key, start }] of tokens.entries()) {
    const next = tokens[index + 1];
    if (next?.start !== start + 1) continue;
    if (key === "\\" && next.key === "set") {
      const [, name, quoted, bare] =
        /^ +(\w+) +(?:'((?:[^']|'')*)'|([^\s`:]+)) *$/.exec(
          text.slice(endOf(next)).split("\n", 1)[0]!,
        ) ?? [];
      if (name) set.set(name, bare ?? quoted!.replaceAll("''", "'"));
    }
    if (key !== ":" || /[:\w]/.test(text.charAt(start - 1))) continue;
    const value = set.get(unquote(next)) ?? lookUp(unquote(next));
    if (value === undefined) continue;
    const quote = /^["']/.exec(next.text)?.[0];
    result += text.slice(copied, start);
    result += quote
      ? quote + value.replaceAll(quote, quote + quote) + quote
      : value;
    copied = endOf(next);
  }
  return result + text.slice(copied);
}

/** No role affects a table, so one that has no value gets any name. */
function withRoleNames(text: string): string {
  return text.replace(ANY_FORM, (written, offset: number) =>
    BEFORE_ROLE.test(text.slice(Math.max(offset - 200, 0), offset))
      ? written.replace(/\W/g, "")
      : written,
  );
}

/** Warns of a placeholder in quotes, where it is valid SQL and so would become part of a name, a label or a default. */
function warnOfUnfilled(file: SqlFile, reporter: Reporter): void {
  const definitions = /\b(?:create|alter)\s+(?:table|type)\b[^;]*/gi;
  const text = file.text.replace(/--.*/g, (comment) =>
    " ".repeat(comment.length),
  );
  for (const { 0: definition, index } of text.matchAll(definitions)) {
    const found = /["'`][\w ]*(\$\{[\w:.-]+\})/.exec(definition);
    if (!found) continue;
    const message = `kept ${found[1]} as it is. If it is a placeholder, give its value under \`placeholders\` in the config.`;
    return reporter.warn(located(file, index + found.index, message));
  }
}

/** A file with the placeholders that have values filled in. */
export function withPlaceholders(
  file: SqlFile,
  values: Record<string, string>,
  { replacesInStrings }: Pick<Layout, "replacesInStrings">,
  reporter: Reporter,
): SqlFile {
  const lookUp = lookUpIn(values);
  const takesDefaults = /^--\s*\+goose envsub on/im.test(file.text);
  let text = file.text.replace(
    IN_BRACES,
    (written, name?: string, fallback?: string, field?: string) =>
      lookUp((name ?? field)!) ??
      (takesDefaults ? fallback : undefined) ??
      written,
  );
  if (replacesInStrings) {
    text = text.replace(
      AFTER_COLON,
      (written, name: string) => lookUp(name) ?? written,
    );
  }
  if (Object.keys(values).length > 0 || /^[ \t]*\\set /m.test(text))
    text = withPsqlVariables(text, lookUp);
  const filled = { ...file, text: withRoleNames(text) };
  if (text.includes("${")) warnOfUnfilled(filled, reporter);
  return filled;
}
