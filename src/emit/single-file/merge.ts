/** Makes one file of several: the imports among them go, and names that then clash get an alias. */
import {
  type ExportDeclarationStructure,
  type ImportDeclarationStructure,
  type ImportSpecifierStructure,
  type StatementStructures,
  StructureKind,
} from "ts-morph";
import type { Model } from "../../resolve/model.js";
import { groupBy } from "../../util/group-by.js";
import {
  type FileContents,
  layOut,
  printSections,
  type Statement,
} from "../layout/print-file.js";
import type { CodeFile } from "../plan.js";
import { Imports } from "../syntax/imports.js";
import { quote } from "../syntax/literals.js";
import { rename } from "./rename.js";
import { redirect, targetOf } from "./specifiers.js";

/** The globals that generated code mentions, which no import may hide. */
const GLOBALS = "Buffer Date Function Omit Partial Promise Record".split(" ");

/** With more tables, the user's compiler skips the file unless it imports code of theirs. */
const MAX_TABLES_CHECKED = 25;

/** One of the files, taken apart. */
interface Part {
  path: string;
  contents: FileContents;
  imports: ImportDeclarationStructure[];
  exports: ExportDeclarationStructure[];
  body: Statement[];
  /** For each name that it declares or imports, the name in the merged file. */
  names: Map<string, string>;
}

function partOf(path: string, contents: FileContents): Part {
  const names = new Map<string, string>();
  const part: Part = {
    path,
    contents,
    imports: [],
    exports: [],
    body: [],
    names,
  };
  for (const each of contents.statements.flat()) {
    if (typeof each === "string") part.body.push(each);
    else if (each.kind === StructureKind.ImportDeclaration)
      part.imports.push(each);
    else if (each.kind === StructureKind.ExportDeclaration)
      part.exports.push(each);
    else part.body.push(each);
  }
  return part;
}

function declaredBy(statement: Statement): string[] {
  if (typeof statement === "string" || statement.kind === StructureKind.Module)
    return [];
  if (statement.kind === StructureKind.VariableStatement)
    return statement.declarations.map(({ name }) => name);
  return "name" in statement && statement.name ? [statement.name] : [];
}

/** Gives each declaration a name of its own, and returns them all. Earlier parts keep theirs. */
function nameDeclarations(parts: readonly Part[]): Set<string> {
  const taken = new Set<string>();
  for (const { body, names } of parts) {
    for (const name of new Set(body.flatMap(declaredBy))) {
      let free = name;
      for (let n = 2; taken.has(free); n++) free = `${name}$${n}`;
      taken.add(free);
      names.set(name, free);
    }
  }
  return taken;
}

/** The words in the config's types that may be globals, such as `File`. A table may have the same name. */
function wordsInCustomTypes({ tables }: Model): Set<string> {
  const types = tables.flatMap(({ columns }) =>
    columns.flatMap(({ custom }) => custom?.type ?? []),
  );
  return new Set(types.join(" ").match(/\b[A-Z]\w+/g));
}

class Merger {
  readonly #parts: Map<string, Part>;
  readonly #index: Part;
  /** The index's, by the path of the file that they pass on. */
  readonly #reexports: Map<string, ExportDeclarationStructure[]>;
  readonly #imports: Imports;
  readonly #namespaces = new Map<string, ImportDeclarationStructure>();
  readonly #taken: Set<string>;

