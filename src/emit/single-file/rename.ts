import { ts } from "ts-morph";

/** Whether an identifier names a member or a parameter, and not something at the top of a file. */
function isMemberName(node: ts.Identifier, parent: ts.Node): boolean {
  if (ts.isQualifiedName(parent)) return parent.right === node;
  const { name, qualifier } = parent as { name?: ts.Node; qualifier?: ts.Node };
  const isTopLevel = ts.isStatement(parent) || ts.isVariableDeclaration(parent);
  return !isTopLevel && (name === node || qualifier === node);
}

/** Statements, with other names for some of what they declare or import. Strings and comments stay as they are. */
export function rename(
  text: string,
  names: ReadonlyMap<string, string>,
): string {
  if (![...names.keys()].some((name) => text.includes(name))) return text;
  const file = ts.createSourceFile("file.ts", text, ts.ScriptTarget.Latest);
  let [result, copied] = ["", 0];
  const visit = (parent: ts.Node): void =>
    parent.forEachChild((node) => {
      if (!ts.isIdentifier(node)) return visit(node);
      const name = names.get(node.text);
      if (name === undefined || isMemberName(node, parent)) return;
      result += text.slice(copied, node.getStart(file)) + name;
      copied = node.end;
    });
  visit(file);
  return result + text.slice(copied);
}
