/** The name of the recursive query of `ancestors` and `descendants`, by which a driver can know their statements. */
export const TREE_TABLE = "qsgen_tree";
