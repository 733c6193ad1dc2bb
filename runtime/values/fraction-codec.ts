/** The codecs of what is calculated from numbers that have a codec. */
import type { Codec } from "../spec/spec.js";
import type { Type } from "./type.js";

const codecs = new WeakMap<Type, Codec<unknown, unknown>>();

/** A decimal as what the codec of a 64-bit column takes. */
function asInt8(decimal: string, { int8 }: Type): bigint | string {
  const text = decimal.replace(/\.0*$|(\.\d*?)0+$/, "$1");
  if (int8 === "string") return text;
  if (!text.includes(".")) return BigInt(text);
  throw new RangeError(
    `${text} has a fraction, and the column's codec takes a bigint. Round it, or read the sum and the count`,
  );
}

/** `whole` is the column's type. Its codec is handed a fraction wherever the type that it takes can hold one. */
export function fractionCodec(
  whole: Type,
  isDecimal: boolean,
): Codec<unknown, unknown> {
  const own = whole.codec!;
  let codec = codecs.get(whole);
  if (!codec) {
    codec = {
      decode(stored) {
        const value = own.decode(
          isDecimal ? asInt8(stored as string, whole) : stored,
        );
        // A fraction of bigints is typed as a decimal string.
        return typeof value === "bigint" ? String(value) : value;
      },
      encode: (value) =>
        isDecimal ? String(own.encode(value)) : own.encode(value),
    };
    codecs.set(whole, codec);
  }
  return codec;
}

const stringCodecs = new WeakMap<object, Codec<unknown, unknown>>();

/** Arithmetic with a decimal string is typed as one, also where the left side's codec gives a number. */
export function stringCodec(
  own: Codec<unknown, unknown>,
): Codec<unknown, unknown> {
  let codec = stringCodecs.get(own);
  if (!codec) {
    codec = {
      decode(stored) {
        const value = own.decode(stored);
        return typeof value === "number" || typeof value === "bigint"
          ? String(value)
          : value;
      },
      encode: (value) => own.encode(value),
    };
    stringCodecs.set(own, codec);
  }
  return codec;
}
