/**
 * D1 rounds a large integer and makes NULL of an infinite float. libSQL's client gives integers as
 * its `intMode` says, and ends text at U+0000, as Deno does. So a statement is rewritten to give such values as
 * text, after a letter that says what they are.
 */
import { quoteIdentifier } from "../../dialect/quote-identifier.js";
import type { Result, ResultColumn, Statement } from "../driver.js";
import { resultColumn } from "./result-columns.js";
import {
  asSelect,
  type Item,
  shapeOf,
  type StatementShape,
  withoutRows,
  withTwinNames,
} from "./statement-shape.js";
import { Placeholders } from "./statement-text.js";

/** Runs a select that has no rows, for its columns. */
export type Describe = (sql: string) => Promise<ResultColumn[]>;

/** A statement as it is sent. The columns of a select or write are `c0`, `c1` and so on. */
export interface ExactStatement {
  readonly shape: StatementShape;
  readonly text: Placeholders;
  readonly columns: readonly ResultColumn[] | undefined;
}

/** The product keeps a whole float from being given as an integer. */
function tagged(value: string): string {
  return (
    `case typeof(${value}) when 'integer' then 'i' || ${value}` +
    ` when 'text' then iif(instr(${value}, char(0)), 'x' || hex(${value}), 't' || ${value})` +
    ` when 'real' then iif(abs(${value}) = 9e999, 'r' || (${value} > 0), ${value} * 1.0) else ${value} end`
  );
}

export function untagged(value: unknown, wide: boolean): unknown {
  if (typeof value !== "string") return asBuffer(value);
  const rest = value.slice(1);
  switch (value[0]) {
    case "i":
      return wide ? BigInt(rest) : Number(rest);
    case "x":
      return Buffer.from(rest, "hex").toString();
    case "r":
      return rest === "1" ? Infinity : -Infinity;
    default:
      return rest;
  }
}

/** A blob comes as an `ArrayBuffer`, or as an array of bytes. */
function asBuffer(value: unknown): unknown {
  return typeof value === "object" && value !== null
    ? Buffer.from(value as ArrayBuffer)
    : value;
}

/** The offset keeps SQLite from merging the two, which would work out each value several times. */
function exactSelect(sql: string, count: number): string {
  const names = Array.from({ length: count }, (_, index) => `c${index}`);
  const items = names.map((name) => `${tagged(name)} as ${name}`);
  return `with qsgen_rows (${names.join(", ")}) as (${sql}) select ${items.join(", ")} from (select * from qsgen_rows limit -1 offset 0)`;
}

function exactItem({ sql, expression }: Item): string {
  return expression === sql
    ? tagged(sql)
    : `(with qsgen_item (c) as (select ${sql}) select ${tagged("c")} from qsgen_item)`;
}

/** The statement with its `count` columns tagged. `ofTable` are those that `returning *` stands for. */
export function exactSql(
  shape: Exclude<StatementShape, { is: "other" }>,
  count: number,
  ofTable: readonly { name: string }[],
): string {
  if (shape.is === "select") return exactSelect(shape.sql, count);
  const all = ofTable.map(({ name }) => {
    const column = quoteIdentifier("sqlite", name);
    return { sql: column, expression: column, isStar: false };
  });
  const returned = shape.items
    .flatMap((item): Item[] => (item.isStar ? all : [item]))
    .map((item, index) => `${exactItem(item)} as c${index}`);
  return `${shape.head} ${returned.join(", ")}`;
}

/** Rewrites the statements of one driver, and reads their rows. */
export class ExactRows {
  readonly #hasTypes: boolean;
  readonly #known = new WeakMap<Statement, ExactStatement>();

  /** `hasTypes` says that the database tells the declared types of a result's columns. */
  constructor(hasTypes: boolean) {
    this.#hasTypes = hasTypes;
  }

  /** The database is asked for the columns only where the text does not tell enough. */
  async rewrite(statement: Statement, ask: Describe): Promise<ExactStatement> {
    const known = this.#known.get(statement);
    if (known) return known;
    let asked = false;
    const exact = await this.#rewrite(statement, (select) => {
      asked = true;
      return ask(withoutRows(select));
    });
    // A migration may change the answer.
    if (!asked) this.#known.set(statement, exact);
    return exact;
  }

  async #rewrite(
    { sql, describe }: Statement,
    ask: Describe,
  ): Promise<ExactStatement> {
    const shape = shapeOf(sql);
    if (shape.is === "other" || shape.items.length === 0)
      return { shape, text: new Placeholders(shape.sql), columns: undefined };
    const { items } = shape;
    const hasStar = items.some(({ isStar }) => isStar);
    const mustAsk = describe
      ? this.#hasTypes || items.some(({ name }) => name === undefined)
      : hasStar && shape.is === "select";
    const described = mustAsk
      ? withTwinNames(await ask(asSelect(shape)))
      : items.map(({ name = "" }) => resultColumn(name, null));
    const columns = described.map((column) => ({
      ...column,
      untyped: !this.#hasTypes,
    }));
    const all =
      hasStar && shape.is === "write" ? await ask(shape.select("*")) : [];
    const text = new Placeholders(exactSql(shape, columns.length, all));
    return { shape, text, columns };
  }
}

/** The result of a statement that gives rows. `reported` are the columns of one that could not be rewritten, such as a pragma. */
export function exactResult(
  { wide, describe }: Statement,
  { shape, columns }: ExactStatement,
  rows: readonly ArrayLike<unknown>[],
  reported?: readonly ResultColumn[],
): Result {
  const read =
    shape.is === "other" ? asBuffer : (value: unknown) => untagged(value, wide);
  return {
    rows: rows.map((row) => Array.from(row, read)),
    count: rows.length,
    columns: describe ? (columns ?? reported) : undefined,
  };
}

/** Neither client takes an infinite float, so it is sent as text and cast. The plus takes the cast's affinity away. */
export function castFromText(
  placeholder: string,
  value: number | bigint,
): string {
  return `(+cast(${placeholder} as ${typeof value === "bigint" ? "integer" : "real"}))`;
}

export function isInfinite(value: unknown): value is number {
  return value === Infinity || value === -Infinity;
}

export function numberText(value: number | bigint): string {
  return String(value).replace("Infinity", "9e999");
}
