/** Reads `.env` and JSON as editors save them. An error names the line and never quotes it, since it may hold a password. */
import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { LFS_POINTER, unifyLineEnds, utf16Of } from "../util/decode-text.js";
import { ifPresent, shown } from "../util/files.js";
import { UserError } from "../util/user-error.js";

/** A file's text, from UTF-8 or UTF-16 and with any line ends. Bytes that are neither stand as U+FFFD. */
export function readSettingsText(file: string): string | undefined {
  const bytes = ifPresent(file, () => readFileSync(file));
  if (!bytes) return undefined;
  const head = bytes.toString("latin1", 0, 100);
  const [pointer, problem] = LFS_POINTER;
  if (pointer.test(head)) throw new UserError(`${shown(file)} ${problem}`);
  return unifyLineEnds(new TextDecoder(utf16Of(head) ?? "utf-8").decode(bytes));
}

const lineAt = (text: string, offset: number): number =>
  text.slice(0, offset).split("\n").length;

const NOT_UTF8 = "is not valid UTF-8. Save the file as UTF-8.";

/** One variable. A quoted value may have several lines. */
const ASSIGNMENT =
  /^[^\S\n]*(?:export[^\S\n]+)?([\w.-]+)[^\S\n]*(?:=|: )[^\S\n]*((?:"[^"]*"|'[^']*'|`[^`]*`)?.*)/gm;

/** The variables that qsgen and its drivers read. A fault in another is some other program's concern. */
const CONNECTION_VARIABLE = /^(?:DATABASE_URL|PG[A-Z]+)$/;

/** The variables of a `.env` file. Node's parser gets one at a time, since it takes an indented comment or a line of spaces for part of the next name. */
export function parseEnvFile(
  file: string,
  text: string,
): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const { 1: name = "", 2: value = "", index } of text.matchAll(
    ASSIGNMENT,
  )) {
    const parsed = parseEnv(`VALUE=${value.trimEnd()}`).VALUE ?? "";
    const isUsed = CONNECTION_VARIABLE.test(name) && !(name in process.env);
    if (isUsed && parsed.includes("\ufffd")) {
      throw new UserError(
        `${shown(file)}:${lineAt(text, index)}: ${name} ${NOT_UTF8}`,
      );
    }
    variables[name] = parsed;
  }
  return variables;
}

const STRING_OR_COMMENT = /("(?:[^"\\\n]|\\.)*")|\/\/.*|\/\*[^]*?\*\//g;

function parseError(json: string): string | undefined {
  try {
    JSON.parse(json);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/** The line of a fault. For an unexpected token Node gives no position, so this finds the first line that has one. */
function lineOfFault(json: string, message: string): number {
  const position = / at position (\d+)/.exec(message)?.[1];
  if (position !== undefined) return lineAt(json, Number(position));
  const lines = json.trimEnd().split("\n");
  const index = lines.findIndex((_, last) =>
    parseError(lines.slice(0, last + 1).join("\n"))?.startsWith(
      "Unexpected token",
    ),
  );
  return index < 0 ? lines.length : index + 1;
}

/** Parses JSON that may have comments. */
export function parseJsonFile(text: string): unknown {
  const json = text.replace(
    STRING_OR_COMMENT,
    (found, string?: string) => string ?? found.replace(/[^\n]/g, " "),
  );
  const undecoded = json.indexOf("\ufffd");
  if (undecoded >= 0)
    throw new Error(`Line ${lineAt(json, undecoded)} ${NOT_UTF8}`);
  const message = parseError(json);
  if (message === undefined) return JSON.parse(json);
  const cause = message.replace(
    /, \S*".*is not valid JSON$|(?: in JSON)? at position.*|^".*/s,
    "",
  );
  throw new Error(
    `${cause || "Unexpected text"} on line ${lineOfFault(json, message)}.`,
  );
}
