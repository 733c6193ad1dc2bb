import { MysqlAdapter, MysqlQueryCompiler, sql } from "kysely";
import type { Dialect } from "../dialect.js";
import { liveColumns } from "./catalog.js";
import { collections } from "./collections.js";
import { lists } from "./lists.js";
import { GET_LOCK } from "./named-lock.js";
import { equals, param, variant } from "./params.js";
import {
  comparable,
  copyOf,
  lock,
  operators,
  read,
  SORTED_BYTES,
  sortKey,
  tieBreaker,
  unmerged,
} from "./syntax.js";
import { decoder, encode, isLossy, rebind } from "./values.js";

export const mysqlDialect: Dialect = {
  name: "mysql",
  title: "MySQL",
  // A third of the server's, since a spatial value takes three placeholders.
  bindLimit: 21_845,
  nullsLast: false,
  conflictTargets: false,
  returning: false,
  defaultKeyword: true,
  updateJoinsBeforeSet: true,
  assignsLeftToRight: true,
  optimizerHints: true,
  createCompiler: () => new MysqlQueryCompiler(),
  createAdapter: () => new MysqlAdapter(),
  encode,
  decoder,
  isLossy,
  rebind,
  variant,
  equals,
  param,
  read,
  comparable,
  sortKey,
  tieBreaker,
  sortedBytes: SORTED_BYTES,
  matchesGroups: "nowhere",
  copyOf,
  unmerged,
  lists,
  collections,
  operators,
  orderNulls: (value, nulls) =>
    sql`${value} is null ${sql.raw(nulls === "first" ? "desc" : "asc")}`,
  lock,
  indexUse: { firstRows: "union", walksEqualities: true },
  namedLock: GET_LOCK,
  repeatableReads: true,
  indexHint: ({ verb, indexes }) =>
    sql`${sql.raw(verb)} index (${sql.join(indexes.map((name) => sql.id(name)))})`,
  explain: (analyze) => (analyze ? "/*!80000 explain*/ analyze" : "explain"),
  liveColumns,
};
