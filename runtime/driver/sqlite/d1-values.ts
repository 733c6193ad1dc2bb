/** Binds values for D1, which takes a hundred at most, and every number as a float. */
import { UnsupportedError } from "../../errors.js";
import { castFromText, isInfinite, numberText } from "./exact-rows.js";
import type { Placeholders } from "./statement-text.js";

export const D1_BIND_LIMIT = 100;

/** How many values share one JSON array, when there are too many to bind each. */
const PACK_SIZE = 500;

function needsCast(value: unknown): value is number | bigint {
  return typeof value === "bigint" || isInfinite(value);
}

function bindable(value: unknown): unknown {
  if (needsCast(value)) return numberText(value);
  return value instanceof Uint8Array ? new Uint8Array(value).buffer : value;
}

/** Undefined for a fraction, which might lose its last bit in JSON. */
function jsonOf(value: unknown): string | undefined {
  if (needsCast(value)) return numberText(value);
  if (Number.isSafeInteger(value)) return `${value as number}.0`;
  return value === null || typeof value === "string"
    ? JSON.stringify(value)
    : undefined;
}

/** The largest power of two that SQLite takes as an integer. */
const MOST_BITS = 62;

/** A float as a whole number, which JSON holds exactly, and the SQL that scales that back by powers of two. */
function asScaled(float: number): [whole: number, scale: string] {
  const grows = !Number.isInteger(float);
  let [whole, bits, scale] = [float, 0, " * 1.0"];
  for (; !Number.isSafeInteger(whole); bits++) whole *= grows ? 2 : 0.5;
  for (; bits > 0; bits -= MOST_BITS)
    scale += ` ${grows ? "/" : "*"} ${1n << BigInt(Math.min(bits, MOST_BITS))}`;
  return [whole, scale];
}

function packed(
  text: Placeholders,
  values: readonly unknown[],
): [sql: string, values: unknown[]] {
  const bound: unknown[] = [];
  let pack: string[] = [];
  const packs = new Map<number, string[]>();
  let packNumber = 0;
  const spellings = values.map((value) => {
    const isBlob = value instanceof Uint8Array;
    let json = isBlob
      ? `"${Buffer.from(value).toString("hex")}"`
      : jsonOf(value);
    let scale = "";
    if (json === undefined && Number.isFinite(value)) {
      const scaled = asScaled(value as number);
      [json, scale] = [String(scaled[0]), scaled[1]];
    }
    if (json === undefined) return `?${bound.push(value)}`;
    if (packNumber === 0 || pack.length === PACK_SIZE)
      packs.set((packNumber = bound.push(null)), (pack = []));
    const item = `(?${packNumber} ->> ${pack.push(json) - 1})`;
    return scale ? `(${item}${scale})` : `${isBlob ? "unhex" : ""}${item}`;
  });
  if (bound.length > D1_BIND_LIMIT)
    throw new UnsupportedError(
      `D1 binds ${D1_BIND_LIMIT} values to a statement, and this one needs ${bound.length}.`,
    );
  for (const [number, items] of packs) bound[number - 1] = `[${items.join()}]`;
  return [text.fill((index) => spellings[index]!), bound];
}

export function bindForD1(
  text: Placeholders,
  values: readonly unknown[],
): [sql: string, values: unknown[]] {
  if (values.length > D1_BIND_LIMIT) return packed(text, values);
  const sql = text.fill((index, placeholder) =>
    needsCast(values[index])
      ? castFromText(placeholder, values[index])
      : placeholder,
  );
  return [sql, values.map(bindable)];
}
