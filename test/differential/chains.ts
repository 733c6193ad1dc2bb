/** Random queries as data, and the calls that each stands for. */
import fc from "fast-check";
import {
  and,
  caseWhen,
  countAll,
  greatest,
  least,
  lit,
  not,
  or,
} from "qsgen/runtime";
import { capitalize } from "../../runtime/spec/method-names.js";
import type { Untyped } from "../support/generated.js";
import { ON_SPANNER } from "../support/spanner-flag.js";
import { type ColumnName, RELATIONS, type TableName, VALUES } from "./world.js";

const half = (number: Untyped) => number.cast("decimal").mul(0.5);

/** What a test may compare with the column `m`. */
const CALCULATIONS = {
  n: ({ n }: Untyped) => n,
  neg: ({ n }: Untyped) => n.neg(),
  sign: ({ n }: Untyped) => n.sign(),
  nullIf: ({ n }: Untyped) => n.nullIf(1),
  least: ({ n, m }: Untyped) => least(n, half(m)),
  greatest: ({ n }: Untyped) => greatest(n, 0.5),
  tenths: ({ n }: Untyped) => half(n).mul(lit(0.3).sub(0.1)).mul(10),
  rounded: ({ n }: Untyped) => half(n).cast("integer"),
  tens: ({ n }: Untyped) => n.mul(5).round(-1).idiv(10),
  chosen: ({ n, f }: Untyped) => caseWhen(f, n).else(half(n)),
  position: ({ s }: Untyped) => s.position("b"),
  quarter: ({ d }: Untyped) => d.quarter(),
};
export type Calculation = keyof typeof CALCULATIONS;

export type Test =
  | { column: string; operator: string; args: Untyped[] }
  | { columns: "eq" | "ne" | "lt"; left: Calculation }
  | { and: Test[] }
  | { or: Test[] }
  | { not: Test };

/** A test is given by `where`, by `filter`, or by a generated method, where that can say it. */
export const WAYS = ["where", "filter", "method"] as const;
export type Way = (typeof WAYS)[number];

export interface Chain {
  tests: [Test, Way][];
  relationTests: { relation: string; has: boolean; scope: Chain }[];
  withDeleted: boolean;
  order: [ColumnName, string][];
  /** Keeps the first row for each value of a column, or else adds a running count within each value. */
  by: [ColumnName, "distinctOn" | "window"] | undefined;
  limit: number | undefined;
  offset: number | undefined;
  loads: { relation: string; count: boolean; scope: Chain }[];
}

const column = fc.constantFrom(...(Object.keys(VALUES) as ColumnName[]));

const comparison: fc.Arbitrary<Test> = column.chain((column) => {
  const value = fc.constantFrom<unknown>(...VALUES[column]);
  const form = (operators: string, args: fc.Arbitrary<unknown[]>) =>
    fc.record({
      column: fc.constant(column),
      operator: fc.constantFrom(...operators.split(" ")),
      args,
    });
  return fc.oneof(
    form(column === "f" ? "eq ne" : "eq ne lt lte gt gte", fc.tuple(value)),
    form("in notIn", fc.tuple(fc.array(value, { maxLength: 3 }))),
    form("isNull isNotNull", fc.constant([])),
    ...(column === "f"
      ? []
      : [form("between notBetween", fc.tuple(value, value))]),
    ...(column === "s"
      ? [
          form(
            "contains startsWith endsWith",
            fc.tuple(fc.constantFrom("", "a", "b", "%", "_")),
          ),
        ]
      : []),
  );
});

const { test } = fc.letrec<{ test: Test }>((tie) => ({
  test: fc.oneof(
    { maxDepth: 3 },
    { weight: 4, arbitrary: comparison },
    {
      weight: 2,
      arbitrary: fc.record({
        columns: fc.constantFrom("eq", "ne", "lt"),
        left: fc.constantFrom(...(Object.keys(CALCULATIONS) as Calculation[])),
      }),
    },
    fc.record({ and: fc.array(tie("test"), { maxLength: 2 }) }),
    {
      weight: 3,
      arbitrary: fc.record({ or: fc.array(tie("test"), { maxLength: 3 }) }),
    },
    { weight: 2, arbitrary: fc.record({ not: tie("test") }) },
  ),
}));

const DIRECTIONS = [
  "asc",
  "desc",
  "asc nulls first",
  "asc nulls last",
  "desc nulls first",
  "desc nulls last",
];

