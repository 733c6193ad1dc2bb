/** Traces the compiler's symbols and types back to the generated code they come from. */
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { ts } from "ts-morph";
import { label } from "../../config/lookup.js";
import type { Model, TableModel } from "../../resolve/model.js";
import type { Reference } from "../change.js";
import { columnReferences } from "../references.js";

/** How far into a type's arguments a table is looked for. */
const TYPE_DEPTH = 3;

/** The old output, as the user's program sees it. */
export class GeneratedCode {
  readonly checker: ts.TypeChecker;
  readonly #files = new Set<ts.SourceFile>();
  /** By name and not by file, since one file may hold all tables. */
  readonly #tablesByExport = new Map<string, TableModel>();
  readonly #enumsByMember = new Map<string, string>();

  constructor(
    program: ts.Program,
    readonly model: Model,
    out: string,
  ) {
    this.checker = program.getTypeChecker();
    const folder = existsSync(out) ? realpathSync(out) : out;
    const add = (name: string): void => {
      const file =
        program.getSourceFile(join(folder, `${name}.ts`)) ??
        program.getSourceFile(join(out, `${name}.ts`));
      if (file) this.#files.add(file);
    };
    add("index");
    add("enums");
    for (const table of model.tables) {
      add(table.file);
      for (const name of [
        ...(Object.values(table.names) as string[]),
        ...table.enums.flatMap((each) => [each.typeName, each.valuesName]),
      ])
        this.#tablesByExport.set(name, table);
      for (const column of table.columns) {
        if (!column.enum) continue;
        for (const { scope, name } of columnReferences(model, table, column)) {
          this.#enumsByMember.set(`${scope}.${name}`, column.enum.typeName);
        }
      }
    }
  }

  /** Whether the program holds any of the output. */
  get isPresent(): boolean {
    return this.#files.size > 0;
  }

  /** The paths of the generated files. */
  get paths(): string[] {
    return [...this.#files].map((file) => file.fileName);
  }

  /** The generated exports and members that a symbol is declared by. */
  referencesOf(symbol: ts.Symbol | undefined): Reference[] {
    if (!symbol) return [];
    const target =
      symbol.flags & ts.SymbolFlags.Alias
        ? this.checker.getAliasedSymbol(symbol)
        : symbol;
    return (target.declarations ?? [])
      .filter((declaration) => this.#files.has(declaration.getSourceFile()))
      .map((declaration) => {
        const owner = ts.findAncestor(
          declaration.parent,
          ts.isInterfaceDeclaration,
        );
        return { scope: owner?.name.text ?? "", name: target.name };
      });
  }

  /**
   * What the member `name` of a type stands for. One that generated code does not
   * declare belongs to the type's table, or else to `fallback`, whose method is called.
   */
  membersOf(type: ts.Type, name: string, fallback?: TableModel): Reference[] {
    return alternativesOf(type).flatMap((each) => {
      const symbol = each.getProperty(name);
      if (!symbol) return [];
      const declared = this.referencesOf(symbol);
      if (declared.length > 0) return declared;
      const table = this.tableOf(each) ?? fallback;
      if (!table) return [];
      const { querySet, types } = table.names;
      const isData =
        !symbol.declarations?.length ||
        (fallback &&
          symbol.declarations.every(({ parent }) =>
            ts.isObjectLiteralExpression(parent),
          ));
      return [{ scope: isData ? types : querySet, name }];
    });
  }

  /** The type name of the enum column that a member stands for, if it does. */
  enumOf({ scope, name }: Reference): string | undefined {
    return this.#enumsByMember.get(`${scope}.${name}`);
  }

  /** The table that kysely knows by a name. */
  tableNamed(name: string): TableModel | undefined {
    const { tables, defaultSchema } = this.model;
    return tables.find((table) => label(table.source, defaultSchema) === name);
  }

  /** The table whose row, QuerySet or other type this is, or is made from. */
  tableOf(type: ts.Type, depth = TYPE_DEPTH): TableModel | undefined {
    const direct = this.#tableDeclaring(type.symbol);
    if (direct || depth === 0) return direct;
    if (type.symbol?.name === "DeferredWrites") {
      const [types] = this.checker.getTypeArguments(type as ts.TypeReference);
      return this.#tableDeclaring(types?.symbol);
    }
    const parts = type.isUnionOrIntersection() ? type.types : [];
    const isOpaque = !(type.flags & ts.TypeFlags.StructuredOrInstantiable);
    // For a subclass, or a row with only some columns, the table is found through its members.
    const members = isOpaque || parts.length > 0 ? [] : type.getProperties();
    return (
      firstOf(parts, (part) => this.tableOf(part, depth)) ??
      firstOf(members, (member) => this.#tableDeclaring(member)) ??
      firstOf(type.aliasTypeArguments ?? [], (argument) =>
        this.tableOf(argument, depth - 1),
      )
    );
  }

  /** The table that a method is called on, looked for down the chain of calls. */
  receiverTable(call: ts.CallExpression): TableModel | undefined {
    let node: ts.Expression = call.expression;
    while (ts.isPropertyAccessExpression(node)) {
      const type = this.checker.getTypeAtLocation(node.expression);
      const table = this.tableOf(type.getNonNullableType());
      if (table) return table;
      node = node.expression;
      if (ts.isCallExpression(node)) node = node.expression;
    }
    return undefined;
  }

  #tableDeclaring(symbol: ts.Symbol | undefined): TableModel | undefined {
    return firstOf(symbol?.declarations ?? [], (declaration) => {
      if (!this.#files.has(declaration.getSourceFile())) return undefined;
      const top = ts.findAncestor(
        declaration,
        (node) =>
          ts.isVariableDeclaration(node) ||
          (node.parent !== undefined && ts.isSourceFile(node.parent)),
      ) as ts.NamedDeclaration | undefined;
      return top?.name && ts.isIdentifier(top.name)
        ? this.#tablesByExport.get(top.name.text)
        : undefined;
    });
  }
}

/** A union's members, or the type alone. */
export function alternativesOf(type: ts.Type): ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

function firstOf<Item, Result>(
  items: readonly Item[],
  find: (item: Item) => Result | undefined,
): Result | undefined {
  for (const item of items) {
    const result = find(item);
    if (result !== undefined) return result;
  }
  return undefined;
}
