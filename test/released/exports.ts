/** Lists what a package exports, in lines of `subject: fact fact …`. */
import { readdirSync, readFileSync } from "node:fs";
import { join, parse } from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { ROOT } from "./stored.js";

/** Finds the file that stands for a path in `package.json`. */
export type Locate = (built: string) => string;

/** The source of a built file of this checkout. */
export const sourceOf: Locate = (built) =>
  join(ROOT, built.replace(/^(\.\/)?dist\/\w+\//, "").replace(/\.js$/, ".ts"));

export interface Manifest {
  version: string;
  bin: { qsgen: string };
  exports: Record<string, string | { import: string; require?: string }>;
}

export const manifestOf = (root: string): Manifest =>
  JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

/** The ES module of each entry point, by the name that imports it. */
export function modulesOf(
  { exports }: Manifest,
  code: Locate,
): Map<string, string> {
  const modules = new Map<string, string>();
  for (const [path, target] of Object.entries(exports)) {
    if (typeof target === "string") continue;
    const name = `qsgen${path.slice(1)}`;
    if (!name.endsWith("*")) {
      modules.set(name, target.import);
      continue;
    }
    const { dir, ext } = parse(code(target.import));
    for (const file of readdirSync(dir).map((file) => parse(file))) {
      if (file.ext !== ext || file.name.endsWith(".d")) continue;
      modules.set(
        name.replace("*", file.name),
        target.import.replace("*", file.name),
      );
    }
  }
  return modules;
}

/** A program under this project's strict settings. */
export function programOf(files: string[]): ts.Program {
  const { config } = ts.readConfigFile(
    join(ROOT, "tsconfig.json"),
    ts.sys.readFile,
  );
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  return ts.createProgram(files, {
    ...options,
    typeRoots: [join(ROOT, "node_modules/@types")],
  });
}

export function original(
  checker: ts.TypeChecker,
  symbol: ts.Symbol,
): ts.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias
    ? checker.getAliasedSymbol(symbol)
    : symbol;
}

/** What a file exports, by name. */
export function exportsOf(
  program: ts.Program,
  file: string,
): Map<string, ts.Symbol> {
  const checker = program.getTypeChecker();
  const source = program.getSourceFile(file);
  if (!source) throw new Error(`${file} does not exist.`);
  return new Map(
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(source)!)
      .map((symbol) => [symbol.name, original(checker, symbol)]),
  );
}

function isPublic(member: ts.Symbol): boolean {
  return (
    !/^(__@|#)/.test(member.name) &&
    !member.getJsDocTags().some(({ name }) => name === "internal") &&
    (member.declarations ?? []).every(
      (node) =>
        !node.getSourceFile().fileName.includes("/node_modules/") &&
        !(
          ts.getCombinedModifierFlags(node) &
          ts.ModifierFlags.NonPublicAccessibilityModifier
        ),
    )
  );
}

/** The public members of a type, inherited ones too, as `.property` or `.method()`. */
export function membersOf(
  checker: ts.TypeChecker,
  symbol: ts.Symbol,
): Map<string, ts.Symbol> {
  if (!(symbol.flags & ts.SymbolFlags.Type)) return new Map();
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  if (checker.isTupleType(type)) return new Map();
  return new Map(
    checker
      .getPropertiesOfType(type)
      .filter(isPublic)
      .map((member) => {
        const callable =
          checker
            .getTypeOfSymbol(member)
            .getNonNullableType()
            .getCallSignatures().length > 0;
        return [`.${member.name}${callable ? "()" : ""}`, member];
      }),
  );
}

/** The members of the types that a class or interface extends. */
export function inheritedBy(
  checker: ts.TypeChecker,
  symbol: ts.Symbol,
): [string, ts.Symbol][] {
  const bases = checker.getDeclaredTypeOfSymbol(symbol).getBaseTypes() ?? [];
  return bases.flatMap((base) =>
    base.symbol ? [...membersOf(checker, base.symbol)] : [],
  );
}

/** A line for each export of a module. `values` are the names that it has at run time. */
export function describeModule(
  program: ts.Program,
  name: string,
  file: string,
  values: string[],
): string[] {
  return [...exportsOf(program, file)]
    .map(([exported, symbol]) =>
      [
        `${name} ${exported}:`,
        ...(values.includes(exported) ? ["value"] : []),
        ...(symbol.flags & ts.SymbolFlags.Type ? ["type"] : []),
        ...[...membersOf(program.getTypeChecker(), symbol).keys()].sort(),
      ].join(" "),
    )
    .sort();
}

/** A line for each entry point, and for each of its exports. */
export async function describePackage(
  program: ts.Program,
  manifest: Manifest,
  types: Locate,
  code: Locate,
): Promise<string[]> {
  const lines = Object.entries(manifest.exports).map(
    ([path, target]) =>
      `qsgen${path.slice(1)}: ${typeof target === "string" ? "file" : Object.keys(target).join(" ")}`,
  );
  for (const [name, built] of modulesOf(manifest, code)) {
    const values = Object.keys(await import(pathToFileURL(code(built)).href));
    lines.push(...describeModule(program, name, types(built), values));
  }
  return lines;
}

/** Splits lines into one `subject: fact` each. */
export function factsOf(lines: string[]): string[] {
  return lines.flatMap((line) => {
    const [subject, facts = ""] = line.split(": ");
    return facts.split(" ").map((fact) => `${subject}: ${fact}`);
  });
}

/** The facts of `before` that `after` lacks. */
export function lost(before: string[], after: string[]): string[] {
  const kept = new Set(factsOf(after));
  return factsOf(before).filter((fact) => !kept.has(fact));
}
