/** The bracketed lists and assignments that prettier's layouts share. */
import { builders, printer } from "prettier/doc";

/** A description of the ways that some text may be laid out. */
export type Doc = builders.Doc;

const { group, ifBreak, indent, indentIfBreak, join, line, softline } =
  builders;

/** Items between brackets, all on one line or one to a line. Not yet a group. */
export function list(
  [open, close]: string,
  items: Doc[],
  { separator = ",", trailing = true } = {},
): Doc {
  if (items.length === 0) return `${open}${close}`;
  const padding = open === "{" ? line : softline;
  return [
    `${open}`,
    indent([padding, join([separator, line], items)]),
    trailing ? ifBreak(separator) : "",
    padding,
    `${close}`,
  ];
}

/** The value moves to the next line whole, unless all of it fits. */
export function breakAfter(left: Doc, right: Doc): Doc {
  return group([group(left), group(indent([line, right]))]);
}

/** The value moves to the next line only if not even its start fits. */
export function fluid(left: Doc, right: Doc): Doc {
  const id = Symbol();
  return group([
    group(left),
    group(indent(line), { id }),
    builders.lineSuffixBoundary,
    indentIfBreak(right, { groupId: id }),
  ]);
}

/** Whether a text takes at most so many columns, by the printer's measure of Unicode. */
export function fitsIn(text: string, printWidth: number): boolean {
  if (/^[ -~]*$/.test(text)) return text.length <= printWidth;
  const options = { printWidth, tabWidth: 2, endOfLine: "lf" };
  const { formatted } = printer.printDocToString(
    group([text, softline]),
    options,
  );
  return formatted === text;
}
