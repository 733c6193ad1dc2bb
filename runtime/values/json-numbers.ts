/** Keeps the numbers of a stored JSON document that a JavaScript number cannot hold, when another part changes. */
import { own } from "../own.js";

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|[{}[\]:]/g;

/** Rounding leaves 17 digits or a few less. People write fewer than this. */
const ROUNDED_DIGITS = 13;

/** A document in which each number is its own text after `n`, and each string starts with `s`. */
type Tagged = null | boolean | string | Tagged[] | { [key: string]: Tagged };

/** The part of the stored document in some place, and whether it is `sure` to be the one that was read into it. */
interface Counterpart {
  readonly old: Tagged | undefined;
  readonly sure: boolean;
}

/** A number of the new document. `was` is the stored number in its place, if that reads the same. */
interface Slot {
  readonly text: string;
  readonly was: string | undefined;
  readonly sure: boolean;
}

function parseTagged(text: string): Tagged {
  return JSON.parse(
    text.replace(STRING_OR_NUMBER, (token) =>
      token.startsWith('"') ? `"s${token.slice(1)}` : `"n${token}"`,
    ),
  ) as Tagged;
}

function numberIn(part: Tagged | undefined): string | undefined {
  return typeof part === "string" && part.startsWith("n")
    ? part.slice(1)
    : undefined;
}

function numbersOf(json: string): string[] {
  return (json.match(STRING_OR_NUMBER) ?? []).filter(
    (token) => !token.startsWith('"'),
  );
}

function grouped<T>(
  items: Iterable<T>,
  keyOf: (item: T) => string,
): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(item);
  }
  return groups;
}

/** The significant digits of a number and their power of ten, which all its spellings share. */
function exactValue(token: string): [digits: string, power: number] {
  const [mantissa, exponent = 0] = token.split(/e/i);
  const [whole, fraction = ""] = mantissa!.replace("-", "").split(".");
  const digits = (whole! + fraction).replace(/^0+/, "");
  const power = Number(exponent) + digits.length - fraction.length;
  return [digits.replace(/0+$/, ""), digits ? power : 0];
}

/** Whether a number has the same value once it has been parsed and written again. */
function isExact(token: string): boolean {
  const value = Number(token);
  return (
    Number.isFinite(value) &&
    exactValue(token).join() === exactValue(String(value)).join()
  );
}

function looksRounded(token: string): boolean {
  const value = Number(token);
  return Number.isInteger(value)
    ? !Number.isSafeInteger(value)
    : exactValue(token)[0].length >= ROUNDED_DIGITS;
}

/** Whether a document has a number that is likely to have lost digits when it was read. */
export function hasRoundedNumber(json: string): boolean {
  return /[\d.]{13}|\de\+/.test(json) && numbersOf(json).some(looksRounded);
}

/** A number that `JSON.parse` would change, and the member of the document's object that it is in. */
export interface InexactNumber {
  readonly text: string;
  readonly member: string | undefined;
}

/** The numbers of a valid document that `JSON.parse` would change. */
export function inexactNumbers(json: string): InexactNumber[] {
  // A float keeps any 15 digits, unless they are near the ends of its range.
  if (!/[\d.]{16}|\de[+-]?\d{3}/i.test(json)) return [];
  const found: InexactNumber[] = [];
  let depth = 0;
  let previous = "";
  let member: string | undefined;
  for (const [text] of json.matchAll(TOKEN)) {
    if (text === "{" || text === "[") depth++;
    else if (text === "}" || text === "]") depth--;
    else if (text === ":") {
      if (depth === 1) member = JSON.parse(previous) as string;
    } else if (!text.startsWith('"') && !isExact(text))
      found.push({ text, member });
    previous = text;
  }
  return found;
}

/** Text that two parts share only if they read the same. */
function reading(part: Tagged): string {
  if (typeof part === "object" && part !== null)
    return `${Array.isArray(part) ? "[" : "{"}${membersOf(part).sort().join()}}`;
  const number = numberIn(part);
  return number ? String(Number(number)) : JSON.stringify(part);
}

function membersOf(part: Tagged): string[] {
  return typeof part === "object" && part !== null
    ? Object.entries(part).map(
        ([key, each]) => `${JSON.stringify(key)}:${reading(each)}`,
      )
    : [];
}

