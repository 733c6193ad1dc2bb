/** Prints ts-morph structures in the default style of the prettier that qsgen depends on. */
import {
  type ClassDeclarationStructure,
  type InterfaceDeclarationStructure,
  printStructure,
  type StatementStructures,
  StructureKind,
} from "ts-morph";
import { UserError } from "../../util/user-error.js";
import { memoize } from "../../util/words.js";
import { GENERATED_HEADER } from "../header.js";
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

/** ts-morph indents a type or initializer of several lines one level too far. */
const HANGING_BLOCK = /^( *)\S.*\{\n(?:\1 {4}.*\n)+\1 {2}\}/gm;

function print(structure: StatementStructures): string {
  return printStructure(structure, { indentNumberOfSpaces: 2 })
    .trimEnd()
    .replace(HANGING_BLOCK, (block) => block.replaceAll("\n  ", "\n"));
}

/** The files of a large schema share most of their imports, and ts-morph makes a writer for each name. */
const printImport = memoize((json) =>
  print(JSON.parse(json) as StatementStructures),
);

/** A method's body that returns one template of several lines. */
const RETURNS_TEMPLATE = /^return [\w.]+`\{\n[^`]*`;$/;

/** Stands for such a body. No name or comment has this character unescaped. */
const PLACEHOLDER = "\0";

/** ts-morph would leave a template as it is, but only after looking at each of its characters twice. */
function printClass(structure: ClassDeclarationStructure): string {
  const bodies: string[] = [];
  const methods = (structure.methods ?? []).map((method) => {
    const [body, ...others] = [method.statements].flat();
    if (
      typeof body !== "string" ||
      others.length > 0 ||
      !RETURNS_TEMPLATE.test(body)
    )
      return method;
    bodies.push(body);
    return { ...method, statements: [PLACEHOLDER] };
  });
  return print({ ...structure, methods }).replaceAll(PLACEHOLDER, () =>
    bodies.shift()!,
  );
}

function printStatement(statement: Statement): string {
  if (typeof statement === "string") return statement;
  const text =
    statement.kind === StructureKind.ImportDeclaration
      ? printImport(JSON.stringify(statement))
      : statement.kind === StructureKind.Class
        ? printClass(statement)
        : print(statement);
  const groups = (("signatures" in statement && statement.signatures) || [])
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
