import { kindOf } from "../../dialect/sqlite/sql-types.js";
import type { ResultColumn } from "../driver.js";

/** A column of a result, by its declared type. An expression has none. */
export function resultColumn(
  name: string,
  declared: string | null | undefined,
): ResultColumn {
  const scale = /,\s*(\d+)\s*\)/.exec(declared ?? "")?.[1];
  return {
    name,
    type: {
      kind: kindOf(declared ?? ""),
      ...(scale && { scale: Number(scale) }),
    },
  };
}
