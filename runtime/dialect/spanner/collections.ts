/** `arrayAgg` and `stringAgg` on Spanner. */
import { sql } from "kysely";
import { UnsupportedError } from "../../errors.js";
import type { Collections } from "../dialect.js";

export const collections: Collections = {
  spell({ value, type, distinct, order, condition, separator }) {
    const prefix = sql.raw(distinct ? "distinct " : "");
    if (separator)
      return sql`string_agg(${prefix}if(${condition ?? sql`true`}, cast(${value} as string), null), ${separator}${order()})`;
    if (type.array || type.element)
      throw new UnsupportedError("Spanner has no arrays of arrays.");
    if (distinct && (condition || type.kind === "json"))
      throw new UnsupportedError(
        "Spanner has no distinct arrayAgg with a filter, or of JSON.",
      );
    // `ignore nulls` would also drop the NULLs that the filter keeps.
    const array = condition
      ? sql`array_concat_agg(if(${condition}, [${value}], [])${order()})`
      : sql`array_agg(${prefix}${value}${order()})`;
    return sql`ifnull(${array}, [])`;
  },
  split: (wire) => wire as unknown as unknown[],
};
