/** Many new rows as one array for each column. The server takes longer to plan a long `values` list than to store it. */
import { sql } from "kysely";
import type { Type } from "../../values/type.js";
import type { ColumnArrays } from "../dialect.js";
import { arrayText } from "./values.js";

const LEAST_ROWS = 16;

/** Values that are longer on average cost more to quote and to take apart than to plan. */
const MOST_CHARACTERS = 200;

/** There is no array of arrays, and older generated code does not say what stands between the values of other types. */
function fitsArray({ array, kind }: Type): boolean {
  return !array && kind !== "other";
}

export const columnArrays: ColumnArrays = {
  bind(types, cells) {
    const width = types.length;
    if (width === 0 || cells.length < LEAST_ROWS * width) return undefined;
    if (!types.every(fitsArray)) return undefined;
    const columns = types.map((): unknown[] => []);
    let characters = 0;
    for (let at = 0; at < cells.length; at++) {
      const cell = cells[at];
      if (typeof cell === "string") characters += cell.length;
      columns[at % width]!.push(cell);
    }
    return characters > MOST_CHARACTERS * cells.length
      ? undefined
      : columns.map((column) => arrayText(column));
  },
  // The table's row type gives each array its column's type, even to a role that may only insert.
  select: (table, columns) =>
    sql`select ${sql.join(
      columns.map(
        ({ name, slot }) =>
          sql`pg_catalog.unnest(coalesce(${slot}, array[(null::${table}).${name}]))`,
      ),
    )}`,
};
