/** The field methods that collect values, and that choose the rows of an aggregate. */
import { InvalidInputError } from "../errors.js";
import { isSameExpression } from "../query/grouping.js";
import {
  allOf,
  booleanCall,
  call,
  keyword,
  TRUE,
  valueNode,
} from "../query/node.js";
import { nodeOf } from "../query/operand.js";
import { isAggregate } from "../query/outputs.js";
import {
  type CallNode,
  type Node,
  Ordering,
  type SqlNode,
} from "../query/tree.js";
import { windowNode } from "../query/windows.js";
import type {
  CollectOptions,
  WindowFrame,
  WindowOptions,
} from "../typings/field-types.js";
import { checkValue } from "../values/check.js";
import { isNumber } from "../values/mixed-numbers.js";
import { DATE, INTEGER, internType, TEXT } from "../values/type.js";

function orderOf(terms: unknown = []): Ordering[] {
  return [terms]
    .flat()
    .map((term) =>
      term instanceof Ordering
        ? term
        : new Ordering(nodeOf(term, "orderBy"), "asc"),
    );
}

function frameOf({ rows, range }: WindowFrame): string {
  const bounds = [rows ?? range].flat();
  const [start, end] = bounds.map((bound, index) => {
    if (bound === "unbounded") return index ? Infinity : -Infinity;
    return Number.isSafeInteger(bound) ? bound! : NaN;
  });
  if ((rows && range) || bounds.length !== 2 || !(start! <= end!))
    throw new InvalidInputError(
      'A frame has rows or range: a start and an end, each a whole number or "unbounded".',
    );
  const spell = (bound: number): string =>
    bound === 0
      ? "current row"
      : `${Number.isFinite(bound) ? Math.abs(bound) : "unbounded"} ${bound < 0 ? "preceding" : "following"}`;
  return ` ${rows ? "rows" : "range"} between ${spell(start!)} and ${spell(end!)}`;
}

/** A range measures a number. Only so does every database measure days. */
function measured({ node, direction }: Ordering): Ordering {
  const number =
    node.type.kind === "date"
      ? call(
          "timeDiff",
          INTEGER,
          [node, valueNode(DATE, "1970-01-01", "alone")],
          "days",
        )
      : node;
  if (isNumber(number.type)) return new Ordering(number, direction);
  throw new InvalidInputError(
    "A range measures numbers or days. Use date() or diff().",
  );
}

export function windowOver(
  fn: CallNode | SqlNode,
  { partitionBy = [], orderBy, frame }: WindowOptions = {},
): Node {
  const order = orderOf(orderBy);
  const bounds = frame ? frameOf(frame) : "";
  return windowNode({
    fn,
    partition: [partitionBy].flat().map((key) => nodeOf(key, "partitionBy")),
    order: /range.*\d/.test(bounds) ? order.map(measured) : order,
    frame: bounds,
  });
}

function aggregateBefore(node: Node, method: string): CallNode {
  if (isAggregate(node)) return node as CallNode;
  throw new InvalidInputError(
    `${method} must directly follow an aggregate, such as sum().`,
  );
}

/** The arguments are the condition, the value, any separator, and what the values are sorted by. */
function collect(
  value: Node,
  { distinct, orderBy }: CollectOptions = {},
  separator?: string,
): Node {
  const order = orderOf(orderBy);
  if (distinct && order.some(({ node }) => !isSameExpression(node, value)))
    throw new InvalidInputError(
      "Distinct values can only be sorted by themselves.",
    );
  const isList = separator === undefined;
  return call(
    "collect",
    isList ? internType({ kind: "other", element: value.type }) : TEXT,
    [
      ...(isList
        ? [TRUE, value]
        : [
            booleanCall("isNotNull", value),
            value,
            valueNode(TEXT, separator, "alone"),
          ]),
      ...order.map(({ node }) => node),
    ],
    JSON.stringify([
      Boolean(distinct),
      order.map(({ direction }) => direction),
      [...(separator ?? "")].length,
    ]),
  );
}

export const AGGREGATE_METHODS = {
  over: (node: Node, window?: WindowOptions): Node =>
    windowOver(
      node.is === "sql" && !node.spell ? node : aggregateBefore(node, "over"),
      window,
    ),

  filter(node: Node, condition: unknown): Node {
    const { operator, type, args, detail } = aggregateBefore(node, "filter");
    const test = nodeOf(condition, "filter");
    const [first = keyword("1", INTEGER), ...rest] = args;
    // MySQL has no FILTER, but the other aggregates pass over NULL.
    const kept =
      operator === "collect"
        ? allOf([first, test])
        : call("case", first.type, [test, first, keyword("null", first.type)]);
    return operator === "countAll"
      ? call("count", type, [kept], "rows")
      : call(operator, type, [kept, ...rest], detail);
  },

  arrayAgg: (node: Node, options?: CollectOptions): Node =>
    collect(node, options),

  stringAgg(node: Node, separator = ",", options?: CollectOptions): Node {
    const { kind, array, format } = node.type;
    // Each database prints the other types in its own way.
    if (
      array ||
      format === "blob" ||
      !/text|enum|uuid|int$|integer|any/.test(kind)
    )
      throw new InvalidInputError(
        "stringAgg takes text or whole numbers. Use arrayAgg.",
      );
    return collect(
      node,
      options,
      checkValue(TEXT, separator, "The separator") as string,
    );
  },
};
