/** Evaluates the expressions with which migrations build SQL and decide whether to run it. */
import type { Cursor } from "../../../sql-text/cursor.js";
import { SqlError } from "../../../sql-text/lexer.js";
import { parseString } from "../ddl/parse-names.js";
import type { ScriptState } from "../ddl/script-state.js";
import {
  OWN_DATABASE,
  type Row,
  rowsOf,
  type Value,
} from "./information-schema.js";

/** By name in lower case, with `@` before a user variable. One whose value only a server knows holds `undefined`. */
export type Variables = Map<string, Value | undefined>;

export interface Scope {
  state: ScriptState;
  /** The variables that hold a name: the session's, or those of the running procedure. */
  variablesFor(name: string): Variables;
}

type Expression = (row?: Row) => Value;

/** Stops an evaluation that needs rows, a setting or a function that is not simulated. */
function unknown(): never {
  throw new SqlError("only a server knows this value", 0);
}

/** Deeper nesting is not written by hand. */
const MAX_DEPTH = 50;
const MAX_LENGTH = 1_000_000;

export const isTrue = (value: Value): boolean =>
  value !== null &&
  Number.parseFloat(String(value)) !== 0 &&
  !Number.isNaN(Number.parseFloat(String(value)));

const truth = (condition: boolean): Value => (condition ? 1 : 0);

const not = (value: Value): Value =>
  value === null ? null : truth(!isTrue(value));

function joined(values: Value[], separator: string): string {
  const text = values.join(separator);
  return text.length > MAX_LENGTH ? unknown() : text;
}

const onText =
  (change: (text: string) => Value) =>
  ([value = null]: Value[]): Value =>
    value === null ? null : change(String(value));

const firstPresent = (values: Value[]): Value =>
  values.find((value) => value !== null) ?? null;

const FUNCTIONS = new Map<string, (values: Value[]) => Value>([
  ["concat", (values) => (values.includes(null) ? null : joined(values, ""))],
  [
    "concat_ws",
    ([separator, ...values]) =>
      joined(
        values.filter((value) => value !== null),
        String(separator),
      ),
  ],
  ["coalesce", firstPresent],
  ["ifnull", firstPresent],
  ["isnull", ([value]) => truth(value === null)],
  ["lower", onText((text) => text.toLowerCase())],
  ["upper", onText((text) => text.toUpperCase())],
  ["trim", onText((text) => text.trim())],
]);

const COMPARISONS = new Map<string, (order: number) => boolean>([
  ["=", (order) => order === 0],
  ["<>", (order) => order !== 0],
  ["!=", (order) => order !== 0],
  ["<", (order) => order < 0],
  ["<=", (order) => order <= 0],
  [">", (order) => order > 0],
  [">=", (order) => order >= 0],
]);

function isLike(text: string, pattern: string): boolean {
  const source = pattern.replace(/\\(.)|%+|[^]/g, (found, escaped?: string) =>
    found.startsWith("%")
      ? ".*"
      : found === "_"
        ? "."
        : (escaped ?? found).replace(/\W/, "\\$&"),
  );
  return new RegExp(`^${source}$`, "is").test(text);
}

/** Reads the name of a variable, with its `@` if it has one. */
export function parseVariable(cursor: Cursor): string {
  return (cursor.accept("@") ? "@" : "") + cursor.name().toLowerCase();
}

/** A SELECT, and the variables of its INTO. */
interface Select {
  rows: () => Value[][];
  into: string[];
}

class Parser {
  #depth = 0;
  /** The rows that a `COUNT` in the SELECT being read counts, once it runs. */
  #group: { isCounted: boolean; size: number } | undefined;

  constructor(
    readonly cursor: Cursor,
    readonly scope: Scope,
  ) {}

