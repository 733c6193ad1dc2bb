/** `arrayAgg` and `stringAgg` on SQLite. */
import { sql } from "kysely";
import { aggregateCall } from "../common-operators.js";
import type { Collections } from "../dialect.js";

function readLiteral(text: string): unknown {
  if (text === "NULL") return null;
  if (text[0] === "'") return text.slice(1, -1).replaceAll("''", "'");
  if (text[0] === "X") return Buffer.from(text.slice(2, -1), "hex");
  return /^-?\d+$/.test(text) ? BigInt(text) : Number(text);
}

export const collections: Collections = {
  spell(collection) {
    const { value, type, distinct, separator } = collection;
    if (separator && !distinct)
      return aggregateCall(
        "group_concat",
        sql`${value}, ${separator}`,
        collection,
      );
    // JSON has no blobs and rounds numbers, so those travel as literals. Text stays as it is, to keep its collation.
    const array = aggregateCall(
      "json_group_array",
      separator || type.kind === "text" ? value : sql`quote(${value})`,
      collection,
    );
    // A distinct `group_concat` takes no separator.
    return separator
      ? sql`(select group_concat(value, ${separator} order by key) from json_each(${array}))`
      : array;
  },
  split(text, { kind }) {
    const elements = JSON.parse(text) as string[];
    return kind === "text" ? elements : elements.map(readLiteral);
  },
};
