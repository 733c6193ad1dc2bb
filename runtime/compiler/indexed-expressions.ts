/** Conditions on the expression that an index holds, which follow from a condition on text or on a JSON path. */
import {
  allOf,
  anyOf,
  booleanCall,
  call,
  inRows,
  typedLike,
  valueNode,
} from "../query/node.js";
import type { CallNode, ListNode, Node } from "../query/tree.js";
import { operandsOf } from "../query/walk.js";
import type { ColumnNode } from "../schema/table.js";
import type { IndexExpression, SqlAround } from "../spec/index-specs.js";
import {
  BIGINT,
  BOOLEAN,
  DECIMAL,
  DOUBLE,
  JSON_TYPE,
  TEXT,
  type Type,
} from "../values/type.js";
import { caseSpellings } from "./case-spellings.js";

type Comparison = CallNode | ListNode;

const ORDERING = /^(?:eq|[lg]te?|between|list)$/;

/** How many lookups, or ranges, of an index one condition may become. */
const MOST_LOOKUPS = 1024;
const MOST_RANGES = 16;
const MOST_DECIMALS = 256;

/** The schema's own SQL about a column. */
export function sqlAbout(
  column: ColumnNode,
  parts: SqlAround,
  type: Type,
): Node {
  return { is: "sql", type, parts, args: parts.slice(1).map(() => column) };
}

function operatorOf(node: Node): string {
  return node.is === "call" ? node.operator : node.is;
}

/** The values that a comparison has on its right, unless one is an expression. */
function valuesIn(node: Comparison): readonly unknown[] | undefined {
  if (node.is === "list")
    return node.operands.length === 1 && !node.wire ? node.lists[0] : undefined;
  const values = node.args
    .slice(1)
    .map((arg) => (arg.is === "value" && !arg.wire ? arg.value : null));
  return values.length === 0 || values.includes(null) ? undefined : values;
}

/** The same comparison of another expression, with values of that one's type. */
function compared(
  node: Comparison,
  left: Node,
  values: readonly unknown[],
): Node {
  return node.is === "list"
    ? inRows(
        [left],
        values.map((value) => [value]),
      )
    : {
        ...node,
        args: [
          left,
          ...values.map((value) => valueNode(left.type, value, "compare")),
        ],
      };
}

/** The text that a LIKE pattern starts with, and whether that is all of it. */
export function patternStart(pattern: string): {
  text: string;
  whole: boolean;
} {
  const [start] = /^(?:[^\\%_]|\\.)*/s.exec(pattern)!;
  return { text: start.replace(/\\(.)/gs, "$1"), whole: start === pattern };
}

function amongSpellings(
  held: Node,
  lower: string,
  isPrefix: boolean,
  mostRanges: number,
): Node | undefined {
  const all = caseSpellings(lower, isPrefix, isPrefix ? 0 : MOST_LOOKUPS);
  if (all.whole)
    return inRows(
      [held],
      all.texts.map((text) => [text]),
    );
  const { texts } = caseSpellings(lower, true, mostRanges);
  if (texts[0] === "") return undefined;
  const bound = (text: string): Node => valueNode(TEXT, text, "compare");
  return anyOf(
    texts.map((text) =>
      booleanCall("between", held, bound(text), bound(`${text}\u{10ffff}`)),
    ),
  );
}

function ofText(
  node: Comparison,
  column: ColumnNode,
  { gives, sql }: IndexExpression,
  values: readonly string[],
): Node | undefined {
  const held = sqlAbout(column, sql, TEXT);
  const operator = operatorOf(node);
  if (operandsOf(node)[0] !== column) {
    // The query's `lower` is the index's own, unless that knows ASCII alone.
    if (gives !== "asciiLower" || !/^(?:eq|list)$/.test(operator))
      return undefined;
    const spelled = values.map((text) =>
      caseSpellings(text, false, MOST_LOOKUPS),
    );
    return spelled.every(({ whole }) => whole)
      ? inRows(
          [held],
          spelled.flatMap(({ texts }) => texts.map((text) => [text])),
        )
      : undefined;
  }
  if (operator !== "ilike" && operator !== "like") return undefined;
  const { text, whole } = patternStart(values[0]!);
  // SQLite's `like` finds an index with a collation by itself, and an OR never does.
  const isCollated = sql[0] === "";
  if (gives === "asciiLower" && !(isCollated && operator === "like"))
    return amongSpellings(
      held,
      // Here `like` itself ignores the case of ASCII letters, and of no others.
      operator === "like"
        ? /^[\0-\x7f]*/.exec(text)![0].toLowerCase()
        : text.toLowerCase(),
      !whole || (operator === "like" && /[^\0-\x7f]/.test(text)),
      isCollated ? 1 : MOST_RANGES,
    );
  if (operator === "like") return undefined;
  // The value takes the column's collation, which decides what its lower case is.
  const value = valueNode(TEXT, whole ? text : values[0], "compare");
  const lower = call("lower", TEXT, [typedLike(column, value)]);
  return booleanCall(whole ? "eq" : "like", held, lower);
}

