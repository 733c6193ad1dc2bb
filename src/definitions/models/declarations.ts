/** Finds the models in TypeScript files, and lists their properties. */
import {
  type InterfaceDeclaration,
  Node,
  type SourceFile,
  type Type,
  type TypeAliasDeclaration,
} from "ts-morph";
import { fail, type Place } from "../place.js";
import { placeOf } from "./files.js";
import { Doc } from "./tags.js";

/** A property of a model, its own or inherited. */
export interface Property {
  name: string;
  /** `Book.title`, for messages. */
  label: string;
  /** Without `null` and `undefined`. */
  type: Type;
  /** The type as it is written, if it is. */
  typeNode: Node | undefined;
  /** The declaration, or else the model's. */
  node: Node;
  nullable: boolean;
  /** It is marked `?`, or may be `undefined`. */
  optional: boolean;
  doc: Doc;
  place: Place;
}

/** An interface or object type that is tagged `@qsgen`. */
export interface ModelDeclaration {
  name: string;
  type: Type;
  doc: Doc;
  /** The comments of what it extends. */
  inheritedDocs: Doc[];
  properties: Property[];
  place: Place;
}

/** Whether the compiler could not work a type out. It then gives `any`, under another name. */
export function isUnresolved(type: Type): boolean {
  return (
    type.isAny() &&
    (type.compilerType as { intrinsicName?: string }).intrinsicName !== "any"
  );
}

/** The declarations of a type and of all that it extends, the most basic first. */
function lineageOf(type: Type, below: readonly Type[] = []): Node[] {
  if (type.isIntersection())
    return type
      .getIntersectionTypes()
      .flatMap((part) => lineageOf(part, below));
  const declarations = type.getSymbol()?.getDeclarations() ?? [];
  const bases = declarations
    .filter(Node.isInterfaceDeclaration)
    .flatMap((declaration) =>
      declaration.getExtends().flatMap((clause) => {
        const base = clause.getType();
        if (base.isAny() || [...below, type].includes(base)) {
          fail(
            placeOf(clause),
            `${declaration.getName()} extends ${clause.getText()}, which cannot be resolved. Check its import.`,
          );
        }
        return lineageOf(base, [...below, type]);
      }),
    );
  return [...new Set([...bases, ...declarations])];
}

function propertiesOf(
  model: InterfaceDeclaration | TypeAliasDeclaration,
  lineage: readonly Node[],
): Property[] {
  const members = lineage.flatMap((each) =>
    Node.isInterfaceDeclaration(each) || Node.isTypeLiteral(each)
      ? each.getProperties()
      : [],
  );
  for (const [i, member] of members.entries()) {
    const isTwin = (other: typeof member): boolean =>
      other.getParent() === member.getParent() &&
      other.getName() === member.getName();
    if (members.findIndex(isTwin) < i)
      fail(placeOf(member), `${member.getName()} is declared twice.`);
  }
  const properties = model
    .getType()
    .getProperties()
    .map((symbol): Property => {
      const name = symbol.getName();
      const node = symbol.getDeclarations()[0] ?? model.getNameNode();
      const declared = symbol.getTypeAtLocation(model);
      const parts = declared.isUnion() ? declared.getUnionTypes() : [declared];
      return {
        name,
        label: `${model.getName()}.${name}`,
        type: declared.isUnknown() ? declared : declared.getNonNullableType(),
        typeNode: Node.isTyped(node) ? node.getTypeNode() : undefined,
        node,
        nullable: parts.some((part) => part.isNull()),
        optional:
          symbol.isOptional() || parts.some((part) => part.isUndefined()),
        doc: new Doc(node),
        place: placeOf(node),
      };
    });
  // The compiler lists inherited properties last, but a base's `id` belongs first.
  const order = members.map((member) => member.getSymbol()?.getName());
  return properties
    .filter(({ doc }) => !doc.one("ignore"))
    .sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
}

function toModel(node: Node, doc: Doc): ModelDeclaration {
  const place = placeOf(node);
  if (
    !Node.isInterfaceDeclaration(node) &&
    !Node.isTypeAliasDeclaration(node)
  ) {
    const name = Node.hasName(node) ? node.getName() : "this";
    fail(
      place,
      `${name} cannot be a model: @qsgen goes on an interface or an object type.`,
    );
  }
  const name = node.getName();
  const type = node.getType();
  const parameters = node
    .getTypeParameters()
    .map((parameter) => parameter.getName());
  if (parameters.length > 0) {
    fail(
      place,
      `${name}<${parameters.join(", ")}> is generic, so it cannot be a table. Tag an interface that extends it instead.`,
    );
  }
  if (isUnresolved(type))
    fail(place, `the type of ${name} cannot be resolved. Check its imports.`);
  if (
    (!type.isObject() && !type.isIntersection()) ||
    type.isArray() ||
    type.isTuple()
  ) {
    fail(place, `${name} is not one object type, so it cannot be a table.`);
  }
  const lineage = lineageOf(type);
  const signatures = [
    ...type.getCallSignatures(),
    ...type.getConstructSignatures(),
  ];
  if (
    type.getStringIndexType() ||
    type.getNumberIndexType() ||
    signatures.length > 0
  ) {
    fail(
      place,
      `${name} has an index or call signature, which no column can stand for.`,
    );
  }
  return {
    name,
    type,
    doc,
    inheritedDocs: lineage
      .filter((each) => each !== node && Node.isInterfaceDeclaration(each))
      .map((each) => new Doc(each)),
    properties: propertiesOf(node, lineage),
    place,
  };
}

/** The statements of a file, and those of its namespaces. */
function statementsOf(parent: Node): Node[] {
  if (!Node.isStatemented(parent)) return [];
  return parent
    .getStatements()
    .flatMap((each) => [
      each,
      ...(Node.isModuleDeclaration(each) ? statementsOf(each) : []),
    ]);
}

/** Every model of the files, in the order of their text. */
export function findModels(files: readonly SourceFile[]): ModelDeclaration[] {
  return files
    .flatMap(statementsOf)
    .filter((node) =>
      node
        .getFullText()
        .slice(0, node.getLeadingTriviaWidth())
        .includes("@qsgen"),
    )
    .flatMap((node) => {
      const doc = new Doc(node);
      return doc.one("qsgen") ? [toModel(node, doc)] : [];
    });
}
