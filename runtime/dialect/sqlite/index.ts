import { SqliteAdapter, SqliteQueryCompiler } from "kysely";
import { UnsupportedError } from "../../errors.js";
import type { Dialect } from "../dialect.js";
import { liveColumns } from "./catalog.js";
import { collections } from "./collections.js";
import { withoutNoise } from "./decimals.js";
import { FormSyntax } from "./form-syntax.js";
import { REGISTERED_FUNCTIONS, type SqlFunctions } from "./sql-functions.js";
import {
  createComparable,
  createOperators,
  lists,
  param,
  snapshot,
  tieBreaker,
} from "./syntax.js";
import { decoder, encode, isLossy } from "./values.js";

export function createSqliteDialect(functions: SqlFunctions): Dialect {
  const forms = new FormSyntax(functions);
  return {
    name: "sqlite",
    title: "SQLite",
    bindLimit: 32_766,
    nullsLast: false,
    conflictTargets: true,
    ignoresConflicts: true,
    returning: true,
    defaultKeyword: false,
    updateJoinsBeforeSet: false,
    assignsLeftToRight: false,
    viewsHideWrites: true,
    optimizerHints: false,
    indexUse: { splitsRanges: true, firstRows: "subquery" },
    createCompiler: () => new SqliteQueryCompiler(),
    createAdapter: () => new SqliteAdapter(),
    encode,
    decoder,
    isLossy,
    forms,
    param,
    comparable: createComparable(functions, forms),
    exactSum: withoutNoise,
    tieBreaker,
    matchesGroups: "everywhere",
    snapshot,
    lists,
    collections,
    operators: createOperators(functions, forms),
    explain(analyze) {
      if (analyze) throw new UnsupportedError("SQLite cannot analyze a query.");
      return "explain query plan";
    },
    liveColumns,
  };
}

export const sqliteDialect: Dialect = createSqliteDialect(REGISTERED_FUNCTIONS);