/** The JSON column and the path that a node reads. */
function memberOf(
  node: Node,
): { column: ColumnNode; path: string } | undefined {
  if (node.is === "column") return { column: node, path: "$" };
  if (operatorOf(node) !== "jsonGet") return undefined;
  const [document, path] = operandsOf(node);
  const parent = memberOf(document!);
  return parent && path!.is === "value"
    ? { ...parent, path: parent.path + (path!.value as string).slice(1) }
    : undefined;
}

/** The query compares floats and the index exact numbers, so each bound is moved past all that rounds to it. */
function ofExactNumber(
  node: Comparison,
  held: Node,
  values: readonly number[],
): Node | undefined {
  if (!values.every((value) => Math.abs(value) < 2 ** 62)) return undefined;
  const bound = (operator: "gte" | "lte", value: number): Node => {
    const margin = Math.abs(value) * 1e-15 + 1e-300;
    const edge = operator === "gte" ? value - margin : value + margin;
    const round = operator === "gte" ? Math.ceil : Math.floor;
    const exact = held.type === BIGINT ? BigInt(round(edge)) : String(edge);
    return booleanCall(operator, held, valueNode(held.type, exact, "alone"));
  };
  const range = (low: number, high: number): Node =>
    allOf([bound("gte", low), bound("lte", high)]);
  const operator = operatorOf(node);
  if (operator === "between") return range(values[0]!, values[1]!);
  if (/^[lg]t/.test(operator))
    return bound(operator.startsWith("g") ? "gte" : "lte", values[0]!);
  const whole = values.filter(Number.isInteger);
  if (
    operator === "list" &&
    held.type === BIGINT &&
    whole.every(Number.isSafeInteger)
  )
    return {
      is: "sql",
      type: BOOLEAN,
      parts: ["", " = any(cast(", " as bigint[]))"],
      args: [held, valueNode(TEXT, `{${whole.join()}}`, "compare")],
    };
  if (values.length <= MOST_DECIMALS)
    return anyOf(values.map((value) => range(value, value)));
  const sorted = [...values].sort((a, b) => a - b);
  return range(sorted[0]!, sorted.at(-1)!);
}

function ofMember(
  node: Comparison,
  column: ColumnNode,
  { gives, sql }: IndexExpression,
  values: readonly unknown[],
): Node | undefined {
  const left = operandsOf(node)[0]!;
  const operator = operatorOf(node);
  const as = (type: Type, given = values): Node =>
    compared(node, sqlAbout(column, sql, type), given);
  const isText = gives === "text" || gives === "scalar";
  switch (operatorOf(left)) {
    case "jsonText":
      if (gives === "json" && operator === "eq") return as(JSON_TYPE);
      return isText && (ORDERING.test(operator) || /^i?like$/.test(operator))
        ? as(TEXT)
        : undefined;
    case "jsonNumber":
      if (!ORDERING.test(operator)) return undefined;
      if (gives === "scalar" || gives === "double") return as(DOUBLE);
      return gives === "integer" || gives === "decimal"
        ? ofExactNumber(
            node,
            sqlAbout(column, sql, gives === "integer" ? BIGINT : DECIMAL),
            values as number[],
          )
        : undefined;
    case "jsonBoolean":
      if (operator !== "eq") return undefined;
      if (gives === "text") return as(TEXT, values.map(String));
      if (gives === "json") return as(JSON_TYPE);
      return gives === "scalar" || gives === "boolean"
        ? as(left.type)
        : undefined;
    default:
      return operator === "eq" && isText && typeof values[0] === "string"
        ? as(TEXT)
        : undefined;
  }
}

/** The operators through which an index of an expression may be reached. */
export const INDEXED_OPERANDS = /^(?:lower|json(?:Get|Text|Number|Boolean))$/;

export interface ExpressionCondition {
  readonly node: Node;
  /** It repeats a cast, which may fail for a row that the index does not hold. */
  readonly casts?: boolean;
}

/** Conditions that an index of an expression can serve, and that hold wherever a comparison is true. */
export function expressionConditions(node: Comparison): ExpressionCondition[] {
  const left = operandsOf(node)[0]!;
  const operator = operatorOf(left);
  const subject =
    left.is === "column" || operator === "jsonGet"
      ? left
      : operandsOf(left)[0]!;
  const { column, path } = memberOf(subject) ?? {};
  const expressions = column?.column.spec.indexing?.expressions;
  const values = expressions && valuesIn(node);
  if (!column || !values) return [];
  const conditionFor = (expression: IndexExpression): Node | undefined => {
    if (expression.path === undefined)
      return ofText(node, column, expression, values as string[]);
    if (expression.path !== path) return undefined;
    // A member that is compared whole is spelled as the index has it, or else as its text.
    const isSame =
      operator === "jsonGet" &&
      expression.gives === "json" &&
      ORDERING.test(operatorOf(node));
    return isSame
      ? compared(node, sqlAbout(column, expression.sql, JSON_TYPE), values)
      : ofMember(node, column, expression, values);
  };
  return expressions.flatMap((expression) => {
    const condition = conditionFor(expression);
    const casts = /^(?:integer|decimal|double|boolean)$/.test(expression.gives);
    return condition ? { node: condition, casts } : [];
  });
}
