/** Finds every named type that the compiler may have to write into a user's declaration file. */
import { join, relative } from "node:path";
import ts from "typescript";

export const RUNTIME = join(import.meta.dirname, "../../runtime");

/** The entry points whose values reach users through generated code. Zod's is left out, since it needs Zod. */
const ENTRIES = [
  "index.ts",
  "plugins/factories/index.ts",
  "plugins/json/index.ts",
  "plugins/typed-sql/index.ts",
].map((file) => join(RUNTIME, file));

/** A type of the runtime that a public signature mentions. */
export interface PublicType {
  name: string;
  /** Relative to `runtime/`. */
  file: string;
  isExported: boolean;
  /** The compiler spells out an alias that it cannot name, which it cannot do for a class or an interface. */
  isAlias: boolean;
}

/** What only generated code and the runtime use, so that no value of a user's has it as its type. */
const INTERNAL = new Set([
  ...["defineSchema", "spec", "TableSpec", "UpdaterClass"],
  ...["mysql", "postgres", "sqlite", "DriverDefinition", "Node"],
  ...["Context", "DeferredForm", "Settings", "RunOptions"],
  ...["RowError", "JsonTable", "QueryCatalog", "TableRules", "tryTable"],
]);

/** Whether users can get a value of a type that this part of a declaration mentions. */
function isVisible(node: ts.Node): boolean {
  if (ts.isBlock(node) || ts.isConstructorDeclaration(node)) return false;
  if (!ts.isClassElement(node)) return true;
  const { Ambient, Private, Protected, Static } = ts.ModifierFlags;
  const flags = ts.getCombinedModifierFlags(node);
  if (!node.name || flags & (Private | Protected | Static)) return false;
  // The runtime keeps its state under symbols. Those that are only declared carry types.
  return ts.isComputedPropertyName(node.name)
    ? !ts.isIdentifier(node.name.expression) || Boolean(flags & Ambient)
    : !ts.isPrivateIdentifier(node.name);
}

function mentionedName(node: ts.Node): ts.Node | undefined {
  if (ts.isTypeReferenceNode(node)) return node.typeName;
  if (ts.isTypeQueryNode(node)) return node.exprName;
  if (ts.isExpressionWithTypeArguments(node)) return node.expression;
  return undefined;
}

/** The types that the entry points export, and all that those mention, however indirectly. */
export function publicTypes(): PublicType[] {
  // Only the runtime's own names are looked up, so nothing else has to be loaded.
  const program = ts.createProgram(ts.sys.readDirectory(RUNTIME, [".ts"]), {
    noResolve: true,
    module: ts.ModuleKind.NodeNext,
    noLib: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  const resolved = (symbol: ts.Symbol): ts.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias
      ? checker.getAliasedSymbol(symbol)
      : symbol;
  const exportsOf = (file: ts.SourceFile): ts.Symbol[] =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(file)!)
      .map(resolved);

  const reached = new Set(
    ENTRIES.flatMap((entry) => exportsOf(program.getSourceFile(entry)!)),
  );
  function visit(node: ts.Node): void {
    if (!isVisible(node)) return;
    const name = mentionedName(node);
    const symbol = name && checker.getSymbolAtLocation(name);
    if (symbol) reached.add(resolved(symbol));
    ts.forEachChild(node, visit);
  }

  const types: PublicType[] = [];
  for (const symbol of reached) {
    if (INTERNAL.has(symbol.name)) continue;
    const declarations = (symbol.declarations ?? []).filter(
      (each) =>
        each.getSourceFile().fileName.startsWith(RUNTIME) &&
        !ts.isTypeParameterDeclaration(each) &&
        !ts.isParameter(each),
    );
    declarations.forEach(visit);
    const source = declarations[0]?.getSourceFile();
    const isType = symbol.flags & ts.SymbolFlags.Type;
    if (!source || !isType) continue;
    types.push({
      name: symbol.name,
      file: relative(RUNTIME, source.fileName),
      isExported: exportsOf(source).includes(symbol),
      isAlias: Boolean(symbol.flags & ts.SymbolFlags.TypeAlias),
    });
  }
  return types;
}
