/** Prints ts-morph structures in the default style of the prettier that qsgen depends on. */
import type {
  InterfaceDeclarationStructure,
  StatementStructures,
} from "ts-morph";
import { UserError } from "../../util/user-error.js";
import { GENERATED_HEADER } from "../header.js";
import { printStatementStructure } from "./print-structure.js";
import { UnknownShape } from "./unknown-shape.js";
import { wrapLongLines } from "./wrap-lines.js";

/** A member of an interface. */
export interface Signature {
  /** The text of its JSDoc, already escaped. */
  doc: string;
  /** Its source text, on one line. */
  line: string;
}

/**
 * An interface that may end in groups of signatures. These make up most of a large
 * schema's output, and as a structure each they would double the time to print it.
 */
export interface InterfaceStructure extends InterfaceDeclarationStructure {
  signatures?: Signature[][];
}

/** A statement of a generated file. Fixed text stands for those that ts-morph has no structure for. */
export type Statement = StatementStructures | InterfaceStructure | string;

/**
 * What a generated file holds. Write source text within a structure as
 * prettier would if lines had no limit; long lines are then wrapped for you.
 */
export interface FileContents {
  /** Statements in order, set apart by blank lines. Those in an inner list stand together. */
  statements: (Statement | Statement[])[];
  /** Adds `@ts-nocheck`, so that the user's compiler skips the file. */
  noCheck?: boolean;
  /** The file holds text that may not be in prettier's style, so prettier itself must run. */
  freeForm?: boolean;
  /** Finished text, to follow the statements. */
  laidOut?: string[];
}

/** The text of a file. `path` serves for error messages. */
export async function printFile(
  path: string,
  contents: FileContents,
): Promise<string> {
  const header = [GENERATED_HEADER, "/* eslint-disable */"];
  if (contents.noCheck) header.push("// @ts-nocheck");
  const text = printSections([header, ...contents.statements]);
  const { freeForm, laidOut = [] } = contents;
  return [await layOut(path, text, freeForm), ...laidOut].join("\n");
}

/** Statements as text whose lines may be too long. */
export function printSections(statements: FileContents["statements"]): string {
  const sections = statements
    .map((section) => [section].flat().map(printStatement))
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"));
  return `${sections.join("\n\n")}\n`;
}

/** Printed statements as prettier would have them. */
export async function layOut(
  path: string,
  text: string,
  freeForm = false,
): Promise<string> {
  if (!freeForm) {
    try {
      // A long line is found by the line ends around it.
      return wrapLongLines(`\n${text}`).slice(1);
    } catch (error) {
      if (!(error instanceof UnknownShape)) throw error;
    }
  }
  return runPrettier(path, text);
}

function printStatement(statement: Statement): string {
  if (typeof statement === "string") return statement;
  const { signatures = [], ...structure } = statement as InterfaceStructure;
  const text = printStatementStructure(structure);
  const groups = signatures
    .filter((group) => group.length > 0)
    .map((group) => group.map(printSignature).join(""));
  if (groups.length > 0) return `${text.slice(0, -1)}${groups.join("\n")}}`;
  return text.endsWith("{\n}") ? `${text.slice(0, -2)}}` : text;
}

function printSignature({ doc, line }: Signature): string {
  if (!doc.includes("\n")) return `  /** ${doc} */\n  ${line}\n`;
  const lines = doc.split("\n").map((text) => `   * ${text}`.trimEnd());
  return `  /**\n${lines.join("\n")}\n   */\n  ${line}\n`;
}

async function runPrettier(path: string, text: string): Promise<string> {
  const { format } = await import("prettier");
  const options = { parser: "typescript" };
  try {
    // A second pass of prettier can still change nested types.
    return await format(await format(text, options), options);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new UserError(
      `${path} would not be valid TypeScript. Check the types that the config gives its columns.\n${error.message}`,
    );
  }
}
