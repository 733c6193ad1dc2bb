import { isDate, isUint8Array } from "node:util/types";
import { shared, sharedCounter } from "../copies.js";
import type { KeyForm } from "../spec/key-specs.js";
import type { Kind, ValueType } from "../spec/spec.js";

/** An interned value type: equal types are one object, so its `id` identifies it in cache keys. */
export interface Type extends ValueType {
  readonly id: number;
  /** Set for a time in a key, which equals only the same time or any in the same millisecond. */
  readonly match?: TimeMatch;
  /** Set for a part of a foreign key that is compared in its parent's way. */
  readonly keyForm?: KeyForm;
  /** Set for the list that `arrayAgg` gives, whose values are read as this type. */
  readonly element?: Type;
}

export type TimeMatch = "exact" | "millisecond";

const types = shared("types", () => new Map<string, Type>());
const codecIds = shared("codec ids", () => new WeakMap<object, number>());
const nextCodecId = sharedCounter("codecs");

/** A number that stands for a codec object, or 0 for none. */
export function codecId(codec: object | undefined): number {
  if (!codec) return 0;
  if (!codecIds.has(codec)) codecIds.set(codec, nextCodecId());
  return codecIds.get(codec)!;
}

type LooseType = { [K in keyof ValueType]: ValueType[K] | undefined } & {
  kind: Kind;
  match?: TimeMatch | undefined;
  keyForm?: KeyForm | undefined;
  element?: Type | undefined;
};

/** The one `Type` that equals a description. */
export function internType({
  kind,
  array,
  labels,
  scale,
  length,
  int8,
  codec,
  precision,
  format,
  zone,
  charset,
  comparedAs,
  needsType,
  delimiter,
  match,
  keyForm,
  element,
}: LooseType): Type {
  const key = JSON.stringify([
    kind,
    array,
    labels,
    scale,
    length,
    int8,
    codecId(codec),
    precision,
    format,
    zone,
    charset,
    comparedAs,
    needsType,
    delimiter,
    match,
    keyForm,
    element?.id,
  ]);
  let type = types.get(key);
  if (!type) {
    type = {
      id: types.size,
      kind,
      array,
      labels,
      scale,
      length,
      int8,
      codec,
      precision,
      format,
      zone,
      charset,
      comparedAs,
      needsType,
      delimiter,
      match,
      keyForm,
      element,
    } as Type;
    types.set(key, type);
  }
  return type;
}

export const BOOLEAN = internType({ kind: "boolean" });
export const INTEGER = internType({ kind: "integer" });
export const BIGINT = internType({ kind: "bigint" });
export const DOUBLE = internType({ kind: "double" });
export const DECIMAL = internType({ kind: "decimal" });
export const TEXT = internType({ kind: "text" });
export const DATE = internType({ kind: "date" });
export const TIMESTAMP = internType({ kind: "timestamptz" });
export const JSON_TYPE = internType({ kind: "json" });
export const BINARY = internType({ kind: "binary" });
const OTHER = internType({ kind: "other" });

export function isWhole({ kind, array }: ValueType): boolean {
  return !array && (kind === "integer" || kind === "bigint");
}

/** Whether the config has made a number of a MySQL `tinyint(1)`, which the server's descriptions call a boolean. */
export function isTinyNumber({ kind, length }: ValueType): boolean {
  return kind === "integer" && length === 1;
}

export function isFloat({ kind }: ValueType): boolean {
  return kind === "real" || kind === "double";
}

export function isTimestamp({ kind, array }: ValueType): boolean {
  return !array && (kind === "timestamp" || kind === "timestamptz");
}

/** Whether a timestamp can be finer than a Date. */
export function holdsMicroseconds({ precision }: ValueType): boolean {
  return precision === undefined || precision > 3;
}

/** A timestamp's type in UTC and in the usual format, as arithmetic gives it. */
export function inPlainForm(type: Type): Type {
  return (type.format ?? type.zone)
    ? internType({ ...type, format: undefined, zone: undefined })
    : type;
}

/** The type of a value that has no column to take one from. */
export function typeOfValue(value: unknown): Type {
  if (typeof value === "string") return TEXT;
  if (typeof value === "number")
    return Number.isSafeInteger(value) ? INTEGER : DOUBLE;
  if (typeof value === "bigint") return BIGINT;
  if (typeof value === "boolean") return BOOLEAN;
  if (isDate(value)) return TIMESTAMP;
  if (isUint8Array(value)) return BINARY;
  return value === null ? OTHER : JSON_TYPE;
}
