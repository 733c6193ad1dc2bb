/** Maps the TypeScript type of a property to the type of a column. */
import { Node, ts, type Type } from "ts-morph";
import { singular } from "../../resolve/inflect.js";
import { wordsOf } from "../../util/words.js";
import type {
  EnumDefinition,
  TableDefinition,
  TypeDefinition,
  TypeFamily,
} from "../definition.js";
import { fail, type Warn } from "../place.js";
import { freeName } from "../tables.js";
import { isUnresolved, type Property } from "./declarations.js";

/** What mapping a type needs beside the property. */
export interface TypeContext {
  /** The enums so far. Columns of one named union share theirs. */
  enums: EnumDefinition[];
  /** The name of the model that a type is, if it is one. */
  modelName(type: Type): string | undefined;
  warn: Warn;
}

const OBJECT_FAMILIES = new Map<string, TypeFamily>([
  ["Date", "timestamptz"],
  ["Buffer", "binary"],
  ["Uint8Array", "binary"],
]);

/** How deep a JSON type is checked. A recursive generic has no bottom. */
const MAX_DEPTH = 8;

export function snakeCase(name: string): string {
  return wordsOf(name).join("_");
}

/** The members of a union, without `null` and `undefined`. */
export function membersOf(type: Type): Type[] {
  return (type.isUnion() ? type.getUnionTypes() : [type]).filter(
    (each) => !each.isNull() && !each.isUndefined(),
  );
}

/** The element of an array or readonly array. */
export function elementOf(type: Type): Type | undefined {
  return type.isArray() ? type.getTypeArguments()[0] : undefined;
}

function scalarFamily(type: Type): TypeFamily | undefined {
  // A brand, as in `string & { brand: "Email" }`, changes nothing in what is stored.
  if (type.isIntersection())
    return type.getIntersectionTypes().map(scalarFamily).find(Boolean);
  const flags = type.getFlags();
  if (flags & ts.TypeFlags.StringLike) return "text";
  if (flags & ts.TypeFlags.NumberLike) return "double";
  if (flags & ts.TypeFlags.BigIntLike) return "bigint";
  if (flags & ts.TypeFlags.BooleanLike) return "boolean";
  return OBJECT_FAMILIES.get(type.getSymbol()?.getName() ?? "");
}

/** The values of a type that is made of literals alone. */
export function literalsOf(type: Type): unknown[] | undefined {
  const values = membersOf(type).map((member) => member.getLiteralValue());
  return values.length > 0 && !values.includes(undefined) ? values : undefined;
}

/** The declarations that a name stands for, through any imports. */
function declarationsOf(name: Node): Node[] {
  const symbol = name.getSymbol();
  return (symbol?.getAliasedSymbol() ?? symbol)?.getDeclarations() ?? [];
}

/** The strings that a type is written with, in order, following its names. The compiler keeps a union in an order of its own. */
function writtenStrings(node: Node, seen = new Set<Node>()): string[] {
  if (seen.has(node) || node.getSourceFile().isInNodeModules()) return [];
  seen.add(node);
  if (Node.isStringLiteral(node) || Node.isNoSubstitutionTemplateLiteral(node))
    return [node.getLiteralText()];
  const next = Node.isIdentifier(node)
    ? declarationsOf(node)
    : node.forEachChildAsArray();
  return next.flatMap((each) => writtenStrings(each, seen));
}

/** The name of the alias or enum that a property's type is written as. */
function declaredName(node: Node | undefined): string | undefined {
  if (Node.isArrayTypeNode(node))
    return declaredName(node.getElementTypeNode());
  if (Node.isUnionTypeNode(node)) {
    const named = node
      .getTypeNodes()
      .filter((each) => !/^(?:null|undefined)$/.test(each.getText()));
    return named.length === 1 ? declaredName(named[0]) : undefined;
  }
  if (!Node.isTypeReference(node) || node.getTypeArguments().length > 0)
    return undefined;
  const [declaration] = declarationsOf(node.getTypeName());
  return Node.isTypeAliasDeclaration(declaration) ||
    Node.isEnumDeclaration(declaration)
    ? declaration.getName()
    : undefined;
}

function enumOf(
  values: string[],
  property: Property,
  table: TableDefinition,
  { enums }: TypeContext,
): EnumDefinition {
  const written = property.typeNode ? writtenStrings(property.typeNode) : [];
  const labels = [
    ...new Set([
      ...written.filter((text) => values.includes(text)),
      ...values.toSorted(),
    ]),
  ];
  const declared = declaredName(property.typeNode);
  const name = declared
    ? snakeCase(declared)
    : [...singular(wordsOf(table.name)), ...wordsOf(property.name)].join("_");
  const siblings = enums.filter(({ schema }) => schema === table.schema);
  const known = siblings.find(
    (each) =>
      each.name === name &&
      JSON.stringify(each.labels) === JSON.stringify(labels),
  );
  if (known) return known;
  const made = {
    schema: table.schema,
    name: freeName(name, siblings),
    labels,
    place: property.place,
  };
  enums.push(made);
  return made;
}

