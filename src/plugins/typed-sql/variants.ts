/**
 * A variant is the SQL that a query expands to for one choice of its conditions and
 * columns. The variants listed here together cover every fragment and every column
 * choice.
 */
import { quoteIdentifier } from "../../../runtime/dialect/quote-identifier.js";
import {
  expand,
  isBlock,
} from "../../../runtime/plugins/typed-sql/template.js";
import type { Schema, Table } from "../../schema/schema.js";
import { isHint } from "../../sql-text/lexer.js";
import type { Analysis } from "./analyze/analysis.js";
import type { VariantToken } from "./analyze/tree.js";
import {
  conditionId,
  nearestOutcomes,
  type Outcomes,
  possibleOutcomes,
} from "./conditions.js";
import { DIALECT_TRAITS } from "./dialect-traits.js";
import type { Body, Leaf } from "./parse/syntax.js";

/**
 * One way to call a query. Unless it says otherwise, every condition is true and
 * the first column is chosen.
 */
export interface QueryVariant {
  given: Outcomes;
  /** The column for each `{{column}}`, by key. */
  chosen?: ReadonlyMap<string, string>;
}

/**
 * The variants to describe, starting with the one in which every condition is true.
 * `choices` holds the columns for each `{{column}}`.
 */
export function variantsOf(
  body: Body,
  choices: ReadonlyMap<string, string[]>,
): QueryVariant[] {
  const variants: QueryVariant[] = [{ given: new Map() }];
  const none = new Map<string, boolean>();
  const places = new Set<string>();
  function visit(parts: Readonly<Body>, given: QueryVariant["given"]): void {
    for (const part of parts) {
      if (!isBlock(part)) {
        if (part.slot?.is !== "column") continue;
        const { key } = part.slot;
        const place = JSON.stringify([key, ...given]);
        if (places.has(place)) continue;
        places.add(place);
        for (const column of choices.get(key)!)
          variants.push({ given, chosen: new Map([[key, column]]) });
      } else if ("if" in part) {
        const id = conditionId(part);
        const without = new Map(given).set(id, false);
        // A comparison may be false by default, if it rules out another.
        const within = part.compare ? new Map(given).set(id, true) : given;
        none.set(id, false);
        variants.push({ given: without }, { given: within });
        visit(part.then, within);
        visit(part.else ?? [], without);
      } else {
        visit("for" in part ? part.each : part.body, given);
      }
    }
  }
  visit(body, new Map());
  // Also try each condition alone, to catch a fragment that is valid only after another.
  const alone = [...none.keys()].map((key) => new Map(none).set(key, true));
  const possible = possibleOutcomes(body);
  const more = [none, ...alone, ...possible.flat()].map((given) => ({ given }));
  return [...variants, ...more].map((variant) => ({
    ...variant,
    given: nearestOutcomes(variant.given, possible),
  }));
}

/** The tokens of a variant, or undefined if its `{{set}}` is empty, which the runtime would reject. */
export function tokensOfVariant(
  body: Body,
  { given, chosen }: QueryVariant,
  table: Table | undefined,
  choices: ReadonlyMap<string, string[]>,
): VariantToken[] | undefined {
  let setsNothing = false;
  const verb = body.find((part) => isBlock(part) || !isHint(part));
  const changesRows =
    verb && !isBlock(verb) && /^(?:update|delete)$/.test(verb.key);
  const keyword = (text: string, start: number): VariantToken => ({
    type: "word",
    text,
    key: text,
    gap: " ",
    start,
  });
  const tokens = expand<Leaf, VariantToken>(body, {
    holds: (key, compare) =>
      given.get(conditionId({ if: key, compare })) ?? true,
    // Expand each loop twice, so that its separator is checked too.
    repeat: (_, item) => [0, 1].forEach(item),
    textOf: (word) => word.text,
    open(clause, isEmpty) {
      setsNothing ||= isEmpty && clause === "set";
      if (!isEmpty) return [keyword(clause, -1)];
      // The runtime refuses this call, and Spanner would refuse to describe it.
      return changesRows ? [keyword(clause, -1), keyword("true", -1)] : [];
    },
    leaf(leaf) {
      const { slot } = leaf;
      if (slot?.is === "direction") return keyword("asc", leaf.start);
      if (slot?.is === "table")
        return { ...leaf, type: "name", name: table!.name, table: table! };
      if (slot?.is !== "column") return leaf;
      const name = chosen?.get(slot.key) ?? choices.get(slot.key)![0]!;
      return { ...leaf, type: "name", name };
    },
  });
  return setsNothing ? undefined : tokens;
}

/** The SQL text of a variant. */
export interface RenderedSql {
  sql: string;
  /** The key of each numbered placeholder. */
  keys: string[];
  /** Maps an offset in `sql` to the offset in the query's file. */
  locate(position: number): number | undefined;
}

/** What separates a leaf from the one before. A line break only matters between two strings. */
export function spaceBefore(leaf: Leaf, before: Leaf | undefined): string {
  const joinsStrings = leaf.type === "string" && before?.type === "string";
  return joinsStrings ? leaf.gap : leaf.gap.replace(/\n$/, " ");
}

/** Writes a variant's SQL as the runtime would. */
export function renderSql(
  tokens: readonly VariantToken[],
  { dialect }: Schema,
  { tables, embeds }: Analysis,
  castOf: (key: string) => string | undefined,
): RenderedSql {
  const keys: string[] = [];
  function textOf(word: VariantToken): string {
    const table = word.table ?? tables.get(word.start);
    if (table) return quoteIdentifier(dialect, table.name, table.schema);
    if (word.name !== undefined) return quoteIdentifier(dialect, word.name);
    const { slot } = word;
    if (slot?.is === "embed") return embeds.get(word.start)!;
    if (slot?.is !== "value" && slot?.is !== "list") return word.text;
    const numbered = DIALECT_TRAITS[dialect].numberedPlaceholders;
    if (!numbered)
      return slot.is === "list" ? `${slot.not ? "not " : ""}in (?)` : "?";
    const position = keys.indexOf(slot.key) + 1 || keys.push(slot.key);
    return slot.is === "list"
      ? numbered.list(position, slot.not, castOf(slot.key))
      : numbered.value(position, castOf(slot.key));
  }
  let sql = "";
  const positions = tokens.map((word, at) => {
    const position = (sql += spaceBefore(word, tokens[at - 1])).length;
    sql += textOf(word);
    return position;
  });
  return {
    sql,
    keys,
    locate: (position) =>
      tokens.findLast(
        (word, at) => word.start >= 0 && positions[at]! <= position,
      )?.start,
  };
}
