/** pgvector's columns, which are text unless the config types them as arrays of numbers. */
import type { DialectName } from "../../runtime/spec/spec.js";
import type { ColumnType } from "../schema/schema.js";
import type { CustomType } from "./model.js";

const VECTOR_TYPES: Record<DialectName, readonly string[]> = {
  postgres: ["vector", "halfvec"],
  mysql: [],
  sqlite: [],
  spanner: [],
};

const NUMBERS = /^(?:(?:readonly )?number\[\]|(?:Readonly)?Array<number>)$/;

/** Whether a type, or the element of an array type, is one of pgvector's dense vectors. */
export function isVectorType(dialect: DialectName, type: ColumnType): boolean {
  return VECTOR_TYPES[dialect].includes(type.name);
}

/** The kind `vector` for a type that the config calls `number[]` with no codec. That setting then has no more to say. */
export function withVectors(
  dialect: DialectName,
  type: ColumnType,
  custom: CustomType | undefined,
): { type: ColumnType; custom: CustomType | undefined } {
  if (!isVectorType(dialect, type) || !custom || custom.codec)
    return { type, custom };
  if (!NUMBERS.test(custom.type)) return { type, custom };
  const length = Number(/\((\d+)\)/.exec(type.sql)?.[1]);
  return {
    type: {
      ...type,
      kind: "vector",
      ...(length > 0 && { length }),
      ...(type.name === "halfvec" && { precision: 16 }),
    },
    custom: custom.type === "number[]" ? undefined : custom,
  };
}
