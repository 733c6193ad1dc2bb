/** Whether a statement is certain to change nothing, so that a replica may run it. */
import type { DialectTraits } from "../dialect-traits.js";
import { AGGREGATES } from "./grouping.js";
import { isGroup, isName, keywordSet, type Node } from "./tree.js";

const WRITES_OR_LOCKS = keywordSet(
  "insert update delete merge into for lock :=",
);

/** Keywords that a parenthesis may follow. */
const KEYWORDS =
  keywordSet(`select from join on using where and or not in exists any
  all some as by over filter group having union intersect except values lateral
  case when then else between like ilike distinct limit offset row array
  materialized rollup cube sets is`);

/**
 * Built-in functions and type names that have no side effects. Any other function
 * might write, as `nextval` does.
 */
const PURE_FUNCTIONS =
  keywordSet(`abs ceil ceiling floor round trunc truncate mod power sqrt exp
  ln log sign greatest least coalesce ifnull nullif if iif cast convert extract
  lower upper length char_length octet_length concat concat_ws substr substring
  left right trim ltrim rtrim btrim lpad rpad replace position strpos instr
  split_part format printf md5 hex unhex reverse initcap regexp_replace
  starts_with now date time datetime julianday unixepoch strftime date_trunc
  date_part date_add date_sub date_format datediff timestampdiff year month day
  hour age to_char to_date to_timestamp make_interval row_number rank dense_rank
  percent_rank cume_dist ntile lag lead first_value last_value nth_value grouping
  unnest generate_series cardinality array_length array_to_string to_json to_jsonb
  row_to_json json_build_object jsonb_build_object json_build_array
  jsonb_build_array json_object json_array json_extract json_unquote json_each
  json_array_length jsonb_array_length jsonb_array_elements to_tsvector to_tsquery
  plainto_tsquery websearch_to_tsquery ts_rank ts_headline match against
  decimal numeric char varchar`);

/** Whether the statement only reads. Returns false when in doubt. */
export function onlyReads(
  nodes: readonly Node[],
  traits: DialectTraits,
): boolean {
  return nodes.every((node, at) => {
    if (isGroup(node)) return onlyReads(node.nodes, traits);
    const { key } = node;
    const next = nodes[at + 1];
    if (WRITES_OR_LOCKS.has(key)) return false;
    if (key === "replace" && !isGroup(next)) return false;
    if (!isName(node) || next?.key !== "(") return true;
    if (traits.writingFunctions) return !traits.writingFunctions.includes(key);
    // An alias or a common table expression, with the names of its columns.
    const before = nodes[at - 1]?.key ?? "";
    if (/^(?:as|with|recursive)$/.test(before)) return true;
    return KEYWORDS.has(key) || AGGREGATES.has(key) || PURE_FUNCTIONS.has(key);
  });
}
