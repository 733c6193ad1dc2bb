/** How lists of values reach Spanner: one array for each column, so that any length is one statement. */
import { sql } from "kysely";
import { internType } from "../../values/type.js";
import { rowOf } from "../common-operators.js";
import type { BoundList, Lists, Sql } from "../dialect.js";
import { lacksEquality, param } from "./syntax.js";

function arrayAt({ operands, slot }: BoundList, index: number): Sql {
  const { kind } = operands[index]!.type;
  return param(slot(index), internType({ kind, array: true }));
}

const OFFSETS = internType({ kind: "bigint", array: true });

/** Spanner has no arrays of arrays. Their elements go as one array, and where each starts and ends as two more. */
function rangesOf(arrays: readonly unknown[][]): [bigint[], bigint[]] {
  let end = 0n;
  const ends = arrays.map(({ length }) => (end += BigInt(length)));
  return [ends.map((_, at) => ends[at - 1] ?? 0n), ends];
}

/** The values of one row of the list, and the FROM that gives them. */
function unnested(list: BoundList): [values: Sql[], from: Sql] {
  const { operands, slot } = list;
  let slots = operands.length;
  let leading = arrayAt(list, 0);
  const values = operands.map(({ type }, index) => {
    const column = arrayAt(list, index);
    if (!type.array)
      return index === 0 ? sql`qsgen_key` : sql`${column}[offset(qsgen_at)]`;
    const starts = param(slot(slots++), OFFSETS);
    const ends = param(slot(slots++), OFFSETS);
    if (index === 0) leading = starts;
    return sql`array(select ${column}[offset(qsgen_place)] from unnest(generate_array(${starts}[offset(qsgen_at)], ${ends}[offset(qsgen_at)] - 1)) as qsgen_place order by qsgen_place)`;
  });
  return [
    values,
    sql`from unnest(${leading}) as qsgen_key with offset as qsgen_at`,
  ];
}

export const lists: Lists = {
  bind(types, columns, _joined, values) {
    const holdsArrays = (index: number): boolean =>
      types[index]!.array === true;
    for (const [index, column] of columns.entries())
      values.push(holdsArrays(index) ? column.flat() : column);
    for (const [index, column] of columns.entries())
      if (holdsArrays(index)) values.push(...rangesOf(column as unknown[][]));
    return "";
  },
  contains(list) {
    // Through `table`, the list's values are compared by their text too.
    if (list.operands.some(({ type }) => lacksEquality(type))) return undefined;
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
