/**
 * Prints a structure with ts-morph. A large schema has the same few shapes many thousand times,
 * so a shape is printed once, with a slot for each name, type and comment, and then filled in.
 */
import {
  type InterfaceDeclarationStructure,
  printStructure,
  type StatementStructures,
  StructureKind,
} from "ts-morph";
import { memoize } from "../../util/words.js";

/** ts-morph indents a type or initializer of several lines one level too far. */
const HANGING_BLOCK = /^( *)\S.*\{\n(?:\1 {4}.*\n)+\1 {2}\}/gm;

/** The fields whose text ts-morph copies, changing nothing but the indentation. */
const COPIED_FIELDS = new Set([
  "name",
  "type",
  "docs",
  "extends",
  "default",
  "returnType",
  "statements",
]);

/** A line after its indentation, unless it opens or closes a block. */
const LINE = /(?<=^ *)[^\s}].*[^\s{]$/gm;

/** A method's body that returns one template of several lines, which ts-morph would not indent. */
const RETURNS_TEMPLATE = /^return [\w.]+`\{\n[^`]*`;$/;

/** A module's path that needs no escapes between quotes. */
const PLAIN_PATH = /^[\w./@-]+$/;

/** Stands on both sides of a slot's number. No name or comment has this character unescaped. */
const SLOT_MARK = "\0";

function print(structure: StatementStructures): string {
  return printStructure(structure, { indentNumberOfSpaces: 2 })
    .trimEnd()
    .replace(HANGING_BLOCK, (block) => block.replaceAll("\n  ", "\n"));
}

/** A printed shape: fixed texts, with the number of a slot between each two. */
const printShape = memoize((json) =>
  print(JSON.parse(json) as StatementStructures).split(SLOT_MARK),
);

function printByShape(structure: StatementStructures): string {
  const texts: string[] = [];
  const slot = (text: string): string =>
    SLOT_MARK + (texts.push(text) - 1) + SLOT_MARK;
  const withSlots = (field: string, text: unknown): unknown => {
    if (typeof text !== "string") return text;
    if (RETURNS_TEMPLATE.test(text)) return slot(text);
    const mayHoldTemplate = field !== "docs" && text.includes("`");
    return mayHoldTemplate ? text : text.replace(LINE, slot);
  };
  let hasWriter = false;
  const shape = JSON.stringify(structure, (field, value: unknown) => {
    hasWriter ||= typeof value === "function";
    if (field === "moduleSpecifier" && typeof value === "string")
      return PLAIN_PATH.test(value) ? slot(value) : value;
    if (!COPIED_FIELDS.has(field)) return value;
    return Array.isArray(value)
      ? value.map((each) => withSlots(field, each))
      : withSlots(field, value);
  });
  if (hasWriter) return print(structure);
  return printShape(shape).reduce(
    (text, part, i) => text + (i % 2 === 0 ? part : texts[Number(part)]!),
  );
}

/** Few interfaces have the same shape, but most of their properties do. */
function printInterface(structure: InterfaceDeclarationStructure): string {
  const { properties = [], ...rest } = structure;
  const empty = printByShape(rest);
  if (!empty.endsWith("{\n}")) return print(structure);
  const lines = properties
    .map((property) =>
      printByShape({
        kind: StructureKind.Interface,
        name: "",
        properties: [property],
      }),
    )
    .map((text) => text.slice(text.indexOf("\n") + 1, -1));
  return `${empty.slice(0, -1)}${lines.join("")}}`;
}

/** The text of a statement, whose lines may be too long. */
export function printStatementStructure(
  structure: StatementStructures,
): string {
  switch (structure.kind) {
    case StructureKind.Interface:
      return printInterface(structure);
    case StructureKind.Class:
    case StructureKind.ImportDeclaration:
    case StructureKind.TypeAlias:
      return printByShape(structure);
    default:
      return print(structure);
  }
}
