import type { Column } from "../schema/schema.js";

/** MySQL's zero date is a default that stands for "not set". A row that took it could not be read back. */
export function hasZeroDefault(column: Column): boolean {
  return (
    column.type.kind.startsWith("timestamp") &&
    column.default?.includes("0000-00-00") === true
  );
}