/** For each element of an array, the stored one. Elements may have been moved, added, removed or edited. */
function counterparts(now: Tagged[], old: Tagged[]): Counterpart[] {
  const [ours, theirs] = [now.map(reading), old.map(reading)];
  const newPlaces = grouped(now.keys(), (at) => ours[at]!);
  const oldPlaces = grouped(old.keys(), (at) => theirs[at]!);
  const isGone = (at: number): boolean => !newPlaces.has(theirs[at]!);
  const goneMembers = new Set(
    old.filter((_, at) => isGone(at)).flatMap(membersOf),
  );
  // An element that took a member from another is more likely that other one, moved.
  const isEdited = (at: number): boolean => {
    if (now.length !== old.length || oldPlaces.has(ours[at]!) || !isGone(at))
      return false;
    const had = new Set(membersOf(old[at]!));
    return membersOf(now[at]!).every(
      (member) => had.has(member) || !goneMembers.has(member),
    );
  };
  const found = now.map((_, at) => ({ old: old[at], sure: isEdited(at) }));
  // Elements that read alike are known by their order, unless one came or went.
  for (const [text, places] of newPlaces) {
    const from = oldPlaces.get(text);
    if (from?.length === places.length)
      places.forEach((at, index) => {
        found[at] = { old: old[from[index]!], sure: true };
      });
  }
  return found;
}

/** Adds the text of `now` to `pieces`, with a slot for each number. */
function print(
  now: Tagged,
  { old, sure }: Counterpart,
  pieces: (string | Slot)[],
): void {
  const text = numberIn(now);
  if (text) {
    const stored = numberIn(old);
    const was = Number(stored) === Number(text) ? stored : undefined;
    pieces.push({ text, was, sure: sure && was !== undefined });
  } else if (typeof now !== "object" || now === null) {
    pieces.push(JSON.stringify(typeof now === "string" ? now.slice(1) : now));
  } else if (Array.isArray(now)) {
    pieces.push("[");
    counterparts(now, Array.isArray(old) ? old : []).forEach((each, at) => {
      if (at > 0) pieces.push(",");
      print(now[at]!, { old: each.old, sure: sure && each.sure }, pieces);
    });
    pieces.push("]");
  } else {
    const members = typeof old === "object" && old !== null ? old : {};
    pieces.push("{");
    Object.entries(now).forEach(([key, each], at) => {
      pieces.push(`${at > 0 ? "," : ""}${JSON.stringify(key.slice(1))}:`);
      const member = own(members as Record<string, Tagged>, key);
      print(each, { old: member, sure }, pieces);
    });
    pieces.push("}");
  }
}

/**
 * `text`, with each number that `stored` has too spelled as it is there. Undefined if it cannot
 * be known which of several numbers that read alike is meant.
 */
export function withStoredNumbers(
  text: string,
  stored: string,
): string | undefined {
  const tokens = numbersOf(stored);
  if (tokens.every((token) => String(Number(token)) === token)) return text;
  const pieces: (string | Slot)[] = [];
  print(parseTagged(text), { old: parseTagged(stored), sure: true }, pieces);

  const byReading = grouped(tokens, (token) => String(Number(token)));
  const slots = pieces.filter((piece) => typeof piece !== "string");
  const moved = new Map<string, string>();
  for (const [read, group] of grouped(slots, (slot) => slot.text)) {
    const alike = byReading.get(read) ?? [];
    const values = new Set(alike.map((token) => exactValue(token).join()));
    const areExact = [...values].every(
      (value) => value === exactValue(read).join(),
    );
    const placed = group.filter(({ sure }) => sure).length;
    if (areExact || placed === group.length) continue;
    // A rounded number is known wherever it was copied, but the caller may have written a short one.
    const mayBeNew = !looksRounded(read) && group.length > alike.length;
    if (mayBeNew && placed === alike.length) moved.set(read, read);
    else if (mayBeNew || values.size > 1) return undefined;
    else moved.set(read, alike[0]!);
  }
  const spelled = ({ text: read, was, sure }: Slot): string =>
    sure ? was! : (moved.get(read) ?? was ?? read);
  return pieces
    .map((piece) => (typeof piece === "string" ? piece : spelled(piece)))
    .join("");
}

/** The same for the documents of an array, which may have changed places. Null stands for NULL. */
export function eachWithStoredNumbers(
  texts: readonly (string | null)[],
  stored: readonly (string | null)[],
): (string | null)[] | undefined {
  const asOne = (list: typeof texts): string =>
    `[${list.map((text) => text ?? "null").join()}]`;
  const exact = withStoredNumbers(asOne(texts), asOne(stored));
  if (exact === undefined) return undefined;
  const numbers = numbersOf(exact);
  let next = 0;
  return texts.map(
    (text) =>
      text?.replace(STRING_OR_NUMBER, (token) =>
        token.startsWith('"') ? token : numbers[next++]!,
      ) ?? null,
  );
}
