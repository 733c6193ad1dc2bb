/**
 * Prints JSON that prettier leaves unchanged, with keys in a fixed order.
 * Prettier itself would take longer than all the rest of a run.
 */
import { own } from "../../runtime/own.js";
import { compareText } from "../util/compare-text.js";
import { memoize } from "../util/words.js";

const PRINT_WIDTH = 80;
const MANY_LINES = 40;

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

type KeysOf = (object: Members) => string[];

/** Collects the lines of a text. A value is printed after `start`, which is its indent and key, and before `end`. */
class Printer {
  readonly lines: string[] = [];
  readonly #keysOf: KeysOf;
  readonly #label = memoize((key) => `${JSON.stringify(key)}: `);

  constructor(keysOf: KeysOf) {
    this.#keysOf = keysOf;
  }

  print(value: unknown, indent: string, start: string, end: string): void {
    if (!isNested(value)) this.lines.push(start + JSON.stringify(value) + end);
    else if (Array.isArray(value)) this.#list(value, indent, start, end);
    else this.#object(value, indent, start, end);
  }

  /** Prettier joins any list that fits, so its width must be known: wide characters are escaped. */
  #list(list: unknown[], indent: string, start: string, end: string): void {
    const { lines } = this;
    const isFlat = !list.some(isNested);
    if (isFlat) {
      const items = list.map((item) => JSON.stringify(item)).join(", ");
      const line = escapeWide(`${start}[${items}]${end}`);
      if (line.length <= PRINT_WIDTH || list.length === 0)
        return void lines.push(line);
    }
    const first = lines.push(`${start}[`) - 1;
    const inner = `${indent}  `;
    list.forEach((item, at) =>
      this.print(item, inner, inner, at < list.length - 1 ? "," : ""),
    );
    lines.push(`${indent}]${end}`);
    if (isFlat) lines.push(escapeWide(lines.splice(first).join("\n")));
  }

  /** Prettier keeps a broken object broken, so only a plainly short one is joined. */
  #object(object: Members, indent: string, start: string, end: string): void {
    const { lines } = this;
    const keys = this.#keysOf(object);
    if (keys.length === 0) return void lines.push(`${start}{}${end}`);
    // An item of a list stays broken, which keeps the list broken too.
    if (start !== indent && !keys.some((key) => isNested(object[key]))) {
      const body = keys.map(
        (key) => this.#label(key) + JSON.stringify(object[key]),
      );
      const line = `${start}{ ${body.join(", ")} }${end}`;
      if (line.length <= PRINT_WIDTH && escapeWide(line) === line)
        return void lines.push(line);
    }
    const first = lines.push(`${start}{`) - 1;
    const inner = `${indent}  `;
    keys.forEach((key, at) =>
      this.print(
        object[key],
        inner,
        inner + this.#label(key),
        at < keys.length - 1 ? "," : "",
      ),
    );
    lines.push(`${indent}}${end}`);
    // Many short texts that live long keep the garbage collector busy.
    if (lines.length - first > MANY_LINES)
      lines.push(lines.splice(first).join("\n"));
  }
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
export function printJson(value: object, keysOf: KeysOf = sortedKeys): string {
  const printer = new Printer(keysOf);
  printer.print(value, "", "", "\n");
  return printer.lines.join("\n");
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
