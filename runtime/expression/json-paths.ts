/** Paths into JSON documents, and setting the value at one. */
import { InvalidInputError } from "../errors.js";
import { call, negate, valueNode } from "../query/node.js";
import { findNode } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import { familyOf } from "../spec/method-names.js";
import { checkCount, checkValue } from "../values/check.js";
import { snapshot } from "../values/snapshot.js";
import { JSON_TYPE, TEXT } from "../values/type.js";

type Step = string | number;

export function jsonPath(steps: readonly Step[]): Node {
  const text = steps.map((step) =>
    typeof step === "string"
      ? `.${JSON.stringify(step)}`
      : `[${checkCount(step, "A JSON path")}]`,
  );
  return valueNode(TEXT, `$${text.join("")}`, "alone");
}

/** A call of `jsonSet` keeps, under its kind of container, its document and the members that it sets. */
type Edited = Node & {
  readonly [Kind in "array" | "object"]?: readonly [
    Node,
    (readonly [Step, Node])[],
  ];
};

/** A value or an expression, as something that every database turns into the same JSON. */
function memberNode(value: unknown): Node {
  const node = findNode(value);
  if (!node)
    return valueNode(
      JSON_TYPE,
      snapshot(checkValue(JSON_TYPE, value, "set")),
      "alone",
    );
  const family = familyOf(node.type);
  if (family === "Boolean") {
    const [yes, no, unknown] = [true, false, null].map(memberNode);
    return call("case", JSON_TYPE, [node, yes!, negate(node), no!, unknown!]);
  }
  const { kind, array } = node.type;
  if (/Number|Text|Json/.test(family) || (!array && /enum|uuid/.test(kind)))
    return node;
  throw new InvalidInputError("set takes JSON, text, a number or a boolean.");
}

/** Calls in a chain are merged, since each names its document several times. */
function withMember(
  document: Edited,
  steps: readonly Step[],
  value: Node,
): Edited {
  if (steps.length === 0) return value;
  const [step, ...rest] = steps as [Step];
  const isIndex = typeof step !== "string";
  const container = isIndex ? "array" : "object";
  // An earlier call may have put text or a number here.
  const json: Edited =
    document.type.kind === "json" ? document : memberNode(null);
  const [base, earlier] = json[container] ?? [json];
  const members = new Map(earlier);
  // MySQL takes any other value for the first element of an array.
  const parent = isIndex ? call("jsonSet", JSON_TYPE, [base], container) : base;
  const old =
    members.get(step) ?? call("jsonGet", JSON_TYPE, [parent, jsonPath([step])]);
  const list = [...members.set(step, withMember(old, rest, value))];
  // In this order, an index is past the end only if it was so at first.
  if (isIndex) list.sort(([a], [b]) => +a - +b);
  const args = list.flatMap(([key, member]) => [
    valueNode(TEXT, String(key), "alone"),
    jsonPath([key]),
    member,
  ]);
  return {
    ...call("jsonSet", base.type, [base, ...args], container),
    [container]: [base, list],
  };
}

/** A document with a value at a path. The arguments are the steps, or a list of them, and then the value. */
export function jsonSet(document: Node, ...args: unknown[]): Node {
  const value = memberNode(args.pop());
  const steps = args.flat() as Step[];
  if (steps.length > 0) return withMember(document, steps, value);
  throw new InvalidInputError("set takes a path and a value.");
}
