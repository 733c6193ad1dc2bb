/** The spelling of `jsonSet`, which every dialect builds in the same way. */
import { sql } from "kysely";
import type { Type } from "../values/type.js";
import type { Spelling, Sql } from "./dialect.js";

/** A member of an object or array, and its new value. */
interface Member {
  readonly key: Sql;
  readonly path: Sql;
  readonly value: Sql;
  readonly type: Type;
  /** The array as it was, if the key is an index. */
  readonly array: Sql | undefined;
}

/** `kindOf` gives `object` or `array` for those, and `put` sets one member. */
export function jsonSet(
  asJson: (value: Sql) => Sql,
  kindOf: (document: Sql) => Sql,
  put: (document: Sql, member: Member) => Sql,
): Spelling {
  return ([base, ...rest], { detail, args }) => {
    const json = asJson(base);
    const array = detail === "array" ? json : undefined;
    const empty = asJson(sql.lit(array ? "[]" : "{}"));
    let document = sql`(case when ${kindOf(json)} = ${sql.lit(detail)} then ${json} else ${empty} end)`;
    for (let at = 0; at < rest.length; at += 3) {
      const [key, path, given] = rest.slice(at) as [Sql, Sql, Sql];
      const { type } = args[at + 3]!;
      const value = type.kind === "json" ? asJson(given) : given;
      document = put(document, { key, path, value, type, array });
    }
    return document;
  };
}
