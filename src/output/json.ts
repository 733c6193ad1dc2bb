/**
 * Prints JSON that prettier leaves unchanged, with keys in a fixed order.
 * Prettier itself would take longer than all the rest of a run.
 */
import { own } from "../../runtime/own.js";
import { compareText } from "../util/compare-text.js";

const PRINT_WIDTH = 80;

/** What identifies an object comes first; other keys are sorted. */
const LEADING_KEYS = new Map(
  ["format", "schema", "name", "property", "typeName", "file", "kind"].map(
    (key, rank) => [key, rank],
  ),
);

/** Characters that may not be one column wide, such as Chinese ones and accents. */
const OF_UNKNOWN_WIDTH = /[^\n -~\u00c0-\u02af\u0391-\u03c9\u0400-\u045f]/g;

type Members = Record<string, unknown>;

function rankOf(key: string): number {
  return LEADING_KEYS.get(key) ?? LEADING_KEYS.size;
}

function compareKeys(a: string, b: string): number {
  return rankOf(a) - rankOf(b) || compareText(a, b);
}

/** The keys that have a value. */
export function keysAsGiven(object: Members): string[] {
  return Object.keys(object).filter((key) => object[key] !== undefined);
}

function sortedKeys(object: Members): string[] {
  return keysAsGiven(object).sort(compareKeys);
}

function escapeWide(json: string): string {
  return json.replace(
    OF_UNKNOWN_WIDTH,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function isNested(value: unknown): value is Members {
  return typeof value === "object" && value !== null;
}

/** Where a value is printed: after `start`, which is its indent and key, and before `end`. */
interface Place {
  indent: string;
  start: string;
  end: string;
  keysOf: (object: Members) => string[];
}

function block(
  { indent, start, end, keysOf }: Place,
  brackets: string,
  members: readonly (readonly [key: string, value: unknown])[],
): string {
  const inner = `${indent}  `;
  const lines = members.map(([key, member], i) =>
    print(member, {
      indent: inner,
      start: inner + key,
      end: i < members.length - 1 ? "," : "",
      keysOf,
    }),
  );
  return `${start}${brackets[0]}\n${lines.join("\n")}\n${indent}${brackets[1]}${end}`;
}

/** Prettier joins any list that fits, so its width must be known: wide characters are escaped. */
function printList(list: unknown[], place: Place): string {
  const members = list.map((item) => ["", item] as const);
  if (list.some(isNested)) return block(place, "[]", members);
  const items = list.map((item) => JSON.stringify(item)).join(", ");
  const line = escapeWide(`${place.start}[${items}]${place.end}`);
  return line.length <= PRINT_WIDTH || list.length === 0
    ? line
    : escapeWide(block(place, "[]", members));
}

/** Prettier keeps a broken object broken, so only a plainly short one is joined. */
function printObject(object: Members, place: Place): string {
  const { indent, start, end, keysOf } = place;
  const members = keysOf(object).map(
    (key) => [`${JSON.stringify(key)}: `, object[key]] as const,
  );
  if (members.length === 0) return `${start}{}${end}`;
  // An item of a list stays broken, which keeps the list broken too.
  if (start !== indent && !members.some(([, member]) => isNested(member))) {
    const body = members.map(([key, member]) => key + JSON.stringify(member));
    const line = `${start}{ ${body.join(", ")} }${end}`;
    if (line.length <= PRINT_WIDTH && escapeWide(line) === line) return line;
  }
  return block(place, "{}", members);
}

function print(value: unknown, place: Place): string {
  if (!isNested(value)) return place.start + JSON.stringify(value) + place.end;
  return Array.isArray(value)
    ? printList(value, place)
    : printObject(value, place);
}

/** A copy whose keys are in the order they are printed in, so that equal data hashes alike. */
export function inKeyOrder<Value>(value: Value): Value {
  if (!isNested(value)) return value;
  if (Array.isArray(value)) return value.map(inKeyOrder) as Value;
  const keys = sortedKeys(value);
  // Assigning is several times as quick, but would take `__proto__` for the prototype.
  if (keys.includes("__proto__"))
    return Object.fromEntries(
      keys.map((key) => [key, inKeyOrder(value[key])]),
    ) as Value;
  const copy: Members = {};
  for (const key of keys) copy[key] = inKeyOrder(value[key]);
  return copy as Value;
}

/** The text of a JSON file. Its lists must hold strings, or objects that are not empty. */
export function printJson(
  value: object,
  keysOf: Place["keysOf"] = sortedKeys,
): string {
  return print(value, { indent: "", start: "", end: "\n", keysOf });
}

/** Whether two values would print alike. It is far quicker than printing them. */
export function isSameJson(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isNested(a) || !isNested(b))
    return JSON.stringify(a) === JSON.stringify(b);
  if (Array.isArray(a) || Array.isArray(b)) {
    return (
      Array.isArray(a) &&
      Array.isArray(b) &&
      a.length === b.length &&
      a.every((item, i) => isSameJson(item, b[i]))
    );
  }
  return (
    Object.keys(a).every((key) => isSameJson(a[key], own(b, key))) &&
    Object.keys(b).every((key) => Object.hasOwn(a, key) || b[key] === undefined)
  );
}
