import { sql } from "kysely";
import { InvalidInputError } from "../errors.js";
import type { Collection, Spelling, Sql } from "./dialect.js";
import type { CommonOperator, Operator } from "./operator.js";

/** Spells an operator that stands between its arguments. */
export function infix(sign: string): Spelling {
  return (args) => sql`(${sql.join(args, sql.raw(` ${sign} `))})`;
}

/** Spells a function call. */
export function fn(name: string): Spelling {
  return (args) => sql`${sql.raw(name)}(${sql.join(args)})`;
}

/** Spells the function that the call's detail names. */
export const namedFn: Spelling = (args, call) => fn(call.detail)(args, call);

/** An aggregate in standard SQL, with its DISTINCT, order, filter and window. */
export function aggregateCall(
  name: string,
  args: Sql,
  { distinct, order, condition, over }: Collection,
  sortedBy?: Sql,
): Sql {
  const filter = condition ? sql` filter (where ${condition})` : sql``;
  return sql`${sql.raw(`${name}(${distinct ? "distinct " : ""}`)}${args}${order(sortedBy)})${filter}${over ?? sql``}`;
}

/** One value bare, or several as a row. */
export function rowOf(values: readonly Sql[]): Sql {
  return values.length === 1 ? values[0]! : sql`(${sql.join(values)})`;
}

const spellCase: Spelling = (args) => {
  const branches: Sql[] = [];
  for (let index = 0; index + 1 < args.length; index += 2)
    branches.push(sql`when ${args[index]} then ${args[index + 1]}`);
  return sql`case ${sql.join(branches, sql` `)} else ${args.at(-1)} end`;
};

export const COMMON_OPERATORS: Readonly<Record<CommonOperator, Spelling>> = {
  keyword: (_, { detail }) => sql.raw(detail),
  function: namedFn,
  and: infix("and"),
  or: infix("or"),
  not: ([a]) => sql`(not ${a})`,
  exists: ([query]) => sql`(exists ${query})`,
  inQuery: ([query, ...operands]) => sql`(${rowOf(operands)} in ${query})`,
  eq: infix("="),
  ne: infix("<>"),
  lt: infix("<"),
  lte: infix("<="),
  gt: infix(">"),
  gte: infix(">="),
  between: ([a, low, high]) => sql`(${a} between ${low} and ${high})`,
  compareRows: (args, { detail }) =>
    sql`(${rowOf(args.slice(0, args.length / 2))} ${sql.raw(detail)} ${rowOf(args.slice(args.length / 2))})`,
  isNull: ([a]) => sql`(${a} is null)`,
  isNotNull: ([a]) => sql`(${a} is not null)`,
  coalesce: fn("coalesce"),
  case: spellCase,
  // `rollup` replaces each that names one of its keys.
  grouping() {
    throw new InvalidInputError("grouping takes a key of a later rollup.");
  },
  countAll: () => sql`count(*)`,
  count: fn("count"),
  countDistinct: ([a]) => sql`count(distinct ${a})`,
  sum: fn("sum"),
  min: fn("min"),
  max: fn("max"),
  abs: fn("abs"),
  floor: fn("floor"),
  ceil: fn("ceil"),
  trim: fn("trim"),
  replace: fn("replace"),
  substring: fn("substr"),
};

/** The operators whose arguments are compared with one another. */
export const COMPARING: ReadonlySet<Operator> = new Set([
  "eq",
  "ne",
  "lt",
  "lte",
  "gt",
  "gte",
  "between",
  "countDistinct",
  "ordering",
]);
