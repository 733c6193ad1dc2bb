/** `arrayAgg` and `stringAgg` on MySQL, where only `group_concat` can sort. */
import { sql } from "kysely";
import { UnsupportedError } from "../../errors.js";
import { BOOLEAN, type Type } from "../../values/type.js";
import type { Collections, Sql } from "../dialect.js";
import { operators, read } from "./syntax.js";

/** A value whose text loses nothing. */
function printable(value: Sql, type: Type): Sql {
  switch (type.kind) {
    case "binary":
      return sql`hex(${value})`;
    case "real":
      return sql`${value} + 0e0`;
    case "boolean":
    case "bits":
      return sql`${value} + 0`;
    default:
      return read(value, type);
  }
}

const ESCAPES: Record<string, string> = { 0: "\0", Z: "\x1A" };

export const collections: Collections = {
  spell(collection) {
    const { value, type, distinct, condition, separator } = collection;
    if (collection.over)
      throw new UnsupportedError(
        "MySQL cannot use arrayAgg or stringAgg over a window.",
      );
    // SEPARATOR takes no placeholder, so each value gets one in front, and the first is cut off.
    const item = separator
      ? sql`concat(${separator}, ${value})`
      : sql`quote(${printable(value, type)})`;
    const kept = condition ? sql`if(${condition}, ${item}, null)` : item;
    const text = sql`group_concat(${sql.raw(distinct ? "distinct " : "")}${kept}${collection.order()} separator '')`;
    // At its limit the server only warns, and cuts up to a character earlier.
    const isWhole = operators.assert(
      [
        sql`(coalesce(length(${text}), 0) + 4 < least(@@group_concat_max_len, @@max_allowed_packet))`,
      ] as never,
      { type: BOOLEAN, detail: "Too long for max_allowed_packet", args: [] },
    );
    const result = separator
      ? sql`substring(${text}, ${sql.lit(collection.separatorLength + 1)})`
      : sql`coalesce(${text}, '')`;
    return sql`if(${isWhole}, ${result}, null)`;
  },
  split(text, { kind }) {
    const literals = String(text).matchAll(/'([^'\\]*(?:\\.[^'\\]*)*)'|NULL/gs);
    return Array.from(literals, ([, quoted]) => {
      if (quoted === undefined) return null;
      return kind === "binary"
        ? Buffer.from(quoted, "hex")
        : quoted.replace(/\\(.)/gs, (_, code: string) => ESCAPES[code] ?? code);
    });
  },
};
