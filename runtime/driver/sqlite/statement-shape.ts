/** What kind of statement some SQL is, and which columns it gives. */
import {
  outerTokens,
  Placeholders,
  requireOneStatement,
  type Token,
} from "./statement-text.js";

/** An item of a select list, or of a `returning` clause. */
export interface Item {
  readonly sql: string;
  /** Set for `*` and `table.*`. */
  readonly isStar: boolean;
  /** Set where the text alone tells them: for a column, and for an item with `as`. */
  readonly name?: string;
  readonly expression?: string;
}

export type StatementShape = {
  /** Without a semicolon or a comment at its end. */
  readonly sql: string;
} & (
  | { readonly is: "select"; readonly items: readonly Item[] }
  | {
      readonly is: "write";
      /** Empty without `returning`. */
      readonly items: readonly Item[];
      /** The statement before its items. */
      readonly head: string;
      /** A select of some items from the table that is written. */
      select(items: string): string;
    }
  | { readonly is: "other"; readonly verb: string }
);

const VERB = /^(?:select|values|insert|replace|update|delete)$/;
const AFTER_ITEMS =
  /^(?:from|where|group|having|window|order|limit|union|intersect|except)$/;

/** The name that a token stands for, if it is one. */
function nameOf({ text }: Token): string | undefined {
  const quote = text[0]!;
  if (quote === "[") return text.slice(1, -1);
  if (quote === '"' || quote === "`")
    return text.slice(1, -1).replaceAll(quote + quote, quote);
  return /^[a-z_]/i.test(text) ? text : undefined;
}

function itemOf(sql: string, tokens: readonly Token[]): Item {
  const last = tokens.at(-1)!;
  const upTo = ({ end }: Token): string => sql.slice(tokens[0]!.start, end);
  const item = { sql: upTo(last), isStar: last.key === "*" };
  const name = nameOf(last);
  if (name === undefined) return item;
  if (tokens.length > 2 && tokens.at(-2)!.key === "as")
    return { ...item, name, expression: upTo(tokens.at(-3)!) };
  const isColumn = tokens.every((token, at) =>
    at % 2 === 1 ? token.key === "." : nameOf(token),
  );
  return isColumn ? { ...item, name, expression: item.sql } : item;
}

/** The list that starts at the first token. */
function itemsOf(sql: string, tokens: readonly Token[]): Item[] {
  const lists: Token[][] = [[]];
  for (const [at, token] of tokens.entries()) {
    // `from` also ends `is distinct from`.
    if (
      AFTER_ITEMS.test(token.key) &&
      !/^(?:distinct|\.)$/.test(tokens[at - 1]?.key ?? "")
    )
      break;
    if (token.key === ",") lists.push([]);
    else lists.at(-1)!.push(token);
  }
  return lists
    .filter((list) => list.length > 0)
    .map((list) => itemOf(sql, list));
}

/** The table of a write, whose verb is the first token. */
function tableOf(tokens: readonly Token[]): string {
  let at = tokens[1]?.key === "or" ? 3 : 1;
  if (tokens[0]!.key !== "update") at++;
  const parts = tokens.slice(at, at + (tokens[at + 1]?.key === "." ? 3 : 1));
  return parts.map(({ text }) => text).join("");
}

export function shapeOf(text: string): StatementShape {
  const all = outerTokens(requireOneStatement(text));
  while (all.at(-1)?.key === ";") all.pop();
  const sql = text.slice(0, all.at(-1)?.end);
  const first = all[0]?.key ?? "";
  const start =
    first === "with" ? all.findIndex(({ key }) => VERB.test(key)) : 0;
  const tokens = all.slice(Math.max(start, 0));
  const verb = tokens[0]?.key ?? "";
  if (!VERB.test(verb)) return { is: "other", sql, verb };
  if (verb === "values")
    return { is: "select", sql, items: [{ sql: "*", isStar: true }] };
  if (verb === "select") {
    const skipped = /^(?:distinct|all)$/.test(tokens[1]?.key ?? "") ? 2 : 1;
    return { is: "select", sql, items: itemsOf(sql, tokens.slice(skipped)) };
  }
  const returning = tokens.findIndex(({ key }) => key === "returning");
  return {
    is: "write",
    sql,
    items: returning < 0 ? [] : itemsOf(sql, tokens.slice(returning + 1)),
    head: sql.slice(0, tokens[returning]?.end),
    select: (items) =>
      `${sql.slice(0, tokens[0]!.start)}select ${items} from ${tableOf(tokens)}`,
  };
}

/** A select with the columns of a statement. */
export function asSelect(
  shape: Exclude<StatementShape, { is: "other" }>,
): string {
  return shape.is === "select"
    ? shape.sql
    : shape.select(shape.items.map(({ sql }) => sql).join(", "));
}

/** A select with the same columns, which takes no values and reads no rows. */
export function withoutRows(select: string): string {
  return `select * from (${new Placeholders(select).fill(() => "(0 + 0)")}) limit 0`;
}

/** Undoes what `withoutRows` does to names. In a subquery, SQLite calls a second `id` `id:1`. */
export function withTwinNames<Column extends { name: string }>(
  columns: readonly Column[],
): Column[] {
  const names = new Set(columns.map(({ name }) => name.toLowerCase()));
  return columns.map((column) => {
    const name = column.name.replace(/:\d+$/, "");
    return names.has(name.toLowerCase()) ? { ...column, name } : column;
  });
}
