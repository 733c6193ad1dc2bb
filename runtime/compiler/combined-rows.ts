/** Puts together the rows of the queries that stand in for a table. */
import { type SelectQueryBuilder, sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import { UnsupportedError } from "../errors.js";
import { asKey } from "../query/node.js";
import type { Node, QueryState } from "../query/tree.js";
import type { Column } from "../schema/table.js";
import { isTimestamp } from "../values/type.js";
import { canonical } from "./operand-forms.js";
import type { Renderer } from "./renderer.js";

export type Select = SelectQueryBuilder<Record<string, never>, string, unknown>;

/** Says which of two sides a row came from, as 0 or 1. */
const SIDE = "qsgen_side";

const KEPT_GROUPS = {
  union: "",
  intersect: ` having min(${SIDE}) < max(${SIDE})`,
  except: ` having max(${SIDE}) = 0`,
};

/** Whether rows that are read as equal may be stored differently. Those with a primary key are told apart by it. */
function mayDifferInForm(
  { dialect }: Renderer,
  { table }: QueryState,
): boolean {
  if (table.columns.some(({ type }) => dialect.lacksEquality?.(type)))
    return true;
  const varies = ({ node }: Column): boolean =>
    isTimestamp(node.type) || canonical(dialect, node) !== node;
  return Boolean(
    dialect.forms &&
    table.primaryKey.length === 0 &&
    table.columns.some(varies),
  );
}

/** Set operators tell the stored forms of one value apart, so the rows are grouped by what they are read as. */
function groupedAsRead(
  renderer: Renderer,
  query: QueryState,
  rows: Sql,
  having: string,
): Sql {
  const { columns } = query.table;
  return renderer.within(query, ({ own }) => {
    const isOpaque = ({ type }: Node): boolean =>
      renderer.dialect.lacksEquality?.(type) === true;
    const items = columns.map(({ node, name }) => {
      const value = renderer.node(node);
      return sql`${isOpaque(node) ? sql`any_value(${value})` : value} as ${sql.id(name)}`;
    });
    const groups = columns.map(({ node }) =>
      isTimestamp(node.type) || isOpaque(node)
        ? renderer.comparable(asKey(node))
        : renderer.node(canonical(renderer.dialect, node)),
    );
    return sql`(select ${sql.join(items)} from ${rows} as ${sql.id(own)} group by ${sql.join(groups)}${sql.raw(having)})`;
  });
}

/** The subquery for a query's `from`, given the SELECT of each side. */
export function combinedRows(
  renderer: Renderer,
  query: QueryState,
  sides: readonly Select[],
): Sql {
  const { all, operator = "union" } = query.clauses!.from!;
  const combine = (
    method: keyof typeof KEPT_GROUPS | "unionAll",
    selects = sides,
  ): Sql => sql`${selects.reduce((rows, side) => rows[method](side))}`;
  if (operator === "recursive") {
    if (renderer.dialect.lacksRecursion)
      throw new UnsupportedError(
        `${renderer.dialect.title} has no recursive queries, which ancestors() and descendants() need.`,
      );
    const name = sql.id(query.table.spec.name);
    const columns = query.table.columns.map(
      (column) => sql`${sql.id(column.name)} as ${sql.id(column.name)}`,
    );
    return sql`(with recursive ${name} as ${combine("unionAll")} select ${sql.join(columns)} from ${name})`;
  }
  if (all || sides.length === 1) return combine("unionAll");
  if (!mayDifferInForm(renderer, query)) return combine(operator);
  const rows =
    operator === "union"
      ? combine(renderer.dialect.lacksEquality ? "unionAll" : "union")
      : combine(
          "unionAll",
          sides.map((side, index) => side.select(sql.lit(index).as(SIDE))),
        );
  return groupedAsRead(renderer, query, rows, KEPT_GROUPS[operator]);
}
