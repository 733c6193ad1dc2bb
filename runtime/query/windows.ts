/** Window functions as nodes, and where in a query they may stand. */
import { InvalidInputError } from "../errors.js";
import { call } from "./node.js";
import { isAggregate } from "./outputs.js";
import { cloneWith, NONE } from "./state.js";
import {
  type CallNode,
  type Direction,
  type Node,
  Ordering,
  type QueryState,
  type SqlNode,
} from "./tree.js";
import { operandsOf, replacing } from "./walk.js";

/** A function, and the rows that it sees. */
export interface WindowParts {
  readonly fn: CallNode | SqlNode;
  readonly partition: readonly Node[];
  readonly order: readonly Ordering[];
  /** SQL text, or empty for the default frame. */
  readonly frame: string;
}

/** The function's operands become the window's own, so that an aggregate in a window does not count as grouping. */
export function windowNode({ fn, partition, order, frame }: WindowParts): Node {
  const args = [...fn.args, ...partition, ...order.map(({ node }) => node)];
  refuseWindows(args, "another window");
  const detail = [
    { ...fn, type: undefined, args: undefined },
    fn.args.length,
    order.map(({ direction }) => direction),
    frame,
  ];
  return call("window", fn.type, args, JSON.stringify(detail));
}

/** Undoes `windowNode`. */
export function windowParts({ type, args, detail }: CallNode): WindowParts {
  const [fn, count, directions, frame] = JSON.parse(detail) as [
    CallNode,
    number,
    Direction[],
    string,
  ];
  const partition = args.slice(count);
  const order = takeOrder(partition, directions);
  return {
    fn: { ...fn, type, args: args.slice(0, count) },
    partition,
    order,
    frame,
  };
}

/** Removes a node for each direction from the end of a list, and pairs them up. */
export function takeOrder(
  nodes: Node[],
  directions: readonly Direction[],
): Ordering[] {
  return nodes
    .splice(nodes.length - directions.length)
    .map((node, index) => new Ordering(node, directions[index]!));
}

function isWindow(node: Node): node is CallNode {
  return node.is === "call" && node.operator === "window";
}

function textOf(node: Node): string {
  if (node.is === "column") return `"${node.column.name}"`;
  const operands = operandsOf(node).map(textOf);
  return `(${node.is === "sql" ? String.raw({ raw: node.parts }, ...operands) : operands.join()})`;
}

/** Quoted text and comments, which are passed over; a parenthesis; and `over` with the start of its partition. */
const TOKENS =
  /(['"`]).*?\1|--[^\n]*|\/\*.*?\*\/|\((\s*(?:select|with)\b)?|\)|(?<=\)\s*)over(?=\s*\(\s*(?:partition\s+by\s+([^\s,)]+))?)/gis;

/** For each window in the text of a `sql` fragment, outside its subqueries, the name that its partition starts with. */
function windowsInText(node: Node): string[] {
  if (node.is !== "sql") return operandsOf(node).flatMap(windowsInText);
  const found: string[] = [];
  let depth = 0;
  for (const [token, , opensSubquery, first = ""] of textOf(node).matchAll(
    TOKENS,
  )) {
    if (opensSubquery || (depth > 0 && token === "(")) depth++;
    else if (depth > 0) depth -= Number(token === ")");
    else if (/^o/i.test(token)) found.push(first.replace(/.*\.|["`]/g, ""));
  }
  return found;
}

function someOperand(node: Node, test: (node: Node) => boolean): boolean {
  return test(node) || operandsOf(node).some((each) => someOperand(each, test));
}

export function hasWindow(node: Node): boolean {
  return someOperand(node, isWindow) || windowsInText(node).length > 0;
}

function selectedAndSorted({ picked, order }: QueryState): Node[] {
  return [...(picked ?? NONE), ...order].map(({ node }) => node);
}

/** Whether a value of a query's rows depends on its other rows. */
export function usesWindow(query: QueryState): boolean {
  return selectedAndSorted(query).some(hasWindow);
}

export function refuseWindows(nodes: readonly Node[], place: string): void {
  if (nodes.some(hasWindow))
    throw new InvalidInputError(
      `A window function cannot be used in ${place}. Select it, call asTable(), and use its column.`,
    );
}

/** SQL works out windows after it has filtered and grouped. */
export function checkWindows(query: QueryState): void {
  const { groupBy = NONE, having = NONE, distinctOn } = query.clauses ?? {};
  refuseWindows(query.where, "where");
  refuseWindows(
    query.joins.map(({ on }) => on),
    "a join",
  );
  refuseWindows(groupBy, "groupBy");
  refuseWindows(having, "having");
  const nodes = selectedAndSorted(query);
  if (distinctOn) refuseWindows(nodes, "a query with distinctOn");
  refuseWindows(nodes.flatMap(aggregatesIn), "an aggregate");
}

export function aggregatesIn(node: Node): CallNode[] {
  return isAggregate(node)
    ? [node as CallNode]
    : operandsOf(node).flatMap(aggregatesIn);
}

/** The query with windows that each see only the rows with one value of `key`. */
export function windowsWithin(query: QueryState, key: Node): QueryState {
  if (!usesWindow(query)) return query;
  const within = (root: Node): Node =>
    replacing(root, (node) => {
      if (!isWindow(node)) return undefined;
      const parts = windowParts(node);
      return windowNode({ ...parts, partition: [key, ...parts.partition] });
    });
  return cloneWith(query, {
    picked: query.picked?.map((each) => ({ ...each, node: within(each.node) })),
    order: query.order.map(
      ({ node, direction }) => new Ordering(within(node), direction),
    ),
  });
}

/** A fragment's window sees the rows of all the parents that are loaded together, and so would start again with each chunk. */
export function checkChunkedPreloads({ preloads }: QueryState): void {
  for (const { relation, query } of preloads) {
    const { name, through, to } = relation;
    const starts = selectedAndSorted(query).flatMap(windowsInText);
    if (starts.some((start) => through || start !== to[0]!.name))
      throw new InvalidInputError(
        `The window in a sql fragment of ${name} would restart with each chunk. Use over(), or partition it by the foreign key first.`,
      );
    checkChunkedPreloads(query);
  }
}
