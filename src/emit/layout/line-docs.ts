/** Prettier's layout of whatever fills one line of a generated file. */
import { builders } from "prettier/doc";
import { ts } from "ts-morph";
import { type Doc, breakAfter, fluid, list } from "./docs.js";
import {
  isNullableName,
  memberDoc,
  signatureDoc,
  textBefore,
  typeArgumentsDoc,
  typeDoc,
  typeParametersDoc,
  unionDoc,
} from "./type-docs.js";
import { UnknownShape } from "./unknown-shape.js";
import { assignmentDoc, propertyDoc } from "./value-docs.js";

const { group, indent, line } = builders;

/** The layout of the line `text`, which `node` starts. */
export function lineDoc(node: ts.Node, text: string, file: ts.SourceFile): Doc {
  if (ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node)) {
    return [headDoc(node, file), text.endsWith("{}") ? " {}" : " {"];
  }
  if (ts.isFunctionDeclaration(node)) return [signatureDoc(node, file), " {"];

  const whole = node.getText(file);
  if (ts.isPropertyAssignment(node) && text === `${whole},`) {
    return [propertyDoc(node, file), ","];
  }
  if (text !== whole) throw new UnknownShape();
  if (ts.isPropertySignature(node) || ts.isMethodSignature(node)) {
    return [memberDoc(node, file), ";"];
  }
  if (ts.isImportDeclaration(node)) {
    return moduleDoc(node, node.importClause?.namedBindings, file);
  }
  if (ts.isExportDeclaration(node)) {
    return moduleDoc(node, node.exportClause, file);
  }
  if (ts.isTypeAliasDeclaration(node) && !node.typeParameters) {
    return [aliasDoc(node, file), ";"];
  }
  if (ts.isVariableStatement(node)) return [variableDoc(node, file), ";"];
  if (
    ts.isReturnStatement(node) &&
    node.expression &&
    ts.isIdentifier(node.expression)
  ) {
    return text;
  }
  throw new UnknownShape();
}

/** A class or interface with at most one base, up to its body. */
function headDoc(
  node: ts.InterfaceDeclaration | ts.ClassDeclaration,
  file: ts.SourceFile,
): Doc {
  const bases = node.heritageClauses?.flatMap((clause) => clause.types) ?? [];
  const [base] = bases;
  if (!node.name || bases.length > 1) throw new UnknownShape();
  const name = [
    textBefore(node.name, node, file),
    node.name.text,
    typeParametersDoc(node.typeParameters, file),
  ];
  if (!base) return name;
  const clause = ["extends ", base.expression.getText(file)];
  if (base.typeArguments || ts.isIdentifier(base.expression)) {
    return [name, " ", clause, typeArgumentsDoc(base, file)];
  }
  if (ts.isClassDeclaration(node)) throw new UnknownShape();
  return group([name, indent([line, clause])]);
}

/** An import or export. A lone name stays on its line. */
function moduleDoc(
  node: ts.ImportDeclaration | ts.ExportDeclaration,
  names: ts.NamedImportBindings | ts.NamedExportBindings | undefined,
  file: ts.SourceFile,
): Doc {
  if (!names || !("elements" in names) || names.elements.length < 2) {
    return node.getText(file);
  }
  const elements = names.elements.map((element) => element.getText(file));
  return [
    textBefore(names, node, file),
    group(list("{}", elements)),
    file.text.slice(names.end, node.end),
  ];
}

function aliasDoc(node: ts.TypeAliasDeclaration, file: ts.SourceFile): Doc {
  const left = textBefore(node.type, node, file).trimEnd();
  return ts.isUnionTypeNode(node.type) && !isNullableName(node.type)
    ? breakAfter(left, unionDoc(node.type, file))
    : fluid(left, typeDoc(node.type, file));
}

function variableDoc(node: ts.VariableStatement, file: ts.SourceFile): Doc {
  const [only, ...others] = node.declarationList.declarations;
  if (!only?.initializer || only.type || others.length > 0) {
    throw new UnknownShape();
  }
  const left = textBefore(only.initializer, node, file).trimEnd();
  return assignmentDoc(left, only.initializer, file);
}
