/**
 * Wraps the lines that are too long, as prettier would. Prettier takes half a
 * minute over a large schema, nearly all of it spent on lines that already fit.
 * Here only the others are laid out, by prettier's own document printer.
 */
import { builders, printer } from "prettier/doc";
import { ts } from "ts-morph";
import { PRINT_WIDTH, wrapKnownLine } from "./known-lines.js";
import { lineDoc } from "./line-docs.js";
import { UnknownShape } from "./unknown-shape.js";

const OPTIONS = { printWidth: PRINT_WIDTH, tabWidth: 2, endOfLine: "lf" };

/** A statement that returns a template of JSON, which prettier leaves as it is. */
const TEMPLATE = /^ *return [\w.]+`\{\n[^`]*`;$/gm;

/** A line of code that is too long, or whose width only the printer can tell. */
const SUSPECT_LINE = /^(?! *(?:\/?\*|\/\/))(?:.{81,}|.*[^\n -~].*)$/gm;

const TEMPLATE_OR_SUSPECT = new RegExp(
  `(${TEMPLATE.source})|${SUSPECT_LINE.source}`,
  "gm",
);

/** A one-line comment, or a whole member that fits. Without these, a file is much quicker to parse. */
const FINISHED_LINE = /^(?: +\/\*\*.*\*\/|(?=[ -~]{1,80}$) +[\w"].*[;,])\n/gm;

/**
 * Each long line must hold one whole statement, member or property, or the
 * head of a declaration. Throws `UnknownShape` otherwise.
 */
export function wrapLongLines(text: string): string {
  let file: ts.SourceFile | undefined;
  let searched = 0;
  return text.replace(TEMPLATE_OR_SUSPECT, (line, template?: string) => {
    if (template) return template;
    const known = wrapKnownLine(line);
    if (known !== undefined) return known;
    file ??= parseOutline(text);
    const start = file.text.indexOf(`\n${line}\n`, searched) + 1;
    searched = start + line.length;
    const indentation = line.search(/\S/);
    const node = nodeStartingAt(start + indentation, file, file);
    const doc = lineDoc(node, line.slice(indentation), file);
    return printer.printDocToString(
      [" ".repeat(indentation), builders.align(indentation, doc)],
      OPTIONS,
    ).formatted;
  });
}

function parseOutline(text: string): ts.SourceFile {
  const outline = text.replace(TEMPLATE, "").replace(FINISHED_LINE, "");
  return ts.createSourceFile("file.ts", outline, {
    languageVersion: ts.ScriptTarget.Latest,
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
  });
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
