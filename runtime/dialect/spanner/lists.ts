/** How lists of values reach Spanner: one array for each column, so that any length is one statement. */
import { sql } from "kysely";
import { internType } from "../../values/type.js";
import { rowOf } from "../common-operators.js";
import type { BoundList, Lists, Sql } from "../dialect.js";
import { param } from "./syntax.js";

function arrayAt({ operands, slot }: BoundList, index: number): Sql {
  const { kind } = operands[index]!.type;
  return param(slot(index), internType({ kind, array: true }));
}

/** The values of one row of the list, and the FROM that gives them. */
function unnested(list: BoundList): [values: Sql[], from: Sql] {
  return [
    list.operands.map((_, index) =>
      index === 0
        ? sql`qsgen_key`
        : sql`${arrayAt(list, index)}[offset(qsgen_at)]`,
    ),
    sql`from unnest(${arrayAt(list, 0)}) as qsgen_key with offset as qsgen_at`,
  ];
}

export const lists: Lists = {
  bind(_types, columns, _joined, values) {
    values.push(...columns);
    return "";
  },
  contains(list) {
    const row = rowOf(list.operands.map((operand) => operand.sql));
    if (list.operands.length === 1)
      return sql`(${row} in unnest(${arrayAt(list, 0)}))`;
    const [values, from] = unnested(list);
    return sql`(${row} in (select ${rowOf(values)} ${from}))`;
  },
  table(list) {
    const [values, from] = unnested(list);
    const columns = values.map(
      (value, index) => sql`${value} as ${sql.id(`k${index}`)}`,
    );
    return sql`select qsgen_at + 1 as i, ${sql.join(columns)} ${from}`;
  },
};
