/** What an index holds, and in what order. */
import type { SqlTemplate } from "../../../runtime/spec/key-specs.js";
import type { Index } from "../../schema/schema.js";
import { type Token, tokenize, unquote } from "../../sql-text/lexer.js";
import { templateOf } from "../../sql-text/template.js";
import { present } from "../catalog.js";
import type { IndexContentsRow, IndexRow, TypeRow } from "./queries.js";

/** Drops the cast of `'draft'::app.status`, so that the SQL also serves a copy of the schema with its own enum. */
function withoutEnumCasts(
  tokens: readonly Token[],
  enums: readonly TypeRow[],
): Token[] {
  const kept: Token[] = [];
  let brackets = 0;
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index]!;
    kept.push(token);
    if (token.key === "[") brackets++;
    if (token.key === "]") brackets--;
    const [first, , schema, , name, after] = tokens.slice(index + 1, index + 7);
    // Within an array, a label without its cast would be text.
    if (token.type !== "string" || brackets > 0 || first?.key !== ":" || !name)
      continue;
    const isEnum = enums.some(
      (type) => type.schema === unquote(schema!) && type.name === unquote(name),
    );
    if (isEnum && after?.key !== "[") index += 5;
  }
  return kept;
}

/** Whether an index has a condition or an expression. */
export function isPartial({ conditional, parts }: IndexRow): boolean {
  return conditional || parts.includes(0);
}

function expressionOf(
  row: IndexContentsRow,
  columns: readonly string[],
  enums: readonly TypeRow[],
): Index["expression"] {
  // Keywords are printed in capitals, so a word in small letters after another continues a type's name.
  const template = (sql: string): SqlTemplate =>
    templateOf(
      withoutEnumCasts(tokenize(sql, "postgres"), enums),
      (token, before) => {
        const previous = before.at(-1);
        const isOther =
          (previous?.type === "word" && previous.text === previous.key) ||
          before.at(-2)?.text === "EXTRACT";
        return isOther
          ? undefined
          : columns.find((name) => name === unquote(token));
      },
    );
  return {
    parts: row.parts.map((part, index) =>
      template(part + (row.collations[index] ?? "")),
    ),
    ...present({ where: row.where !== null && template(row.where) }),
  };
}

/** The fields of an index that only some have. `names` has the table's columns by number. */
export function indexDetails(
  index: IndexRow,
  row: IndexContentsRow | undefined,
  names: ReadonlyMap<number, string>,
  enums: readonly TypeRow[],
): Pick<Index, "expression" | "nullsEqual" | "layout"> {
  const expression =
    row &&
    (isPartial(index) || row.collations.some(Boolean)) &&
    expressionOf(row, [...names.values()], enums);
  const having = (...options: number[]): string[] | undefined => {
    const found = index.parts.flatMap((number, at) =>
      options.includes(index.options[at]!) ? (names.get(number) ?? []) : [],
    );
    return found.length > 0 ? found : undefined;
  };
  const layout = present({
    expression: !index.unique && expression,
    descending: having(1, 3),
    otherNulls: having(1, 2),
    unordered: !index.ordered,
    withoutChildren: index.withoutChildren,
  });
  return present({
    expression: index.unique && expression,
    nullsEqual: row?.nullsEqual,
    layout: Object.keys(layout).length > 0 && layout,
  });
}
