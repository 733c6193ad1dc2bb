/** What a column's SQL type says about the values it can hold. */
import type { ColumnRules } from "../../../runtime/plugins/zod/rules.js";
import { CHECKED_TYPES, type DialectName } from "../../../runtime/spec/spec.js";
import type { Optional } from "../../config/config.js";
import { isUuid } from "../../resolve/stored-forms.js";
import type { ColumnType } from "../../schema/schema.js";

type Rules = Optional<ColumnRules>;

const MYSQL_SIZES = { tiny: 8, "": 16, medium: 24, long: 32 };

/** The limits that come with a type's name. */
const BY_NAME: Record<DialectName, ReadonlyMap<string, Rules>> = {
  postgres: new Map<string, Rules>([
    ["name", { bytes: 63 }],
    ...(["timetz", "jsonb", ...CHECKED_TYPES] as const).map(
      (type): [string, Rules] => [type, { type }],
    ),
  ]),
  mysql: new Map<string, Rules>([
    ["year", { type: "year" }],
    ...Object.entries(MYSQL_SIZES).flatMap(([size, bits]) =>
      ["text", "blob"].map((base): [string, Rules] => [
        size + base,
        { bytes: 2 ** bits - 1 },
      ]),
    ),
  ]),
  sqlite: new Map(),
  spanner: new Map(),
};

function declaredSize(type: ColumnType): Rules {
  const { length, bits, unsigned, precision, scale } = type;
  switch (type.kind) {
    case "integer":
      return { bits, unsigned };
    case "bigint":
      return { unsigned };
    case "real":
    case "double":
    case "decimal":
      return { precision, scale, unsigned };
    case "binary":
      return { bytes: length };
    case "vector":
      return { length, precision };
    case "boolean":
      return {};
    default:
      return { length };
  }
}

/** The rules that follow from a type, beside its kind and labels. */
export function typeRules(dialect: DialectName, type: ColumnType): Rules {
  return {
    ...declaredSize(type),
    ...BY_NAME[dialect].get(type.name),
    ...(type.kind === "text" && isUuid(type) && { type: "uuid" }),
    dimensions: type.dimensions,
  };
}
