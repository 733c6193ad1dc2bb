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

type Property = NonNullable<
  InterfaceDeclarationStructure["properties"]
>[number];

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

/** The lines of a property within an interface. */
function propertyLines(property: Property): string {
  const text = printByShape({
    kind: StructureKind.Interface,
    name: "",
    properties: [property],
  });
  return text.slice(text.indexOf("\n") + 1, -1);
}

/** A text that takes just one slot. */
const ONE_LINE = /^[^\s}].*[^\s{]$/;

/** The fixed texts around the comment, name and type of a property, by what else it has. */
const simpleShapes = new Map<number, string[]>();

/** Most properties are a name, a type and at most a line of comment. Those are filled in without a search for their shape. */
function printProperty(property: Property): string {
  const { name, type, docs, isReadonly, hasQuestionToken, ...others } =
    property;
  const doc = docs?.[0];
  const isSimple =
    typeof type === "string" &&
    ONE_LINE.test(type) &&
    !`${name}${type}`.includes("`") &&
    (doc === undefined ||
      (docs!.length === 1 && typeof doc === "string" && ONE_LINE.test(doc))) &&
    Object.keys(others).length === 0;
  if (!isSimple) return propertyLines(property);
  const kind =
    (doc ? 1 : 0) + (isReadonly ? 2 : 0) + (hasQuestionToken ? 4 : 0);
  let parts = simpleShapes.get(kind);
  if (!parts) {
    const marked = { name: "@@", type: "@@", docs: doc ? ["@@"] : [] };
    parts = propertyLines({ ...property, ...marked }).split("@@");
    simpleShapes.set(kind, parts);
  }
  return doc
    ? `${parts[0]}${doc as string}${parts[1]}${name}${parts[2]}${type}${parts[3]}`
    : `${parts[0]}${name}${parts[1]}${type}${parts[2]}`;
}

/** Few interfaces have the same shape, but most of their properties do. */
function printInterface(structure: InterfaceDeclarationStructure): string {
  const { properties = [], ...rest } = structure;
  const empty = printByShape(rest);
  if (!empty.endsWith("{\n}")) return print(structure);
  const lines = properties.map(printProperty);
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
