/** What a database's planner needs in order to read few rows. A dialect without this gets the plainest SQL. */
import type { RawBuilder } from "kysely";

type Sql = RawBuilder<unknown>;

export interface IndexUse {
  /** It cannot read an OR of several ranges of an index in order, so each range needs a select of its own. */
  readonly splitsRanges?: true;
  /** An index serves `(a, b) > (1, 2)`. */
  readonly comparesRows?: true;
  /** A prepared statement may keep one plan for all values. */
  readonly keepsPlans?: true;
  /** How it finds the first rows of each parent: by a lateral join, a correlated subquery, or a select for each. */
  readonly firstRows: "lateral" | "subquery" | "union";
  /**
   * Set where `=` makes the planner drop a column from the order, and then walk an index of the next
   * column through the rows of every other value. This equality keeps the column in the order.
   */
  readonly equalInOrder?: (column: Sql, value: Sql) => Sql;
  /** It does not take `is null` for one value, so an index gives an order only if that names the column too. */
  readonly needsNullsInOrder?: true;
  /** It reads the rows of an equality from their start, unless that is written as a range. */
  readonly walksEqualities?: true;
}
