import { PostgresAdapter, PostgresQueryCompiler, sql } from "kysely";
import type { Dialect } from "../dialect.js";
import { liveColumns } from "./catalog.js";
import { collections } from "./collections.js";
import { columnArrays } from "./column-arrays.js";
import { lists } from "./lists.js";
import {
  comparable,
  Compiler,
  operators,
  param,
  tieBreaker,
} from "./syntax.js";
import { decoder, encode, isLossy } from "./values.js";

export const postgresDialect: Dialect = {
  name: "postgres",
  title: "PostgreSQL",
  // The protocol allows twice as many, which PGlite does not.
  bindLimit: 32_767,
  nullsLast: true,
  conflictTargets: true,
  returning: true,
  defaultKeyword: true,
  updateJoinsBeforeSet: false,
  assignsLeftToRight: false,
  strictTypes: true,
  optimizerHints: true,
  createCompiler: () => new Compiler(),
  createKyselyCompiler: () => new PostgresQueryCompiler(),
  createAdapter: () => new PostgresAdapter(),
  encode,
  decoder,
  isLossy,
  sessionZone: true,
  errorsAbortTransactions: true,
  overrideIdentity: "overriding system value",
  param,
  comparable,
  tieBreaker,
  matchesGroups: "outside subqueries",
  lists,
  columnArrays,
  collections,
  operators,
  // Naming the table keeps the lock off joined ones, where an outer join would refuse it.
  lock: ({ strength, wait }, table) =>
    sql`for ${sql.raw(strength)}${table ? sql` of ${table}` : sql``}${sql.raw(wait && ` ${wait}`)}`,
  locksBeforeAggregating: true,
  namedLock: "select pg_advisory_xact_lock(hashtext($1))",
  indexUse: {
    splitsRanges: true,
    comparesRows: true,
    keepsPlans: true,
    needsNullsInOrder: true,
    firstRows: "lateral",
    equalInOrder: (column, value) => sql`${column} = any(array[${value}])`,
  },
  explain: (analyze) => (analyze ? "explain analyze" : "explain"),
  liveColumns,
};
