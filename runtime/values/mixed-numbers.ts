/** The type in which numbers of different kinds meet. */
import { DECIMAL, isFloat, isWhole, type Type } from "./type.js";

export function isDecimal({ kind, array }: Type): boolean {
  return kind === "decimal" && !array;
}

export function isNumber(type: Type): boolean {
  return isWhole(type) || isDecimal(type) || (isFloat(type) && !type.array);
}

/** Whether a number is read as a string: a decimal, or a 64-bit integer under `int8: "string"`. */
export function isReadAsString(type: Type): boolean {
  return (
    !type.codec &&
    (isDecimal(type) || (isWhole(type) && type.int8 === "string"))
  );
}

export function isReadAsBigint(type: Type): boolean {
  return isWhole(type) && type.kind === "bigint" && !type.int8 && !type.codec;
}

/** The type that holds a value of any of some types. Where no other is wider, it is `usual`. */
export function commonType(types: readonly Type[], usual = types[0]!): Type {
  if (!types.every(isNumber)) return usual;
  const float =
    types.find(({ kind }) => kind === "double") ?? types.find(isFloat);
  const digits = types.find(isReadAsString);
  return (
    types.find(isDecimal) ??
    (digits && float ? DECIMAL : (digits ?? float ?? usual))
  );
}
