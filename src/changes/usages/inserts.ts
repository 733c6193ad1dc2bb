/** Finds the inserts that leave out a column which is now required. */
import { ts } from "ts-morph";
import type { Reference } from "../change.js";
import { INSERT_METHODS } from "../references.js";
import { elementsOf } from "./arguments.js";
import { callTaking, inheritedMethod } from "./calls.js";
import { type GeneratedCode, alternativesOf } from "./generated-code.js";

/** Those of the `required` columns that a node, if it is a row to insert, may lack. */
export function missingOnInsert(
  node: ts.Node,
  required: readonly Reference[],
  code: GeneratedCode,
): Reference[] {
  if (required.length === 0) return [];
  const scopes = insertTypesAt(node, code);
  const candidates = required.filter(({ scope }) => scopes.includes(scope));
  if (candidates.length === 0) return [];
  const rows = elementsOf(code.checker.getTypeAtLocation(node), code);
  return candidates.filter(({ name }) =>
    rows.some((row) => {
      const member = row.getProperty(name);
      return !member || member.flags & ts.SymbolFlags.Optional;
    }),
  );
}

/** The names of the insert types that a node has to satisfy. */
function insertTypesAt(node: ts.Node, code: GeneratedCode): string[] {
  const call = node.parent && callTaking(node);
  if (call && INSERT_METHODS.includes(inheritedMethod(call) ?? "")) {
    // Each row of a literal list is reported on its own line.
    const [rows] = call.arguments;
    const isRow =
      rows && ts.isArrayLiteralExpression(rows)
        ? node.parent === rows
        : node === rows;
    const table = isRow && code.receiverTable(call);
    if (table) return [table.names.insert];
  }
  const context =
    ts.isObjectLiteralExpression(node) && code.checker.getContextualType(node);
  return context ? namesIn(context, code) : [];
}

/** The generated types that a type is, or adds to, or omits a key from. */
function namesIn(type: ts.Type, code: GeneratedCode): string[] {
  return alternativesOf(type).flatMap((each) => {
    if (each.isIntersection()) {
      return each.types.flatMap((part) => namesIn(part, code));
    }
    const source =
      each.aliasSymbol?.name === "Omit" ? each.aliasTypeArguments?.[0] : each;
    return code.referencesOf(source?.symbol).map(({ name }) => name);
  });
}
