/** What an identifier or a string in the user's code stands for. */
import { ts } from "ts-morph";
import type { Reference } from "../change.js";
import { callTaking, inheritedMethod, propertyHolding } from "./calls.js";
import { type GeneratedCode, alternativesOf } from "./generated-code.js";

/** A node that can name something generated. */
export type Name = ts.Identifier | ts.StringLiteralLike;

/** Whether a node is a `Name`. */
export function isName(node: ts.Node): node is Name {
  return ts.isIdentifier(node) || ts.isStringLiteralLike(node);
}

/** The exports, members, columns, relations and constraints that a name refers to. */
export function nameReferences(node: Name, code: GeneratedCode): Reference[] {
  const { checker } = code;
  const { parent, text } = node;
  const membersOf = (owner: ts.Node): Reference[] =>
    code.membersOf(typeAt(owner, code), text);

  if (
    (ts.isPropertyAccessExpression(parent) && parent.name === node) ||
    (ts.isElementAccessExpression(parent) && ts.isStringLiteralLike(node))
  ) {
    return membersOf(parent.expression);
  }
  if (ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent)) {
    const isKey = (parent.propertyName ?? parent.name) === node;
    if (isKey && !parent.dotDotDotToken) return membersOf(parent.parent);
  }
  if (
    ts.isObjectLiteralElement(parent) &&
    parent.name === node &&
    ts.isObjectLiteralExpression(parent.parent)
  ) {
    return keyReferences(parent.parent, text, code);
  }
  if (ts.isIdentifier(node)) {
    return code.referencesOf(checker.getSymbolAtLocation(node));
  }
  if (ts.isLiteralTypeNode(parent)) {
    return keyedTypes(parent).flatMap(membersOf);
  }
  return stringReferences(node, code);
}

function typeAt(node: ts.Node, { checker }: GeneratedCode): ts.Type {
  const type = checker.getTypeAtLocation(node);
  return checker.getBaseConstraintOfType(type) ?? type;
}

/** A key of an object literal: in a row, an insert, an update or a filter. */
function keyReferences(
  object: ts.ObjectLiteralExpression,
  name: string,
  code: GeneratedCode,
): Reference[] {
  const { parent } = object;
  if (ts.isBinaryExpression(parent) && parent.left === object) {
    return code.membersOf(typeAt(parent.right, code), name);
  }
  const context = code.checker.getContextualType(object);
  if (!context) return [];
  const call = enclosingCall(object);
  const table = call && inheritedMethod(call) && code.receiverTable(call);
  return code.membersOf(context, name, table || undefined);
}

/** The call that takes a node, at any depth of object literals. */
function enclosingCall(node: ts.Node): ts.CallExpression | undefined {
  const property = propertyHolding(node);
  return property ? enclosingCall(property.parent) : callTaking(node);
}

/** The types that a literal type is a key of, as in `User["id"]` and `Pick<User, "id">`. */
function keyedTypes(key: ts.TypeNode): readonly ts.TypeNode[] {
  const { parent } = key;
  if (ts.isUnionTypeNode(parent)) return keyedTypes(parent);
  if (ts.isIndexedAccessTypeNode(parent)) return [parent.objectType];
  if (!ts.isTypeReferenceNode(parent)) return [];
  return parent.typeArguments?.filter((argument) => argument !== key) ?? [];
}

/** A string where only certain names are allowed, as in `select("name")`. */
function stringReferences(
  node: ts.StringLiteralLike,
  code: GeneratedCode,
): Reference[] {
  const { text: name } = node;
  const context = code.checker.getContextualType(node);
  if (!context || !admitsLiteral(context, name, code)) return [];

  const keyed = keyedBy(context);
  const keys = keyed ? code.membersOf(keyed, name) : [];
  const call = enclosingCall(node);
  if (!call) return keys;
  if (inheritedMethod(call)) {
    const table = !isColumnValue(node, code) && code.receiverTable(call);
    return table ? [{ scope: table.names.types, name }] : keys;
  }
  if (isViolationGuard(call, code)) {
    const [, named] = call.arguments;
    if (named === node) return [{ scope: "Tables", name }];
    const property = named && ts.isStringLiteralLike(named) && named.text;
    const table = code.model.tables.find((each) => each.property === property);
    return table ? [{ scope: table.names.types, name }] : [];
  }
  // As in `pick(user, "name")` and `sortBy(users, "name")`.
  const siblings = call.arguments.filter((argument) => argument !== node);
  return keys.concat(
    siblings.flatMap((argument) => {
      const type = typeAt(argument, code);
      return code.membersOf(type.getNumberIndexType() ?? type, name);
    }),
  );
}

function admitsLiteral(
  type: ts.Type,
  text: string,
  { checker }: GeneratedCode,
): boolean {
  return alternativesOf(checker.getBaseConstraintOfType(type) ?? type).some(
    (each) => each.isStringLiteral() && each.value === text,
  );
}

/** The `T` of a union that was written `keyof T`. The compiler keeps it as the origin. */
function keyedBy(type: ts.Type): ts.Type | undefined {
  const { origin } = type as { origin?: ts.Type };
  return origin?.isIndexType() ? origin.type : undefined;
}

/** Whether a string is data under an enum column's key, and so no name. */
function isColumnValue(node: ts.Node, code: GeneratedCode): boolean {
  const property = propertyHolding(node);
  if (!property) return false;
  const keys = isName(property.name) ? nameReferences(property.name, code) : [];
  return (
    keys.some((key) => code.enumOf(key)) || isColumnValue(property.parent, code)
  );
}

function isViolationGuard(
  { expression }: ts.CallExpression,
  code: GeneratedCode,
): boolean {
  return code
    .referencesOf(code.checker.getSymbolAtLocation(expression))
    .some(({ scope, name }) => scope === "" && name === "isViolation");
}