  expression(): Expression {
    if (++this.#depth > MAX_DEPTH) unknown();
    const any = this.#list(() => this.#conjunction(), "or", "||");
    this.#depth--;
    return any.length === 1
      ? any[0]!
      : (row) => truth(any.some((each) => isTrue(each(row))));
  }

  select(): Select {
    const { cursor } = this;
    const outer = this.#group;
    const group = (this.#group = { isCounted: false, size: 0 });
    cursor.expect("select");
    const isDistinct = cursor.accept("distinct");
    const items = this.#list(() => {
      const item = cursor.accept("*") ? (): Value => 1 : this.expression();
      if (cursor.accept("as")) cursor.name();
      return item;
    }, ",");
    this.#group = outer;
    const parseInto = (): string[] =>
      cursor.accept("into") ? this.#list(() => parseVariable(cursor), ",") : [];
    const into = parseInto();
    const source =
      cursor.accept("from") && !cursor.accept("dual")
        ? this.#source()
        : [undefined];
    const where = cursor.accept("where") ? this.expression() : undefined;
    const limit = cursor.accept("limit")
      ? Number(cursor.next().text)
      : undefined;
    into.push(...parseInto());
    const rows = (): Value[][] => {
      const found = source.filter((row) => !where || isTrue(where(row)));
      group.size = found.length;
      const values = (group.isCounted ? [undefined] : found).map((row) =>
        items.map((item) => item(row)),
      );
      return (
        isDistinct
          ? [...new Map(values.map((each) => [String(each), each])).values()]
          : values
      ).slice(0, limit);
    };
    return { rows, into };
  }

