/** Prettier's layout of literal data. */
import { builders } from "prettier/doc";
import { ts } from "ts-morph";
import { type Doc, breakAfter, fitsIn, fluid, list } from "./docs.js";
import { UnknownShape } from "./unknown-shape.js";

const { group } = builders;

/** Moving a value below a key this short would gain no room. */
const SHORT_KEY_WIDTH = 4;

/** A name, a literal, an array of strings, or an object of these. */
function valueDoc(node: ts.Expression, file: ts.SourceFile): Doc {
  if (ts.isToken(node)) return node.getText(file);
  if (ts.isArrayLiteralExpression(node)) {
    if (!node.elements.every(ts.isStringLiteral)) throw new UnknownShape();
    const elements = node.elements.map((element) => element.getText(file));
    return group(list("[]", elements));
  }
  if (ts.isObjectLiteralExpression(node)) {
    const properties = node.properties.map((each) => propertyDoc(each, file));
    return group(list("{}", properties));
  }
  if (ts.isAsExpression(node) && ts.isConstTypeReference(node.type)) {
    return [valueDoc(node.expression, file), " as const"];
  }
  throw new UnknownShape();
}

/** A property of an object literal, without its comma. */
export function propertyDoc(
  node: ts.ObjectLiteralElementLike,
  file: ts.SourceFile,
): Doc {
  if (!ts.isPropertyAssignment(node)) throw new UnknownShape();
  const key = node.name.getText(file);
  return fitsIn(key, SHORT_KEY_WIDTH)
    ? [key, ": ", valueDoc(node.initializer, file)]
    : assignmentDoc(`${key}:`, node.initializer, file);
}

/** A value after `left`, which ends in its operator. */
export function assignmentDoc(
  left: string,
  value: ts.Expression,
  file: ts.SourceFile,
): Doc {
  const right = valueDoc(value, file);
  if (ts.isStringLiteral(value)) return breakAfter(left, right);
  const staysBeside =
    ts.isNumericLiteral(value) ||
    value.kind === ts.SyntaxKind.TrueKeyword ||
    value.kind === ts.SyntaxKind.FalseKeyword;
  return staysBeside ? [left, " ", right] : fluid(left, right);
}
