/** Reads a select list or a RETURNING list into the columns of a result. */
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import { type Token, unquote } from "../../../sql-text/lexer.js";
import type { DialectTraits } from "../dialect-traits.js";
import type { Evaluator } from "./evaluate.js";
import {
  type Expression,
  joined,
  parseExpression,
  parseSequence,
  unwrapped,
} from "./expression.js";
import { sourcesNamed } from "./resolve.js";
import { isNullable, type OutputColumn, seenFrom } from "./scope.js";
import {
  isGroup,
  isName,
  itemsOf,
  keywordSet,
  type Node,
  skipKeywords,
  type VariantToken,
} from "./tree.js";
import { castType } from "./value-types.js";

const BEFORE_LIST =
  keywordSet(`all distinct distinctrow high_priority straight_join
  sql_small_result sql_big_result sql_buffer_result sql_cache sql_no_cache
  sql_calc_found_rows`);

export interface SelectItem {
  nodes: Node[];
  expression: Expression;
  alias?: VariantToken;
  /** The alias has no AS and follows unknown syntax, so it may be part of that syntax. */
  isAliasDoubtful?: boolean;
  /** It stands for several columns, as `*` does. */
  expands?: true;
}

export interface SelectList {
  items: SelectItem[];
  /** The expression of DISTINCT ON. */
  distinctOn?: Expression;
}

/** The name of the table, if the item is a `sqlc.embed`. */
function embedPath([first, second]: readonly Node[]): Token[] | undefined {
  const slot = first && !second && !isGroup(first) ? first.slot : undefined;
  return slot?.is === "embed" ? slot.path : undefined;
}

function parseItem(nodes: Node[], traits: DialectTraits): SelectItem {
  const [before, last] = [nodes.at(-2), nodes.at(-1)];
  if (last?.key === "*" || embedPath(nodes))
    return { nodes, expression: parseExpression(nodes, traits), expands: true };
  if (before?.key === "as" && last && !isGroup(last)) {
    const expression = parseExpression(nodes.slice(0, -2), traits);
    return { nodes, expression, alias: last };
  }
  const parts = parseSequence(nodes, traits);
  const tail = parts.at(-1);
  const endsInAlias =
    parts.length > 1 &&
    (tail?.is === "reference"
      ? tail.path.length === 1
      : tail?.is === "literal" && tail.token.type === "string");
  if (!endsInAlias) return { nodes, expression: joined(parts) };
  return {
    nodes,
    expression: joined(parts.slice(0, -1)),
    alias: last as VariantToken,
    isAliasDoubtful: parts.length > 2,
  };
}

export function parseSelectList(
  body: readonly Node[],
  traits: DialectTraits,
): SelectList {
  const nodes = skipKeywords(body, BEFORE_LIST);
  const hasOn = nodes[0]?.key === "on";
  const list = nodes.slice(hasOn ? 2 : 0);
  return {
    items: (list.length > 0 ? itemsOf(list) : []).map((item) =>
      parseItem(item, traits),
    ),
    ...(hasOn && { distinctOn: parseExpression(nodes.slice(1, 2), traits) }),
  };
}

/** The word that an expression is named after: its column or its function. */
function namingWord(expression: Expression): VariantToken | undefined {
  if (expression.is === "reference") return expression.path.at(-1);
  return expression.is === "call" ? expression.word : undefined;
}

/** The word that names an item in the result. */
export function labelWord({
  nodes,
  expression,
  alias,
}: SelectItem): VariantToken | undefined {
  const [first, second] = nodes;
  const looksLikeCall = nodes.length === 2 && second?.key === "(";
  const isWord = isName(first) && (nodes.length === 1 || looksLikeCall);
  if (alias || expression.is === "cast") return alias;
  return isWord ? first : namingWord(expression);
}

const textOf = (word: VariantToken): string => word.name ?? unquote(word);