  #source(): Row[] {
    const { cursor } = this;
    if (cursor.name().toLowerCase() !== "information_schema") unknown();
    cursor.expect(".");
    const rows =
      rowsOf(cursor.name().toLowerCase(), this.scope.state) ?? unknown();
    cursor.accept("as");
    const hasAlias =
      !cursor.done &&
      !["where", "limit", "into", ")"].some((key) => cursor.sees(key));
    if (hasAlias) cursor.name();
    return rows;
  }

  #list<Item>(read: () => Item, ...separators: string[]): Item[] {
    const items = [read()];
    while (this.cursor.acceptAny(...separators)) items.push(read());
    return items;
  }

  #conjunction(): Expression {
    const all = this.#list(() => this.#negation(), "and", "&&");
    if (all.length === 1) return all[0]!;
    // A row that one condition rules out needs no value for the others.
    return (row) => {
      const values = all.map((each) => ifKnown(() => each(row)));
      if (values.some((value) => value !== undefined && !isTrue(value)))
        return 0;
      return values.includes(undefined) ? unknown() : 1;
    };
  }

  #negation(): Expression {
    const isNegated = this.cursor.acceptAny("not", "!");
    const operand = this.#comparison();
    return isNegated ? (row) => not(operand(row)) : operand;
  }

  #comparison(): Expression {
    const { cursor } = this;
    const left = this.#operand();
    const sign = cursor.acceptAny(...COMPARISONS.keys());
    if (sign) {
      const right = this.#operand();
      return (row) => this.#compare(left(row), right(row), sign);
    }
    const isNullTest = cursor.accept("is");
    const isNegated = cursor.accept("not");
    let test: Expression;
    if (isNullTest) {
      cursor.expect("null");
      test = (row) => truth(left(row) === null);
    } else if (cursor.accept("like")) {
      const pattern = this.#operand();
      test = (row) =>
        left(row) === OWN_DATABASE
          ? this.#compare(OWN_DATABASE, pattern(row), "=")
          : onText((text) => truth(isLike(text, String(pattern(row)))))([
              left(row),
            ]);
    } else if (cursor.accept("in")) {
      const options = this.#arguments();
      test = (row) =>
        truth(
          options.some(
            (each) => this.#compare(left(row), each(row), "=") === 1,
          ),
        );
    } else {
      return isNegated ? unknown() : left;
    }
    return isNegated ? (row) => not(test(row)) : test;
  }

  #compare(a: Value, b: Value, sign: string): Value {
    if (a === null || b === null) return null;
    const holds = COMPARISONS.get(sign)!;
    if (typeof a === "number" || typeof b === "number")
      return truth(
        holds(
          (Number.parseFloat(`${a}`) || 0) - (Number.parseFloat(`${b}`) || 0),
        ),
      );
    if (a === OWN_DATABASE || b === OWN_DATABASE) {
      // A script knows its own database by whatever name is not another's.
      const other = a === OWN_DATABASE ? b : a;
      const { state } = this.scope;
      const isAnother = state.all().some(({ schema }) => schema === other);
      return truth(holds(isAnother ? 1 : 0));
    }
    const [x, y] = [a.toLowerCase(), b.toLowerCase()];
    return truth(holds(x < y ? -1 : x > y ? 1 : 0));
  }

  #arguments(): Expression[] {
    this.cursor.expect("(");
    const items = this.cursor.sees(")")
      ? []
      : this.#list(() => this.expression(), ",");
    this.cursor.expect(")");
    return items;
  }

  #subquery(): Select["rows"] {
    this.cursor.expect("(");
    const { rows } = this.select();
    this.cursor.expect(")");
    return rows;
  }

  #operand(): Expression {
    const { cursor } = this;
    const token = cursor.peek() ?? unknown();
    if (token.type === "string") {
      const text = parseString(cursor);
      return () => text;
    }
    if (token.type === "number")
      return (cursor.next(), () => Number(token.text));
    if (cursor.accept("null")) return () => null;
    if (cursor.acceptAny("true", "false"))
      return () => truth(token.key === "true");
    if (cursor.accept("case")) return this.#case();
    if (cursor.accept("exists")) {
      const rows = this.#subquery();
      return () => truth(rows().length > 0);
    }
    if (cursor.sees("(", "select")) {
      const rows = this.#subquery();
      return () => {
        const [first, second] = rows();
        return second ? unknown() : (first?.[0] ?? null);
      };
    }
    if (cursor.sees("(")) {
      const [inner, other] = this.#arguments();
      return inner && !other ? inner : unknown();
    }
    return cursor.peek(1)?.key === "("
      ? this.#call(cursor.next().key)
      : this.#reference();
  }

  #case(): Expression {
    const branches: [Expression, Expression][] = [];
    while (this.cursor.accept("when")) {
      const condition = this.expression();
      this.cursor.expect("then");
      branches.push([condition, this.expression()]);
    }
    const otherwise = this.cursor.accept("else")
      ? this.expression()
      : undefined;
    this.cursor.expect("end");
    return (row) =>
      (
        branches.find(([condition]) => isTrue(condition(row)))?.[1] ?? otherwise
      )?.(row) ?? null;
  }

  #call(name: string): Expression {
    if (name === "count") {
      const group = this.#group ?? unknown();
      if (this.cursor.group().sees("distinct")) unknown();
      group.isCounted = true;
      return () => group.size;
    }
    const args = this.#arguments();
    if (name === "database" || name === "schema")
      return () => this.scope.state.databaseOf(undefined) || OWN_DATABASE;
    if (name === "if" && args.length === 3)
      return (row) => args[isTrue(args[0]!(row)) ? 1 : 2]!(row);
    const apply = FUNCTIONS.get(name) ?? unknown;
    return (row) => apply(args.map((arg) => arg(row)));
  }

  /** A variable, or a column of the row. As on a server, a variable hides a column of its name. */
  #reference(): Expression {
    const first = parseVariable(this.cursor);
    const column = this.cursor.accept(".")
      ? parseVariable(this.cursor)
      : undefined;
    const variables = this.scope.variablesFor(first);
    return (row = {}) => {
      const name = column ?? first;
      const value =
        column === undefined && variables.has(name)
          ? variables.get(name)
          : name.startsWith("@")
            ? null
            : Object.hasOwn(row, name)
              ? row[name]
              : undefined;
      return value === undefined ? unknown() : value;
    };
  }
}

function ifKnown<Result>(evaluate: () => Result): Result | undefined {
  try {
    return evaluate();
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

/** The value of the expression that is all of `cursor`, or `undefined` if only a server knows it. */
export function evaluate(cursor: Cursor, scope: Scope): Value | undefined {
  return ifKnown(() => {
    const expression = new Parser(cursor, scope).expression();
    cursor.expectEnd();
    return expression();
  });
}

/** Runs `SELECT … INTO`, and returns whether its values could be known. With no row, the variables stay as they were. */
export function selectInto(cursor: Cursor, scope: Scope): boolean {
  const result = ifKnown(() => {
    const { rows, into } = new Parser(cursor, scope).select();
    cursor.expectEnd();
    const [first, second] = rows();
    return second || into.length === 0 ? unknown() : { into, first };
  });
  for (const [index, name] of result?.first ? result.into.entries() : [])
    scope.variablesFor(name).set(name, result!.first![index]);
  return result !== undefined;
}