/** The type as the user wrote it, for messages. */
function textOf({ typeNode, type }: Property): string {
  return (typeNode ?? type).getText().replace(/\s+/g, " ");
}

function refuse(property: Property, cause: string): never {
  fail(
    property.place,
    `${property.label} has the type ${textOf(property)}, ${cause}`,
  );
}

const WAYS_OUT = "Give it a SQL type with @type, or leave it out with @ignore.";

/** The types of browsers and Node that are not also values of this process. */
const PLATFORM_TYPE = /^(?:NodeJS|HTML\w*Element|FileList)$/;

/** Why a type is unresolved. The types of browsers and Node are not loaded. */
function unresolvedCause(type: Type, { typeNode }: Property): string {
  const name =
    (
      type.getAliasSymbol() ?? typeNode?.getType().getAliasSymbol()
    )?.getName() ?? "";
  return Object.hasOwn(globalThis, name) || PLATFORM_TYPE.test(name)
    ? `and no column can hold the global ${name}. Store it as a string, leave it out with @ignore, or import your own ${name}.`
    : "which cannot be resolved. Check its import.";
}

/** Throws unless JSON can hold the values of a type. */
function checkJson(
  root: Type,
  property: Property,
  { modelName, warn }: TypeContext,
): void {
  const depths = new Map([[root, 0]]);
  for (const [type, depth] of depths) {
    const model = modelName(type);
    const family = scalarFamily(type);
    if (isUnresolved(type)) refuse(property, unresolvedCause(type, property));
    if (model)
      refuse(
        property,
        `which holds the model ${model}. A relation is ${model}, ${model} | null or ${model}[].`,
      );
    if (
      type.getCallSignatures().length > 0 ||
      type.getConstructSignatures().length > 0
    ) {
      refuse(
        property,
        `which is or holds a function, so it is not JSON. ${WAYS_OUT}`,
      );
    }
    if (
      type.getFlags() &
      (ts.TypeFlags.ESSymbolLike |
        ts.TypeFlags.Void |
        (depth === 0 ? ts.TypeFlags.Never : 0))
    ) {
      refuse(property, `which no column can hold. ${WAYS_OUT}`);
    }
    if (family && !/^(?:text|double|boolean)$/.test(family)) {
      warn(
        property.place,
        `${property.label} is JSON, which has no ${type.getSymbol()?.getName() ?? "bigint"}: store that part as text.`,
      );
    }
    if (family || depth === MAX_DEPTH) continue;
    const parts = type.isUnion()
      ? membersOf(type)
      : type.isArray() || type.isTuple()
        ? type.getTypeArguments()
        : [
            type.getStringIndexType(),
            ...type
              .getProperties()
              .map((each) => each.getTypeAtLocation(property.node)),
          ];
    for (const part of parts)
      if (part && !depths.has(part)) depths.set(part, depth + 1);
  }
}

/** The column type for strings, numbers and the like. Nothing for any other type. */
function scalarOf(
  type: Type,
  property: Property,
  table: TableDefinition,
  context: TypeContext,
): TypeDefinition | undefined {
  const [family, ...others] = new Set(membersOf(type).map(scalarFamily));
  if (!family || others.length > 0) return undefined;
  const literals = literalsOf(type);
  if (literals && family === "text") {
    return {
      family: "enum",
      enum: enumOf(literals as string[], property, table, context),
    };
  }
  return {
    family:
      family === "double" && literals?.every(Number.isInteger)
        ? "integer"
        : family,
  };
}

/** The type of a property's column. A `number` is a double here; what makes it an integer is for the caller to say. */
export function columnTypeOf(
  property: Property,
  table: TableDefinition,
  context: TypeContext,
): TypeDefinition {
  const { type } = property;
  const element = elementOf(type);
  // JSON, which stands in for an array where there is none, holds neither times nor bytes.
  const scalar = scalarOf(element ?? type, property, table, context);
  if (scalar && !element) return scalar;
  if (scalar && !/^(?:timestamptz|binary|bigint)$/.test(scalar.family ?? ""))
    return { ...scalar, dimensions: 1 };
  const members = membersOf(type);
  if (members.length > 1 && members.every(scalarFamily))
    refuse(property, `and a column holds only one kind of value. ${WAYS_OUT}`);
  checkJson(type, property, context);
  return { family: "json" };
}
