/**
 * Wraps the lines that are too long, as prettier would. Prettier takes half a
 * minute over a large schema, nearly all of it spent on lines that already fit.
 * Here only the others are laid out, by prettier's own document printer.
 */
import { builders, printer } from "prettier/doc";
import { ts } from "ts-morph";
import { lineDoc } from "./line-docs.js";
import { UnknownShape } from "./unknown-shape.js";

const OPTIONS = { printWidth: 80, tabWidth: 2, endOfLine: "lf" };

/** A line of code that is too long, or whose width only the printer can tell. */
const SUSPECT_LINE = /^(?! *(?:\/?\*|\/\/))(?:.{81,}|.*[^\n -~].*)$/gm;

/**
 * Each long line must hold one whole statement, member or property, or the
 * head of a declaration. Throws `UnknownShape` otherwise.
 */
export function wrapLongLines(text: string): string {
  let file: ts.SourceFile | undefined;
  let result = "";
  let copied = 0;
  for (const { 0: line, index: start } of text.matchAll(SUSPECT_LINE)) {
    file ??= ts.createSourceFile("file.ts", text, {
      languageVersion: ts.ScriptTarget.Latest,
      jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
    });
    const indentation = line.search(/\S/);
    const node = nodeStartingAt(start + indentation, file, file);
    const doc = lineDoc(node, line.slice(indentation), file);
    const { formatted } = printer.printDocToString(
      [" ".repeat(indentation), builders.align(indentation, doc)],
      OPTIONS,
    );
    result += text.slice(copied, start) + formatted;
    copied = start + line.length;
  }
  return result + text.slice(copied);
}

/** The outermost node within `parent` that starts at a position. */
function nodeStartingAt(
  position: number,
  parent: ts.Node,
  file: ts.SourceFile,
): ts.Node {
  const child = parent.forEachChild((node) => node.end > position && node);
  if (!child) throw new UnknownShape();
  return child.getStart(file) === position
    ? child
    : nodeStartingAt(position, child, file);
}
