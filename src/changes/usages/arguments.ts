/** Columns that reach a QuerySet's method in a variable, where no name is written. */
import { ts } from "ts-morph";
import type { Reference } from "../change.js";
import { callTaking, inheritedMethod } from "./calls.js";
import { type GeneratedCode, alternativesOf } from "./generated-code.js";

/** The columns in an argument such as `create(values)` or `select(...columns)`. */
export function argumentReferences(
  node: ts.Node,
  code: GeneratedCode,
): Reference[] {
  if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return [];
  const value = ts.isSpreadAssignment(node.parent) ? node.parent.parent : node;
  const call = callTaking(value);
  const table = call && inheritedMethod(call) && code.receiverTable(call);
  if (!table || !ts.isExpression(value)) return [];

  const given = elementsOf(code.checker.getTypeAtLocation(node), code);
  const context = code.checker.getContextualType(value);
  const expected = context ? elementsOf(context, code) : [];
  return given.flatMap((type) => {
    if (type.isStringLiteral()) {
      return [{ scope: table.names.types, name: type.value }];
    }
    if (!(type.flags & ts.TypeFlags.StructuredType)) return [];
    // A member of a generated type is found where it is written.
    return type
      .getProperties()
      .filter((member) => code.referencesOf(member).length === 0)
      .flatMap(({ name }) =>
        expected.flatMap((each) => code.membersOf(each, name, table)),
      );
  });
}

/** The alternatives of a type, with lists replaced by their elements. */
export function elementsOf(type: ts.Type, code: GeneratedCode): ts.Type[] {
  return alternativesOf(type).flatMap((each) => {
    const element =
      code.checker.isArrayLikeType(each) && each.getNumberIndexType();
    return element ? alternativesOf(element) : [each];
  });
}
