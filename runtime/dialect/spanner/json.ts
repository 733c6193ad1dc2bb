/** Spanner's JSON. `json_set` is not used, since it pads an array where the other databases append. */
import { sql } from "kysely";
import { fn } from "../common-operators.js";
import type { Spelling, Sql } from "../dialect.js";

/** Any value as JSON text, in which NULL is `null`. */
export function jsonTextOf(value: Sql): Sql {
  return sql`to_json_string(to_json(${value}))`;
}

/** Of two members with one key Spanner keeps the first, so the new one goes in front. */
function withMember(object: Sql, key: Sql, value: Sql): Sql {
  const rest = sql`regexp_replace(regexp_replace(to_json_string(${object}), '^[{]"', ',"'), '^[{]', '')`;
  return sql`parse_json(concat('{', ${jsonTextOf(key)}, ':', ${jsonTextOf(value)}, ${rest}), wide_number_mode => 'round')`;
}

function withElement(array: Sql, key: Sql, value: Sql): Sql {
  const index = sql`cast(${key} as int64)`;
  const items = sql`array_concat(qsgen_items, if(${index} < array_length(qsgen_items), [], [json 'null']))`;
  const changed = sql`array(select if(qsgen_at = least(${index}, array_length(qsgen_items)), to_json(${value}), qsgen_item) from unnest(${items}) as qsgen_item with offset as qsgen_at order by qsgen_at)`;
  return sql`(select to_json(${changed}) from (select json_query_array(${array}) as qsgen_items))`;
}

export const json = {
  jsonGet: fn("json_query"),
  jsonSet([base, ...rest], { detail }) {
    const [empty, put] =
      detail === "array" ? ["[]", withElement] : ["{}", withMember];
    let document: Sql = sql`if(json_type(${base}) = ${sql.lit(detail)}, ${base}, json ${sql.lit(empty)})`;
    for (let at = 0; at < rest.length; at += 3)
      document = put(document, rest[at]!, rest[at + 2]!);
    return document;
  },
  jsonText: fn("safe.string"),
  jsonNumber: fn("safe.float64"),
  jsonBoolean: fn("safe.bool"),
  jsonHasKey: ([a, , path]) =>
    sql`if(${a} is null, null, json_query(${a}, ${path}) is not null)`,
  jsonContains: fn("json_contains"),
} satisfies Record<string, Spelling>;
