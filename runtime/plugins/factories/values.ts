/** Makes up a valid value for a column. */
import { createHash } from "node:crypto";
import type { Column } from "../../schema/table.js";
import type { Kind } from "../../spec/spec.js";
import { int8Decoder } from "../../values/decode.js";
import { timeZone } from "../../values/time-zone.js";
import type { ValueRules } from "./rules.js";

const DAY = 86_400_000;
const FIRST_DAY = Date.UTC(2020, 0, 1);

/** How far values range where nothing limits them. Keys need room, and the others are easier to read when small. */
const SPAN = { key: 1_000_000, plain: 100 };

/** What one value is made from. */
export interface ValueRequest {
  readonly column: Column;
  readonly rules: ValueRules;
  readonly seed: number;
  /** How many rows were made before. Consecutive ones get different values, as far as the type has any. */
  readonly sequence: number;
}

function digest({ seed, column }: ValueRequest, sequence = 0): Buffer {
  return createHash("sha256")
    .update(`${seed} ${column.label} ${sequence}`)
    .digest();
}

/**
 * An index below `count` that goes up by one with each row. Its start depends only
 * on the seed and the column, so adding a column does not change the values of the
 * others.
 */
function sequentialIndex(count: number, request: ValueRequest): number {
  return (digest(request).readUInt32BE() + request.sequence) % count;
}

/** A multiple of `step` within the rules' range, starting at `usual` if the range allows. */
function numberInRange(
  request: ValueRequest,
  usual: number,
  step: number,
): number {
  const { min = -Infinity, max = Infinity } = request.rules;
  const span = request.rules.unique ? SPAN.key : SPAN.plain;
  const last = Math.floor(max / step + 1e-9);
  const least = Math.ceil(min / step - 1e-9);
  const first = Math.max(
    least,
    usual / step < last ? usual / step : last - span + 1,
    min < 0 || max < 0 ? -Infinity : 0,
  );
  return (
    (first +
      sequentialIndex(Math.max(1, Math.min(span, last - first + 1)), request)) *
    step
  );
}

function fraction(request: ValueRequest): string {
  const { scale = 2 } = request.rules;
  const shown = Math.min(scale, 6);
  const step = 10 ** -shown;
  return numberInRange(request, step, step).toFixed(Math.max(0, shown));
}

/**
 * A time within a ten-year range, which every database can store. Later columns get
 * later times, so that an end follows a start.
 */
function instant(request: ValueRequest, step: number): Date {
  const { min, max = (min ?? FIRST_DAY) + 3650 * DAY } = request.rules;
  const usual = min ?? FIRST_DAY + request.column.index * SPAN.plain * DAY;
  const time = numberInRange(
    { ...request, rules: { ...request.rules, max } },
    usual,
    step,
  );
  const { zone } = request.column.type;
  return new Date(zone ? timeZone(zone).readBack(time) : time);
}

function text(request: ValueRequest): string {
  const { property, type, spec } = request.column;
  if (spec.type === "uuid") return uuid(request);
  const { minLength = 0, maxLength = Infinity } = request.rules;
  const digits = Math.min(4, maxLength);
  const token = sequentialIndex(36 ** digits, request)
    .toString(36)
    .padStart(digits, "0");
  const name = property.replace(/[^a-z]/gi, "").toLowerCase();
  const forms = [
    ...(/email(address)?$/.test(name) ? [`${token}@example.com`] : []),
    ...(/ur[il]$/.test(name) ? [`https://example.com/${token}`] : []),
    `${name}-${token}`,
    // A column of numeric affinity would drop the zeros.
    type.format === "numeric" ? token.replace(/^\d/, "z") : token,
  ];
  return (forms.find(({ length }) => length <= maxLength) ?? "").padEnd(
    minLength,
    "x",
  );
}

function uuid(request: ValueRequest): string {
  const hex = digest(request, request.sequence).toString("hex");
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, "$1-$2-4$3-8$4-$5");
}

function pick(choices: readonly unknown[], request: ValueRequest): unknown {
  return choices[sequentialIndex(choices.length, request)];
}

const VALUE_GENERATORS: Partial<
  Record<Kind, (request: ValueRequest) => unknown>
> = {
  boolean: (request) => pick([false, true], request),
  integer: (request) => numberInRange(request, 1, 1),
  bigint: (request) => numberInRange(request, 1, 1),
  real: (request) => Number(fraction(request)),
  double: (request) => Number(fraction(request)),
  decimal: fraction,
  money: (request) => String(numberInRange(request, 1, 1)),
  text,
  any: text,
  uuid,
  date: (request) => instant(request, DAY).toISOString().slice(0, 10),
  time: (request) =>
    new Date(sequentialIndex(86_400, request) * 1000)
      .toISOString()
      .slice(11, 19),
  interval: (request) => `${numberInRange(request, 1, 1)} days`,
  timestamp: (request) => instant(request, 1000),
  timestamptz: (request) => instant(request, 1000),
  enum: (request) => pick(request.column.type.labels ?? [], request),
  set: (request) => [pick(request.column.type.labels ?? [], request)],
  json: (request) => (request.rules.unique ? { key: text(request) } : {}),
  binary: (request) => Buffer.from(text(request)),
  // Whole numbers, which a `halfvec` keeps exactly, and no zeros, which have no cosine distance.
  vector(request) {
    const bytes = digest(request, request.sequence);
    return Array.from(
      { length: request.column.type.length ?? 3 },
      (_, index) =>
        1 +
        (index ? bytes[index % bytes.length]! : sequentialIndex(2048, request)),
    );
  },
  bits(request) {
    const { length = 1 } = request.column.type;
    return sequentialIndex(2 ** Math.min(length, 30), request)
      .toString(2)
      .padStart(length, "0");
  },
};

function element(request: ValueRequest): unknown {
  const { type } = request.column;
  const { oneOf } = request.rules;
  const made = oneOf
    ? pick(oneOf, request)
    : VALUE_GENERATORS[type.kind]?.(request);
  if (made === undefined) return undefined;
  const stored =
    type.kind === "bigint" ? int8Decoder(type)(made as never) : made;
  try {
    return type.codec ? type.codec.decode(stored) : stored;
  } catch {
    return undefined;
  }
}

/** A value as the column's property takes it, or undefined if none is known to suit its type or codec. */
export function makeValue(request: ValueRequest): unknown {
  if (!request.column.type.array) return element(request);
  const { minLength = request.rules.unique ? 1 : 0 } = request.rules;
  const elements = Array.from({ length: minLength }, () =>
    element({ ...request, rules: { unique: true } }),
  );
  return elements.includes(undefined) ? undefined : elements;
}

/**
 * Narrows a column's rules so that its value is greater than `earlier`, which is
 * undefined if a default will supply it.
 */
export function rulesAfter(
  rules: ValueRules,
  { type }: Column,
  earlier: unknown,
): ValueRules {
  const isTime = /^(date|timestamp)/.test(type.kind);
  const least = isTime
    ? new Date((earlier ?? Date.now()) as Date).getTime() + DAY
    : Number(earlier ?? 0) + 1;
  return { ...rules, min: Math.max(least, rules.min ?? -Infinity) };
}