/** The label of an item that has none of its own: that of what it casts, encloses or selects. */
function derivedLabel(
  expression: Expression,
  evaluator: Evaluator,
): string | undefined {
  const inner = unwrapped(expression);
  if (inner.is === "subquery")
    return evaluator.resultOf(inner).columns?.[0]?.label;
  const word = namingWord(inner);
  return word && textOf(word);
}

function columnOf(item: SelectItem, evaluator: Evaluator): OutputColumn {
  const { analysis } = evaluator;
  const { expression, alias, nodes } = item;
  const word = labelWord(item);
  // An enclosing query knows the column by the database's name for it, which need not be its label.
  const inner = analysis.traits.namesExpressions
    ? unwrapped(expression)
    : expression;
  const isColumn = inner.is === "reference";
  const name =
    alias ??
    (isColumn || analysis.traits.namesExpressions
      ? namingWord(inner)
      : undefined);
  return {
    ...evaluator.valueOf(expression),
    label: word ? textOf(word) : derivedLabel(expression, evaluator),
    isLabelDerived: !word,
    formerLabels: word
      ? []
      : [nodes[0], nodes.at(-1)].filter(isName).map(textOf),
    castType: expression.is === "cast" ? castType(expression.type) : undefined,
    name: name && analysis.nameOf(name),
    isUnnamed: alias ? item.isAliasDoubtful === true : !isColumn,
    ...(nodes[0] && { at: nodes[0].start }),
  };
}

function starColumns(
  { nodes }: SelectItem,
  { analysis, scope }: Evaluator,
): OutputColumn[] | undefined {
  analysis.hasStar = true;
  const qualifier = nodes.slice(0, -1).filter(({ key }) => key !== ".");
  if (!qualifier.every(isName)) return undefined;
  const sources = sourcesNamed(analysis, qualifier, scope);
  const isKnown =
    sources.every((source) => source.columns) &&
    (qualifier.length === 0
      ? sources.length > 0 && !scope.merged
      : sources.length === 1);
  if (!isKnown) return undefined;
  return sources.flatMap((source) =>
    source
      .columns!.filter(({ origin }) => !(source.table && origin?.column.hidden))
      .map((column) => ({
        ...seenFrom(scope, source, column),
        starred: true as const,
        embed: undefined,
        at: nodes[0]!.start,
      })),
  );
}

/** Like sqlc, it writes the columns out, so that they keep their positions through a migration. */
function embeddedColumns(
  path: Token[],
  at: number,
  { analysis, scope }: Evaluator,
): OutputColumn[] | undefined {
  const [source, rival] = sourcesNamed(analysis, path, scope);
  const columns = source?.columns;
  if (!columns || rival || columns.some(({ isUnnamed }) => isUnnamed)) return;
  const qualifier = path.map(({ text }) => text).join(".");
  const names = columns.map(({ name, label }) =>
    quoteIdentifier(
      analysis.schema.dialect,
      analysis.traits.ignoresNameCase ? label! : name!,
    ),
  );
  analysis.embeds.set(
    at,
    names.map((name) => `${qualifier}.${name}`).join(", "),
  );
  const embed = { at, table: source.table?.name, alias: unquote(path.at(-1)!) };
  const canBeAbsent = source.outer && !scope.nullsColumns;
  return columns.map((column) => ({
    ...seenFrom(scope, source, column),
    starred: undefined,
    embed: { ...embed, showsAbsence: canBeAbsent && !isNullable(column) },
    at,
  }));
}

/** The columns that an item stands for, or undefined for a `*` whose columns are not known. */
export function columnsOfItem(
  item: SelectItem,
  evaluator: Evaluator,
): OutputColumn[] | undefined {
  if (!item.expands) return [columnOf(item, evaluator)];
  const path = embedPath(item.nodes);
  return path
    ? embeddedColumns(path, item.nodes[0]!.start, evaluator)
    : starColumns(item, evaluator);
}
