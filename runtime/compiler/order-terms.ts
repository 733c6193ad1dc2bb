import { sql } from "kysely";
import type { Dialect, Sql } from "../dialect/dialect.js";
import { isDescending, nullsOf } from "../query/ordering.js";
import type { Node, QueryState } from "../query/tree.js";

/** The part of `Renderer` that sorting needs. */
export interface SortRenderer {
  readonly dialect: Dialect;
  sorted(node: Node): Sql;
}

/** The terms of an ORDER BY. `refer` may spell a value in another way, as by its position. */
export function orderTerms(
  renderer: SortRenderer,
  { order }: Pick<QueryState, "order">,
  refer: (value: Sql, node: Node) => Sql = (value) => value,
): Sql[] {
  const { orderNulls, nullsLast } = renderer.dialect;
  return order.flatMap((ordering) => {
    const value = renderer.sorted(ordering.node);
    const nulls = nullsOf(ordering);
    const term = refer(value, ordering.node);
    // A term for what is the default anyway would keep an index from giving the order.
    const isDefault =
      (nulls === "last") === (nullsLast !== isDescending(ordering));
    if (nulls && orderNulls)
      return [
        ...(isDefault ? [] : [orderNulls(value, nulls)]),
        sql`${term} ${sql.raw(isDescending(ordering) ? "desc" : "asc")}`,
      ];
    return [
      ordering.direction === "asc"
        ? term
        : sql`${term} ${sql.raw(ordering.direction)}`,
    ];
  });
}
