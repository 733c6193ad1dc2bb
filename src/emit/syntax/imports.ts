/** The imports of one file, gathered while its statements are built. */
import { type ImportDeclarationStructure, StructureKind } from "ts-morph";
import { RUNTIME_MODULE } from "../../config/runtime-package.js";
import type { Import, Model, TableModel } from "../../resolve/model.js";

interface Binding {
  name: string;
  local: string;
  isValue: boolean;
}

/** Imports only what is asked for, under an alias where the name is taken. */
export class Imports {
  readonly #modules = new Map<string, Map<string, Binding>>();
  readonly #taken: Set<string>;
  readonly #extension: string;

  /** `declared` are the names that the file declares itself. */
  constructor(model: Model, declared: Iterable<string>) {
    this.#extension = model.importExtension;
    this.#taken = new Set(declared).add("qs");
  }

  /** The specifier of another generated file. */
  sibling(file: string): string {
    return `./${file}${this.#extension}`;
  }

  /** Imports a type and gives its name in this file. */
  type(source: Import): string {
    return this.#bind(source).local;
  }

  /** Imports a value and gives its name in this file. */
  value(source: Import): string {
    const binding = this.#bind(source);
    binding.isValue = true;
    return binding.local;
  }

  /** The class that stands for a table: the user's extension, or the generated one. */
  querySetOf(table: TableModel): Import {
    const from = this.sibling(table.file);
    return table.extension ?? { name: table.names.querySet, from };
  }

  /** The declarations: packages first, then relative paths, each in order. */
  declarations(): ImportDeclarationStructure[] {
    const rank = (from: string): string => (from[0] === "." ? "1" : "0") + from;
    return [...this.#modules]
      .sort(([a], [b]) => (rank(a) < rank(b) ? -1 : 1))
      .map(([from, bindings]) => declaration(from, [...bindings.values()]));
  }

  #bind({ name, from }: Import): Binding {
    const bindings = this.#modules.get(from) ?? new Map<string, Binding>();
    this.#modules.set(from, bindings);
    let binding = bindings.get(name);
    if (!binding) {
      let local = name;
      for (let n = 2; this.#taken.has(local); n++) local = `${name}$${n}`;
      this.#taken.add(local);
      binding = { name, local, isValue: false };
      bindings.set(name, binding);
    }
    return binding;
  }
}

/** `import * as qs from "qsgen/runtime"`, or from the entry point of an optional output. `importingRuntime` may change the package. */
export function runtimeImport(
  entry?: string,
  isTypeOnly = false,
): ImportDeclarationStructure {
  return {
    kind: StructureKind.ImportDeclaration,
    namespaceImport: "qs",
    moduleSpecifier: entry ? `${RUNTIME_MODULE}/${entry}` : RUNTIME_MODULE,
    isTypeOnly,
  };
}

function declaration(
  from: string,
  bindings: Binding[],
): ImportDeclarationStructure {
  const isTypeOnly = bindings.every((binding) => !binding.isValue);
  return {
    kind: StructureKind.ImportDeclaration,
    moduleSpecifier: from,
    isTypeOnly,
    namedImports: bindings
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map(({ name, local, isValue }) => ({
        name,
        isTypeOnly: !isTypeOnly && !isValue,
        ...(local === name ? {} : { alias: local }),
      })),
  };
}
