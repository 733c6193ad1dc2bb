/** Warns about a condition that a callback built and did not use, as `a && b` does with `a`. */
import { shared } from "../copies.js";
import { NODE } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import { readSource } from "./callback-source.js";

/** An expression's node, and whether anything has read it. */
export interface TrackedNode {
  readonly node: Node;
  used: boolean;
}

const tracker = shared("conditions", () => ({
  /** The conditions of the callback that is running, if one is. */
  built: undefined as TrackedNode[] | undefined,
  warnedSites: new Set<string>(),
}));

/** Records a node with the running callback, if it is a condition. */
export function track(node: Node): TrackedNode {
  const tracked = { node, used: false };
  if (node.type.kind === "boolean") tracker.built?.push(tracked);
  return tracked;
}

function isUnused({ used }: TrackedNode): boolean {
  return !used;
}

/** Reads the nodes of what a callback returned: an expression, or an array or object of them. */
function markUsed(result: unknown): void {
  const nodeIn = (value: unknown): Node | undefined =>
    (value as { [NODE]?: Node } | undefined)?.[NODE];
  if (typeof result === "object" && result !== null && !nodeIn(result))
    Object.values(result).forEach(nodeIn);
}

/** The runtime's folder, in the path of this file or of the published chunk that holds it. */
const OWN_FOLDER =
  /([^\s(]*)(?:expression[\\/]unused-conditions\.|(?<=dist[\\/](?:bundler|cjs|node)[\\/])runtime[\\/])/;

/** The first stack frame outside the runtime's folder. A user's bundle has no such folder, and gives none. */
function callSite(frames: readonly string[]): string | undefined {
  const folder = OWN_FOLDER.exec(frames[0] ?? "")?.[1];
  return folder ? frames.find((frame) => !frame.includes(folder)) : undefined;
}

function warnOnce(source: string, stack = ""): void {
  const frames = stack.split("\n").slice(1);
  const site = callSite(frames);
  const key = `${site} ${source}`;
  if (tracker.warnedSites.has(key)) return;
  tracker.warnedSites.add(key);
  process.emitWarning(
    "A condition in a callback is not used, so the query runs without it. " +
      "Return it, and combine conditions with and(), or() or caseWhen(), not with &&, || or ?:.\n" +
      (site ?? frames.join("\n")),
    { type: "QsgenWarning", code: "QSGEN_UNUSED_CONDITION" },
  );
}

function checkConditions(built: readonly TrackedNode[], source: string): void {
  if (!built.some(isUnused) && !source.includes("||")) return;
  const { mayChoose, skipsCondition, testedNames } = readSource(source);
  if (skipsCondition) return warnOnce(source, new Error().stack);
  if (mayChoose) return;
  // Reading a boolean column builds nothing, so it counts only before `&&`.
  const dropped = built.filter(
    ({ node, used }) =>
      !used &&
      (node.is !== "column" || testedNames.includes(node.column.property)),
  );
  if (dropped.length === 0) return;
  const { stack } = new Error();
  // A later call in the same chain may still use a condition that the callback put aside.
  queueMicrotask(() => {
    if (dropped.some(isUnused)) warnOnce(source, stack);
  });
}

/** Calls a callback with its fields, and warns if it drops a condition. */
export function callWithFields<Result>(
  callback: (...fields: object[]) => Result,
  ...fields: object[]
): Result {
  const outer = tracker.built;
  const built: TrackedNode[] = (tracker.built = []);
  let result: Result;
  try {
    result = callback(...fields);
  } finally {
    tracker.built = outer;
  }
  if (built.length > 0) {
    markUsed(result);
    checkConditions(built, Function.prototype.toString.call(callback));
  }
  return result;
}