/** A chain that only `filters` has no order, slice or preloads. */
export function chains(
  table: TableName,
  depth: number,
  filters = false,
): fc.Arbitrary<Chain> {
  const some = <T>(item: fc.Arbitrary<T>, maxLength: number) =>
    fc.array(item, { maxLength });
  const byRelation = <T>(
    make: (relation: string, far: TableName, many: boolean) => fc.Arbitrary<T>,
  ) =>
    fc.oneof(
      ...Object.entries(RELATIONS[table]).map(([name, { table, many }]) =>
        make(name, table, many),
      ),
    );
  const slice = filters
    ? fc.constant(undefined)
    : fc.option(fc.nat(4), { nil: undefined, freq: 2 });
  const load = (relation: string, far: TableName, count: boolean) =>
    fc.record({
      relation: fc.constant(relation),
      count: fc.constant(count),
      scope: chains(far, depth - 1, count),
    });
  return fc.record({
    tests: some(fc.tuple(test, fc.constantFrom(...WAYS)), filters ? 1 : 2),
    relationTests:
      depth === 0
        ? fc.constant([])
        : some(
            byRelation((relation, far) =>
              fc.record({
                relation: fc.constant(relation),
                has: fc.boolean(),
                scope: chains(far, depth - 1, true),
              }),
            ),
            1,
          ),
    withDeleted: table === "tasks" ? fc.boolean() : fc.constant(false),
    order: some(
      fc.tuple(column, fc.constantFrom(...DIRECTIONS)),
      filters ? 0 : 3,
    ),
    by: filters
      ? fc.constant(undefined)
      : fc.oneof(
          // Spanner refuses both.
          { weight: ON_SPANNER ? 30 : 3, arbitrary: fc.constant(undefined) },
          fc.tuple(column, fc.constantFrom("distinctOn", "window")),
        ),
    limit: slice,
    offset: slice,
    loads:
      depth === 0 || filters
        ? fc.constant([])
        : fc.uniqueArray(
            byRelation((relation, far, many) =>
              fc.oneof(load(relation, far, false), load(relation, far, many)),
            ),
            { maxLength: 2, selector: ({ relation }) => relation },
          ),
  });
}

/** Whether a chain or one of its preloads needs a window function. */
export function usesWindow({ by, loads }: Chain): boolean {
  return by !== undefined || loads.some(({ scope }) => usesWindow(scope));
}

export function conditionOf(test: Test, fields: Untyped): Untyped {
  if ("and" in test)
    return and(...test.and.map((each) => conditionOf(each, fields)));
  if ("or" in test)
    return or(...test.or.map((each) => conditionOf(each, fields)));
  if ("not" in test) return not(conditionOf(test.not, fields));
  return "columns" in test
    ? CALCULATIONS[test.left](fields)[test.columns](fields.m)
    : fields[test.column][test.operator](...test.args);
}

function filterOf(test: Test): object {
  if ("and" in test) return { $and: test.and.map(filterOf) };
  if ("or" in test) return { $or: test.or.map(filterOf) };
  if ("not" in test) return { $not: filterOf(test.not) };
  const { column, operator, args } = test as Extract<Test, { column: string }>;
  return {
    [column]: { [operator]: args.length === 2 ? args : (args[0] ?? true) },
  };
}

export function applyTest(query: Untyped, test: Test, way: Way): Untyped {
  if (way === "method" && "column" in test)
    return query[test.column + capitalize(test.operator)](...test.args);
  if (way === "filter" && !JSON.stringify(test).includes('"columns"'))
    return query.filter(filterOf(test));
  return query.where((fields: Untyped) => conditionOf(test, fields));
}

/** The relation tests of a chain as one filter, with the relations that it needs. */
function relationFilterOf(chain: Chain): [filter: object[], allowed: Untyped] {
  const allowed: Untyped = {};
  const add = (tests: Chain["relationTests"], beneath: Untyped): object[] =>
    tests.map(({ relation, has, scope }) => {
      const $and = [
        ...scope.tests.map(([test]) => filterOf(test)),
        ...add(scope.relationTests, (beneath[relation] ??= {})),
      ];
      return has
        ? { [relation]: { $and } }
        : { $not: { [relation]: { $and } } };
    });
  return [add(chain.relationTests, allowed), allowed];
}

export function applyChain(
  chain: Chain,
  start: Untyped,
  ordered = true,
): Untyped {
  let query = chain.withDeleted ? start.withDeleted() : start;
  const [key, use] = chain.by ?? [];
  if (use === "distinctOn") query = query.distinctOn(key);
  for (const [test, way] of chain.tests) query = applyTest(query, test, way);
  // A chain that gives its first test by `filter` gives its relation tests so too, where that can say them.
  const byFilter =
    chain.tests[0]?.[1] === "filter" &&
    !/"columns"|"withDeleted":true/.test(JSON.stringify(chain.relationTests));
  if (byFilter) {
    const [$and, relations] = relationFilterOf(chain);
    query = query.filter({ $and }, { relations });
  }
  for (const { relation, has, scope } of byFilter ? [] : chain.relationTests)
    query = query[(has ? "has" : "hasNo") + capitalize(relation)](
      (far: Untyped) => applyChain(scope, far, false),
    );
  for (const { relation, count, scope } of chain.loads) {
    const method = count
      ? `with${capitalize(relation)}Count`
      : `preload${capitalize(relation)}`;
    query = query[method]((far: Untyped) => applyChain(scope, far, !count));
  }
  if (!ordered) return query;
  for (const [column, direction] of chain.order)
    query = query.orderBy(column, direction);
  query = query.orderById().select("id", "s");
  if (use === "window")
    query = query.select((row: Untyped) => ({
      soFar: countAll().over({ partitionBy: row[key!], orderBy: row.id }),
    }));
  if (chain.limit !== undefined) query = query.limit(chain.limit);
  return chain.offset === undefined ? query : query.offset(chain.offset);
}
