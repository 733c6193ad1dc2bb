/** What a chain should give, worked out in memory with SQL's three-valued logic. It shares no code with the runtime. */
import type { Untyped } from "../support/generated.js";
import type { Calculation, Chain, Test } from "./chains.js";
import { RELATIONS, type Row, ROWS, type TableName } from "./world.js";

const OPERATORS: Record<
  string,
  (value: Untyped, a: Untyped, b: Untyped) => boolean
> = {
  eq: (value, a) => value === a,
  ne: (value, a) => value !== a,
  lt: (value, a) => value < a,
  lte: (value, a) => value <= a,
  gt: (value, a) => value > a,
  gte: (value, a) => value >= a,
  in: (value, a) => a.includes(value),
  notIn: (value, a) => !a.includes(value),
  between: (value, a, b) => value >= a && value <= b,
  notBetween: (value, a, b) => value < a || value > b,
  contains: (value, a) => value.includes(a),
  startsWith: (value, a) => value.startsWith(a),
  endsWith: (value, a) => value.endsWith(a),
};

const halfAwayFromZero = (n: number) =>
  Math.sign(n) * Math.round(Math.abs(n) / 2);

/** The column that each calculation is NULL without, and its value otherwise. */
const CALCULATIONS: Record<
  Calculation,
  [string, (row: Untyped) => number | null]
> = {
  n: ["n", ({ n }) => n],
  neg: ["n", ({ n }) => -n],
  sign: ["n", ({ n }) => Math.sign(n)],
  nullIf: ["n", ({ n }) => (n === 1 ? null : n)],
  least: ["n", ({ n, m }) => Math.min(n, m / 2)],
  greatest: ["n", ({ n }) => Math.max(n, 0.5)],
  tenths: ["n", ({ n }) => n],
  rounded: ["n", ({ n }) => halfAwayFromZero(n)],
  tens: ["n", ({ n }) => halfAwayFromZero(n)],
  chosen: ["n", ({ n, f }) => (f ? n : n / 2)],
  position: ["s", ({ s }) => s.indexOf("b") + 1],
  quarter: ["d", ({ d }) => Math.ceil(d.slice(5, 7) / 3)],
};

/** 1 is true, 0 false and a half unknown, which makes `and` the least and `or` the greatest. */
export function truthOf(test: Test, row: Row): number {
  if ("and" in test)
    return Math.min(1, ...test.and.map((each) => truthOf(each, row)));
  if ("or" in test)
    return Math.max(0, ...test.or.map((each) => truthOf(each, row)));
  if ("not" in test) return 1 - truthOf(test.not, row);
  if ("columns" in test) {
    const [needed, calculate] = CALCULATIONS[test.left];
    const left = row[needed] === null ? null : calculate(row);
    return left === null || row.m === null
      ? 0.5
      : Number(OPERATORS[test.columns]!(left, row.m, undefined));
  }
  const { column, operator, args } = test;
  const value = row[column];
  if (operator.endsWith("Null"))
    return Number((value === null) === (operator === "isNull"));
  const isEmptyList = Array.isArray(args[0]) && args[0].length === 0;
  return value === null && !isEmptyList
    ? 0.5
    : Number(OPERATORS[operator]!(value, args[0], args[1]));
}

export function compare(
  order: readonly (readonly [column: string, direction: string])[],
  a: Row,
  b: Row,
  nullsAreLargest: boolean,
): number {
  for (const [column, direction] of order) {
    const [x, y] = [a[column]!, b[column]!];
    if (x === y) continue;
    const sign = direction.startsWith("desc") ? -1 : 1;
    if (x !== null && y !== null) return x < y ? -sign : sign;
    const nullsLast = direction.includes("nulls")
      ? direction.endsWith("last")
      : nullsAreLargest === (sign === 1);
    return (x === null) === nullsLast ? 1 : -1;
  }
  return 0;
}

export function expectedRows(
  table: TableName,
  chain: Chain,
  nullsAreLargest: boolean,
  among = ROWS[table],
): Record<string, unknown>[] {
  const related = (row: Row, relation: string, scope: Chain) => {
    const { table: far, joins } = RELATIONS[table][relation]!;
    return expectedRows(
      far,
      scope,
      nullsAreLargest,
      ROWS[far].filter((each) => joins(row, each)),
    );
  };
  const sorted = among
    .filter((row) => chain.withDeleted || !row.deletedAt)
    .filter((row) => chain.tests.every(([test]) => truthOf(test, row) === 1))
    .filter((row) =>
      chain.relationTests.every(
        ({ relation, has, scope }) =>
          related(row, relation, scope).length > 0 === has,
      ),
    )
    .sort((a, b) => compare(chain.order, a, b, nullsAreLargest));
  const [key, use] = chain.by ?? [];
  const peersOf = (row: Row) =>
    sorted.filter((each) => each[key!] === row[key!]);
  return sorted
    .filter((row) => use !== "distinctOn" || peersOf(row)[0] === row)
    .slice(chain.offset)
    .slice(0, chain.limit)
    .map((row) => {
      const loaded = chain.loads.map(({ relation, count, scope }) => {
        const rows = related(row, relation, scope);
        if (count) return [`${relation}Count`, rows.length];
        return [
          relation,
          RELATIONS[table][relation]!.many ? rows : (rows[0] ?? null),
        ];
      });
      if (use === "window")
        loaded.push([
          "soFar",
          peersOf(row).filter(({ id }) => id! <= row.id!).length,
        ]);
      return { id: row.id, s: row.s, ...Object.fromEntries(loaded) };
    });
}
