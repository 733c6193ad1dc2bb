/**
 * Lifts the server's limit on recursion for the statements of `ancestors` and `descendants`, which
 * always end. By default MariaDB stops after 1,000 levels with only a warning, and MySQL fails.
 */
import { TREE_TABLE } from "../../dialect/tree-table.js";

const TREE_QUERY = `(with recursive \`${TREE_TABLE}\``;

export function searchesTree(sql: string): boolean {
  return sql.includes(TREE_QUERY);
}

/** SQL that lifts the limit, and SQL that puts it back. */
export function liftRecursionLimit(
  mariadb: boolean,
): [apply: string, restore: string] {
  const limit = mariadb
    ? "max_recursive_iterations"
    : "cte_max_recursion_depth";
  return [
    `set @qsgen_recursion = @@session.${limit}, ${limit} = 4294967295`,
    `set ${limit} = @qsgen_recursion`,
  ];
}
