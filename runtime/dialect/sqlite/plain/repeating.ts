/** Lets plain SQL use a value several times, as the body of a function would. */
import { IdentifierNode, type OperationNode, RawNode, sql } from "kysely";
import type { Sql } from "../../dialect.js";

/** Within a subquery, these would work on the subquery's rows. */
const AGGREGATES =
  /\b(?:avg|count|m(?:in|ax)|sum|total|group_concat|string_agg|jsonb?_group_\w+|over)\b/i;

/** An expression's text, with no names, and with `()` for each value and subquery. */
function outline(node: OperationNode): string {
  if (IdentifierNode.is(node)) return "";
  if (!RawNode.is(node) || /^\((?:select|with) /.test(node.sqlFragments[0]!))
    return "()";
  return [...node.sqlFragments, ...node.parameters.map(outline)].join(" ");
}

/** Gives `body` the values in a form that it may repeat. A subquery names those that are more than a column. */
export function repeating<const Values extends readonly Sql[]>(
  values: Values,
  body: (...values: Values) => Sql,
): Sql {
  const text = values.map((value) => outline(value.toOperationNode())).join("");
  if (/^[\s.]*$/.test(text)) return body(...values);
  const spelled = (spell: (value: Sql, name: Sql) => Sql): Values =>
    values.map((value, index) =>
      spell(value, sql.id(`qsgen_${index}`)),
    ) as never;
  if (AGGREGATES.test(text))
    return body(...spelled((value) => sql`(${value})`));
  const named = sql.join(spelled((value, name) => sql`${value} as ${name}`));
  return sql`(select ${body(...spelled((_, name) => name))} from (select ${named}))`;
}
