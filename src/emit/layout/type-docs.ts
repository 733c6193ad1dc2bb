/** Prettier's layout of types and signatures. */
import { builders } from "prettier/doc";
import { ts } from "ts-morph";
import { type Doc, fluid, list } from "./docs.js";
import { UnknownShape } from "./unknown-shape.js";

const { align, group, ifBreak, indent, join, line, softline } = builders;

/** A type. */
export function typeDoc(node: ts.TypeNode, file: ts.SourceFile): Doc {
  const of = (child: ts.TypeNode): Doc => typeDoc(child, file);
  if (ts.isToken(node) || ts.isLiteralTypeNode(node) || isThis(node)) {
    return node.getText(file);
  }
  if (ts.isTypeReferenceNode(node)) {
    return [node.typeName.getText(file), typeArgumentsDoc(node, file)];
  }
  if (ts.isUnionTypeNode(node)) {
    const members = unionDoc(node, file);
    return isNullableName(node) ? members : group(indent([softline, members]));
  }
  if (ts.isArrayTypeNode(node)) return [of(node.elementType), "[]"];
  if (ts.isTupleTypeNode(node) && !node.elements.some(ts.isUnionTypeNode)) {
    return group(list("[]", node.elements.map(of)));
  }
  if (ts.isTypeLiteralNode(node)) return group(typeLiteralDoc(node, file));
  if (ts.isTypeOperatorNode(node)) {
    return [`${ts.tokenToString(node.operator)} `, of(node.type)];
  }
  if (ts.isParenthesizedTypeNode(node)) {
    const inner = node.type;
    return ts.isUnionTypeNode(inner) && !isNullableName(inner)
      ? ["(", group([indent([softline, unionDoc(inner, file)]), softline]), ")"]
      : ["(", of(inner), ")"];
  }
  throw new UnknownShape();
}

/** A union's members, without the indentation that depends on where it stands. */
export function unionDoc(node: ts.UnionTypeNode, file: ts.SourceFile): Doc {
  const members = node.types.map((type) => typeDoc(type, file));
  if (isNullableName(node)) return join(" | ", members);
  const aligned = members.map((member) => align(2, member));
  return group([ifBreak("| "), join([line, "| "], aligned)]);
}

/** Whether a union is like `Date | null`, which prettier never breaks. */
export function isNullableName({ types }: ts.UnionTypeNode): boolean {
  const rest = types.filter(
    (type) =>
      type.kind !== ts.SyntaxKind.VoidKeyword &&
      !(
        ts.isLiteralTypeNode(type) &&
        type.literal.kind === ts.SyntaxKind.NullKeyword
      ),
  );
  return (
    rest.length === 1 &&
    rest.every(
      (type) => ts.isTypeReferenceNode(type) || ts.isTypeLiteralNode(type),
    )
  );
}

function isThis(node: ts.Node): boolean {
  return node.kind === ts.SyntaxKind.ThisType;
}

/** Whether a lone type argument stays between its brackets at any length. */
function isHugged(type: ts.TypeNode): boolean {
  if (ts.isUnionTypeNode(type)) return isNullableName(type);
  if (ts.isTypeReferenceNode(type)) return !type.typeArguments;
  return (
    ts.isToken(type) ||
    isThis(type) ||
    ts.isLiteralTypeNode(type) ||
    ts.isTypeLiteralNode(type)
  );
}

/** The type arguments of a reference or heritage clause, if it has any. */
export function typeArgumentsDoc(
  { typeArguments }: ts.NodeWithTypeArguments,
  file: ts.SourceFile,
): Doc {
  if (!typeArguments) return "";
  const docs = typeArguments.map((type) =>
    ts.isUnionTypeNode(type) ? unionDoc(type, file) : typeDoc(type, file),
  );
  return docs.length === 1 && typeArguments.every(isHugged)
    ? ["<", docs, ">"]
    : group(list("<>", docs, { trailing: false }));
}

/** The type parameters of a class or interface, if it has any. */
export function typeParametersDoc(
  parameters: readonly ts.TypeParameterDeclaration[] | undefined,
  file: ts.SourceFile,
): Doc {
  if (!parameters) return "";
  const docs = parameters.map((parameter) => {
    if (parameter.constraint || parameter.modifiers) throw new UnknownShape();
    const name = parameter.name.text;
    return parameter.default
      ? fluid(`${name} =`, typeDoc(parameter.default, file))
      : name;
  });
  return group(list("<>", docs));
}

/** The text of a node up to its type, followed by the layout of the type. */
function annotatedDoc(
  node: ts.PropertySignature | ts.ParameterDeclaration | ts.VariableDeclaration,
  file: ts.SourceFile,
): Doc {
  if (!node.type) return node.name.getText(file);
  return [textBefore(node.type, node, file), typeDoc(node.type, file)];
}

/** The text from the start of a node to the start of one of its parts. */
export function textBefore(
  part: ts.Node,
  node: ts.Node,
  file: ts.SourceFile,
): string {
  return file.text.slice(node.getStart(file), part.getStart(file));
}

/** A member of an interface or type literal, without its semicolon. */
export function memberDoc(node: ts.TypeElement, file: ts.SourceFile): Doc {
  if (ts.isPropertySignature(node)) return group(annotatedDoc(node, file));
  if (ts.isMethodSignature(node)) return signatureDoc(node, file);
  if (ts.isIndexSignatureDeclaration(node) && !node.modifiers) {
    const key = node.parameters.map((each) => annotatedDoc(each, file));
    const brackets = group(list("[]", key, { trailing: false }));
    return [brackets, ": ", typeDoc(node.type, file)];
  }
  throw new UnknownShape();
}

function typeLiteralDoc(node: ts.TypeLiteralNode, file: ts.SourceFile): Doc {
  const members = node.members.map((member) => memberDoc(member, file));
  return list("{}", members, { separator: ";" });
}

/** A function or method, from its first modifier to its return type. */
export function signatureDoc(
  node: ts.MethodSignature | ts.FunctionDeclaration,
  file: ts.SourceFile,
): Doc {
  const { parameters, type } = node;
  if (
    node.typeParameters ||
    !type ||
    ts.isTypeLiteralNode(type) ||
    parameters.some((each) => each.initializer ?? each.dotDotDotToken)
  ) {
    throw new UnknownShape();
  }
  const name = file.text.slice(node.getStart(file), parameters.pos - 1);
  const result = group([": ", typeDoc(type, file)]);
  const [only] = parameters;
  if (
    parameters.length === 1 &&
    only?.type &&
    ts.isTypeLiteralNode(only.type)
  ) {
    const object = typeLiteralDoc(only.type, file);
    const start = textBefore(only.type, only, file);
    return group([name, "(", start, object, ")", result]);
  }
  const docs = parameters.map((parameter) => annotatedDoc(parameter, file));
  return group([name, list("()", docs), result]);
}
