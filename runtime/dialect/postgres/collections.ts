/** `arrayAgg` and `stringAgg` on PostgreSQL. */
import { sql } from "kysely";
import { parse as parseArray } from "postgres-array";
import { aggregateCall } from "../common-operators.js";
import type { Collections } from "../dialect.js";

export const collections: Collections = {
  spell(collection) {
    const { type, distinct, separator } = collection;
    // As text, arrays may differ in length, and every type has commas between its values.
    const value =
      type.array || type.element || type.delimiter !== undefined
        ? sql`${collection.value}::text`
        : collection.value;
    const array = aggregateCall(
      "array_agg",
      value,
      collection,
      distinct ? value : undefined,
    );
    return separator
      ? sql`array_to_string(${array}, ${separator})`
      : sql`coalesce(${array}, '{}')`;
  },
  split: (text) => parseArray(text),
};
