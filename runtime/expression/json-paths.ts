/** Paths into JSON documents, and setting the value at one. */
import { InvalidInputError } from "../errors.js";
import {
  booleanCall,
  call,
  keyword,
  negate,
  valueNode,
} from "../query/node.js";
import { findNode, NODE } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import { familyOf } from "../spec/method-names.js";
import { checkCount, checkValue } from "../values/check.js";
import { snapshot } from "../values/snapshot.js";
import { JSON_TYPE, TEXT, type Type } from "../values/type.js";

type Step = string | number;

function pathOf(
  steps: readonly Step[],
  quote: (key: string) => string,
): string {
  const text = steps.map((step) =>
    typeof step === "string"
      ? `.${quote(step)}`
      : `[${checkCount(step, "A JSON path")}]`,
  );
  return `$${text.join("")}`;
}

export function jsonPath(steps: readonly Step[]): Node {
  const bound = (text: string): Node => valueNode(TEXT, text, "alone");
  const path = pathOf(steps, (key) => JSON.stringify(key));
  const node = bound(path);
  if (!path.includes("\\")) return node;
  // An older SQLite, such as libSQL's, ends a key at any quote.
  const escaped = bound(
    path.replace(/\\./g, (pair) => (pair[1] === '"' ? "\\u0022" : pair)),
  );
  const raw = bound(pathOf(steps, (key) => `"${key.replaceAll('"', '\\"')}"`));
  return {
    is: "sql",
    type: TEXT,
    parts: ["path"],
    args: [node, escaped, raw],
    spell(speller) {
      const { forms, rawJsonPaths } = speller.dialect;
      return speller.node(rawJsonPaths ? raw : forms ? escaped : node);
    },
  };
}

/** A call of `jsonSet` keeps, under its kind of container, its document and the members that it sets. */
type Edited = Node & {
  readonly [Kind in "array" | "object"]?: readonly [
    Node,
    (readonly [Step, Node])[],
  ];
};

/** Whether every database turns values of a type into the same JSON. */
export function hasJsonForm(type: Type): boolean {
  return (
    /Boolean|Number|Text|Json/.test(familyOf(type)) ||
    (!type.array && /enum|uuid/.test(type.kind))
  );
}

/** A value or an expression, as something that every database turns into the same JSON. */
function memberNode(value: unknown): Node {
  const node = findNode(value);
  if (!node)
    return valueNode(
      JSON_TYPE,
      snapshot(checkValue(JSON_TYPE, value, "set")),
      "alone",
    );
  // A fragment without `as` is typed as a condition, whatever it gives.
  if (!hasJsonForm(node.type) || "as" in (value as object))
    throw new InvalidInputError(
      "set takes JSON, text, a number or a boolean. A fragment needs its type: use as.",
    );
  if (node.type.kind !== "boolean") return node;
  const [yes, no, unknown] = [true, false, null].map(memberNode);
  return call("case", JSON_TYPE, [node, yes!, negate(node), no!, unknown!]);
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

/** Text, a number or a boolean as a JSON document of its own. NULL stays NULL. */
export function asDocument(node: Node): Node {
  const holder = jsonSet(memberNode(null), "v", { [NODE]: node });
  const json = call("jsonGet", JSON_TYPE, [holder, jsonPath(["v"])]);
  // PostgreSQL cannot tell the type of a bound value that is only tested for NULL.
  return node.is === "value"
    ? json
    : call("case", JSON_TYPE, [
        booleanCall("isNull", node),
        keyword("null", JSON_TYPE),
        json,
      ]);
}