  constructor(
    private readonly model: Model,
    private readonly path: string,
    parts: readonly Part[],
    private readonly merged: ReadonlySet<string>,
  ) {
    this.#index = parts.find((part) => part.path === path)!;
    const others = parts.filter((part) => part !== this.#index);
    // The index comes last, since it uses the values of the others as it loads.
    this.#parts = new Map([...others, this.#index].map((p) => [p.path, p]));
    this.#reexports = groupBy(
      this.#index.exports,
      ({ moduleSpecifier = "" }) => targetOf(path, moduleSpecifier) ?? "",
    );
    this.#taken = nameDeclarations([this.#index, ...others]);
    const aliases = parts.flatMap(({ imports }) =>
      imports.flatMap((each) => each.namespaceImport ?? []),
    );
    this.#imports = new Imports(model, [
      ...this.#taken,
      ...aliases,
      ...GLOBALS,
    ]);
  }

  async contents(): Promise<FileContents> {
    const parts = [...this.#parts.values()];
    for (const part of parts)
      for (const each of part.imports) this.#addImport(part, each);
    const words = [...wordsInCustomTypes(this.model)];
    const hidden = words.filter((word) => this.#taken.has(word));
    const laidOut: string[] = [];
    for (const part of parts.filter(({ body }) => body.length > 0))
      laidOut.push(await this.#print(part, hidden));
    const exports = parts
      .flatMap((part) => part.exports)
      .filter(({ moduleSpecifier }) => !this.#partAt(moduleSpecifier))
      .map((each) => ({
        ...each,
        ...(each.moduleSpecifier && {
          moduleSpecifier: this.#redirect(each.moduleSpecifier),
        }),
      }));
    const imports = [
      ...this.#namespaces.values(),
      ...this.#imports.declarations(),
    ];
    // A subclass may take its base class from the index, which must then have loaded that first.
    const statements = this.model.tables.some(({ extension }) => extension)
      ? [exports, imports]
      : [imports, exports];
    return { statements, laidOut, noCheck: this.#isUnchecked() };
  }

  #isUnchecked(): boolean {
    const { tables } = this.model;
    if (this.#parts.size === 1) return this.#index.contents.noCheck ?? false;
    return (
      [...this.#parts.values()].some(({ contents }) => contents.noCheck) &&
      tables.length > MAX_TABLES_CHECKED &&
      !tables.some((t) => t.extension ?? t.columns.some((c) => c.custom))
    );
  }

  #partAt(specifier = ""): Part | undefined {
    return this.#parts.get(targetOf(this.path, specifier) ?? "");
  }

  #redirect(specifier: string): string {
    return redirect(this.path, specifier, this.merged);
  }

  #addImport(part: Part, declaration: ImportDeclarationStructure): void {
    const { moduleSpecifier, namespaceImport, namedImports = [] } = declaration;
    if (namespaceImport !== undefined) {
      // One import of values serves for types too.
      if (!this.#namespaces.has(namespaceImport) || !declaration.isTypeOnly)
        this.#namespaces.set(namespaceImport, declaration);
      return;
    }
    const home = this.#partAt(moduleSpecifier);
    const from = this.#redirect(moduleSpecifier);
    for (const each of namedImports as ImportSpecifierStructure[]) {
      const { name, alias = name } = each;
      const use = declaration.isTypeOnly || each.isTypeOnly ? "type" : "value";
      const local = home
        ? (home.names.get(name) ?? name)
        : this.#imports[use]({ name, from });
      this.#taken.add(local);
      part.names.set(alias, local);
    }
  }

  /** Whether the merged file exports a name that a part exports: it does if the index passed it on. */
  #isPassedOn(part: Part, name: string): boolean {
    const reexports = this.#reexports.get(part.path) ?? [];
    return (
      part === this.#index ||
      reexports.some(
        ({ namedExports }) =>
          !namedExports || (namedExports as unknown[]).includes(name),
      )
    );
  }

  #adapt(part: Part, statement: Statement): Statement[] {
    if (typeof statement === "string") return [statement];
    if (statement.kind !== StructureKind.Module) {
      const isPassedOn = declaredBy(statement).every((name) =>
        this.#isPassedOn(part, name),
      );
      return [
        isPassedOn
          ? statement
          : ({ ...statement, isExported: false } as Statement),
      ];
    }
    // What a part adds to the interfaces of another now merges with them by standing in one file.
    const specifier = statement.name.slice(1, -1);
    return this.#partAt(specifier)
      ? (statement.statements as StatementStructures[]).map(
          (each) => ({ ...each, isExported: true }) as Statement,
        )
      : [{ ...statement, name: quote(this.#redirect(specifier)) }];
  }

  /** `hidden` are the globals that the merged file has names of its own for. */
  #print(part: Part, hidden: readonly string[]): Promise<string> {
    const changes = new Map([
      ...hidden.map((name) => [name, `globalThis.${name}`] as const),
      ...part.names,
    ]);
    for (const [from, to] of changes) if (from === to) changes.delete(from);
    const statements = part.body.flatMap((each) => this.#adapt(part, each));
    const text = rename(printSections(statements), changes);
    return layOut(this.path, text, part.contents.freeForm);
  }
}

/** The contents of the file at `path`, which is one of `files`. `merged` lists all the files that move into an index. */
export async function mergeFiles(
  model: Model,
  path: string,
  files: readonly CodeFile[],
  merged: ReadonlySet<string>,
): Promise<FileContents> {
  const parts: Part[] = [];
  for (const file of files) parts.push(partOf(file.path, await file.build()));
  return new Merger(model, path, parts, merged).contents();
}
