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
    const json = isBlob
      ? `"${Buffer.from(value).toString("hex")}"`
      : jsonOf(value);
    if (json === undefined) return `?${bound.push(value)}`;
    if (packNumber === 0 || pack.length === PACK_SIZE)
      packs.set((packNumber = bound.push(null)), (pack = []));
    return `${isBlob ? "unhex" : ""}(?${packNumber} ->> ${pack.push(json) - 1})`;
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
