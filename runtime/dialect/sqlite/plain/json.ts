/** The JSON functions of ../functions.ts, as subqueries. */
import { sql } from "kysely";
import type { Spelling, Sql } from "../../dialect.js";

/** The SQL on one line. */
function oneLine(parts: TemplateStringsArray, ...values: Sql[]): Sql {
  const texts = parts.map((part) => part.replace(/\n\s*/g, " "));
  return sql(Object.assign(texts, { raw: texts }), ...values);
}

/**
 * Each node gets a path that sorts in the order of the text, with keys sorted. A container has a
 * second piece for its end. U+0001, which JSON always escapes, stands for the comma before a member.
 */
export function json(document: Sql): Sql {
  return oneLine`(with recursive qsgen_node (path, name, type, value) as (
    select '', '', json_type(text), text ->> '$' from (select cast(${document} as text) as text)
    union all
    select qsgen_node.path || iif(qsgen_node.type = 'array', printf('%010d', member.key), hex(member.key)) || ' ',
      char(1) || iif(qsgen_node.type = 'array', '', json_quote(member.key) || ':'), member.type, member.value
    from qsgen_node, json_each(iif(qsgen_node.type in ('array', 'object'), qsgen_node.value, '[]')) as member)
    select replace(replace(replace(group_concat(piece, ''), '[' || char(1), '['), '{' || char(1), '{'), char(1), ',')
    from (
      select path, name || case type
        when 'array' then '[' when 'object' then '{' when 'text' then json_quote(value) when 'integer' then value
        when 'real' then iif(value = cast(value as integer), cast(value as integer), quote(value))
        else type end as piece
      from qsgen_node
      union all
      select path || '~', iif(type = 'array', ']', '}') from qsgen_node where type in ('array', 'object')
      order by 1))`;
}

/**
 * Matches the part's nodes in order, each with a child of the node that its parent matched.
 * `trail` pairs the ancestors of the last match, as `/part:whole`. An array contains a lone scalar, at the top level only.
 */
export const jsonContains: Spelling = ([whole, part]) => {
  const nodesOf = (document: Sql): Sql =>
    oneLine`materialized (select row_number() over (order by id) as place, id, parent, key, path, atom,
      replace(type, 'real', 'integer') as type
      from (select cast(${document} as text) as qsgen_text), json_tree(qsgen_text))`;
  const ofParent = sql`substr(trail, instr(trail, '/' || part.parent || ':'))`;
  return oneLine`(with recursive qsgen_whole as ${nodesOf(whole)}, qsgen_part as ${nodesOf(part)},
    qsgen_match (reached, trail) as (
      select 0, ''
      union
      select part.place, '/' || part.id || ':' || whole.id || coalesce(${ofParent}, '')
      from qsgen_match join qsgen_part as part on part.place = reached + 1
      join qsgen_whole as whole on whole.type = part.type and whole.atom is part.atom
      where iif(part.place = 1,
        whole.place = 1 or (part.type not in ('array', 'object') and whole.path = '$' and typeof(whole.key) = 'integer'),
        whole.parent = cast(substr(${ofParent}, length(part.parent) + 3) as integer)
          and (typeof(part.key) = 'integer' or whole.key = part.key)))
    select max(reached) = (select max(place) from qsgen_part) from qsgen_match where exists (select 1 from qsgen_whole))`;
};
